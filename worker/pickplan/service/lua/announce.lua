-- Says that a worker is alive, and drops what has expired. The requests stream is never trimmed.
call('HSET', workers, args.worker, cjson.encode({slots = args.slots, until_ms = now + args.lease_ms}))
for name, state in pairs(as_table(call('HGETALL', workers))) do
  if cjson.decode(state).until_ms < now then call('HDEL', workers, name) end
end
call('XTRIM', plans, 'MINID', string.format('%.0f', math.max(0, now - args.retention_ms)))
