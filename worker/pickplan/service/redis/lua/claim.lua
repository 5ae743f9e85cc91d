-- Leases the jobs with the nearest deadlines for a worker's free slots.
-- For the health check, it also tells which task message is next in Celery's lists, and which claim has not begun.
begin_writing()
local wanted, next_task = args.slots, false
for _, queue in ipairs(args.queues) do
  local tasks = prefix .. ':celery:' .. queue
  wanted = wanted - call('LLEN', tasks)
  next_task = next_task or call('LINDEX', tasks, -1)
end

local not_begun = false
for _, entry in ipairs(leased_entries()) do
  local token, worker = unpack(call('HMGET', job_key(entry), 'token', 'worker'))
  if token and not worker and (not not_begun or is_before(entry, not_begun)) then not_begun = entry end
end

local function is_free(entry, lease_end)
  local token, worker, not_before_ms = unpack(call('HMGET', job_key(entry), 'token', 'worker', 'not_before_ms'))
  if not token then return tonumber(not_before_ms or 0) <= now end
  return lease_end <= now and (args.take_over or not worker)
end

local claimed = {}
for _, entry in ipairs(wanted > 0 and call('ZRANGE', deadlines, 0, -1) or {}) do
  local lease_end = call('ZSCORE', leases, entry)
  if not lease_end then
    call('ZREM', deadlines, entry)
  elseif is_free(entry, tonumber(lease_end)) and may_begin(entry) then
    call('HSET', job_key(entry), 'token', args.token)
    call('HDEL', job_key(entry), 'worker', 'progress')
    call('ZADD', leases, now + args.lease_ms, entry)
    table.insert(claimed, entry)
    if #claimed == wanted then break end
  end
end
return {claimed, next_task, not_begun}
