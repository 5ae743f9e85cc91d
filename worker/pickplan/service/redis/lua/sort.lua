-- Gives an admitted job its place in the queue, from what a worker has read in its message.
begin_writing()
local entry, id = args.entry, args.request_id
if not call('ZSCORE', leases, entry) or call('ZSCORE', deadlines, entry) then return end
local deadline_ms = args.deadline_ms
local format = math.max(args.job_format, tonumber(call('HGET', job, 'format') or 1))

if id and call('HEXISTS', job, 'rerun') == 1 then -- It has its request's fields, and its deadline if that lies ahead.
  local request_format, request_deadline_ms = unpack(call('HMGET', record_key(id), 'job_format', 'deadline_ms'))
  format = math.max(format, tonumber(request_format or 1))
  if tonumber(request_deadline_ms or 0) > now then deadline_ms = tonumber(request_deadline_ms) end
end

local follows -- The last job before it with the same request id.
for _, other in ipairs(id and call('ZRANGE', leases, 0, -1) or {}) do
  if call('HGET', job_key(other), 'request_id') == id and is_before(other, entry) then
    if not follows or is_before(follows, other) then follows = other end
  end
end
if follows then -- Release 2 would not wait for that job.
  call('HSET', job, 'follows', follows)
  format = math.max(format, tonumber(call('HGET', job_key(follows), 'format')))
end

local finish_ms = call('GET', finish_key(entry))
if finish_ms then deadline_ms, format = math.min(deadline_ms, tonumber(finish_ms)), math.max(format, JOB_FORMAT) end

if id then call('HSETNX', job, 'request_id', id) end
call('HSET', job, 'format', format)
call('ZADD', deadlines, deadline_ms, entry)
if call('HEXISTS', job, 'token') == 0 then let_wait(entry) end
