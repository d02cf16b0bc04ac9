-- Finds the even spacing behind rows that are not quite even: those of a publication hour that moves, and
-- those of rounded decimal years.
local lists = require "epilua.support.lists"

local spacing = {}

local TOLERANCE = 1e-6 -- gaps that differ by this share are equal
local MOST_HOURS_MOVED = 6 -- beyond this, a row belongs to its calendar day and not to the nearest
local MOST_SHARE_ROUNDED = 0.6 -- of a gap; a missing row changes it by more
local FEWEST_ROUNDED_ROWS = 5

---@param list number[] in ascending order
---@return number[]
function spacing.gaps(list)
  return lists.map(list, function(time, i) return list[i + 1] and list[i + 1] - time end)
end

---@param gaps number[]
---@return boolean
local function are_equal(gaps)
  return not lists.any(gaps, function(gap) return math.abs(gap - gaps[1]) > TOLERANCE * gaps[1] end)
end

---@param times ObservationTimes of dates
---@return number[]? times at the first row's time of day; nil if a day has several rows
local function at_one_hour(times)
  local first = times.days[1]
  local function offset(day) return (day - first + 0.5) % 1 - 0.5 end
  local near =
    not lists.any(times.days, function(day) return math.abs(offset(day)) > MOST_HOURS_MOVED / 24 end)
  local moved = lists.map(times.days, function(day)
    local whole_days = near and math.floor(day - first + 0.5) or day // 1 - first // 1
    return times.timeline:time(first + whole_days)
  end)
  return #lists.unique(moved) == #moved and moved or nil
end

---The least-squares line through the times. Where the model starts within rounding of a row, or of one gap
---before the first, the line is moved to meet it.
---@param times ObservationTimes of decimal years
---@param gaps number[]
---@return number[]? times nil if rounding does not explain the gaps
local function on_a_line(times, gaps)
  local list, count = times.distinct, #times.distinct
  local middle, mean, slope = (count + 1) / 2, 0, 0
  for i, time in ipairs(list) do
    mean, slope = mean + time / count, slope + (i - middle) * (time - list[1]) * 12 / (count ^ 3 - count)
  end
  local most = math.min(times.rounding, MOST_SHARE_ROUNDED * slope)
  if
    count < FEWEST_ROUNDED_ROWS or lists.any(gaps, function(gap) return math.abs(gap - slope) > most end)
  then
    return nil
  end
  local first = mean + (1 - middle) * slope
  local steps = math.floor((first - times.from) / slope + 0.5)
  if (steps == 0 or steps == 1) and math.abs(first - steps * slope - times.from) <= most then
    first = times.from + steps * slope
  end
  return lists.map(list, function(_, i) return first + (i - 1) * slope end)
end

---@param times ObservationTimes
---@return number[] times one for each of `times.distinct`, and the same list if they need no evening out
function spacing.evened(times)
  local gaps = spacing.gaps(times.distinct)
  if are_equal(gaps) then return times.distinct end
  if times.rounding then return on_a_line(times, gaps) or times.distinct end
  return times.days and at_one_hour(times) or times.distinct
end

---@param gaps number[]
---@return number? gap the least, if most gaps are that long and the others are multiples of it
function spacing.regular(gaps)
  local least, shortest = require("core.lists").extent(gaps), 0
  for _, gap in ipairs(gaps) do
    if math.abs((gap / least + 0.5) % 1 - 0.5) > TOLERANCE then return nil end
    shortest = shortest + (gap < 1.5 * least and 1 or 0)
  end
  return 2 * shortest > #gaps and least or nil
end

return spacing
