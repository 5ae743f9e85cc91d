-- Gives one page of the answered requests the present retention, which may differ from the one they were stored with.
begin_writing()
local cursor, records = unpack(call('SCAN', args.cursor, 'MATCH', args.pattern, 'COUNT', 500))
for _, record in ipairs(records) do
  local left_ms = call('PTTL', record)
  if left_ms > 0 then -- Running and failed requests do not expire.
    local answered_ms, received_ms, revision = unpack(call('HMGET', record, 'answered_ms', 'received_ms', 'revision'))
    -- Release 1 did not note when it answered. That was soon after receipt, unless it was a re-run.
    local since_ms = tonumber(answered_ms or (revision == '1' and received_ms) or nil)
    local until_ms = since_ms and since_ms + args.retention_ms or now + math.min(left_ms, args.retention_ms)
    for _, key in ipairs({record, plan_key(string.sub(record, #record_key('') + 1))}) do
      call('PEXPIREAT', key, whole_number(until_ms))
    end
  end
end
return cursor
