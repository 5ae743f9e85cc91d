-- The entries after a given one, each with just enough of its body to tell its deadline.
local PARSED_BYTES = 1048576 -- A larger body is only searched, so that it cannot harm a process that merely looks.
local found = {}
for _, entry in ipairs(call('XRANGE', requests, '(' .. args.after, '+', 'COUNT', args.count)) do
  local body = as_table(entry[2]).body or ''
  local may_have_deadline = string.find(body, '"deadline"', 1, true) or string.find(body, '\0', 1, true) -- UTF-16
  if not may_have_deadline then
    body = ''
  elseif #body > PARSED_BYTES then
    body = '{' .. (string.match(body, '"deadline"%s*:%s*"[%w:.+ -]+"') or '') .. '}'
  end
  table.insert(found, {entry[1], body})
end
return found
