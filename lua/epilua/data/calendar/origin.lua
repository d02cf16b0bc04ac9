-- Chooses the date of time 0. It is the first of these that there is:
--   1. the option `origin`;
--   2. the origin of a dated table of epi.input that the model reads, which is fixed in its equations;
--   3. a date in `from`;
--   4. the start of a fit's dated data.
-- The first two must agree. The others only say when the model starts, so they cannot conflict.
local check = require "epilua.support.check"
local column = require "epilua.data.calendar.column"
local dates = require "epilua.data.calendar.dates"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local table_reads = require "epilua.data.table_reads"
local timeline = require "epilua.data.calendar.timeline"

local SAME_DAY = 1e-6 -- day numbers that are this close differ only by rounding

---The origins that suit a read. A script may line a table up by hand, as in contacts(t + 5), so the date
---that is read at time 0 suits it too.
---@param m Model
---@param read DatedRead
---@return number[]
local function suitable(m, read)
  local model = instance.analysed(m)
  if read.argument == model:time() then return { read.origin } end
  read.kernel = read.kernel or require("core.kernel").compile(model:graph(), { read.argument })
  local shift = read.kernel:run(instance.values(m), 0)[1]
  return { read.origin, read.origin + shift * (read.unit or timeline.days_in(m.time_unit)) }
end

---@param read DatedRead
---@return string
local function described(read)
  return ("the epi.input%s has the origin %s"):format(
    read.where:gsub("^(.+): $", " at %1"),
    dates.format(read.origin)
  )
end

---@param m Model
---@param reads DatedRead[]
---@param option number? the option `origin`
---@param start number? from `from` or the data
---@return number
local function agreed(m, reads, option, start)
  local all = lists.map(reads, function(read) return suitable(m, read) end)
  local function first_unsuited(origin)
    for i, origins in ipairs(all) do
      if not lists.any(origins, function(own) return math.abs(own - origin) < SAME_DAY end) then
        return reads[i]
      end
    end
  end
  for _, origin in ipairs(option and { option } or lists.joined({ start }, all[1])) do
    if not first_unsuited(origin) then return origin end
  end
  local first = dates.format(option or reads[1].origin)
  check.fail(
    '%s, but %s; time 0 must be one date, so give that input origin = "%s"',
    option and "'origin' is " .. first or described(reads[1]),
    described(first_unsuited(option or reads[1].origin)),
    first
  )
end

---@param m Model
---@param option string|Timeline|nil the option `origin`
---@param start number? the day number of a date in `from`, or else of the start of the data
---@param data DateColumn?
---@return Timeline? timeline nil if nothing gives an origin
return function(m, option, start, data)
  local reads = timeline.days_in(m.time_unit) and table_reads.dated[instance.analysed(m):graph()]
  local origin
  if timeline.is(option) then
    origin, data = option.origin, data or option.column
  else
    origin = column.read_date(option, "'origin'", data)
  end
  origin = reads and agreed(m, reads, origin, start) or origin or start
  return origin and timeline.new(origin, m.time_unit, data)
end
