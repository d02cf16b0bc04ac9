-- The options that every figure takes.
local check = require "epilua.support.check"
local colours = require "epilua.figure.colours"
local foreign = require "epilua.figure.foreign_options"
local legend_place = require "epilua.figure.legend_place"
local lists = require "epilua.support.lists"
local translation = require "epilua.support.translation"

---The options that `epi.theme` can set for a whole script.
---@class ThemeOptions
---@field size table? `{ 8.5, 6, "cm" }`, "mm" or "in" (the default); the height may be left out
---@field font_size number? in points; by default from 6 to 10, to suit the size
---@field dpi number? of a PNG, 150 by default
---@field colours table|string? names or "#RRGGBB": a list, or by series, as in `{ I = "red" }`; also `colors`
---@field styles table|string? likewise: "solid", "dashed", "dotted", "dashdot", "steps" or "points"
---@field labels table|string? likewise: your own text for the series, or for any name that is drawn
---@field legend boolean|string? "below" (the default), "outside", a corner such as "top right", or false
---@field language string? "en" or "fr"
---@field typeset boolean? true gives your own text subscripts and Greek letters, as in "beta_H (day^-1)"

---@class FigureOptions: ThemeOptions
---@field file string? .png, .svg, .pdf, .eps, .tex, .gp or .gif; by default a window, or text in the terminal
---@field title string?
---@field xlabel string?
---@field ylabel string?
---@field y2label string?
---@field zlabel string? of the third axis, or of the colours
---@field log string|boolean? the axes to make logarithmic, such as "y", "xy" or "y2"; true is "y"
---@field xrange (number|string)[]? `{ low, high }`; this, `vlines` and `shade` take dates on a dated axis
---@field yrange number[]?
---@field y2range number[]?
---@field zrange number[]?
---@field y2 string|string[]? the series to draw against a second y axis, on the right
---@field stacked boolean? true draws the curves as areas, one on top of another
---@field points table? data to mark: `{ x = list, y = list, label = }`, or a list of those
---@field hlines table|number? reference lines: numbers, or `{ value, label = }`
---@field vlines table|number?
---@field shade number[][]? intervals of x to shade, each `{ from, to }`
---@field columns integer? how many panels stand side by side
---@field gnuplot string|string[]? raw commands, run before each panel is drawn

local options = {}

local UNITS_IN_AN_INCH = { ["in"] = 1, cm = 2.54, mm = 25.4 }
local LEAST_INCHES, MOST_INCHES = 1, 40
-- What each of the `styles` sets in a series. The signs are MATLAB's.
local STYLES = {
  solid = { dashed = false },
  dashed = { dashed = 1 },
  dotted = { dashed = 2 },
  dashdot = { dashed = 3 },
  line = { style = "line", dashed = false },
  steps = { style = "steps" },
  points = { style = "points" },
}
local STYLE_SIGNS = {
  o = "points",
  ["."] = "points",
  ["-"] = "solid",
  ["--"] = "dashed",
  [":"] = "dotted",
  ["-."] = "dashdot",
  ["dash-dot"] = "dashdot",
}

---The metatable of a list that takes the place of `file`, and collects a plot instead of drawing it.
options.Collector = { __name = "collector of plots" }

---Text that is shown as typed, unless the option `typeset` is given.
---@type Checker
function options.literal(value, what) return { text = check.string(value, what), typed = true } end

---Numbers to draw; NaN leaves a gap.
options.values = check.list_of(check.that("a number", function(value) return type(value) == "number" end))

---Lets one item stand for a list of one.
---@param item Checker
---@param is_single fun(value: any): any
---@return Checker
local function one_or_more(item, is_single)
  return function(value, what)
    return check.list_of(item, 0)(is_single(value) and { value } or value, what)
  end
end

---A place on the x axis. Text is a date, which is checked against the calendar of each panel.
---@type Checker
local function x_place(value, what) return type(value) == "string" and value or check.number(value, what) end

---@type Checker
local function x_range(value, what)
  local has_date = type(value) == "table"
    and #value == 2
    and (type(value[1]) == "string" or type(value[2]) == "string")
  return (has_date and check.list_of(x_place) or check.range)(value, what)
end

---@param place Checker
---@return Checker
local function reference_lines(place)
  return one_or_more(function(line, what)
    if type(line) ~= "table" then return place(line, what) end
    return check.options(line, { place, label = options.literal }, what, { 1 })
  end, function(value) return type(value) ~= "table" or rawget(value, "label") end)
end

local points = one_or_more(function(given, what)
  local schema = {
    x = options.values,
    y = options.values,
    z = options.values,
    label = options.literal,
    panel = check.integer(1, 64),
  }
  return check.options(check.table(given, what), schema, what, { "x", "y" })
end, function(value) return type(value) == "table" and rawget(value, 1) == nil end)

local log_axes = check.that(
  'true, or axes such as "y", "xy" or "y2"',
  function(value)
    return type(value) == "boolean" or type(value) == "string" and value:gsub("y2", "y"):find "^[xyz]+$"
  end
)

---Returns the width and any height, in inches.
---@type Checker
local function figure_size(size, what)
  local is_list = type(size) == "table" and type(size[1]) == "number"
  local lengths = is_list and check.list_of(check.any)(size, what) or {}
  local unit = type(lengths[#lengths]) == "string" and table.remove(lengths)
  if #lengths ~= 2 and not (unit and #lengths == 1) then
    check.fail('%s must be { width, height } in inches, or have a unit, as in { 8.5, 6, "cm" }', what)
  end
  local per_inch =
    UNITS_IN_AN_INCH[check.one_of(check.keys(UNITS_IN_AN_INCH))(unit or "in", "unit of size")]
  return lists.map(lengths, function(length)
    local inches = check.number(length, "a length in " .. what) / per_inch
    if inches < LEAST_INCHES or inches > MOST_INCHES then
      local limits = ("from %g to %g %s"):format(
        LEAST_INCHES * per_inch,
        MOST_INCHES * per_inch,
        unit or "inches"
      )
      check.fail(
        "each length in %s must be %s, got %g; the unit comes last, as in %s, and 'dpi' sets the pixels",
        what,
        limits,
        length,
        '{ 85, 60, "mm" }'
      )
    end
    return inches
  end)
end

---@param least number
---@param most number
---@return Checker
local function number_from(least, most)
  local function within(value) return check.is_finite(value) and value >= least and value <= most end
  return check.that(("a number from %g to %g"):format(least, most), within)
end

---One item, a list, or items by the names of series.
---@param item Checker
---@return Checker
local function per_series(item)
  return function(given, what)
    if type(given) ~= "table" then return { item(given, what) } end
    local checked = {}
    for key, value in pairs(given) do
      if type(key) ~= "string" and (math.type(key) ~= "integer" or key < 1) then
        check.reject("a key of " .. what, "the name or the number of a series", key)
      end
      checked[key] =
        item(value, ("%s in %s"):format(type(key) == "string" and key or "item " .. key, what))
    end
    return checked
  end
end

---@param name any
---@return table? fields what the style of this name or sign sets in a series
function options.style_named(name) return STYLES[STYLE_SIGNS[name] or name] end

---@type Checker
local function line_style(value)
  return options.style_named(value) or check.unknown("style", value, check.keys(STYLES))
end

---Three numbers that cannot be places in the palette are one colour.
---@type Checker
local function colour_list(value, what)
  local is_one = colours.is_triple(value) and math.min(table.unpack(value)) < 1
  return per_series(colours.check)(is_one and { value } or value, what)
end

---The options of a ThemeOptions.
options.theme = {
  size = figure_size,
  font_size = number_from(4, 72),
  dpi = number_from(30, 2400),
  colours = colour_list,
  colors = colour_list,
  styles = per_series(line_style),
  labels = per_series(options.literal),
  legend = legend_place,
  language = translation.check,
  typeset = check.boolean,
}

options.schema = lists.with(options.theme, {
  file = function(value, what)
    return getmetatable(value) == options.Collector and value or check.path(value, what)
  end,
  title = options.literal,
  xlabel = options.literal,
  ylabel = options.literal,
  y2label = options.literal,
  zlabel = options.literal,
  log = function(value, what) return log_axes(value, what) == true and "y" or value or "" end,
  xrange = x_range,
  yrange = check.range,
  y2range = check.range,
  zrange = check.range,
  y2 = check.names,
  stacked = check.boolean,
  points = points,
  hlines = reference_lines(check.number),
  vlines = reference_lines(x_place),
  shade = one_or_more(
    x_range,
    function(value) return type(value) == "table" and value[1] ~= nil and type(value[1]) ~= "table" end
  ),
  columns = check.integer(1, 8),
  gnuplot = check.names,
})

---`check.options`, for a schema in which `colors` is another spelling of `colours`, or `color` of `colour`.
---@param given any
---@param schema table<string|integer, Checker>
---@param what string
---@return table
function options.check(given, schema, what)
  foreign(given, schema, what)
  local checked = check.options(given, schema, what)
  for american, british in pairs { colors = "colours", color = "colour" } do
    if checked[american] and checked[british] then
      check.fail("give '%s' or '%s', not both", british, american)
    end
    checked[british], checked[american] = checked[british] or checked[american], nil
  end
  return checked
end

---Fills in the options that are not given. Colours, styles and labels are inherited name by name, and are
---kept apart under `inherited`, because a default may name a series that this figure does not have.
---@param own FigureOptions
---@param defaults ThemeOptions
---@return FigureOptions
function options.with_defaults(own, defaults)
  local merged = lists.with(own, { inherited = {} })
  for name in pairs(options.theme) do
    if name == "colours" or name == "styles" or name == "labels" then
      merged.inherited[name] =
        lists.joined(own.inherited and own.inherited[name] or {}, { defaults[name] })
    elseif merged[name] == nil then
      merged[name] = defaults[name]
    end
  end
  return merged
end

return options
