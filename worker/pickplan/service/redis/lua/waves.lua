-- The records of some request ids, and which of some entries are still unanswered, at one instant.
local records, unanswered = {}, {}
for _, id in ipairs(args.request_ids) do
  local revision, digest = unpack(call('HMGET', record_key(id), 'revision', 'digest'))
  table.insert(records, {stored_status(id), revision, digest, owner_of(id), tostring(next_revision(id))})
end
for _, entry in ipairs(args.entries) do
  if is_unanswered(entry) then table.insert(unanswered, entry) end
end
return {records, unanswered}
