-- Decides what an entry is to its request id. One entry at a time owns an id, and only the owner may store a plan.
-- Returns a verdict, as in jobs/job.py. After 'plan' come the revision, and when the request was first received.
begin_writing()
if not holds_lease() then return {'lost'} end

if args.in_order then -- Of two messages with one id, the earlier should win, even if a glance could not find its id.
  for _, other in ipairs(leased_entries()) do
    local token, other_id = unpack(call('HMGET', job_key(other), 'token', 'request_id'))
    if token and not other_id and is_before(other, args.entry) then return {'early'} end
  end
end

local id = args.request_id
local record = record_key(id)
local format, digest, received_ms = unpack(call('HMGET', record, 'format', 'digest', 'received_ms'))
call('HSET', job, 'request_id', id)
if tonumber(format or 0) > FORMAT or tonumber(call('HGET', job, 'format')) > JOB_FORMAT then return {'later_format'} end
local owner = owner_of(id)
local is_busy = owner and owner ~= args.entry

local function own()
  call('HSET', record, 'owner', args.entry)
  call('PERSIST', record)
end

if call('HEXISTS', job, 'rerun') == 1 then
  if is_busy then return {'wait'} end
  if call('HEXISTS', record, 'zlib') + call('HEXISTS', record, 'body') == 0 then return {'unknown'} end
  own()
  return {'plan', next_revision(id), tonumber(received_ms)}
end

if is_busy then -- Other content has to wait: the owner may yet be rejected, which frees the id.
  return {digest == args.digest and 'duplicate' or 'wait'}
end
if is_settled(id) then return {digest == args.digest and 'duplicate' or 'conflict'} end

start_record(id, args.entry, args.digest, ARGV[3], call('HGET', job, 'format'))
call('HSET', record, 'deadline_ms', whole_number(call('ZSCORE', deadlines, args.entry) or 0))
own()
return {'plan', 1, entry_ms(args.entry)}
