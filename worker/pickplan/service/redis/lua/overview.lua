-- The queue at one instant, without any message's body. With `args.with_deadlines`, it lists the waiting jobs too.
local FRESH_MS = 10000 -- Older progress is from an attempt before one by release 2, which notes none.
local state = {now_ms = now, length = call('XLEN', requests), last_read = '0-0', running = {}, workers = {}}
state.open_entries = call('ZRANGE', leases, 0, -1)
local group = our_group()
if group and state.length > 0 then state.last_read = group['last-delivered-id'] end
for name, worker in pairs(live_workers()) do state.workers[name] = {slots = worker.slots, release = worker.release} end

for _, entry in ipairs(leased_entries()) do
  local id, worker, attempts, started_ms, progress =
    unpack(call('HMGET', job_key(entry), 'request_id', 'worker', 'attempts', 'started_ms', 'progress'))
  if worker and tonumber(call('ZSCORE', leases, entry)) > now then
    local running = {request_id = id or nil, worker = worker, attempts = tonumber(attempts)}
    running.started_ms, running.is_finishing = tonumber(started_ms), call('EXISTS', finish_key(entry)) == 1
    progress = progress and cjson.decode(progress)
    if progress and now - progress.at_ms < FRESH_MS then
      running.best_distance_m, running.seconds_left = progress.best_distance_m, progress.seconds_left
    end
    state.running[entry] = running
  end
end
if not args.with_deadlines then return cjson.encode(state) end

-- A duplicate, or other content under an id that is taken, is answered without a search.
local function needs_planning(entry, id, rerun)
  if rerun or not id then return true end
  local owner = owner_of(id)
  return not is_settled(id) and (not owner or owner == entry)
end

local CHECKED = 100 -- Every search asks twice a second, so those further back in a long queue are only listed.
state.waiting = {}
local by_deadline = call('ZRANGE', deadlines, 0, -1, 'WITHSCORES')
for index = 1, #by_deadline, 2 do
  local entry = by_deadline[index]
  local waiting = {entry = entry, seconds_left = (tonumber(by_deadline[index + 1]) - now) / 1000}
  local counts = not state.running[entry]
  if counts and #state.waiting < CHECKED then
    local format, id, rerun = unpack(call('HMGET', job_key(entry), 'format', 'request_id', 'rerun'))
    counts = format and needs_planning(entry, id, rerun)
    waiting.format, waiting.may_begin = tonumber(format), may_begin(entry)
  end
  if counts then table.insert(state.waiting, waiting) end
end
if state.length > #state.open_entries then
  local unread = call('XRANGE', requests, '(' .. state.last_read, '+', 'COUNT', 1)[1]
  state.first_unread = unread and unread[1]
end
return cjson.encode(state)
