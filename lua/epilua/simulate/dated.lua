-- Dates in the options of a run. They become times of the model before any solver sees them. The calendar
-- code is loaded only if there is a date.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local table_reads = require "epilua.data.table_reads"

local dated = {}

local LEAST_PACKED = 180001 -- of the numbers that can be dates, such as 202015 and 20200413

---Text with a digit is meant as a date, unless it is a number in quotes or could name a parameter.
---@param value any
---@return boolean
local function is_date(value)
  if type(value) ~= "string" or not value:find "%d" or tonumber(value) and #value ~= 6 then
    return false
  end
  return not (value:find "^[%a_][%w_]*$" or value:find "^[%a_][%w_]*%[")
end

---@type Checker
dated.time = check.that(
  'a finite number, or a date such as "2020-04-03"',
  function(value) return check.is_finite(value) or is_date(value) end
)

---@type Checker
dated.origin = check.that(
  'a date such as "2020-04-03", or a calendar',
  function(value) return is_date(value) or check.describe(value) == "a calendar" end
)

---@type Checker
function dated.times(list, what)
  return require("core.lists").finite_copy(list) or check.list_of(dated.time)(list, what)
end

---A date as a time. Anything else is returned as it is.
---@param value any
---@param what string
---@param calendar Timeline?
---@return any
function dated.to_time(value, what, calendar)
  local may_be_packed = calendar and type(value) == "number" and value >= LEAST_PACKED
  if not (is_date(value) or may_be_packed) then return value end
  local day = require("epilua.data.calendar").read_date(value, what, calendar and calendar.column)
  if day and not calendar then
    local message =
      "%s is the date %s, but time 0 has no date; give the run a date as 'from' or as 'origin'"
    check.fail(message, what, value)
  end
  return day and calendar:time(day) or value
end

---A table with some fields converted. It is the same table if none of them changes.
---@param fields any
---@param keys any[]
---@param convert fun(value: any, key: any): any
---@return any
local function converted(fields, keys, convert)
  local changes
  for _, key in ipairs(type(fields) == "table" and keys or {}) do
    local value = rawget(fields, key)
    local new = value and convert(value, key)
    if new ~= value and value == value then
      changes = changes or {}
      changes[key] = new
    end
  end
  return changes and lists.with(fields, changes) or fields
end

---@param list any
---@param convert fun(item: any): any
---@return any
local function each_converted(list, convert)
  return converted(list, lists.map(list, function(_, i) return i end), convert)
end

---A run leaves out what is timed before its start. With dates, that is easily missed.
---@param intervention Intervention whose dates have become times
---@param from any
---@param calendar Timeline
local function warn_if_early(intervention, from, calendar)
  local at = not intervention.every and intervention.at
  for _, time in ipairs(type(at) == "table" and at or { at }) do
    if type(time) == "number" and type(from) == "number" and time < from - 1e-9 then
      local message = "the intervention on %s does nothing, as the model starts on %s; start it earlier, "
        .. "or give the intervention a window with 'from' in place of 'at'"
      return check.warn(message, calendar:date(time), calendar:date(from))
    end
  end
end

---The options with a time in place of each date in `from`, `to`, `times` and the interventions.
---@param options table unchecked
---@param calendar Timeline?
---@return table
function dated.in_times(options, calendar)
  local function times(value, key)
    local function time(item) return dated.to_time(item, "'" .. key .. "'", calendar) end
    if type(value) ~= "table" then return time(value) end
    return require("core.lists").finite_copy(value) and not calendar and value
      or each_converted(value, time)
  end
  local function intervention(given)
    local made = converted(given, { "at", "from", "to" }, times)
    if type(made) == "table" and made ~= given then
      warn_if_early(made, times(options.from or 0, "from"), calendar)
    end
    return made
  end
  return converted(options, { "from", "to", "times", "interventions" }, function(value, key)
    if key ~= "interventions" then return times(value, key) end
    if type(value) ~= "table" then return value end
    return rawget(value, 1) and each_converted(value, intervention) or intervention(value)
  end)
end

---Finds the calendar of a run, by the rule in data/calendar/origin.lua.
---@param m Model
---@param options table? unchecked
---@return table? options with times in place of dates, and without `origin`
---@return Timeline? calendar
function dated.options(m, options)
  if type(options) ~= "table" then return options end
  local origin, from = options.origin, is_date(options.from) and options.from
  if origin == nil and not from and not table_reads.dated[instance.analysed(m):graph()] then
    return dated.in_times(options)
  end
  local calendars = require "epilua.data.calendar"
  if origin ~= nil then dated.origin(origin, "'origin'") end
  local start = not origin and from and calendars.read_date(from, "'from'") or nil
  local calendar = calendars.choose(m, origin, start)
  options = lists.with(dated.in_times(options, calendar), {})
  options.origin = nil
  if from and check.is_finite(options.to) and options.to < options.from then
    check.fail("'to' (%s) must come after 'from' (%s)", calendar:date(options.to), from)
  end
  return options, calendar
end

---Adds the column `date` after `t`, if there is a calendar and no column has that name.
---@param names string[]
---@param columns table<string, any[]>
---@param calendar Timeline?
---@return string[] names
---@return table<string, any[]> columns
function dated.with_dates(names, columns, calendar)
  if calendar and not columns.date then
    table.insert(names, names[1] == "t" and 2 or 3, "date")
    columns.date = calendar:dates(columns.t)
  end
  return names, columns
end

return dated
