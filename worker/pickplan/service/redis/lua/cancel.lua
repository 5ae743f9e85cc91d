-- Answers a waiting or running entry with the cancelled plan in `args.plan`, and `args.others` with the same plan.
-- An attempt that is under way thereby loses its lease. Returns 0, and does nothing, if the wave has moved on since the
-- caller looked at it. `args.digest` and the request in ARGV[3] are given where no worker has made the record yet.
begin_writing()
local id, entry = args.request_id, args.entry
local record, owner = record_key(id), owner_of(id)
if not is_unanswered(entry) or owner ~= (args.owner or false) then return 0 end
if args.is_rerun and next_revision(id) ~= args.revision then return 0 end
if not args.is_rerun and is_settled(id) then return 0 end

if not args.is_rerun then
  if not owner then start_record(id, entry, args.digest, ARGV[3], args.job_format) end
  call('SET', plan_key(id), args.plan)
  call('HSET', record, 'status', 'failed', 'revision', 1, 'cancelled', 1) -- See stored_status.
  rest_record(id)
elseif call('EXISTS', record) == 1 then -- Pickers may be working from the stored plan, so it stays.
  call('HSET', record, 'spent_revision', args.revision)
  rest_record(id)
end

local answer = announce_plan(id, 'cancelled', args.plan, args.headline)
call('HINCRBYFLOAT', metrics, 'requests_total:cancelled', 1)
close_entry(entry, answer)
for _, other in ipairs(args.others) do
  if is_unanswered(other) then close_entry(other, answer) end
end
return 1
