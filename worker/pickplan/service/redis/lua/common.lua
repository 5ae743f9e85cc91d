-- The keys and helpers that all scripts share. Store.run puts this before each, and passes its keywords as `args`.
--
-- An entry of the requests stream goes through these steps:
--   admit    opens a job for it: a hash with its own copy of the message, and a member of `leases`
--   sort     notes its request id and who may plan it, and adds it to `deadlines`
--   claim    leases the job with the nearest deadline for a free slot, and `begin` passes that lease to an attempt
--   publish  answers the entry and closes the job, unless `cancel` does so first
--
-- Workers of release 2 share these keys. They know neither `sort` nor `deadlines`, and claim any job whose score in
-- `leases` has passed, so the score of a waiting job says whether they may.
local prefix, args = ARGV[1], cjson.decode(ARGV[2])
local call = redis.call

local FORMAT = 2 -- Of a request's record. Format 1 has the request in 'body', and 2 has it compressed in 'zlib'.
local JOB_FORMAT = 2 -- As in queue/formats.py. Release 2 plans only jobs of format 1.
local NEVER = 1e15 -- In milliseconds.
local GROUP = 'pickplan'
local requests, plans = prefix .. ':requests', prefix .. ':plans'
local leases = prefix .. ':leases' -- Each entry that has a job. A claimed one is scored by when its lease ends.
local deadlines = prefix .. ':deadlines' -- Each sorted job, by deadline. Release 2 leaves those that it answers here.
local workers, newest_release = prefix .. ':workers', prefix .. ':newest-release'
local metrics, failed, recent = prefix .. ':metrics', prefix .. ':failed', prefix .. ':recent'
local intake, deferred = prefix .. ':intake', prefix .. ':deferred'

local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- Comes first in a script that writes. A full Redis judges a script by its first write and allows a DEL, so the script
-- then runs whole. A replica refuses it, before the script can act on stale data.
local function begin_writing() call('DEL', prefix .. ':none') end

local function whole_number(number) return string.format('%.0f', number) end
local function job_key(entry) return prefix .. ':job:' .. entry end
local function finish_key(entry) return prefix .. ':finish:' .. entry end -- When someone asked for the plan at once.
local function record_key(id) return prefix .. ':request:' .. id end
local function plan_key(id) return prefix .. ':plan:' .. id end

local job = args.entry and job_key(args.entry)
local function holds_lease() return call('HGET', job, 'token') == args.token end

local function as_table(flat)
  local fields = {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

-- Entries

-- The workers' consumer group on the requests stream, as XINFO describes it, or nil.
local function our_group()
  for _, flat in ipairs(call('EXISTS', requests) == 1 and call('XINFO', 'GROUPS', requests) or {}) do
    local group = as_table(flat)
    if group.name == GROUP then return group end
  end
end

local function entry_ms(entry) return tonumber(string.match(entry, '^%d+')) end
local function entry_count(entry) return tonumber(string.match(entry, '%d+$')) end

local function is_before(entry, other)
  if entry_ms(entry) ~= entry_ms(other) then return entry_ms(entry) < entry_ms(other) end
  return entry_count(entry) < entry_count(other)
end

local function is_unanswered(entry)
  return call('EXISTS', job_key(entry)) == 1 or #call('XRANGE', requests, entry, entry) > 0
end

-- What queue/message.py needs for a glance at a message. A large body is only searched, so that it cannot harm a
-- process that merely looks: its head comes back, with the text that follows two of its keys.
local function glance(fields)
  local PARSED_BYTES, HEAD_BYTES = 1048576, 4096
  local body = fields.body
  if not body then return fields.rerun and {'rerun', fields.rerun, 'solver', fields.solver or '{}'} or {} end
  local size = fields.size or tostring(#body)
  if #body <= PARSED_BYTES then return {'size', size, 'body', body} end
  local function after(key)
    local _, last = string.find(body, '"' .. key .. '"', 1, true)
    return last and string.sub(body, last + 1, last + HEAD_BYTES) or ''
  end
  local head = string.sub(body, 1, HEAD_BYTES)
  return {'size', size, 'body', head, 'after_request_id', after('request_id'), 'after_deadline', after('deadline')}
end

-- Jobs

-- The job gets its own copy of the message, so it outlives a deleted stream.
local function open_job(entry, fields, format)
  local key, body = job_key(entry), fields.body
  call('HSET', key, 'format', format, 'attempts', 0, 'checked_by', tonumber(fields.checked_by) or 0)
  if body then
    call('HSET', key, 'size', #body, 'body', #body > args.max_bytes and string.sub(body, 1, 4096) or body)
  elseif fields.rerun then
    call('HSET', key, 'rerun', fields.rerun, 'solver', fields.solver or '{}')
  end
end

-- Ends any lease on a job, and lets it wait. Release 2 gets the jobs that it can plan, in the order of the stream.
local function let_wait(entry)
  call('HDEL', job_key(entry), 'token', 'worker', 'progress')
  local score = NEVER
  if call('HGET', job_key(entry), 'format') == '1' then
    score = 100 * math.min(entry_ms(entry), now) + math.min(entry_count(entry), 99) - NEVER
  end
  call('ZADD', leases, score, entry)
end

-- The jobs that are claimed, running or abandoned, without the many that may wait.
local function leased_entries() return call('ZRANGEBYSCORE', leases, '(0', '(' .. whole_number(NEVER)) end

-- Adds a message to the stream. One that release 2 would reject gets its job at once, before such a worker can see it.
local function add_entry(flat_fields, format)
  local entry = call('XADD', requests, '*', unpack(flat_fields))
  if format > 1 then
    open_job(entry, as_table(flat_fields), format)
    let_wait(entry)
  end
  return entry
end

-- Whether a later release than the caller's has had a worker lately, or has found this job's message valid.
local function awaits_later_release(key)
  local newest = tonumber(call('GET', newest_release) or 0)
  return math.max(newest, tonumber(call('HGET', key, 'checked_by') or 0)) > args.release
end

-- Whether the caller's release may begin on a sorted job. Of two with one request id, the earlier must begin first.
local function may_begin(entry)
  local key = job_key(entry)
  local format, refused_by, follows, id = unpack(call('HMGET', key, 'format', 'refused_by', 'follows', 'request_id'))
  if tonumber(format or 1) > JOB_FORMAT then return false end
  if refused_by and tonumber(refused_by) >= args.release and awaits_later_release(key) then return false end
  return not follows or call('EXISTS', job_key(follows)) == 0 or call('HGET', record_key(id), 'owner') == follows
end

-- By name, each with its `slots`, and from release 3 on its `release`.
local function live_workers()
  local live = {}
  for name, encoded in pairs(as_table(call('HGETALL', workers))) do
    local worker = cjson.decode(encoded)
    if worker.until_ms >= now then live[name] = worker end
  end
  return live
end

-- Records and answers

-- The status of a request's stored plan. Release 2 cannot list a status that it does not know, so the record of a
-- cancelled wave says 'failed', and names the revision for which that means 'cancelled'.
local function stored_status(id)
  local status, revision, cancelled = unpack(call('HMGET', record_key(id), 'status', 'revision', 'cancelled'))
  if status == 'failed' and cancelled == revision then return 'cancelled' end
  return status
end

-- Whether an id is bound to its content for good. A rejection leaves it free.
local function is_settled(id)
  local status = stored_status(id)
  return status and status ~= 'rejected'
end

-- The entry that a worker has begun on for this id, or false.
local function owner_of(id)
  local owner = call('HGET', record_key(id), 'owner')
  return owner and call('EXISTS', job_key(owner)) == 1 and owner
end

-- A cancelled re-run stores no plan, but its revision is spent: a WMS keeps only the first plan of each revision.
local function next_revision(id)
  local stored, spent = unpack(call('HMGET', record_key(id), 'revision', 'spent_revision'))
  return math.max(tonumber(stored or 0), tonumber(spent or 0)) + 1
end

-- Binds an id to the content of an entry, which comes compressed, or empty if it was too large to keep.
local function start_record(id, entry, digest, compressed, format)
  local record = record_key(id)
  call('HDEL', record, 'status', 'revision', 'spent_revision', 'body', 'zlib')
  call('HSET', record, 'format', FORMAT, 'job_format', format, 'digest', digest, 'received_ms', entry_ms(entry))
  if compressed ~= '' then call('HSET', record, 'zlib', compressed) end
end

-- Frees an id of its owner. A failed request is still to be planned, so it alone does not expire.
local function rest_record(id)
  local record = record_key(id)
  call('HDEL', record, 'owner')
  if stored_status(id) == 'failed' then
    call('ZADD', failed, now, id)
    return
  end
  call('ZREM', failed, id)
  call('HSET', record, 'answered_ms', now)
  call('PEXPIRE', record, args.retention_ms)
  call('PEXPIRE', plan_key(id), args.retention_ms)
end

-- Puts a plan on the plans stream and in the list of recent ones. Returns its id on the stream.
local function announce_plan(id, status, body, headline)
  local RECENT_PLANS = 200
  call('LPUSH', recent, headline)
  call('LTRIM', recent, 0, RECENT_PLANS - 1)
  return call('XADD', plans, '*', 'request_id', id or '', 'status', status, 'body', body)
end

-- Removes an entry and its job. `answer` is the id of its plan on the plans stream, or false for a duplicate.
local function close_entry(entry, answer)
  local ANSWER_MS = 3600000
  call('SET', prefix .. ':answer:' .. entry, answer or '', 'PX', ANSWER_MS)
  redis.pcall('XACK', requests, GROUP, entry)
  local was_in_stream, group = redis.pcall('XDEL', requests, entry) == 1, our_group()
  local was_unread = was_in_stream and group and is_before(group['last-delivered-id'], entry)
  if was_unread and call('HEXISTS', intake, 'gone') == 1 then call('HINCRBY', intake, 'gone', 1) end -- See audit.lua.
  call('ZREM', leases, entry)
  call('ZREM', deadlines, entry)
  call('DEL', job_key(entry), finish_key(entry))
end
