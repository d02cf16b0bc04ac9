-- The ticks of an axis of dates: round hours, days, Mondays, or the first days of months or years.
local core = require "core.calendar"
local dates = require "epilua.data.calendar.dates"

local ROUNDING = 1e-6 -- in days
local MONDAY = 4 -- the day number of 5 January 1970
local DAY_STEPS = { 1 / 1440, 1 / 288, 1 / 96, 1 / 48, 1 / 24, 1 / 8, 1 / 4, 1 / 2, 1, 2, 7, 14 }
local MONTH_STEPS = { 1, 2, 3, 6 }
local DAYS_A_MONTH = 365.25 / 12

local MONTH_NAMES = {
  en = { "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec" },
  fr = {
    "janv.",
    "févr.",
    "mars",
    "avr.",
    "mai",
    "juin",
    "juil.",
    "août",
    "sept.",
    "oct.",
    "nov.",
    "déc.",
  },
}

---@param least number
---@return integer step in months: a part of a year, or 1, 2 or 5 times a power of 10 years
local function month_step(least)
  for _, step in ipairs(MONTH_STEPS) do
    if step >= least then return step end
  end
  local power = 12
  while 5 * power < least do
    power = 10 * power
  end
  return power * (least <= power and 1 or least <= 2 * power and 2 or 5)
end

---@param first number
---@param last number
---@param count number
---@return number[] days
---@return "hour"|"day"|"month"|"year" precision
local function round_days(first, last, count)
  local days, least = {}, (last - first) / count
  for _, step in ipairs(DAY_STEPS) do
    if step >= least then
      for k = math.ceil((first - MONDAY - ROUNDING) / step), math.floor((last - MONDAY + ROUNDING) / step) do
        days[#days + 1] = MONDAY + k * step
      end
      return days, step < 1 and "hour" or "day"
    end
  end
  local step, year = month_step(least / DAYS_A_MONTH), core.parts(first)
  for months = 12 * year // step * step, 12 * core.parts(last) + 12, step do
    local day = core.first_of(months // 12, months % 12 + 1)
    if day >= first - ROUNDING and day <= last + ROUNDING then days[#days + 1] = day end
  end
  return days, step < 12 and "month" or "year"
end

---A label names its year, or for hours its day, only where that differs from the label before.
---@param timeline Timeline
---@param low number the first time of the axis
---@param high number the last
---@param count number the most intervals
---@param language "en"|"fr"?
---@return { value: number, text: string }[] ticks whose values are times
return function(timeline, low, high, count, language)
  local days, precision = round_days(timeline:day(low), timeline:day(high), count)
  local ticks, before = {}, nil
  for i, day in ipairs(days) do
    local year, month, number, clock = dates.format(day):match "^(-?%d+)-(%d+)-0?(%d+) ?([%d:]*)"
    month = MONTH_NAMES[language or "en"][tonumber(month)]
    local date = precision == "month" and month or number .. " " .. month
    local context = precision == "hour" and date or year
    local text = precision == "year" and year or context ~= before and date .. " " .. year or date
    if precision == "hour" then
      clock = clock == "" and "00:00" or clock:sub(1, 5)
      text = context ~= before and date .. " " .. clock or clock
    end
    ticks[i], before = { value = timeline:time(day), text = text }, context
  end
  return ticks
end
