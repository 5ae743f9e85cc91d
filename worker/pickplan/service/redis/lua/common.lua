-- The keys and helpers that all scripts share. Store.run puts this before each, and passes its keywords as `args`.
local prefix, args = ARGV[1], cjson.decode(ARGV[2])
local call = redis.call

local FORMAT = 2 -- Of a request's record. Format 1 has the request in 'body', and 2 has it compressed in 'zlib'.
local JOB_FORMAT = 1
local GROUP = 'pickplan'
local requests, plans = prefix .. ':requests', prefix .. ':plans'
local leases = prefix .. ':leases' -- Each entry that has a job, scored by when its lease ends.
local workers = prefix .. ':workers'
local metrics, failed, recent = prefix .. ':metrics', prefix .. ':failed', prefix .. ':recent'
local intake, deferred = prefix .. ':intake', prefix .. ':deferred'

local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

-- Comes first in a script that writes. A full Redis judges a script by its first write and allows a DEL, so the script
-- then runs whole. A replica refuses it, before the script can act on stale data.
local function begin_writing() call('DEL', prefix .. ':none') end

local function whole_number(number) return string.format('%.0f', number) end
local function job_key(entry) return prefix .. ':job:' .. entry end
local function record_key(id) return prefix .. ':request:' .. id end
local function plan_key(id) return prefix .. ':plan:' .. id end

local job = args.entry and job_key(args.entry)
local function holds_lease() return call('HGET', job, 'token') == args.token end

local function as_table(flat)
  local fields = {}
  for i = 1, #flat, 2 do fields[flat[i]] = flat[i + 1] end
  return fields
end

-- The workers' consumer group on the requests stream, as XINFO describes it, or nil.
local function our_group()
  for _, flat in ipairs(call('EXISTS', requests) == 1 and call('XINFO', 'GROUPS', requests) or {}) do
    local group = as_table(flat)
    if group.name == GROUP then return group end
  end
end

local function entry_ms(entry) return tonumber(string.match(entry, '^%d+')) end

local function is_before(entry, other)
  if entry_ms(entry) ~= entry_ms(other) then return entry_ms(entry) < entry_ms(other) end
  return tonumber(string.match(entry, '%d+$')) < tonumber(string.match(other, '%d+$'))
end
