-- Answers an entry: publishes its plan, stores and counts it, and removes the entry, all at once.
-- The work on a wave may be repeated, but this cannot. Without `args.status`, the entry is dropped as a duplicate.
begin_writing()
if not holds_lease() then return 'lost' end

local body, id, status = ARGV[3], args.request_id, args.status
local record = id and record_key(id)
-- The record notes each content that was rejected, so that sending it again gives no second rejection.
local rejection_field = id and status == 'rejected' and args.digest and 'rejected:' .. args.digest

local function publish()
  local published = announce_plan(id, status, body, args.headline)
  for name, amount in pairs(args.counts) do call('HINCRBYFLOAT', metrics, name, amount) end
  for name, value in pairs(args.readings) do
    if value == cjson.null then call('HDEL', metrics, name) else call('HSET', metrics, name, value) end
  end
  if rejection_field and call('EXISTS', record) == 1 then call('HSET', record, rejection_field, published) end
  return published
end

-- A zone's backlog is that of its latest wave, which a re-run of an earlier one must not replace.
local function note_backlog(backlog)
  backlog.received_ms = tonumber(call('HGET', record, 'received_ms'))
  local noted = call('HGET', deferred, backlog.zone)
  if noted and cjson.decode(noted).received_ms > backlog.received_ms then return end
  if noted or backlog.orders > 0 then call('HSET', deferred, backlog.zone, cjson.encode(backlog)) end
end

local function store()
  if args.backlog then note_backlog(args.backlog) end
  local is_rejected_rerun = status == 'rejected' and call('HEXISTS', job, 'rerun') == 1
  if not (is_rejected_rerun and is_settled(id)) then
    call('SET', plan_key(id), body)
    call('HSET', record, 'status', status, 'revision', args.revision)
  end
  rest_record(id)
end

local answer = rejection_field and call('HGET', record, rejection_field)
local is_duplicate = not status or (answer and #call('XRANGE', plans, answer, answer) > 0)
if is_duplicate then call('HINCRBY', metrics, 'duplicates_total', 1) else answer = publish() end
if status and id and owner_of(id) == args.entry then store() end
close_entry(args.entry, answer)
return is_duplicate and 'duplicate' or 'published'
