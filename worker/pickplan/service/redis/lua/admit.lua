-- Opens jobs for up to `args.count` new entries, while fewer than `args.most_waiting` jobs wait.
-- Returns whether it made the group, whether a worker of release 2 lives, and a glance at `args.glances` unsorted jobs.
begin_writing()
local created_group = 0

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
  return entry, as_table(fields)
end

-- Keeps a job from release 2 until it is sorted. Should every newer worker die, the hold runs out like a lease.
local function hold(entry) call('ZADD', leases, now + args.hold_ms, entry) end

local waiting = call('ZCARD', leases) - #leased_entries()
for _ = 1, math.min(args.count, args.most_waiting - waiting) do
  local entry, fields = read_next()
  if not entry then break end
  if not call('ZSCORE', leases, entry) then -- Its sender may have opened the job, and a new group offers all again.
    open_job(entry, fields, 1)
    hold(entry)
  end
end

local unsorted = call('ZDIFF', 2, leases, deadlines)
for _, entry in ipairs(unsorted) do
  -- A worker of release 2 was quicker to read it. Until it has noted the request id, it can still be stopped.
  local token, id = unpack(call('HMGET', job_key(entry), 'token', 'request_id'))
  if token and not id then
    call('HDEL', job_key(entry), 'token', 'worker')
    hold(entry)
  end
end

local glances = {}
if args.glances > 0 then table.sort(unsorted, is_before) end
for index = 1, math.min(args.glances, #unsorted) do
  local entry = unsorted[index]
  glances[index] = {entry, glance(as_table(call('HGETALL', job_key(entry))))}
end

local has_older_worker = 0
for _, worker in pairs(live_workers()) do
  if not worker.release then has_older_worker = 1 end
end
return {created_group, has_older_worker, glances}
