-- Table:to_long.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rows = require "epilua.data.operations.rows"
local times = require "epilua.data.operations.times"

---@class LongOptions
---@field keep string|string[]? the columns to repeat; with no columns named, all others are stacked
---@field names_to string? the column for the old names; "date", "week", "month", "year" or "name" by default
---@field values_to string? the column for their cells; "value" by default
---@field weeks "iso"|"mmwr"? the system of weeks in the names
---@field dates "dmy"|"mdy"|"ymd"? the order in names like "03/04/2020"
local SCHEMA = {
  check.string,
  keep = check.names,
  names_to = check.string,
  values_to = check.string,
  weeks = calendar.OPTIONS.weeks,
  dates = calendar.OPTIONS.dates,
}

---@param name string
---@return boolean
local function is_year(name) return name:find "^[12]%d%d%d$" ~= nil end

---@param name string
---@return boolean
local function is_date(name) return name:find "%d" ~= nil and times.is_date(name) end

---What the names of the stacked columns become as cells: dates in ISO form, numbers, or text.
---@param stacked string[]
---@param options LongOptions
---@return any[] cells
---@return string name for their column
local function names_as_cells(stacked, options)
  local function all(test)
    return not lists.any(stacked, function(name) return not test(name) end)
  end
  if all(is_date) then
    local dates = calendar.read(stacked, "the names of the columns", options.names_to, options)
    if dates.period == "week" then
      local cells = lists.joined(stacked)
      calendar.systems[cells] = dates.weeks
      return cells, dates.weeks == "mmwr" and "mmwr_week" or "week"
    end
    local function text(day) return calendar.format(day):sub(1, dates.period and #"2020-01" or -1) end
    return lists.map(dates.days, text), dates.period or "date"
  end
  if not all(function(name) return name:find "^%d+$" or name:find "^%d+%.%d+$" end) then
    return stacked, "name"
  end
  return lists.map(stacked, function(name) return tonumber(name) end), all(is_year) and "year" or "name"
end

---Stacks columns into one, in a new table that has a row for each of their cells. By default they are the
---columns whose names are dates or years, as in the files of Johns Hopkins University.
---
---    local run = epi.load "sir":simulate { to = 2, step = 1 }
---    print(run:to_long { "S", "I", "R", names_to = "compartment", values_to = "people" })
---@param tbl Table
---@param options LongOptions? the names of the columns to stack, then the options
---@return Table
return function(tbl, options)
  options = check.options(options, SCHEMA, "to_long")
  local all, stacked, kept = Table.names(tbl), rows.spelled(tbl, options), rows.spelled(tbl, options.keep)
  local function other_than(names)
    local set = lists.set(names)
    return lists.filter(all, function(name) return not set[name] end)
  end
  if not stacked[1] then
    local others = other_than(kept)
    stacked = lists.first_filled(lists.filter(others, is_date), lists.filter(others, is_year))
    if options.keep then stacked = lists.first_filled(stacked, others) end
  end
  if not stacked[1] then
    check.fail "no column is named for a date; list those that to_long should stack, or the rest as 'keep'"
  end
  if not options.keep then kept = other_than(stacked) end
  local labels, name = names_as_cells(stacked, options)
  local names_to, values_to = options.names_to or name, options.values_to or "value"
  if names_to == values_to or lists.set(kept)[names_to] or lists.set(kept)[values_to] then
    check.fail("the result would have two columns of one name; give another 'names_to' or 'values_to'")
  end

  local sources = lists.map(stacked, function(each) return Table.column(tbl, each) end)
  local chosen, places, values = {}, {}, {}
  for row = 1, #tbl do
    for j, source in ipairs(sources) do
      local i = #chosen + 1
      chosen[i], places[i], values[i] = row, j, source[row]
    end
  end
  local columns = rows.columns(tbl, kept, chosen, times.weeks(tbl))
  columns[names_to], columns[values_to] = rows.cells(labels, places), values
  -- The times come first, where epi.input and plot look for them.
  local names = name == "name" and lists.joined(kept, { names_to }) or lists.joined({ names_to }, kept)
  return Table.derived(tbl, lists.joined(names, { values_to }), columns)
end
