-- Keeps a search's best batches so far with its job, for whoever takes the job over.
-- `best` has only their order ids, which is all that a worker of release 2 can read.
begin_writing()
if holds_lease() then call('HSET', job, 'best', args.order_ids, 'best_batches', ARGV[3]) end
