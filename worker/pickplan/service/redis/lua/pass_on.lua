-- Marks a job that the caller would reject, if a later release may understand it. Returns 1 if the job is to wait.
begin_writing()
if not (holds_lease() and awaits_later_release(job)) then return 0 end
call('HSET', job, 'refused_by', args.release, 'format', JOB_FORMAT)
return 1
