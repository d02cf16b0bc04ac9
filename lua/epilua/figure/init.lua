-- Figures. Every `:plot` describes its panels to `figure.draw`, which adds the user's options.
local axes = require "epilua.figure.axes"
local check = require "epilua.support.check"
local formats = require "epilua.figure.formats"
local labels = require "epilua.figure.labels"
local page = require "epilua.figure.page"

local figure = {}

local MOST_PANELS, MOST_POINTS = 64, 5000000

---@class Series
---@field x number[] NaN leaves a gap
---@field y number[]? all but a band need it
---@field z number[]? makes the panel three-dimensional
---@field low number[]? of a band or error bars
---@field high number[]?
---@field label Label? none keeps it out of the legend
---@field style "line"|"steps"|"points"|"dots"|"bars"|"hbars"|"band"|"errorbars"?
---with hbars, x is the length and y the category
---@field colour integer|"black"|"grey"|"white"? an index into the palette; by default the series' position
---@field dashed boolean|integer? or the number of a pattern; by default later colours are dashed
---@field width number? of a line, 2 by default
---@field opacity number? of a band, 0.25 by default
---@field marker integer? the shape of points; by default it follows the colour
---@field size number? of points, 0.6 by default

---@class Grid: { x: number[], y: number[], z: number[][] } z[j][i] is the value at x[i], y[j]

---@class Panel
---@field series Series[]?
---@field title Label?
---@field xlabel Label?
---@field ylabel Label?
---@field zlabel Label? of the third axis, or of the colours
---@field log string? such as "y"
---@field xrange number[]?
---@field yrange number[]?
---@field zrange number[]? give maps the same one, to put them on one colour scale
---@field shade number[][]? each `{ from, to }`
---@field timeline Track[]? rows of windows and moments, above the axes
---@field hlines (number|{ [1]: number, label: Label })[]?
---@field vlines (number|{ [1]: number, label: Label })[]?
---@field marks { x: number, y: number, label: Label }[]? text beside a place
---@field categories Label[]? names for y = 1, 2, ... from the bottom up
---@field phase boolean? x is no time, so it gets a margin as y does
---@field lifted boolean? y = 0 stands clear of the axis, so that a curve along it shows
---@field heatmap Grid?
---@field square boolean? x and y have the same unit
---@field contour { level: number?, label: Label? }? level lines on the heat map, with one stressed
---@field surface Grid?

---@class Figure
---@field panels Panel[]?
---@field frames Panel[][]? in place of panels, for an animated .gif
---@field title Label?

figure.schema = require("epilua.figure.options").schema

---Checks the options of a `:plot`: those of every figure, and its own. A string is a file or a column.
---@param given table?
---@param own table<string|integer, Checker>?
---@param what string
---@return FigureOptions
function figure.options(given, own, what)
  local schema = {}
  for _, part in ipairs { figure.schema, own or {} } do
    for key, checker in pairs(part) do
      schema[key] = checker
    end
  end
  if type(given) == "string" then
    given = schema[1] and not given:find "%.%w+$" and { given } or { file = given }
  end
  return check.options(given, schema, what)
end

---@param m Model
---@return Label
function figure.time_label(m)
  local unit = m.time_unit
  if not unit then return { text = "time" } end
  local plural = (" second minute hour day week month year generation step "):find(
    " " .. unit .. " ",
    1,
    true
  )
  return { text = ("time (%s%s)"):format(unit, plural and "s" or "") }
end

---A compartment, column or parameter with its description, as in "I_H (infectious humans)".
---@param m Model
---@param name string
---@return Label
function figure.name_label(m, name)
  local description = m.descriptions[name] or m.descriptions[name:match "^[^[]*"]
  return description
      and description ~= name
      and description ~= name .. "s"
      and ("%s (%s)"):format(name, description)
    or name
end

---@generic T: table
---@param original T
---@return T
local function copy(original)
  local made = {}
  for key, value in pairs(original) do
    made[key] = value
  end
  return made
end

---@param spec Panel
local function add_contours(spec)
  local trace, extent = require "epilua.figure.contours", axes.empty()
  for _, row in ipairs(spec.heatmap.z) do
    axes.include(extent, row)
  end
  local step = extent.high > extent.low and axes.step(extent.high - extent.low, 8)
  spec.marks = copy(spec.marks or {})
  for k = step and math.floor(extent.low / step) + 1 or 1, step and math.ceil(extent.high / step) - 1 or 0 do
    local x, y = trace(spec.heatmap, k * step)
    if #x > 30 and k * step ~= spec.contour.level then
      local middle = #x // 6 * 3 + 1
      table.insert(spec.series, { x = x, y = y, colour = "white", width = 0.8 })
      table.insert(
        spec.marks,
        { x = x[middle], y = y[middle], label = ("%g"):format(k * step), boxed = true }
      )
    end
  end
  local x, y = trace(spec.heatmap, spec.contour.level or math.huge)
  if #x > 0 then
    table.insert(spec.series, { x = x, y = y, colour = "#EE3311", width = 3, label = spec.contour.label })
  end
end

---@param curve Series
local function check_lengths(curve)
  if #curve.x > MOST_POINTS then
    check.fail("a curve can have at most %d points; draw fewer", MOST_POINTS)
  end
  for _, field in ipairs { "x", "y", "z", "low", "high" } do
    local values = curve[field] or curve.x
    if #values ~= #curve.x then
      check.fail("cannot draw %d values of %s against %d of x", #values, field, #curve.x)
    end
    if values[1] ~= nil and type(values[1]) ~= "number" then
      check.fail("cannot draw %s, which is text; choose columns of numbers", check.describe(values[1]))
    end
  end
end

---A copy of a panel with the user's options and the defaults applied.
---@param given Panel
---@param index integer
---@param options FigureOptions
---@return Panel
local function complete(given, index, options)
  local spec = copy(given)
  if spec.title and type(spec.ylabel) == "string" then
    local title = labels.plain(spec.title)
    if title == spec.ylabel or title:match "^(.-) %(" == spec.ylabel then spec.ylabel = nil end
  end
  for _, field in ipairs { "xlabel", "ylabel", "zlabel", "log", "xrange", "yrange", "zrange" } do
    spec[field] = options[field] or spec[field]
  end
  for _, field in ipairs { "hlines", "vlines", "shade" } do
    local more = options[field] or {}
    spec[field] = table.move(more, 1, #more, #(spec[field] or {}) + 1, copy(spec[field] or {}))
  end
  spec.series = copy(spec.series or {})
  if spec.contour then add_contours(spec) end
  for i, data in ipairs(options.points or {}) do
    if (data.panel or index) == index then
      table.insert(spec.series, {
        x = data.x,
        y = data.y,
        z = data.z,
        label = data.label,
        style = "points",
        colour = "black",
        marker = i,
      })
    end
  end
  for i, curve in ipairs(spec.series) do
    check_lengths(curve)
    if (curve.z == nil) ~= (spec.series[1].z == nil) then
      check.fail "in three dimensions, every series needs z"
    end
    spec.series[i] = copy(curve)
    spec.series[i].colour, spec.series[i].label =
      curve.colour or i, options.legend ~= false and curve.label or nil
  end
  return spec
end

---@param description Figure
---@param options FigureOptions
---@return Page
---@return Scripter
local function prepare(description, options)
  local frames, layouts = {}, {}
  for f, panels in ipairs(description.frames or { description.panels }) do
    if #panels == 0 or #panels > MOST_PANELS then
      check.fail("a figure has 1 to %d panels, not %d; name the columns to draw", MOST_PANELS, #panels)
    end
    frames[f] = {}
    for i, spec in ipairs(panels) do
      frames[f][i] = complete(spec, i, options)
    end
    layouts[f] = page.lay_out(frames[f], options, options.title or description.title)
  end
  return layouts[1],
    function(markup)
      local scripts = {}
      for f, panels in ipairs(frames) do
        scripts[f] = page.script(layouts[f], panels, options.gnuplot or {}, markup)
      end
      return table.concat(scripts)
    end
end

---Draws to `options.file`, a window or the terminal. When it returns, the file is complete.
---@param description Figure
---@param options FigureOptions checked by `figure.options`
---@return string? path
function figure.draw(description, options)
  if description.frames and (not options.file or formats.of(options.file) ~= "gif") then
    check.fail 'an animation needs file = "name.gif"'
  end
  if options.file then return formats.write(options.file, prepare(description, options)) end
  formats.show(prepare(description, options))
end

return figure
