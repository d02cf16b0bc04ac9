-- Which column of the data has the times, and what its header and its digits say about them.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"

local time_column = {}

local START_WORDS = lists.set { "start", "starting", "begin", "beginning", "commencing", "debut" }
local END_WORDS = lists.set { "end", "ending", "ended", "fin" }
local PERIOD_WORDS =
  lists.set { "date", "period", "periode", "interval", "of", "de", "la", "epi", "iso", "mmwr" }
local SATURDAY = 2 -- the day number of 3 January 1970
local MOST_DECIMALS = 6 -- a year with more is exact to the minute

---@param data Table
---@param unit string
---@return string? name of the only column that is named for the unit
local function named_for(data, unit)
  local found = lists.filter(
    Table.names(data),
    function(name)
      return calendar.unit((fold(name):gsub("^mmwr", ""):gsub("^epi", ""):gsub("^iso", ""))) == unit
    end
  )
  return #found == 1 and found[1] or nil
end

---Whether numbered weeks start again in a later year, so that they cannot serve as times alone.
---@param years any[]
---@param weeks any[]
---@return boolean
local function restarts(years, weeks)
  for i = 2, #weeks do
    local numbers = lists.filter({ years[i], years[i - 1], weeks[i], weeks[i - 1] }, check.is_finite)
    if #numbers == 4 and (years[i] - years[i - 1]) * (weeks[i] - weeks[i - 1]) < 0 then return true end
  end
  return false
end

---@param data Table
---@param unit string
---@return string?
local function by_name(data, unit)
  for _, name in ipairs { "t", "time", unit, "date", "temps" } do
    if Table.find(data, name) then return Table.find(data, name) end
  end
  for _, name in ipairs(Table.names(data)) do
    local named = not name:find "[%s%p]" and calendar.unit(name)
    if named and named == calendar.unit(unit) then return name end
  end
  return nil
end

---@param data Table
---@return string?
local function only_dates(data)
  local names = require("epilua.data.operations.times").dated_columns(data)
  return #names == 1 and names[1] or nil
end

---A column named date comes first if the options have a date, since other times may count from another day.
---@param options FitOptions
---@param unit string? of the model
---@return string|string[]
function time_column.default(options, unit)
  local data = options.data
  if (options.origin or type(options.from) == "string") and Table.find(data, "date") then
    return "date"
  end
  local name, year, week = by_name(data, unit or "day"), named_for(data, "year"), named_for(data, "week")
  local month = named_for(data, "month")
  local first = week and Table.column(data, week)[1]
  local numbered = type(first) == "number" and first <= 53
  if
    year
    and numbered
    and (not name or name == week and restarts(Table.column(data, year), Table.column(data, week)))
  then
    return { year, week }
  end
  return name
    or not numbered and week
    or month and calendar.is_text(Table.column(data, month)) and month
    or only_dates(data)
    or check.fail(
      "fit needs the option 'time', to name the column of times: one of %s",
      table.concat(Table.names(data), ", ")
    )
end

---What a header such as week_start says that its dates are one end of. Any other word in it, as in
---date_debut_symptomes, means that something else starts or ends then.
---@param name string
---@param words table<string, true> that name that end
---@return "week"|"period"|nil
local function end_named(name, words)
  local is_named, weekly = false, false
  for word in fold((name:gsub("(%l)(%u)", "%1 %2"))):gsub("week", "week "):gmatch "%a+" do
    local is_week = word:find "week$" or word == "semaine"
    if not (is_week or words[word] or PERIOD_WORDS[word]) then return nil end
    is_named, weekly = is_named or words[word], weekly or is_week
  end
  return is_named and (weekly and "week" or "period") or nil
end

---@param name string
---@return "week"|"period"|nil what the header says that the dates are the start of
function time_column.starts(name) return end_named(name, START_WORDS) end

---Whether a header such as week_ending stands over the last days of ISO or MMWR weeks.
---@param name string
---@param days number[]
---@return boolean
function time_column.has_last_days(name, days)
  local function is_other_day(day) return day % 7 ~= SATURDAY and day % 7 ~= SATURDAY + 1 end
  return end_named(name, END_WORDS) == "week" and not lists.any(days, is_other_day)
end

---Years such as 1944.04 are plain times, unless the fit has dates or the model counts in another unit.
---@param name string
---@param time_unit string?
---@param options FitOptions
---@return boolean
function time_column.years_are_dates(name, time_unit, options)
  local named, unit = calendar.unit(name) == "year", calendar.unit(time_unit)
  if type(options.from) == "string" or options.origin then return named or unit == "year" end
  return named and unit ~= nil and unit ~= "year" and not options.from
end

---The most by which the spacing of decimal years varies if the rows are evenly spaced dates: their last
---digit, and a day for the leap years.
---@param cells any[]
---@return number? years nil unless the cells are years with at least two decimals
function time_column.rounding(cells)
  local decimals = 0
  for _, cell in ipairs(cells) do
    if cell == cell then
      if type(cell) ~= "number" or cell < 1500 or cell > 2200 then return nil end
      while decimals < MOST_DECIMALS and math.abs((cell * 10 ^ decimals + 0.5) % 1 - 0.5) > 1e-5 do
        decimals = decimals + 1
      end
    end
  end
  return decimals >= 2 and 10 ^ -decimals + 1 / 365 or nil
end

return time_column
