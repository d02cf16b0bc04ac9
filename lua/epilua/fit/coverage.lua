-- What the counts of one series cover. This settles which end of its interval a row's date is, and which
-- rows belong to the series; intervals.lua then gives the interval that ends at a time.
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local intervals = require "epilua.fit.intervals"
local lists = require "epilua.support.lists"
local spacing = require "epilua.fit.spacing"
local text = require "epilua.support.text"

local coverage = {}

local FEWEST_SKIPS = 3 -- gaps of one length in a row, which chance is unlikely to leave
local LEAST_BATCH = 5 -- smaller counts may well stand between true zeros
local FEWEST_EMPTY_CELLS = 4 -- between the values of a column that is filled on some rows only

---@class Coverage
---@field span fun(time: number): number, number when the count in the row at a time begins and ends
---@field length number? if all are equally long
---@field period Period? if they are months, quarters or years
---@field note string? for the printed fit
---@field warning string?

---@param list number[]
---@return number[] distinct each of its numbers once, in ascending order, without NaN
function coverage.distinct(list)
  local distinct = lists.unique(lists.filter(list, function(time) return time == time end))
  table.sort(distinct)
  return distinct
end

---@param times ObservationTimes
---@param column any[]
---@return number[] times the distinct ones at which the column has a value
function coverage.filled(times, column)
  return coverage.distinct(
    lists.map(
      times.rows,
      function(time, i) return column[i] ~= nil and column[i] == column[i] and time or nil end
    )
  )
end

---A time as a message shows it.
---@param times ObservationTimes
---@param time number
---@return string
function coverage.moment(times, time)
  return times.days and times.timeline:date(time) or "time " .. text.number(time)
end

---A time as the user would write it in an option.
---@param times ObservationTimes
---@param time number
---@return string
function coverage.option(times, time)
  return times.days and ("%q"):format(times.timeline:date(time)) or ("%.10g"):format(time)
end

---@param skips number[] how many rows each value comes after the one before
---@return boolean
local function has_run_of_skips(skips)
  local run = 0
  for i, skip in ipairs(skips) do
    run = skip > 1 and (skip == skips[i - 1] and run + 1 or 1) or 0
    if run >= FEWEST_SKIPS then return true end
  end
  return false
end

---A column that is filled at regular gaps, such as once a week in a daily table, has counts for those gaps.
---@param rows ObservationTimes
---@param match CheckedMatch
---@param places integer[] in `rows.distinct`, of the times with a value
---@return ObservationTimes rows only those with a value, if the others are not the series' own
---@return Interval? interval
---@return string? warning
local function own_rows(rows, match, places)
  local function own(list)
    return lists.map(places, function(place) return list[place] end)
  end
  local filled = lists.with(rows, { distinct = own(rows.distinct), days = rows.days and own(rows.days) })
  local interval, skips = match.interval, spacing.gaps(places)
  if calendar.MONTHS_IN[interval] then return filled, interval end
  if type(interval) == "number" or not skips[1] then return rows, interval end
  local sparse = places[#places] - places[1] - #skips >= FEWEST_EMPTY_CELLS and not lists.set(skips)[1]
  local length = sparse and skips[2] and spacing.regular(spacing.gaps(filled.distinct))
  local period = sparse and skips[2] and not rows.period and intervals.period(filled)
  local one_row = text.number(rows.distinct[2] - rows.distinct[1])
  if period or length then
    local warning = "'%s' is filled on some rows only, so each count is taken to cover the whole gap; "
      .. "to be sure, give interval = %s, or interval = %s if it covers only its own row"
    return filled,
      interval or period or length,
      warning:format(match.column, period and ("%q"):format(period) or text.number(length), one_row)
  elseif sparse or has_run_of_skips(skips) then
    local warning = "'%s' has values between empty rows, and each is taken to cover only its own row; if so, "
      .. 'give interval = %s; if it covers the gap, remove the empty rows and give interval = "since_last"'
    return rows, interval, warning:format(match.column, one_row)
  end
  return rows, interval
end

---@param times ObservationTimes
---@param match CheckedMatch
---@return number? week its length, if each row names a week or the first day of one
---@return boolean starts whether each count starts at its row's time, and is not such a week
local function dating(times, match)
  local header = not match.dated and times.starts
  local week = (times.weeks or header == "week") and 7 / times.timeline.unit or nil
  local by_header = header and match.kind == "per_interval" and match.interval ~= "since_last"
  if by_header and match.interval then return nil, true end
  return week, not week and (match.dated == "start" or by_header) or false
end

---A date stands for the midnight at which it begins, so a count that takes in its last day ends a day later.
---@param times ObservationTimes
---@param match CheckedMatch
---@return number delay from the date of a row to the end of its count
---@return string? warning
local function last_day(times, match)
  if match.dated ~= "last_day" then
    local warning = "the dates in '%s' seem to be the last days of weeks, but each count in '%s' is taken to "
      .. 'end as that day begins; give dated = "last_day" to take that day in, or else dated = "end"'
    return 0, times.last_days and not match.dated and warning:format(times.name, match.column) or nil
  elseif not times.days or times.weeks or times.period then
    check.fail("dated = \"last_day\" needs the dates of days, but the column '%s' has none", times.name)
  end
  return 1 / times.timeline.unit
end

---@param times ObservationTimes
---@param match CheckedMatch of counts per interval, or of a running total
---@param filled number[] the distinct times at which it has a value
---@return Coverage
function coverage.of(times, match, filled)
  local week, starts = dating(times, match)
  local delay, doubt = last_day(times, match)
  local note = (starts or week and not times.weeks)
      and ("each count in '%s' is dated by the start of its interval"):format(match.column)
    or nil
  if match.kind == "cumulative" and not starts then
    return {
      note = note,
      warning = doubt,
      span = function(time) return times.from, intervals.ending(times, time) + (week or delay) end,
    }
  end
  local evened = not (match.interval or intervals.period(times)) and spacing.evened(times)
    or times.distinct
  local moved, place_of = lists.map(evened, function(time) return time + (week or delay) end), {}
  for place, time in ipairs(times.distinct) do
    place_of[time] = place
  end
  local places = lists.map(filled, function(time) return place_of[time] end)
  local rows, interval, warning = own_rows(lists.with(times, { distinct = moved }), match, places)
  local ending_at, length, period = intervals.of(rows, interval or week, match.column)
  -- A count that ends on the first of a month is that of the month before.
  local day_back = period and match.dated == "end" and not times.period and 1 / times.timeline.unit or 0
  local function span(time)
    time = moved[place_of[time]]
    if starts and length then return time, time + length end
    return ending_at(time - (period and delay or 0) - day_back)
  end
  if day_back > 0 then
    note, period =
      ("each count in '%s' covers the %s that ends at its date"):format(match.column, period), nil
  end
  return {
    span = span,
    length = length,
    period = period,
    note = not period and note or nil,
    warning = warning or doubt,
  }
end

---Some publishers write 0, and not an empty cell, on the days between weekly reports.
---@param series MatchedSeries
---@return string? warning
function coverage.zeros_warning(series)
  if not series.length or series.interval then return nil end
  local reported = lists.map(
    series.times,
    function(time, i) return series.counts[i] >= LEAST_BATCH and time or nil end
  )
  local any = lists.map(series.times, function(time, i) return series.counts[i] ~= 0 and time or nil end)
  local gaps = spacing.gaps(coverage.distinct(any))
  local skip = #reported >= FEWEST_SKIPS and gaps[FEWEST_SKIPS] and spacing.regular(gaps)
  if not skip or skip < 1.5 * series.length then return nil end
  local warning = "'%s' is 0 but on one row in %.0f, as if each count covered the whole gap; if so, make the "
    .. "zeros between them missing; if not, give interval = %s"
  return warning:format(series.column, skip / series.length, text.number(series.length))
end

return coverage
