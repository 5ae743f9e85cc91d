-- The entries after a given one, each with what tells its request id. A body comes only where nothing else does.
local found = {}
for _, entry in ipairs(call('XRANGE', requests, '(' .. args.after, '+', 'COUNT', args.count)) do
  local fields = as_table(entry[2])
  if fields.body and fields.request_id and fields.digest then
    table.insert(found, {entry[1], {'request_id', fields.request_id, 'digest', fields.digest}})
  else
    table.insert(found, {entry[1], glance({body = fields.body, rerun = fields.rerun, solver = fields.solver})})
  end
end
return found
