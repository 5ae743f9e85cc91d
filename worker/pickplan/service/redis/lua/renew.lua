-- Extends a job's lease, and notes how far its search is. Returns 'lost', 'held', or 'finish' if the search is to end.
begin_writing()
if not holds_lease() then return 'lost' end
call('ZADD', leases, now + args.lease_ms, args.entry)
if args.progress then
  args.progress.at_ms = now
  call('HSET', job, 'progress', cjson.encode(args.progress))
end
return call('EXISTS', finish_key(args.entry)) == 1 and 'finish' or 'held'
