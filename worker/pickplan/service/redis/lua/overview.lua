-- The queue at one instant, without any message's body.
local state = {now_ms = now, length = call('XLEN', requests), last_claimed = '0-0', jobs = {}, slots = {}}
local group = our_group()
if group and state.length > 0 then state.last_claimed = group['last-delivered-id'] end
for entry, until_ms in pairs(as_table(call('ZRANGE', leases, 0, -1, 'WITHSCORES'))) do
  local id, worker, attempts, started_ms =
    unpack(call('HMGET', job_key(entry), 'request_id', 'worker', 'attempts', 'started_ms'))
  state.jobs[entry] = {
    request_id = id or nil,
    worker = tonumber(until_ms) > now and worker or nil,
    attempts = tonumber(attempts or 0),
    started_ms = tonumber(started_ms or 0),
  }
end
for name, encoded in pairs(as_table(call('HGETALL', workers))) do
  local worker = cjson.decode(encoded)
  if worker.until_ms >= now then state.slots[name] = worker.slots end
end
return cjson.encode(state)
