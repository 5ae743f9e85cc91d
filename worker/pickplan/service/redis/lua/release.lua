-- Gives a job back. Attempts count deaths, so a process that lives to say this gets its attempt refunded,
-- even when its lease has passed to another.
begin_writing()
if holds_lease() then
  call('HDEL', job, 'token', 'worker')
  call('ZADD', leases, now + args.delay_ms, args.entry)
end
if args.refund and tonumber(call('HGET', job, 'attempts') or 0) > 0 then call('HINCRBY', job, 'attempts', -1) end
