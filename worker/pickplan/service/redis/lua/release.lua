-- Gives a job back. Attempts count deaths, so a process that lives to say this gets its attempt refunded,
-- even when its lease has passed to another.
begin_writing()
if holds_lease() then
  call('HSET', job, 'not_before_ms', now + args.delay_ms)
  let_wait(args.entry)
end
if args.refund and tonumber(call('HGET', job, 'attempts') or 0) > 0 then call('HINCRBY', job, 'attempts', -1) end
