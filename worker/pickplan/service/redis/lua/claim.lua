-- Leases entries for a worker's free slots: abandoned ones first, then new ones.
-- It also tells which task message is next in Celery's list, and which entry was leased but has not begun.
begin_writing()
local tasks = prefix .. ':celery:celery'
local wanted = args.slots - call('LLEN', tasks)
local claimed, created_group = {}, 0
local next_task, not_begun = call('LINDEX', tasks, -1), false
for _, entry in ipairs(call('ZRANGE', leases, 0, -1)) do
  local token, worker = unpack(call('HMGET', job_key(entry), 'token', 'worker'))
  if token and not worker and (not not_begun or is_before(entry, not_begun)) then not_begun = entry end
end

local function lease(entry)
  call('HSET', job_key(entry), 'token', args.token)
  call('HDEL', job_key(entry), 'worker')
  call('ZADD', leases, now + args.lease_ms, entry)
  table.insert(claimed, entry)
end

-- For audit.lua, `intake` counts the entries that no longer wait. The count holds only while it sees every read.
local function create_group()
  call('XGROUP', 'CREATE', requests, GROUP, '0', 'MKSTREAM')
  created_group = 1
  call('DEL', intake)
  if call('EXISTS', metrics, leases) == 0 then call('HSET', intake, 'gone', 0, 'last_claimed', '0-0') end
  return our_group()
end

local function read_next()
  local group = our_group() or create_group()
  local read = call('XREADGROUP', 'GROUP', GROUP, 'workers', 'COUNT', 1, 'STREAMS', requests, '>')
  if not read then return end
  local entry, fields = unpack(read[1][2][1])
  if call('HGET', intake, 'last_claimed') == group['last-delivered-id'] then
    call('HSET', intake, 'last_claimed', entry)
    call('HINCRBY', intake, 'gone', 1)
  end
  return entry, fields
end

-- The job gets its own copy of the message, so it outlives a deleted stream.
local function open_job(entry, fields)
  local key, body = job_key(entry), fields.body
  call('HSET', key, 'format', JOB_FORMAT, 'attempts', 0)
  if body then
    call('HSET', key, 'size', #body, 'body', #body > args.max_bytes and string.sub(body, 1, 4096) or body)
  elseif fields.rerun then
    call('HSET', key, 'rerun', fields.rerun, 'solver', fields.solver or '{}')
  end
end

for _, entry in ipairs(call('ZRANGEBYSCORE', leases, '-inf', now)) do
  local was_given_back = call('HEXISTS', job_key(entry), 'worker') == 0
  if #claimed < wanted and (was_given_back or args.take_over) then lease(entry) end
end

while #claimed < wanted do
  local entry, fields = read_next()
  if not entry then break end
  if not call('ZSCORE', leases, entry) then -- A new group offers the running entries again.
    open_job(entry, as_table(fields))
    lease(entry)
  end
end
return {claimed, created_group, next_task, not_begun}
