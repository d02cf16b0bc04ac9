-- The times of the data, and the intervals that counts cover.
local Table = require "epilua.table"
local check = require "epilua.support.check"
local text = require "epilua.support.text"
local times = require "epilua.table.times"

local clock = {}

local SAME_TIME = 1e-9

---@class Clock
---@field name string of the column
---@field from number when the model starts
---@field rows number[] the time of each row, or NaN
---@field distinct number[] rising
---@field origin string? the date of time 0, if the column holds dates

---@param list number[]
---@return number[] each of its numbers once, rising, without NaN
function clock.distinct(list)
  local distinct, seen = {}, {}
  for _, time in ipairs(list) do
    if time == time and not seen[time] then
      seen[time], distinct[#distinct + 1] = true, time
    end
  end
  table.sort(distinct)
  return distinct
end

---@param data Table
---@param unit string?
---@return string
local function usual_column(data, unit)
  for _, name in ipairs { "t", "time", unit or "day", "date" } do
    if Table.find(data, name) then return name end
  end
  check.fail(
    "fit needs the option 'time', to name the column of times: one of %s",
    table.concat(Table.names(data), ", ")
  )
end

---@param m Model
---@param data Table
---@param options FitOptions
---@return Clock
function clock.new(m, data, options)
  local name = options.time or usual_column(data, m.time_unit)
  local column, origin = Table.column(data, name), type(options.from) == "string" and options.from or nil
  local dated = times.are_dates(column)
  if origin and not dated then
    check.fail("'from' must be a number, as the column '%s' has no dates", name)
  end
  if origin then times.day(origin, "'from'") end
  local rows = times.numbers(column, ("the column '%s'"):format(name), m.time_unit, origin)
  local self =
    { name = name, from = not origin and options.from or 0, rows = rows, distinct = clock.distinct(rows) }
  self.origin = origin or dated and times.origin(column, rows) or nil

  local first, last = self.distinct[1], self.distinct[#self.distinct]
  if not first then check.fail("the column '%s' has no times", name) end
  if not options.from and last > first and first > 10 * (last - first) then
    check.warn(
      "the data start at %s = %s, but the model starts at 0; give 'from' to say when it starts",
      name,
      text.number(first)
    )
  end
  return self
end

---The one spacing of the rows. With uneven rows, a count might cover the gap before it or not.
---@param self Clock
---@param column string
---@return number
local function spacing(self, column)
  local list, least, most = self.distinct, math.huge, 0
  for i = 2, #list do
    least, most = math.min(least, list[i] - list[i - 1]), math.max(most, list[i] - list[i - 1])
  end
  if #list < 2 or most - least > 1e-6 * most then
    check.fail(
      "the rows are not evenly spaced in '%s', so say what each count covers: "
        .. '{ per_interval = "%s", interval = %s } if rows are missing, '
        .. 'or interval = "since_last" if it covers all the time since the row before',
      self.name,
      column,
      text.number(#list < 2 and 1 or least)
    )
  end
  return (list[#list] - list[1]) / (#list - 1)
end

---@param self Clock
---@param interval number|"since_last"|nil
---@param column string
---@return fun(time: number): number when the interval that ends at a row's time begins
---@return number? length if all are equally long
function clock.beginnings(self, interval, column)
  if interval == "since_last" then
    local before = {}
    for i, time in ipairs(self.distinct) do
      before[time] = self.distinct[i - 1] or self.from
    end
    return function(time) return before[time] end
  end
  local length = interval or spacing(self, column)
  return function(time)
    return math.abs(time - length - self.from) <= SAME_TIME * length and self.from or time - length
  end,
    length
end

return clock
