-- Precedes every script. A full Redis refuses a script only at its first write, so each one runs whole or not at all.
local prefix, args = ARGV[1], cjson.decode(ARGV[2])
local call = redis.call

local FORMAT = 1
local GROUP = 'pickplan'
local requests, plans = prefix .. ':requests', prefix .. ':plans'
local leases, workers = prefix .. ':leases', prefix .. ':workers'
local metrics, failed, recent = prefix .. ':metrics', prefix .. ':failed', prefix .. ':recent'

local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)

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

local function entry_ms(entry) return tonumber(string.match(entry, '^%d+')) end

local function is_before(entry, other)
  if entry_ms(entry) ~= entry_ms(other) then return entry_ms(entry) < entry_ms(other) end
  return tonumber(string.match(entry, '%d+$')) < tonumber(string.match(other, '%d+$'))
end
