-- Extends a job's lease. Returns 0 if the caller no longer holds it.
begin_writing()
if not holds_lease() then return 0 end
call('ZADD', leases, now + args.lease_ms, args.entry)
return 1
