if not holds_lease() then return 0 end
call('ZREM', leases, args.entry) -- As the first write, this lets a lease be kept while Redis is full.
call('ZADD', leases, now + args.lease_ms, args.entry)
return 1
