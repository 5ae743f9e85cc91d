-- The entries after a given one, each with what tells its request id. A body comes only where nothing else does.
local PARSED_BYTES, HEAD_BYTES = 1048576, 4096
local found = {}
for _, entry in ipairs(call('XRANGE', requests, '(' .. args.after, '+', 'COUNT', args.count)) do
  local fields = as_table(entry[2])
  local body, head = fields.body, {}
  if body and fields.request_id and fields.digest then
    head = {'request_id', fields.request_id, 'digest', fields.digest}
  elseif body then
    head = {'size', tostring(#body), 'body', #body > PARSED_BYTES and string.sub(body, 1, HEAD_BYTES) or body}
  elseif fields.rerun then
    head = {'rerun', fields.rerun, 'solver', fields.solver or '{}'}
  end
  table.insert(found, {entry[1], head})
end
return found
