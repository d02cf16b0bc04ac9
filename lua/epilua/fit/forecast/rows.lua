-- The rows at which a series is predicted: those of its data, those that are missing among them, and those
-- that would follow on the same spacing and dating.
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local spacing = require "epilua.fit.spacing"

local MOST_ROWS = 100000
local SAME_TIME = 1e-6 -- as a share of the spacing
local NEAR_USUAL = 0.4 -- gaps within this share of the median differ from it only by rounding or delay

---@class PredictedRow
---@field label number the time by which the data name the row
---@field time number at which the model is read
---@field beginning number? of the count
---@field observation integer? its place in the series, if the data have a value

---@alias Shift fun(time: number, steps: integer): number

---Moves a time by whole months. The last day of a month stays the last day.
---@param timeline Timeline
---@param months integer in a step
---@return Shift
local function by_months(timeline, months)
  return function(time, steps)
    local day = timeline:day(time)
    local whole = math.floor(day + SAME_TIME)
    local first, following = calendar.period_of(whole, "month")
    local middle = first + 15 + math.floor(steps * months * calendar.days_in "month")
    local new_first, new_following = calendar.period_of(middle, "month")
    local moved = whole == following - 1 and new_following - 1
      or math.min(new_first + whole - first, new_following - 1)
    return timeline:time(moved + day - whole)
  end
end

---@param rows PredictedRow[]
---@param shift Shift
---@param gap number
---@return boolean whether most rows are one step after the row before
local function is_usual(rows, shift, gap)
  local matches = 0
  for i = 2, #rows do
    if math.abs(shift(rows[i - 1].label, 1) - rows[i].label) < SAME_TIME * gap then
      matches = matches + 1
    end
  end
  return 4 * matches > 3 * (#rows - 1)
end

---@param series MatchedSeries
---@param rows PredictedRow[]
---@param times ObservationTimes
---@param step number? the option
---@return Shift
---@return number gap about the length of a step
---@return boolean regular whether a longer gap stands for missing rows
local function spacing_of(series, rows, times, step)
  local timeline, is_rounded = times.timeline, times.rounding
  local gaps = spacing.gaps(lists.map(rows, function(row) return row.label end))
  table.sort(gaps)
  local gap = step or gaps[(#gaps + 1) // 2] or series.length
  local month = timeline and calendar.days_in "month" / timeline.unit
  local months = series.period and calendar.MONTHS_IN[series.period]
    or timeline and gaps[1] and math.floor(gap / month + 0.5)
  local shift = not step and months and months > 0 and by_months(timeline, months)
  if shift and (series.period or is_usual(rows, shift, gap)) then return shift, months * month, true end
  if not gap then check.fail("'%s' has only one time, so give the 'step' between rows", series.column) end
  local regular = not step and gaps[1] and spacing.regular(gaps) ~= nil
  if not (step or regular) then
    -- Rounded times, such as decimal years, are spaced by the mean of their gaps.
    local sum, count = 0, 0
    for _, each in ipairs(gaps) do
      if math.abs(each / gap - 1) < NEAR_USUAL then
        sum, count = sum + each, count + 1
      end
    end
    local mean = count > 0 and sum / count or gap
    local is_length = series.length and math.abs(series.length / mean - 1) < NEAR_USUAL
    gap = is_length and series.length or is_rounded and mean or gap
  end
  return function(time, steps) return time + steps * gap end, gap, regular
end

---@param series MatchedSeries
---@param times ObservationTimes
---@return PredictedRow[] rows one for each time, in order
local function observed_rows(series, times)
  local by_label = {}
  for i, row in ipairs(series.rows) do
    local label, beginning = times.rows[row], series.beginnings and series.beginnings[i]
    by_label[label] = by_label[label]
      or { label = label, time = series.times[i], beginning = beginning, observation = i }
  end
  return lists.map(check.keys(by_label), function(label) return by_label[label] end)
end

---@param series MatchedSeries
---@param times ObservationTimes
---@param to number the last label
---@param step number? between the rows after the data
---@return PredictedRow[]
return function(series, times, to, step)
  local observed, rows = observed_rows(series, times), {}
  local shift, gap, regular = spacing_of(series, observed, times, step)
  if (to - observed[1].label) / gap > MOST_ROWS then
    check.fail(
      "a forecast can have at most %d rows of '%s'; give an earlier 'to'",
      MOST_ROWS,
      series.column
    )
  end
  local last = to + SAME_TIME * gap
  for i, row in ipairs(observed) do
    rows[#rows + 1] = row.label <= last and row or nil
    local following, steps = observed[i + 1], 1
    local limit = following and math.min(following.label - gap / 2, last) or last
    local is_filled = not following or regular and series.interval ~= "since_last"
    while is_filled and shift(row.label, steps) <= limit do
      local added = { label = shift(row.label, steps), time = shift(row.time, steps) }
      if series.kind == "per_interval" then
        added.beginning = series.length and added.time - series.length
          or series.period and shift(row.beginning, steps)
          or shift(row.time, steps - 1)
      else
        added.beginning = row.beginning
      end
      rows[#rows + 1], steps = added, steps + 1
    end
  end
  return rows
end
