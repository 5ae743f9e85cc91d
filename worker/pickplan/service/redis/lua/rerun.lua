-- Queues a re-run, unless one was queued under `args.key`. Returns its entry, its solver fields, and 1 if it is new.
-- It does so on a full Redis too, since a task that waited for room would block the slot that could make some.
begin_writing()
local record = record_key(args.request_id)
local key_field = args.key and call('EXISTS', record) == 1 and 'rerun:' .. args.key
local earlier = key_field and call('HGET', record, key_field)
if earlier then
  local entry, solver = string.match(earlier, '^(%S+) (.*)$')
  return {entry, solver, 0}
end
local format = math.max(args.job_format, tonumber(call('HGET', record, 'job_format') or 1))
local entry = add_entry({'rerun', args.request_id, 'solver', args.solver, 'checked_by', args.checked_by}, format)
if key_field then call('HSET', record, key_field, entry .. ' ' .. args.solver) end
return {entry, args.solver, 1}
