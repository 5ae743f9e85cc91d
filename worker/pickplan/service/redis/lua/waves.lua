-- The records of some request ids, and which of some entries are still unanswered, at one instant.
local records, unanswered = {}, {}
for _, id in ipairs(args.request_ids) do
  local status, revision, digest, owner = unpack(call('HMGET', record_key(id), 'status', 'revision', 'digest', 'owner'))
  if owner and call('EXISTS', job_key(owner)) == 0 then owner = false end
  table.insert(records, {status, revision, digest, owner})
end
for _, entry in ipairs(args.entries) do
  if call('EXISTS', job_key(entry)) == 1 or #call('XRANGE', requests, entry, entry) > 0 then
    table.insert(unanswered, entry)
  end
end
return {records, unanswered}
