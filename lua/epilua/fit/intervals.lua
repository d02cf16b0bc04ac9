-- The interval of time that each count covers.
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local text = require "epilua.support.text"

local intervals = {}

-- Rounding errors up to these sizes are ignored: as a share of an interval, and in days.
local TIME_TOLERANCE, DAY_TOLERANCE = 1e-9, 1e-6

---@alias Interval number|"since_last"|"month"|"quarter"|"year"

---@param times ObservationTimes
---@param interval Interval?
---@return Period? period the month, quarter or year that each count covers, as given or as the dates show
function intervals.period(times, interval)
  if interval then return calendar.MONTHS_IN[interval] and interval end
  return times.period or times.days and calendar.period_marked(times.days)
end

---@param timeline Timeline
---@param time number
---@param period Period
---@return number beginning of the period that the time falls in
---@return number ending
local function period_at(timeline, time, period)
  local first, following = calendar.period_of(math.floor(timeline:day(time) + DAY_TOLERANCE), period)
  return timeline:time(first), timeline:time(following)
end

---A row ends at its own time, unless it names a whole month.
---@param times ObservationTimes
---@param time number
---@return number
function intervals.ending(times, time)
  return times.period and select(2, period_at(times.timeline, time, times.period)) or time
end

---Uneven rows are an error, because a count might or might not cover the gap before it.
---@param times ObservationTimes
---@param column string
---@return number
local function even_spacing(times, column)
  local list, least, most = times.distinct, math.huge, 0
  for i = 2, #list do
    least, most = math.min(least, list[i] - list[i - 1]), math.max(most, list[i] - list[i - 1])
  end
  if #list > 1 and most - least <= 1e-6 * most then return (list[#list] - list[1]) / (#list - 1) end
  local months_apart = times.timeline and #list > 1 and least * times.timeline.unit > 27.5
  if months_apart then
    check.fail(
      "the dates in '%s' are not evenly spaced, so say what each count covers: "
        .. '{ per_interval = "%s", interval = "month" } for the calendar month of its date '
        .. '(or "quarter", or "year"), interval = "since_last" for all the time since the row before, '
        .. "or a length of time that ends at its date",
      times.name,
      column
    )
  end
  check.fail(
    "the rows are not evenly spaced in '%s', so say what each count covers: "
      .. '{ per_interval = "%s", interval = %s } if rows are missing, '
      .. 'or interval = "since_last" if it covers all the time since the row before',
    times.name,
    column,
    text.number(#list < 2 and 1 or least)
  )
end

---@param times ObservationTimes
---@param period Period
local function check_one_date_each(times, period)
  local days = times.days
    or check.fail("interval = \"%s\" needs dates, but the column '%s' has none", period, times.name)
  for i = 2, #days do
    if calendar.period_of(days[i], period) <= days[i - 1] then
      check.fail(
        "each count is to cover a %s, but %s and %s in '%s' fall in the same one",
        period,
        calendar.format(days[i - 1]),
        calendar.format(days[i]),
        times.name
      )
    end
  end
end

---@param times ObservationTimes
---@param interval Interval?
---@param column string of the counts
---@return fun(time: number): number, number when the interval of the row at a time begins and ends
---@return number? length if all are equally long
---@return Period? period if they are months, quarters or years
function intervals.of(times, interval, column)
  local period = intervals.period(times, interval)
  if period then
    check_one_date_each(times, period)
    return function(time) return period_at(times.timeline, time, period) end, nil, period
  elseif interval == "since_last" then
    local before = {}
    for i, time in ipairs(times.distinct) do
      before[time] = i > 1 and intervals.ending(times, times.distinct[i - 1]) or times.from
    end
    return function(time) return before[time], intervals.ending(times, time) end
  end
  local length = interval or even_spacing(times, column)
  local function ends(time)
    time = intervals.ending(times, time)
    local at_start = math.abs(time - length - times.from) <= TIME_TOLERANCE * length
    return at_start and times.from or time - length, time
  end
  return ends, length
end

return intervals
