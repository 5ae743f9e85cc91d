-- Begins an attempt, and returns the job's fields.
-- It trades the claim's token for the attempt's own, so that a task message which is delivered twice runs once.
begin_writing()
if not holds_lease() then
  if call('HGET', job, 'token') ~= args.claim_token then return false end
  call('HSET', job, 'token', args.token, 'worker', args.worker, 'started_ms', now)
  if call('HINCRBY', job, 'attempts', 1) > 1 then call('HINCRBY', metrics, 'retries_total', 1) end
end
call('ZADD', leases, now + args.lease_ms, args.entry)
return call('HGETALL', job)
