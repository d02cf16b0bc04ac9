-- The limits of one axis.
local check = require "epilua.support.check"

local axes = {}

---@class AxisRange: { low: number, high: number, log: boolean? }
---@field calendar Timeline? the values are times, which are labelled as dates
---@field centre number? of a colour scale that diverges

---@param log boolean?
---@return AxisRange
function axes.empty(log) return { low = math.huge, high = -math.huge, log = log } end

---Widens a range to hold the values, apart from those that its axis cannot show.
---@param range AxisRange
---@param values number[]?
function axes.include(range, values)
  local low, high, least = range.low, range.high, range.log and 0 or -math.huge
  for _, value in ipairs(values or {}) do
    if value > least and value < math.huge then
      if value < low then low = value end
      if value > high then high = value end
    end
  end
  range.low, range.high = low, high
end

---A step of 1, 2 or 5 times a power of ten, which cuts `width` into at most about `count` parts.
---@param width number
---@param count number
---@return number
function axes.step(width, count)
  local unit = 10 ^ math.floor(math.log(width / count, 10))
  for _, factor in ipairs { 1, 2, 5 } do
    if factor * unit * count >= width * 0.999 then return factor * unit end
  end
  return 10 * unit
end

---The ends of an axis for data in this range. A padded axis starts at 0 if the data come near to it.
---@param range AxisRange
---@param padding number as a fraction of the range
---@param what string the name of the axis
---@return number low
---@return number high
function axes.limits(range, padding, what)
  local low, high = range.low, range.high
  local drawable = range.log and "above 0, as a log axis needs" or "finite"
  if low > high then check.fail("there is nothing to draw: no %s value is %s", what, drawable) end
  if range.log then
    local margin = math.max(high ^ padding / low ^ padding, high < 1.01 * low and 2 or 1)
    return low / margin > 0 and low / margin or low, math.min(high * margin, 1e308)
  end
  local size = math.max(math.abs(low), math.abs(high))
  if size > 1e300 then check.fail("the %s values are too large to draw", what) end
  if size < 1e-300 then return 0, 1 end
  -- A constant is drawn flat, without magnifying the solver's noise.
  if high - low < 1e-6 * size then return low - size / 20, high + size / 20 end
  if padding > 0 and low >= 0 and low < 0.3 * high then return 0, high * (1 + padding) end
  return low - padding * (high - low), high + padding * (high - low)
end

---Moves each end of a linear axis out to a round value, if one is very near, so that it gets a tick.
---@param scale AxisRange
function axes.round_ends(scale)
  local width = scale.high - scale.low
  local step = axes.step(width, 5)
  local low, high = math.floor(scale.low / step + 1e-9) * step, math.ceil(scale.high / step - 1e-9) * step
  if scale.low - low < 0.015 * width then scale.low = math.min(low, scale.low) end
  if high - scale.high < 0.015 * width then scale.high = math.max(high, scale.high) end
end

---@param scale AxisRange
---@param value number
---@return number fraction of the way along the axis
function axes.fraction(scale, value)
  if not scale.log then return (value - scale.low) / (scale.high - scale.low) end
  local low = math.log(scale.low)
  return value > 0 and (math.log(value) - low) / (math.log(scale.high) - low) or -1
end

return axes
