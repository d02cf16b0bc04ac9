-- epi.plot: a figure of any lists or columns.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local checkers = require "epilua.figure.options"
local colours = require "epilua.figure.colours"
local figure = require "epilua.figure"
local key_of = require("epilua.figure.typeset").key
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

---The unnamed items are series. Every option of a figure applies too.
---@class PlotOptions: FigureOptions
---@field x number[]|string[]|string? numbers or dates, shared by the series; 1, 2, 3, ... by default
---@field y table|string? one list, or a table of named lists; with `data`, names
---@field y2 table|string? the same, for a second y axis; or the labels of series
---@field z number[]|string? draws in three dimensions
---@field data Table? a run, or any table of columns, that names refer to
---@field style string? "line" (the default), "steps", "points", "dots", "bars", "band" or "errorbars"
---@field panels boolean? true gives each series its own panel

---@type Checker
local function column(value, what)
  return type(value) == "string" and value or checkers.values(value, what)
end

---@type Checker
local function abscissa(value, what)
  return type(value) == "table" and not Table.is(value) and calendar.is_text(value) and value
    or column(value, what)
end

local style = check.one_of { "line", "steps", "points", "dots", "bars", "band", "errorbars" }
local SERIES = {
  x = abscissa,
  y = column,
  z = column,
  low = column,
  high = column,
  label = checkers.literal,
  style = style,
  colour = colours.check,
  color = colours.check,
  dashed = check.boolean,
  width = check.positive,
  y2 = check.boolean,
}

---@type Checker
local function one_series(value, what)
  if type(value) == "string" or type(value) == "table" and type(rawget(value, 1)) == "number" then
    return { y = column(value, what) }
  end
  if Table.is(check.table(value, what)) or rawget(value, 1) ~= nil then
    check.fail("%s must be a series, as in { x = run.t, y = run.I }", what)
  end
  local named = checkers.style_named(value.style)
  if not named or named.style == value.style then return checkers.check(value, SERIES, what) end
  -- The other names and signs of the option `styles`.
  local curve = checkers.check(lists.with(value, { style = named.style or "line" }), SERIES, what)
  return lists.with(named, curve)
end

local SCHEMA = {
  one_series,
  x = abscissa,
  y = check.any,
  y2 = check.any,
  z = column,
  data = check.that("a run or a table of columns", Table.is),
  style = style,
  panels = check.boolean,
}

---@param given any one list or name, or a table of them
---@param option "y"|"y2"
---@return Series[]
local function series_in(given, option)
  if type(given) ~= "table" or type(given[1]) == "number" then
    return { one_series(given, "'" .. option .. "'") }
  end
  return lists.map(check.keys(given), function(key)
    local curve = one_series(given[key], ("%s in '%s'"):format(key, option))
    return lists.with(curve, { label = curve.label or type(key) == "string" and key or nil })
  end)
end

---All the series. Of the option `y2`, only the names of series that are listed elsewhere are left.
---@param options PlotOptions
---@return Series[]
local function listed_series(options)
  local y, known, names = options.y, {}, {}
  local from_y = y ~= nil and series_in(y, "y") or {}
  local is_single = type(y) ~= "table" or type(y[1]) == "number"
  local all = is_single and lists.joined(from_y, options) or lists.joined(options, from_y)
  for _, curve in ipairs(all) do
    known[curve.y or false], known[curve.label and key_of(curve.label) or false] = true, true
  end
  for _, curve in ipairs(options.y2 ~= nil and series_in(options.y2, "y2") or {}) do
    if type(curve.y) == "string" and (known[curve.y] or not options.data) then
      names[#names + 1] = curve.y
    else
      all[#all + 1], curve.y2 = curve, true
    end
  end
  options.y2 = options.y2 and names
  return all
end

---@param curve Series
---@param options PlotOptions
local function resolve(curve, options)
  curve.x, curve.z, curve.style = curve.x or options.x, curve.z or options.z, curve.style or options.style
  curve.style = curve.style or curve.low and (curve.y and "errorbars" or "band")
  curve.name = type(curve.y) == "string" and curve.y or nil
  curve.label = curve.label or type(curve.y) == "string" and curve.y or nil
  local bounded = curve.style == "band" or curve.style == "errorbars"
  local needed = { y = curve.style ~= "band", low = bounded, high = bounded }
  for _, field in ipairs { "x", "y", "z", "low", "high" } do
    if needed[field] and not curve[field] then
      check.fail("a series of style %q needs %s", curve.style or "line", field)
    end
    if type(curve[field]) == "string" then
      if not options.data then
        check.fail("'%s' names a column, so epi.plot needs data = ...", curve[field])
      end
      curve[field] = Table.column(options.data, curve[field])
    end
  end
  curve.own_colour = curve.colour ~= nil
  local count = #(curve.y or curve.low)
  curve.x = curve.x or require "epilua.support.linspace"(1, count, count)
end

---Resolves each series, and turns dates into days since the earliest of all.
---@param all Series[]
---@param options PlotOptions
---@return Label? xlabel if there are dates
---@return Timeline?
local function resolve_all(all, options)
  local origin, dated = math.huge, {}
  for _, curve in ipairs(all) do
    local x = curve.x or options.x
    resolve(curve, options)
    if calendar.is_text(curve.x) then
      dated[#dated + 1] = calendar.read(curve.x, "'x'", type(x) == "string" and x or nil)
      origin = math.min(origin, dated[#dated].first)
    end
  end
  if #dated == 0 then return nil end
  if #dated < #all then
    check.fail "some series have dates for x and some numbers; give all the same kind"
  end
  for i, curve in ipairs(all) do
    curve.x = calendar.timeline(origin):times(dated[i].days)
  end
  return phrase("days since %s", figure.date_label(origin)), calendar.timeline(origin)
end

---Draws any columns of numbers. Each unnamed item is a series, `{ x =, y =, label = }`, which may also have
---`z`, `low`, `high`, `style`, `colour`, `dashed`, `width` and `y2`. With `data`, it may be a column's name.
---
---    local x = epi.linspace(0, 3, 4)
---    epi.plot { x = x, y = { squares = { 0, 1, 4, 9 }, doubles = { 0, 2, 4, 6 } }, file = "powers.png" }
---    epi.plot {
---      { x = x, y = { 0, 1, 4, 9 }, label = "model", colour = "navy" },
---      { x = { 1, 2 }, y = { 1.2, 3.7 }, label = "data", style = "points" },
---      file = "series.png",
---    }
---@param options PlotOptions
---@return string? path of the file
local function plot(options)
  if Table.is(options) or type(check.table(options, "the argument of epi.plot")[1]) == "number" then
    check.fail "epi.plot takes one table of options; write epi.plot { x = run.t, y = run.I }, or run:plot()"
  end
  options = figure.options(options, SCHEMA, "epi.plot")
  options.x = options.x or options.data and Table.names(options.data)[1]
  local all = listed_series(options)
  if #all == 0 then
    check.fail "epi.plot needs something to draw, as in epi.plot { x = list, y = list }"
  end
  local xlabel, timeline = resolve_all(all, options)
  xlabel = xlabel or type(options.x) == "string" and options.x or nil
  local zlabel = type(options.z) == "string" and options.z or nil
  local panels = { { series = all, xlabel = xlabel, calendar = timeline, zlabel = zlabel } }
  for i, curve in ipairs(options.panels and all or {}) do
    panels[i] =
      { series = { curve }, xlabel = xlabel, calendar = timeline, zlabel = zlabel, title = curve.label }
    curve.name, curve.label = curve.name or curve.label and key_of(curve.label), nil
  end
  return figure.draw({ panels = panels }, options)
end

return plot
