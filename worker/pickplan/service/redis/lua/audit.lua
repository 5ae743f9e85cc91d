-- Counts the requests that left the stream unread. Each entry ever added has been read, or cancelled, or waits, or is lost.
begin_writing()
local group = our_group()
if not group or group.lag == nil then return 0 end -- Only Redis 7 counts the entries added.
local last_claimed, length = group['last-delivered-id'], call('XLEN', requests)
-- What was added and does not wait is `gone`. Reads and cancels count themselves there, so any other rise is a loss.
local signature = table.concat({last_claimed, length, group.lag or ''}, ' ')
local known = as_table(call('HGETALL', intake))
if known.signature == signature then return 0 end -- XINFO STREAM copies two whole requests.

local stream = as_table(call('XINFO', 'STREAM', requests))
local waiting = length
for _, entry in ipairs(length > 0 and call('ZRANGE', leases, 0, -1) or {}) do
  if not (is_before(entry, stream['first-entry'][1]) or is_before(last_claimed, entry)) then waiting = waiting - 1 end
end
local gone = stream['entries-added'] - waiting
local lost = 0
if known.last_claimed == last_claimed then lost = math.max(0, gone - known.gone) end
call('HSET', intake, 'gone', gone, 'last_claimed', last_claimed, 'signature', signature)
if lost > 0 then call('HINCRBY', metrics, 'lost_requests_total', lost) end
return lost
