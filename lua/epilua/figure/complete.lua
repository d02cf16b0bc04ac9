-- Completes the description of a plot: applies the user's options and the defaults, checks the data, and
-- typesets the labels.
local add_contours = require "epilua.figure.contours"
local check = require "epilua.support.check"
local choices = require "epilua.figure.choices"
local lists = require "epilua.support.lists"
local scales_of = require "epilua.figure.scales"
local translation = require "epilua.support.translation"
local typeset = require "epilua.figure.typeset"
local user_commands = require "epilua.figure.user_commands"

local MOST_POINTS = 5000000 -- in one series, whose data go to gnuplot as text
local MOST_PANELS = 64
local AXIS_LABELS = { "xlabel", "ylabel", "y2label", "zlabel" }

---@class CompleteSeries: Series
---@field text Text? its entry in the legend

---@class CompletePanel: Panel
---@field is_3d boolean
---@field has_y2 boolean?
---@field scales table<string, AxisRange> the range of each axis that it has: x, y, y2, z, and cb for colours
---@field colour_scale Colour[]? the user's own, for a map
---@field texts table<string, Text> the title and the labels of the axes
---@field category_texts Text[]?
---@field legend CompleteSeries[]
---@field language Language
---@field user_parts table<string, true> those that the user's gnuplot commands take over

---What one `:plot` draws. A figure has one of them, or with `epi.figure` several.
---@class Plot
---@field panels CompletePanel[]
---@field title Text?
---@field letter string?
---@field options FigureOptions

---@param series Series
local function check_data(series)
  if #series.x > MOST_POINTS then
    check.fail("a curve can have at most %d points; draw fewer", MOST_POINTS)
  end
  for _, field in ipairs { "x", "y", "z", "low", "high" } do
    local values = series[field] or series.x
    if #values ~= #series.x then
      check.fail("cannot draw %d values of %s against %d of x", #values, field, #series.x)
    end
    if values[1] ~= nil and type(values[1]) ~= "number" then
      check.fail("cannot draw %s, which is text; choose columns of numbers", check.describe(values[1]))
    end
  end
end

---@param items (table|number)[] a number stands for a list of one
---@return table[] copies
local function copies(items)
  return lists.map(
    items,
    function(item) return type(item) == "table" and lists.with(item, {}) or { item } end
  )
end

---Puts times in place of the dates in a panel's own copy of a place or an interval on the x axis.
---@param places (number|string)[]
---@param calendar Timeline?
local function date_to_time(places, calendar)
  for i, place in ipairs(places) do
    if type(place) == "string" then
      if not calendar then
        check.fail("the x axis has no dates, so give a number in place of %s", check.describe(place))
      end
      places[i] = calendar:t(place)
    end
  end
  if places[2] then check.range({ table.unpack(places) }, "an interval of x") end
end

---@param given Panel which is left unchanged
---@param index integer of the panel in its plot
---@param options FigureOptions
---@return Panel
local function with_options(given, index, options)
  local panel = lists.with(given, { language = translation.language(options.language) })
  -- A label that only repeats the title is left out.
  if panel.title and panel.ylabel and typeset.key(panel.title) == typeset.key(panel.ylabel) then
    panel.ylabel = nil
  end
  for _, field in ipairs(lists.joined(AXIS_LABELS, { "log", "xrange", "yrange", "y2range", "zrange" })) do
    panel[field] = options[field] or panel[field]
  end
  for _, field in ipairs { "hlines", "vlines", "shade" } do
    panel[field] = copies(lists.joined(panel[field] or {}, options[field] or {}))
  end
  panel.xrange = panel.xrange and lists.joined(panel.xrange)
  for _, places in ipairs(lists.joined({ panel.xrange }, panel.vlines, panel.shade)) do
    if lists.any(places, function(place) return type(place) == "string" end) then
      date_to_time(places, panel.calendar)
    end
  end
  if (panel.log or ""):find "x" then panel.calendar = nil end
  if panel.calendar and not options.xlabel then panel.xlabel = { text = "date" } end
  for _, field in ipairs { "series", "marks", "timeline" } do
    panel[field] = copies(panel[field] or {})
  end
  if panel.contour then add_contours(panel) end
  for i, points in ipairs(options.points or {}) do
    if (points.panel or index) == index then
      table.insert(panel.series, lists.with(points, { style = "points", colour = "black", marker = i }))
    end
  end
  local has_z = panel.series[1] ~= nil and panel.series[1].z ~= nil
  for i, series in ipairs(panel.series) do
    check_data(series)
    if (series.z ~= nil) ~= has_z then check.fail "in three dimensions, every series needs z" end
    series.colour = series.colour or i
  end
  panel.user_parts = user_commands.parts(options.gnuplot)
  panel.is_3d = has_z or panel.surface ~= nil
  return panel
end

---@param panel CompletePanel
---@param text_of fun(label: Label?): Text?
---@param has_legend boolean
local function add_texts(panel, text_of, has_legend)
  panel.texts = { title = text_of(panel.title) }
  for _, field in ipairs(AXIS_LABELS) do
    panel.texts[field] = text_of(panel[field])
  end
  panel.category_texts = panel.categories
    and lists.map(
      panel.categories,
      function(label) return text_of(label) or { full = "", short = "" } end
    )
  for _, item in ipairs(lists.joined(panel.hlines, panel.vlines, panel.marks, panel.timeline)) do
    item.text = text_of(item.label)
  end
  panel.marks = lists.filter(panel.marks, function(mark) return mark.text end)
  for _, series in ipairs(panel.series) do
    local text = text_of(series.label)
    series.text = has_legend
        and text
        and (series.y2 and text_of(choices.on_right_axis(series.label)) or text)
      or nil
  end
  panel.legend = lists.filter(panel.series, function(series) return series.text end)
end

---@param given Panel[] which are left unchanged
---@param title Label?
---@param options FigureOptions with their defaults
---@return Plot
return function(given, title, options)
  if #given == 0 or #given > MOST_PANELS then
    check.fail("a figure has 1 to %d panels, not %d; name the columns to draw", MOST_PANELS, #given)
  end
  local panels, seen = lists.map(given, function(panel, i) return with_options(panel, i, options) end), {}
  choices.apply_looks(panels, options)
  local text_of, stacked = typeset.new(options, choices.replacements(panels, options), seen), false
  for _, panel in ipairs(panels) do
    choices.apply_y2(panel, options.y2 or {})
    stacked = options.stacked and choices.stack(panel) or stacked
    panel.scales = scales_of(panel)
    add_texts(panel, text_of, options.legend ~= false)
  end
  if options.stacked and not stacked then
    check.fail "'stacked' needs curves, and this figure has none"
  end
  if
    (options.y2 or options.y2label or options.y2range)
    and not lists.any(panels, function(panel) return panel.has_y2 end)
  then
    check.fail "a second y axis needs a panel with a series that 'y2' names, and another that it does not"
  end
  local plot = { panels = panels, title = text_of(options.title or title), options = options }
  choices.check_names("labels", check.keys(options.labels or {}), seen)
  return plot
end
