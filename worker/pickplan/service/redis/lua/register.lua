-- Decides what an entry is to its request id. One entry at a time owns an id, and only the owner may store a plan.
-- Returns a verdict, as in jobs/job.py. After 'plan' come the revision, and when the request was first received.
begin_writing()
if not holds_lease() then return {'lost'} end

if args.in_order then -- Of two messages with one id, the earlier should win, though another worker may read it slower.
  for _, other in ipairs(call('ZRANGEBYSCORE', leases, now, '+inf')) do
    if is_before(other, args.entry) and call('HEXISTS', job_key(other), 'request_id') == 0 then return {'early'} end
  end
end

local record = record_key(args.request_id)
local format, owner, digest, status, revision, received_ms =
  unpack(call('HMGET', record, 'format', 'owner', 'digest', 'status', 'revision', 'received_ms'))
call('HSET', job, 'request_id', args.request_id)
if tonumber(format or 0) > FORMAT or tonumber(call('HGET', job, 'format')) > JOB_FORMAT then return {'later_format'} end
local is_busy = owner and owner ~= args.entry and call('EXISTS', job_key(owner)) == 1

if call('HEXISTS', job, 'rerun') == 1 then
  if is_busy then return {'wait'} end
  if call('HEXISTS', record, 'zlib') + call('HEXISTS', record, 'body') == 0 then return {'unknown'} end
  call('HSET', record, 'owner', args.entry)
  call('PERSIST', record)
  return {'plan', (revision or 0) + 1, tonumber(received_ms)}
end

if is_busy then -- Other content has to wait: the owner may yet be rejected, which frees the id.
  return {digest == args.digest and 'duplicate' or 'wait'}
end
if status and status ~= 'rejected' then return {digest == args.digest and 'duplicate' or 'conflict'} end

call('HDEL', record, 'status', 'revision', 'body', 'zlib')
call('HSET', record, 'format', FORMAT, 'owner', args.entry, 'digest', args.digest, 'received_ms', entry_ms(args.entry))
if ARGV[3] ~= '' then call('HSET', record, 'zlib', ARGV[3]) end
call('PERSIST', record)
return {'plan', 1, entry_ms(args.entry)}
