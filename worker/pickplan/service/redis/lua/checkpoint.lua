-- Keeps a search's best batches so far with its job, for whoever takes the job over.
begin_writing()
if holds_lease() then call('HSET', job, 'best', ARGV[3]) end
