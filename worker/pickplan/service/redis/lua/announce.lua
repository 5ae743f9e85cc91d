-- Says that a worker is alive, and forgets those that are not.
begin_writing()
call('HSET', workers, args.worker, cjson.encode({slots = args.slots, until_ms = now + args.lease_ms}))
for name, state in pairs(as_table(call('HGETALL', workers))) do
  if cjson.decode(state).until_ms < now then call('HDEL', workers, name) end
end
