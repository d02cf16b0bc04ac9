-- Figures. Every `:plot` describes its panels, and passes them to `figure.draw` with the user's options.
local check = require "epilua.support.check"
local checkers = require "epilua.figure.options"
local complete = require "epilua.figure.complete"
local formats = require "epilua.figure.formats"
local lay_out = require "epilua.figure.layout"
local lists = require "epilua.support.lists"
local names = require "epilua.figure.names"
local settings = require "epilua.support.settings"
local write_script = require "epilua.figure.script"

local figure = {
  date_label = names.date,
  equilibrium_label = names.equilibrium,
  measure_label = names.measure,
  moment_label = names.moment,
  name_label = names.described,
  time_label = names.time,
  unit_label = names.unit,
}

---@class Series
---@field x number[] NaN leaves a gap
---@field y number[]? every style but a band needs it
---@field z number[]? makes the panel three-dimensional
---@field low number[]? of a band or error bars
---@field high number[]?
---@field label Label? without one, the series is not in the legend
---@field style "line"|"steps"|"points"|"dots"|"bars"|"hbars"|"band"|"errorbars"?
---with hbars, x is the length and y the category
---@field name string? of the column that it shows, by which options such as `colours` can refer to it
---@field y2 boolean? true draws it against the second y axis
---@field colour Colour? by default the series' position
---@field own_colour boolean? whether the user gave this series its colour, which a list then leaves alone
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
---@field y2label Label?
---@field zlabel Label? of the third axis, or of the colours
---@field calendar Timeline? x is time on this calendar, and is labelled with dates unless it is logarithmic
---@field log string? such as "y"
---@field xrange number[]?
---@field yrange number[]?
---@field y2range number[]?
---@field zrange number[]? heat maps with the same one share a colour scale
---@field shade number[][]? intervals of x, each `{ from, to }`
---@field timeline TimelineRow[]? drawn above the axes
---@field hlines (number|{ [1]: number, label: Label })[]?
---@field vlines (number|{ [1]: number, label: Label })[]?
---@field marks { x: number, y: number, label: Label, boxed: boolean?, room: number? }[]? text at a point;
---with `room`, a share of the width, it is centred there if it fits
---@field categories Label[]? names for y = 1, 2, ... from the bottom up
---@field phase boolean? x is a variable and not the time, so its range is padded as that of y is
---@field lifted boolean? the y axis starts just below 0, so that a curve along y = 0 can be seen
---@field filled boolean? bands cover it to its edges, so it has a whole frame in front of them
---@field heatmap Grid?
---@field square boolean? x and y have the same unit
---@field contour { level: number?, label: Label? }? contours on the heat map; that level is highlighted,
---and the colours diverge from it
---@field surface Grid?

---@class Figure
---@field panels Panel[]?
---@field frames Panel[][]? in place of panels, for an animated .gif
---@field title Label?

---Checks the options of a `:plot`: those of every figure, and its own. A string is a file or a column.
---@param given table?
---@param own table<string|integer, Checker>?
---@param what string
---@return FigureOptions
function figure.options(given, own, what)
  local schema = lists.with(checkers.schema, lists.with(own or {}, {}))
  if type(given) == "string" then
    given = schema[1] and not given:find "%.%w+$" and { given } or { file = given }
  end
  return checkers.check(given, schema, what)
end

---@param layout FigureLayout
---@param options FigureOptions
local function warn_of_problems(layout, options)
  if not layout.problems[1] then return end
  local problems = table.concat(table.move(lists.unique(layout.problems), 1, 3, 1, {}), ", and ")
  local advice = (options.font_size and "a smaller 'font_size', " or "")
    .. "a larger 'size' or shorter 'labels'"
  local message = "not everything fits in %s at %.3g by %.3g cm: %s; give %s, or draw less"
  check.warn(message, options.file, 2.54 * layout.width, 2.54 * layout.height, problems, advice)
end

---@param plots Plot[]
local function warn_of_missing_axes(plots)
  local has_z, has_y2, of_z, of_y2 = false, false, nil, nil
  for _, plot in ipairs(plots) do
    local given, log = plot.options, plot.options.log or ""
    of_z = of_z
      or given.zlabel and "'zlabel'"
      or given.zrange and "'zrange'"
      or log:find "z" and 'log = "z"'
    of_y2 = of_y2 or log:find "y2"
    for _, panel in ipairs(plot.panels) do
      has_z, has_y2 = has_z or panel.scales.z or panel.scales.cb, has_y2 or panel.has_y2
    end
  end
  if of_z and not has_z then
    check.warn("%s has no effect, as this figure has neither a third axis nor a colour scale", of_z)
  end
  if of_y2 and not has_y2 then
    check.warn "log = \"y2\" has no effect, as this figure has no second y axis; name its series in 'y2'"
  end
end

---Lays out and draws some plots. When it returns, the file is complete.
---@param frames Plot[][] the plots of each frame; only an animation has several frames
---@param title Text? over several plots
---@param options FigureOptions with their defaults
---@return string? path
function figure.render(frames, title, options)
  warn_of_missing_axes(frames[1])
  local first = lay_out(frames[1], title, options)
  local like_first =
    lists.with(options, { font_size = first.font_size, size = { first.width, first.height } })
  local layouts = lists.map(
    frames,
    function(plots, i) return i == 1 and first or lay_out(plots, title, like_first) end
  )
  local function script(terminal)
    return table.concat(lists.map(layouts, function(layout) return write_script(layout, terminal) end))
  end
  local size = lists.with(first, { dpi = options.dpi, is_chosen = options.size ~= nil })
  if not options.file then return formats.show(size, script) end
  local path = formats.write(options.file, size, script)
  warn_of_problems(first, options)
  return path
end

---Draws to `options.file`, a window or the terminal. If `file` is a collector, as from `epi.figure`, the
---description and its options are added to that instead.
---@param description Figure
---@param options FigureOptions checked by `figure.options`
---@return string? path
function figure.draw(description, options)
  local file = options.file
  if description.frames and (type(file) ~= "string" or formats.of(file) ~= "gif") then
    check.fail 'an animation needs file = "name.gif", and cannot be a panel of another figure'
  end
  if type(file) == "table" then
    return table.insert(file, { description = description, options = options })
  end
  options = checkers.with_defaults(options, settings.theme or {})
  local function plots_of(panels) return { complete(panels, description.title, options) } end
  return figure.render(lists.map(description.frames or { description.panels }, plots_of), nil, options)
end

return figure
