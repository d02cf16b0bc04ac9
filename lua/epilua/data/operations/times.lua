-- Finds the column that has a table's times, and reads it.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"

local times = {}

---@class TimeOptions
---@field time string|string[]? the column of times, or the year and the week; found from the table by default
---@field weeks "iso"|"mmwr"? the system of numbered weeks; found from the column by default
---@field dates "dmy"|"mdy"|"ymd"? the order in dates like "03/04/2020"

---Adds the options that say where the times are.
---@param schema table<string|integer, Checker>
---@return table<string|integer, Checker>
function times.schema(schema)
  return lists.with(
    { time = check.names, weeks = calendar.OPTIONS.weeks, dates = calendar.OPTIONS.dates },
    schema
  )
end

times.bound = check.that(
  'a date such as "2020-04-03", or a time',
  function(value) return type(value) == "string" or check.is_finite(value) end
)

---@class RowTimes
---@field names string[] of the columns that hold them
---@field name string of those columns together
---@field cells any[] as written
---@field at number[] day numbers, or plain times; NaN if missing
---@field dates DateColumn? unless the times are plain numbers

---@param tbl Table
---@param name string
---@return any cell the first that is not missing
local function first_cell(tbl, name)
  for _, cell in ipairs(Table.column(tbl, name)) do
    if cell == cell then return cell end
  end
end

---@param tbl Table
---@param unit string
---@return string? name of a column of whole numbers that is named for the unit and nothing else
local function numbered(tbl, unit)
  return lists.filter(Table.names(tbl), function(name)
    local word = fold(name):gsub("^mmwr ?", ""):gsub("^epi ?", ""):gsub("^iso ?", "")
    local cell = not word:find " " and calendar.unit(word) == unit and first_cell(tbl, name)
    return type(cell) == "number" and cell < 3000 or type(cell) == "string" and cell:find "^[WS]%d+$"
  end)[1]
end

---A number counts as a date only under a header that speaks of time, since a count may look like 20200413.
---@param tbl Table
---@param name string
---@return boolean
local function holds_dates(tbl, name)
  local cell = first_cell(tbl, name)
  local possible = type(cell) == "string" and cell:find "%d"
    or type(cell) == "number"
      and (calendar.unit(name) or fold(name):find "date" or fold(name):find "week")
  return possible and times.is_date(cell, name) or false
end

---Whether a cell is a date, a week or a month, in some order of its parts and some system of weeks.
---@param cell any
---@param header string?
---@return boolean
function times.is_date(cell, header)
  local ways = { { dates = "dmy" }, { dates = "mdy" }, { dates = "ymd" } }
  if tostring(cell):find "^%d%d%d%d%-?[WSws-]%d%d$" or tostring(cell):find "53$" then
    ways[4] = { weeks = "mmwr" }
  end
  return lists.any(ways, function(options)
    local ok, read = pcall(calendar.read, { cell }, "", header, options)
    return ok and read
  end)
end

---@param tbl Table
---@return string[] names of the columns that hold dates, weeks or months
function times.dated_columns(tbl)
  return lists.filter(Table.names(tbl), function(name) return holds_dates(tbl, name) end)
end

---@param tbl Table
---@return string[]? names of a column of plain times
local function plain_names(tbl)
  local name = Table.find(tbl, "t") or Table.find(tbl, "time") or Table.find(tbl, "temps")
  for _, unit in ipairs { "day", "week", "month", "year" } do
    name = name or numbered(tbl, unit)
  end
  return name and { name }
end

---The times are in the column `date`, or else in the only column of dates, or in a year with a week or a
---month, or in a column that is named for time.
---@param tbl Table
---@return string[]? names
---@return string[] candidates the columns of dates
local function default_names(tbl)
  if Table.find(tbl, "date") then return { Table.find(tbl, "date") }, {} end
  local dated = times.dated_columns(tbl)
  if dated[1] then return #dated == 1 and dated or nil, dated end
  local year, month, week = numbered(tbl, "year"), numbered(tbl, "month"), numbered(tbl, "week")
  local day = month and numbered(tbl, "day")
  if year and (week or month) then return { year, not day and week or month, day }, dated end
  return plain_names(tbl), dated
end

---@param tbl Table
---@param options TimeOptions
---@param what string the operation
---@param plain boolean? takes plain times if the table has them beside a column of dates
---@return RowTimes
function times.read(tbl, options, what, plain)
  if #tbl == 0 then check.fail("%s needs rows, but the table has none", what) end
  local names, candidates = options.time, nil
  if not names then
    names, candidates = default_names(tbl)
    if plain and not (names and names[2]) then names = plain_names(tbl) or names end
  end
  if not names then
    local choices = candidates[1] and table.concat(candidates, ", ") or rows.listed(Table.names(tbl))
    check.fail("%s needs the option 'time', to name the column of times: one of %s", what, choices)
  end
  local cells, name = calendar.cells(tbl, names)
  -- The option weeks may be meant for the result, so it must not turn months like 2020-03 into weeks.
  local monthly = calendar.unit(name) == "month" or names[2] and calendar.unit(names[2]) == "month"
  local notation = { weeks = not monthly and options.weeks or nil, dates = options.dates }
  local dates = calendar.read(cells, ("the column '%s'"):format(name), name, notation)
  local at, warnings = dates and dates.days, { dates and dates.doubt }
  if not dates then
    at, warnings = calendar.read_numbers(cells, name)
  end
  for _, warning in ipairs(warnings) do
    check.warn("%s", warning)
  end
  return { names = rows.spelled(tbl, names), name = name, cells = cells, at = at, dates = dates }
end

---The table's times if they are numbered weeks, whose system may show in only a few of the rows.
---@param tbl Table
---@return RowTimes?
function times.weeks(tbl)
  local names = default_names(tbl)
  if not names or #tostring(first_cell(tbl, names[1])) > #"2020-W01" then return nil end
  local ok, found = check.quietly(times.read, tbl, { time = names }, "")
  return ok and found or nil
end

---The rows that have a time. Others give a warning.
---@param found RowTimes
---@param what string the operation
---@return integer[]
function times.known_rows(found, what)
  local known = lists.map(found.at, function(time, row) return time == time and row or nil end)
  if #known < #found.at then
    check.warn("%s leaves out %d row(s) with nothing in '%s'", what, #found.at - #known, found.name)
  end
  return known
end

---The times from the start of `from` to the end of `to`. A day, a week or a month is taken whole.
---@param found RowTimes
---@param options { from: any, to: any }
---@return number first
---@return number last
function times.range(found, options)
  local dates = found.dates
  local function bound(key)
    local given, what = options[key], "'" .. key .. "'"
    if not dates then
      return check.number(given, ("%s, like the times in '%s',"):format(what, found.name))
    end
    local day = calendar.read_date(given, what, dates)
      or check.reject(what, ("a date, like those in '%s'"):format(found.name), given)
    if key == "from" or tostring(given):find ":" then return day end
    local weeks = (dates.period == "week" or tostring(given):find "%d[-]?[WSws]%d")
      and (dates.weeks or "iso")
    local ok, read = pcall(calendar.read, { given }, what, dates.period, { weeks = weeks or nil })
    local period = ok and read and read.period
    return (period and select(2, calendar.period_of(day, period, dates.weeks)) or day + 1) - 1e-6
  end
  local first, last = options.from and bound "from" or -math.huge, options.to and bound "to" or math.huge
  if last < first then
    check.fail("'to' (%s) must not come before 'from' (%s)", options.to, options.from)
  end
  return first, last
end

return times
