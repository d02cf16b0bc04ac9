-- Reads a column of dates as day numbers, and single dates that are written like those of a column.
local check = require "epilua.support.check"
local core = require "core.calendar"
local dates = require "epilua.data.calendar.dates"
local lists = require "epilua.support.lists"
local notation = require "epilua.data.calendar.notation"
local weeks = require "epilua.data.calendar.weeks"

local column = {}

---@class DateOptions
---@field weeks WeekSystem?
---@field dates "dmy"|"mdy"|"ymd"?
---@field years boolean? numbers such as 1944.04 are dates
column.OPTIONS = { weeks = check.one_of { "iso", "mmwr" }, dates = check.one_of { "dmy", "mdy", "ymd" } }

---@class DateColumn: DateNotation
---@field days number[] the day number of each row, or NaN if it is missing
---@field first number the earliest of them
---@field period "month"|"week"? what each cell names, if not a day; its number is that of the first day
---@field zone number? the days by which the clock of the day numbers is ahead of UTC, if the cells say so
---@field doubt string? a warning about how the column was read

---@param cells any[]
---@return boolean
function column.is_text(cells)
  for _, cell in ipairs(cells) do
    if cell == cell then return type(cell) == "string" end
  end
  return false
end

---@param text string
---@return boolean
local function is_season(text)
  local year, following = text:match "^%d%d(%d%d)%-(%d%d)$"
  return year ~= nil and (tonumber(year) + 1) % 100 == tonumber(following)
end

---The days from the first cell to the last, if all are dates in this order.
---@param cells any[]
---@param order integer
---@return number?
local function span_in_order(cells, order)
  local first, last = math.huge, -math.huge
  for _, cell in ipairs(cells) do
    if cell == cell then
      local day = type(cell) == "string" and core.parse_in_order(cell, order)
      if not day then return nil end
      first, last = math.min(first, day), math.max(last, day)
    end
  end
  return last - first
end

---The order of dates like 1/29/20 that did not come through the reader as cells, such as the names of
---columns. As in the reader, the year could come first only if that puts the dates closer together.
---@param cells any[]
---@param what string
---@return integer? order nil if it does not matter, or if none fits
local function infer_order(cells, what)
  local doubtful
  for _, cell in ipairs(cells) do
    if type(cell) == "string" and cell:find "^%d%d?[/.-]%d" and not core.parse(cell) then
      doubtful = doubtful or cell
    end
  end
  if not doubtful then return nil end
  local dmy, mdy = span_in_order(cells, dates.ORDERS.dmy), span_in_order(cells, dates.ORDERS.mdy)
  local ymd = span_in_order(cells, dates.ORDERS.ymd)
  if dmy and mdy or ymd and ymd <= (dmy or mdy or math.huge) then
    local choices = ymd and '"ymd", "dmy" or "mdy"' or '"dmy" or "mdy"'
    check.fail(
      "the dates in %s, such as %s, are ambiguous; give their order as dates = %s",
      what,
      check.describe(doubtful),
      choices
    )
  end
  return dmy and dates.ORDERS.dmy or mdy and dates.ORDERS.mdy or nil
end

---Rows that all have one time of day are days of the local calendar, and stay as written through a change
---to summer time. Other rows are moved to the clock of the earliest, so that the time between them is right.
---@param read DateColumn
---@param zones table<integer, number> by row
local function to_one_clock(read, zones)
  local one_hour, earliest, zone = true, math.huge, 0
  for row, own in pairs(zones) do
    one_hour = one_hour and math.abs((read.days[row] - read.first + 0.5) % 1 - 0.5) < 1e-7
    if read.days[row] - own < earliest then
      earliest, zone = read.days[row] - own, own
    end
  end
  if one_hour then return end
  read.zone, read.first = zone, math.huge
  for row, own in pairs(zones) do
    read.days[row] = read.days[row] - (own - zone)
    read.first = math.min(read.first, read.days[row])
  end
end

---@param cells any[]
---@return DateColumn? dates nil unless every cell is a year, perhaps with a fraction
local function of_decimal_years(cells)
  local read = { days = {}, first = math.huge }
  for i, cell in ipairs(cells) do
    if cell == cell and not (type(cell) == "number" and cell >= 1500 and cell <= 2200) then return nil end
    read.days[i] = cell == cell and dates.of_decimal_year(cell) or cell
    if cell == cell then read.first = math.min(read.first, read.days[i]) end
  end
  return read.first < math.huge and read or nil
end

---A mixture of days, weeks and months is an error, and so are dates that could be something else.
---@param given any[]
---@param what string the column, as messages should name it
---@param name string? its header, which can tell weeks from months, and one system of weeks from the other
---@param options DateOptions?
---@return DateColumn? dates nil if the cells are not text, nor numbers like 20200413
function column.read(given, what, name, options)
  options = options or {}
  local system = options.weeks or dates.systems[given]
  local cells = notation.to_iso(given, name, system ~= nil)
  if not column.is_text(cells) then return options.years and of_decimal_years(cells) or nil end
  local read, zones = { days = {}, first = math.huge }, {}
  read.order = dates.orders[given] or dates.ORDERS[options.dates] or infer_order(cells, what)
  read.weeks, read.doubt = weeks.system(cells, what, name, system)
  local function reject(row, expected)
    check.reject(("row %d of %s"):format(row, what), expected, given[row])
  end
  local example, invalid, seasons, varied, zoned = nil, nil, true, false, false
  for i, cell in ipairs(cells) do
    local day, period, zone = dates.parse(cell, read)
    read.days[i], zones[i], zoned = day or cell, zone, zoned or (zone or 0) ~= 0
    if day then
      if not example then
        example, read.period = cell, period
      end
      if period ~= read.period then
        reject(i, ('a %s like "%s"'):format(read.period or "date", example))
      end
      read.first, seasons, varied =
        math.min(read.first, day), seasons and is_season(cell), varied or cell ~= example
    elseif cell == cell then
      invalid = invalid or i
    end
  end
  if seasons and varied and column.is_text(given) then
    check.fail("%s could hold months or seasons of two years, as in %s; write whole dates", what, example)
  end
  if invalid then reject(invalid, weeks.expected(cells[invalid], read.weeks) or "a date") end
  if zoned then to_one_clock(read, zones) end
  return read
end

---The day number of a date that is given as an option.
---@param given any
---@param what string
---@param beside DateColumn? the date may be written in this column's notation
---@return number? day nil for a number, unless it is like 20200413, or like the column's 202015
function column.read_date(given, what, beside)
  local date = beside and beside.period and notation.unpacked(given) or given
  date = notation.to_iso({ date })[1]
  if type(date) ~= "string" then return nil end
  local day, _, zone =
    dates.parse(beside and beside.period == "week" and notation.as_week(date) or date, beside)
  if not day then check.reject(what, 'a date such as "2020-04-03"', given) end
  local states_zone = lists.any(
    { "Z$", "UTC$", "GMT$", ":.*[+-]" },
    function(mark) return date:find(mark) end
  )
  return beside and beside.zone and states_zone and day - (zone - beside.zone) or day
end

return column
