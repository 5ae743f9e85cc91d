-- Drops the published plans and the backlogs that have expired. The requests stream is never trimmed.
begin_writing()
local BACKLOG_MS, FRESH_MS = 86400000, 60000
call('XTRIM', plans, 'MINID', whole_number(math.max(0, now - args.stream_retention_ms)))
for zone, backlog in pairs(as_table(call('HGETALL', deferred))) do
  if cjson.decode(backlog).received_ms < now - BACKLOG_MS then call('HDEL', deferred, zone) end
end

-- A full Redis also loses the stream's copy of the plans that every consumer group has acknowledged.
local groups = args.is_full and call('EXISTS', plans) == 1 and call('XINFO', 'GROUPS', plans) or {}
if #groups == 0 then return end
local keep_from_ms = now - FRESH_MS -- A caller that waits for its plan reads it from the stream.
for _, flat in ipairs(groups) do
  local group = as_table(flat)
  local oldest_pending = call('XPENDING', plans, group.name)[2]
  keep_from_ms = math.min(keep_from_ms, entry_ms(oldest_pending or group['last-delivered-id']))
end
call('XTRIM', plans, 'MINID', whole_number(keep_from_ms))
