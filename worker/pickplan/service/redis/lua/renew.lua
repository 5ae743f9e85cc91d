begin_writing()
if not holds_lease() then return 0 end
call('ZADD', leases, now + args.lease_ms, args.entry)
return 1
