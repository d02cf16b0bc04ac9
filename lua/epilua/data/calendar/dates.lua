-- Single dates, and the periods of the calendar. The arithmetic of days is in core/table/calendar.c.
local core = require "core.calendar"

---@alias Period "week"|"month"|"quarter"|"year"
---@alias WeekSystem "iso"|"mmwr" ISO 8601's weeks start on Monday, and those of the CDC's MMWR on Sunday

---What the text of a date leaves open, and its column settles.
---@class DateNotation
---@field order integer? of the day, the month and the year, from `dates.ORDERS`
---@field weeks WeekSystem? "iso" by default

local dates = { format = core.format, MONTHS_IN = { month = 1, quarter = 3, year = 12 } }

-- The values of DateOrder in core/table/date.h.
dates.ORDERS = { dmy = 1, mdy = 2, ymd = 3 }

---The order of day, month and year in which a file wrote each column of dates like 03/04/2020, before the
---reader made ISO text of it.
---@type table<any[], integer>
dates.orders = setmetatable({}, { __mode = "k" })

---The system of each column of weeks that was cut from a longer one, whose other rows may have settled it.
---@type table<any[], WeekSystem>
dates.systems = setmetatable({}, { __mode = "k" })

---@param day number
---@param period Period
---@param weeks WeekSystem? "iso" by default
---@return number first the first day of the period that `day` falls in
---@return number following the first day of the next
function dates.period_of(day, period, weeks)
  local year, month, weekday = core.parts(day)
  if weeks == "mmwr" then weekday = weekday % 7 + 1 end
  if period == "week" then return day // 1 - weekday + 1, day // 1 - weekday + 8 end
  month = month - (month - 1) % dates.MONTHS_IN[period]
  return core.first_of(year, month), core.first_of(year, month + dates.MONTHS_IN[period])
end

---@param days number[] in ascending order
---@return Period? period if the days are the first days of successive ones, or all the last days
function dates.period_marked(days)
  for period in pairs(days[2] and dates.MONTHS_IN or {}) do
    local firsts, lasts, expected = true, true, nil
    for _, day in ipairs(days) do
      local first, following = dates.period_of(day, period)
      local successive = first == (expected or first)
      firsts, lasts =
        firsts and successive and day == first, lasts and successive and day == following - 1
      expected = following
      if not (firsts or lasts) then break end
    end
    if firsts or lasts then return period end
  end
  return nil
end

---In both systems, week 1 is the one that holds 4 January.
---@param year integer
---@param weeks WeekSystem?
---@return number
local function start_of_week_1(year, weeks)
  return (dates.period_of(core.first_of(year, 1) + 3, "week", weeks))
end

---@param year integer
---@param weeks WeekSystem?
---@return number count 52 or 53
function dates.weeks_in(year, weeks)
  return (start_of_week_1(year + 1, weeks) - start_of_week_1(year, weeks)) // 7
end

---The day number of a year with a fraction, which is a share of that year's own length.
---@param year number
---@return number
function dates.of_decimal_year(year)
  local whole = math.floor(year)
  local first = core.first_of(whole, 1)
  return first + (year - whole) * (core.first_of(whole + 1, 1) - first)
end

---Parses a date, a month such as 2020-01, or a week such as 2020-W01.
---@param text any
---@param notation DateNotation?
---@return number? day the first day of a month or a week; nil if the text is none of these
---@return "month"|"week"? period
---@return number? zone the days by which the clock of a date is ahead of UTC
function dates.parse(text, notation)
  if type(text) ~= "string" then return nil end
  local order, weeks = notation and notation.order, notation and notation.weeks
  local year, mark, number = text:match "^([12]%d%d%d)(%-?[MWSws]?)(%d%d?)$"
  if not year then
    local day, zone
    if order then
      day, zone = core.parse_in_order(text, order)
    end
    if not day then
      day, zone = core.parse(text)
    end
    if day then return day, nil, zone end
    day = core.parse_month(text)
    return day, day and "month"
  end
  -- 2020-1 and 2020-S1 may be quarters or semesters.
  if #number == 1 and not mark:find "[MWw]" then return nil end
  year, number = tonumber(year), tonumber(number)
  if mark:find "[WSws]" then
    local exists = number >= 1 and number <= dates.weeks_in(year, weeks)
    if exists then return start_of_week_1(year, weeks) + 7 * (number - 1), "week" end
  elseif mark ~= "" and number >= 1 and number <= 12 then
    return core.first_of(year, number), "month"
  end
  return nil
end

return dates
