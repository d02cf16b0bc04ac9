-- The ticks of an axis: as many round values as have room for their labels.
local axes = require "epilua.figure.axes"
local labels = require "epilua.figure.labels"
local lists = require "epilua.support.lists"
local metrics = require "epilua.figure.metrics"
local translation = require "epilua.support.translation"

local ticks = {}

local MOST_TICKS = 8
-- In ems: the usual distance between ticks, and the least gap between their labels.
local SPACING = { horizontal = 4.5, vertical = 2.4 }
local GAP = { horizontal = 0.8, vertical = 0.3 }

---@class Tick: { value: number, text: Typeset }

---@class Ticks: { [integer]: Tick }
---@field width number of the widest label, in ems
---@field step number? between the values, or on a log axis their ratio

---@param value number
---@param decimals integer
---@param language Language
---@return string
local function fixed(value, decimals, language)
  local text = ("%." .. math.min(math.max(decimals, 0), 17) .. "f"):format(math.abs(value))
  if language == "fr" then text = text:gsub("^(%d%d+)(%d%d%d)", "%1\u{202F}%2") end
  return (value < 0 and "−" or "") .. translation.decimals(text, language)
end

---@param value number
---@return integer
local function exponent_of(value) return math.floor(math.log(math.abs(value), 10) + 1e-9) end

---@param exponent integer
---@return Typeset
local function power(exponent) return "10" .. labels.script(fixed(exponent, 0, "en"), true) end

---@param value number
---@param step number the last digit that is shown is that of this
---@param size number the largest value of the axis, which decides on a power of ten
---@param language Language
---@return Typeset
local function number(value, step, size, language)
  if value == 0 then return "0" end
  local exponent = exponent_of(size)
  if exponent < 6 and exponent > -4 then return fixed(value, -exponent_of(step), language) end
  return fixed(value / 10 ^ exponent, exponent - exponent_of(step), language) .. "×" .. power(exponent)
end

---@param scale AxisRange
---@param count number the most intervals
---@param language Language
---@return Ticks
local function linear(scale, count, language)
  local step = axes.step(scale.high - scale.low, count)
  local first, last = math.ceil(scale.low / step - 1e-9), math.floor(scale.high / step + 1e-9)
  local all, size = { step = step }, step * math.max(math.abs(first), math.abs(last), 1)
  for k = 0, math.min(last - first, 4 * MOST_TICKS) do
    all[k + 1] = { value = (first + k) * step, text = number((first + k) * step, step, size, language) }
  end
  return all
end

---Powers of ten. An axis with too few of them has ticks at 1, 2 and 5 times each, or evenly spaced ones if
---it spans less than a factor of 5.
---@param scale AxisRange
---@param count number the most intervals
---@param language Language
---@return Ticks
local function logarithmic(scale, count, language)
  if scale.high < 5 * scale.low then return lists.joined(linear(scale, count, language)) end
  local decades, all = math.log(scale.high, 10) - math.log(scale.low, 10), {}
  local stride, as_powers =
    math.ceil(decades / count), decades >= 1.8 and (scale.low < 1e-3 or scale.high > 1e4)
  for exponent = exponent_of(scale.low) // stride * stride, exponent_of(scale.high), stride do
    for _, factor in ipairs(decades < 1.8 and { 1, 2, 5 } or { 1 }) do
      local value = factor * 10.0 ^ exponent
      if value >= scale.low * (1 - 1e-9) and value <= scale.high * (1 + 1e-9) then
        all[#all + 1] =
          { value = value, text = as_powers and power(exponent) or number(value, value, value, language) }
      end
    end
  end
  all.step = 10.0 ^ stride
  return all
end

---@param scale AxisRange with a calendar
---@param count number the most intervals
---@param language Language
---@return Ticks
local function dates(scale, count, language)
  return require("epilua.data.calendar").ticks(scale.calendar, scale.low, scale.high, count, language)
end

---@param scale AxisRange
---@param length number of the axis, in ems
---@param direction "horizontal"|"vertical"
---@param language Language
---@return Ticks
function ticks.of(scale, length, direction, language)
  local function clear(a, b)
    local room = length * math.abs(axes.fraction(scale, b.value) - axes.fraction(scale, a.value))
    local needed = direction == "vertical" and 1 or (metrics.width(a.text) + metrics.width(b.text)) / 2
    return room >= needed + GAP[direction]
  end
  local function all_clear(list)
    return #lists.map(list, function(tick, i) return i > 1 and not clear(list[i - 1], tick) or nil end)
      == 0
  end
  local generate = scale.log and logarithmic or scale.calendar and dates or linear
  local usual = math.floor(math.min(math.max(length / SPACING[direction], 3), MOST_TICKS))
  local chosen = generate(scale, usual, language)
  for count = usual + 1, 2 * MOST_TICKS do
    if #chosen < 3 then chosen = generate(scale, count, language) end
  end
  for count = usual, 1, -1 do
    local fewer = not all_clear(chosen) and generate(scale, count, language)
    if fewer and #fewer >= 2 then chosen = fewer end
  end
  while not all_clear(chosen) do
    chosen = lists.map(chosen, function(tick, i) return i % 2 == 1 and tick or nil end)
  end
  -- The centre of a diverging scale always has a tick, which displaces any that is too near.
  if scale.centre and scale.centre >= scale.low and scale.centre <= scale.high then
    local centre =
      { value = scale.centre, text = translation.decimals(("%g"):format(scale.centre), language) }
    if not lists.any(chosen, function(tick) return math.abs(tick.value - centre.value) < 1e-12 end) then
      chosen =
        lists.joined({ centre }, lists.filter(chosen, function(tick) return clear(tick, centre) end))
    end
  end
  chosen.width = metrics.width(table.unpack(lists.map(chosen, function(tick) return tick.text end)))
  return chosen
end

---@param list Ticks
---@param markup Markup? without one, the ticks have no labels
---@return string source for gnuplot's `set xtics`
function ticks.source(list, markup)
  local items = lists.map(list, function(tick)
    local text = markup and labels.markup(tick.text, markup):gsub("%%", "%%%%") or ""
    return ("%s %.15g"):format(labels.quote(text), tick.value)
  end)
  return "(" .. table.concat(items, ", ") .. ")"
end

return ticks
