-- Says that a worker is alive, and forgets those that are not.
begin_writing()
local REMEMBERED_MS = 600000 -- A request waits this long for a later release whose workers are all being restarted.
local own = {slots = args.slots, release = args.version, until_ms = now + args.lease_ms}
call('HSET', workers, args.worker, cjson.encode(own))
local live = live_workers()
for _, name in ipairs(call('HKEYS', workers)) do
  if not live[name] then call('HDEL', workers, name) end
end
if args.release >= tonumber(call('GET', newest_release) or 0) then
  call('SET', newest_release, args.release, 'PX', REMEMBERED_MS)
end
