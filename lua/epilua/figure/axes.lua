-- Ranges and ticks.
local check = require "epilua.support.check"

local axes = { MOST_Y_TICKS = 7 }

---@class Extent: { low: number, high: number, log: boolean? }

---@param log boolean?
---@return Extent
function axes.empty(log) return { low = math.huge, high = -math.huge, log = log } end

---@param extent Extent
---@param values number[]?
function axes.include(extent, values)
  local low, high, least = extent.low, extent.high, extent.log and 0 or -math.huge
  for _, value in ipairs(values or {}) do
    if value > least and value < math.huge then
      if value < low then low = value end
      if value > high then high = value end
    end
  end
  extent.low, extent.high = low, high
end

---A round step that cuts `width` into at most about `count` parts.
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

---@param extent Extent
---@param padding number as a share of the width
---@param what string
---@return number low
---@return number high
function axes.range(extent, padding, what)
  local low, high = extent.low, extent.high
  if low > high then
    check.fail(
      "there is nothing to draw: no %s value is %s",
      what,
      extent.log and "above 0, as a log axis needs" or "finite"
    )
  end
  if extent.log then
    local margin = math.max((high / low) ^ padding, high < 1.01 * low and 2 or 1)
    return low / margin, high * margin
  end
  local size = math.max(math.abs(low), math.abs(high))
  if size > 1e300 then check.fail("the %s values are too large to draw", what) end
  if size < 1e-300 then return 0, 1 end
  -- Solver noise on a constant must not fill the panel.
  if high - low < 1e-6 * size then return low - size / 20, high + size / 20 end
  if padding > 0 and low >= 0 and low < 0.3 * high then return 0, high * (1 + padding) end
  return low - padding * (high - low), high + padding * (high - low)
end

---Ticks for a short log axis, which has too few powers of ten: 1, 2, 5, or even steps if it is shorter still.
---@param scale Extent
---@return string
local function ticks_within_decades(scale)
  local ticks, step = {}, scale.high < 5 * scale.low and axes.step(scale.high - scale.low, 5)
  local first = math.floor(step and scale.low / step or 3 * math.floor(math.log(scale.low, 10)))
  for k = first, first + 9 do
    ticks[#ticks + 1] = ("%.12g"):format(
      step and math.max(k, 1) * step or ({ 1, 2, 5 })[k % 3 + 1] * 10.0 ^ (k // 3)
    )
  end
  return "(" .. table.concat(ticks, ", ") .. ")"
end

---The commands for one axis.
---@param name "x"|"y"|"z"|"cb"
---@param scale Extent with its final ends
---@param tick_count number
---@param markup Markup
---@return string
function axes.commands(name, scale, tick_count, markup)
  local format, ticks =
    "%h", ("%.15g"):format(scale.log and 10 or axes.step(scale.high - scale.low, tick_count))
  if scale.log then
    local decades = math.log(scale.high, 10) - math.log(scale.low, 10)
    ticks = decades < 1.8 and ticks_within_decades(scale)
      or ("1e%d"):format(math.ceil(decades / tick_count))
    if decades >= 1.8 and (scale.low < 1e-3 or scale.high > 1e4) then format = "10^{%L}" end
  elseif scale.high - scale.low < 1e-4 * math.abs(scale.high) then
    format = "%.8h"
  end
  format = markup == "plain" and "%g" or markup == "latex" and "$" .. format .. "$" or format
  return ("%sset %srange [%.15g:%.15g]\nset %stics %s\nset format %s '%s'"):format(
    scale.log and ("set logscale %s\nunset m%stics\n"):format(name, name) or "",
    name,
    scale.low,
    scale.high,
    name,
    ticks,
    name,
    format
  )
end

---About how many characters the widest tick label has.
---@param scale Extent
---@return number
function axes.label_width(scale)
  if scale.log then return 5 end
  local step, size =
    axes.step(scale.high - scale.low, axes.MOST_Y_TICKS),
    math.max(math.abs(scale.low), math.abs(scale.high))
  if size >= 1e6 or step < 1e-4 then return scale.high - scale.low < 0.1 * size and 10 or 6.5 end
  local decimals = math.max(0, -math.floor(math.log(step, 10) + 1e-9))
  return #("%." .. decimals .. "f"):format(size) + (scale.low < 0 and 1 or 0)
end

return axes
