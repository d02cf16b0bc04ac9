-- The default figure of a table: columns against one of them.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local SCHEMA = {
  check.string,
  x = check.string,
  style = check.one_of { "line", "points", "dots", "steps", "bars" },
}

---The table's own spelling. A name such as I_H is typeset, and a header in words is left as it is.
---@param tbl Table
---@param name string
---@return Label
local function label(tbl, name)
  local own = Table.find(tbl, name)
  return own:find "[ \x80-\xFF]" and { text = own } or own
end

---@param tbl Table
---@param name string
---@return number[]
---@return Label
---@return Timeline?
local function abscissa(tbl, name)
  local column = Table.column(tbl, name)
  local dates = calendar.read(column, ("the column '%s'"):format(name), name)
  if not dates then return column, label(tbl, name) end
  local timeline = calendar.timeline(dates.first, nil, dates)
  return timeline:times(dates.days), phrase("days since %s", figure.date_label(dates.first)), timeline
end

---Draws the named columns, or all columns of numbers, against the first column or the one given as `x`.
---
---    epi.read("data/boarding_school_1978.csv"):plot { "in_bed", x = "day", file = "school.png" }
---@param tbl Table
---@param options table? the options of every figure, `x`, and `style` ("line", "points", "steps", "bars")
---@return any
return function(tbl, options)
  options = figure.options(options, SCHEMA, "plot")
  if #tbl == 0 then check.fail "the table has no rows to draw" end
  local x_name = options.x or Table.names(tbl)[1]
  local x, xlabel, timeline = abscissa(tbl, x_name)
  local series = {}
  for _, name in
    ipairs(options[1] and lists.unique(lists.joined(options, options.y2 or {})) or Table.names(tbl))
  do
    local y = Table.column(tbl, name)
    local numeric = type(y[1]) == "number" and not calendar.is_text(y)
    if options[1] and not numeric then check.fail("cannot draw '%s', which is not numbers", name) end
    if numeric and (options[1] or y ~= Table.column(tbl, x_name)) then
      series[#series + 1] = { x = x, y = y, label = label(tbl, name), style = options.style, name = name }
    end
  end
  if #series == 0 then check.fail("the table has no column of numbers to draw against '%s'", x_name) end
  local panel = { xlabel = xlabel, calendar = timeline, series = series }
  if #series == 1 then
    panel.ylabel, series[1].label = series[1].label, nil
  end
  return figure.draw({ panels = { panel } }, options)
end
