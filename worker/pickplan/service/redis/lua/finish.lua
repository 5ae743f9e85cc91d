-- Asks for an entry's plan at once: a search ends, and a waiting job is due now. Returns 0 if the entry is answered.
begin_writing()
local entry = args.entry
if not is_unanswered(entry) then return 0 end
call('SET', finish_key(entry), now, 'NX', 'PX', args.retention_ms)
if call('EXISTS', job) == 0 then return 1 end -- sort.lua will find the key.
call('ZADD', deadlines, 'XX', 'LT', now, entry)

-- Release 2 would search on, so the job passes to a newer worker if there is one, with its checkpoint.
local live, has_newer_worker = live_workers(), false
for _, worker in pairs(live) do has_newer_worker = has_newer_worker or worker.release ~= nil end
if not has_newer_worker then return 1 end
if call('HGET', job, 'format') == '1' then call('HSET', job, 'format', JOB_FORMAT) end
local runner = call('HGET', job, 'worker')
if not runner or (live[runner] and not live[runner].release) then let_wait(entry) end
return 1
