-- Leases entries for a worker's free slots: abandoned ones first, then new ones.
local wanted = args.slots - call('LLEN', prefix .. ':celery:celery')
local claimed, created_group = {}, 0
if wanted <= 0 then return {claimed, created_group} end

local function lease(entry)
  call('HSET', job_key(entry), 'token', args.token)
  call('HDEL', job_key(entry), 'worker')
  call('ZADD', leases, now + args.lease_ms, entry)
  table.insert(claimed, entry)
end

local function read_next()
  return redis.pcall('XREADGROUP', 'GROUP', GROUP, 'workers', 'COUNT', 1, 'STREAMS', requests, '>')
end

-- The job gets its own copy of the message, so it outlives a deleted stream.
local function open_job(entry, fields)
  local key, body = job_key(entry), fields.body
  call('HSET', key, 'format', FORMAT, 'attempts', 0)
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
  local read = read_next()
  if read and read.err and string.find(read.err, 'NOGROUP', 1, true) then
    call('XGROUP', 'CREATE', requests, GROUP, '0', 'MKSTREAM')
    created_group = 1
    read = read_next()
  end
  if not read then break end
  if read.err then return read end
  local entry, fields = unpack(read[1][2][1])
  if not call('ZSCORE', leases, entry) then -- A new group offers the running entries again.
    open_job(entry, as_table(fields))
    lease(entry)
  end
end
return {claimed, created_group}
