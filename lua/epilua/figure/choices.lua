-- Applies the options that choose among a plot's series: `colours`, `styles`, `labels`, `y2` and `stacked`.
local check = require "epilua.support.check"
local key_of = require("epilua.figure.typeset").key
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local choices = {}

local HAS_STYLE = lists.set { "line", "steps", "points" }
local ROUNDING = 1e-6 -- a solver's result may be below 0 by this share of its largest value

---@param curve Series
---@return string[] names by which options may refer to it
local function names_of(curve)
  return lists.joined({ curve.label and key_of(curve.label) or nil }, { curve.name or nil })
end

---Numbers the series as a list of colours counts them. Those with one name or one place in the palette
---count once, such as a curve and its band. A line with no label and a fixed colour does not count.
---@param all Series[]
---@return table<Series, integer>
local function positions_of(all)
  local positions, of_group, count = {}, {}, 0
  for _, curve in ipairs(all) do
    local group = curve.name or type(curve.colour) == "number" and curve.colour or names_of(curve)[1]
    group = curve.own_colour and curve or group
    if group and not of_group[group] then
      count = count + 1
      of_group[group] = count
    end
    positions[curve] = of_group[group or false]
  end
  return positions
end

---@param options FigureOptions
---@param option "colours"|"styles"|"labels"
---@return table[] tables what the plot's own option and then each of its defaults give
local function sources(options, option)
  return lists.joined({ options[option] }, options.inherited[option])
end

---@param tables table[]
---@param keys (string|integer)[]
---@return any
local function first_given(tables, keys)
  for _, given in ipairs(tables) do
    for _, key in ipairs(keys) do
      if given[key] then return given[key] end
    end
  end
end

---Raises an error if an option names something that is not in the figure.
---@param option string
---@param names any[] numbers are passed over
---@param known table<string, true>
function choices.check_names(option, names, known)
  for _, name in ipairs(names) do
    if type(name) == "string" and not known[name] then
      check.unknown(("name in '%s':"):format(option), name, check.keys(known))
    end
  end
end

---@param panels Panel[]
---@return Series[]
local function series_in(panels)
  return lists.joined(table.unpack(lists.map(panels, function(panel) return panel.series end)))
end

---@param panels Panel[] whose series and timelines are copies, which this changes
---@param options FigureOptions
function choices.apply_looks(panels, options)
  local all, known, recoloured = series_in(panels), {}, {}
  local positions, given = positions_of(all), options.colours
  -- On a map, a list of colours is its scale. With no curve to take it, one colour ends a scale from white.
  if given and given[1] and not given[2] and not all[1] then given = { "white", given[1] } end
  local is_scale = given
    and given[2]
    and lists.any(panels, function(panel) return panel.heatmap or panel.surface end)
  for _, curve in ipairs(all) do
    local names = names_of(curve)
    lists.with(lists.set(names), known)
    local keys = lists.joined(names, { positions[curve] })
    local colour =
      first_given(sources(options, "colours"), (curve.own_colour or is_scale) and names or keys)
    if colour then
      recoloured[curve.colour], curve.colour = colour, colour
      curve.dashed = curve.dashed or false
    end
    local style = HAS_STYLE[curve.style or "line"] and first_given(sources(options, "styles"), keys)
    for field, value in pairs(style or {}) do
      curve[field] = value
    end
  end
  for _, panel in ipairs(panels) do
    panel.colour_scale = is_scale and lists.map(given, function(colour) return colour end) or nil
    for _, row in ipairs(panel.timeline) do
      row.colour = type(row.colour) == "number" and recoloured[row.colour] or row.colour
    end
  end
  choices.check_names("colours", check.keys(given or {}), known)
  choices.check_names("styles", check.keys(options.styles or {}), known)
  choices.check_names("y2", options.y2 or {}, known)
end

---The user's text by the key of the label that it replaces. A list goes to the entries of the legend in
---their order. If there are none, it goes to the names of the series, or else makes a legend.
---@param panels Panel[]
---@param options FigureOptions
---@return table<string, Literal>
function choices.replacements(panels, options)
  local all, tables, replacements = series_in(panels), sources(options, "labels"), {}
  local keys =
    lists.unique(lists.map(all, function(curve) return curve.label and key_of(curve.label) end))
  keys = keys[1] and keys or lists.unique(lists.map(all, function(curve) return curve.name end))
  local positions, count = positions_of(all), #keys
  for _, curve in ipairs(keys[1] and {} or all) do
    count = math.max(count, positions[curve] or 0)
    curve.label = first_given(tables, { positions[curve] })
  end
  for i = #tables, 1, -1 do
    for key, text in pairs(tables[i]) do
      replacements[keys[key] or key] = text
      if tables[i] == options.labels and type(key) == "number" and key > count then
        check.fail("'labels' has an item %d, but the figure has only %d series", key, count)
      end
    end
  end
  return replacements
end

---Moves the named series to the second y axis. Each axis that is left with one series takes its label.
---@param panel Panel
---@param names string[]
function choices.apply_y2(panel, names)
  local wanted, left, right = lists.set(names), {}, {}
  for _, curve in ipairs(panel.series) do
    curve.y2 = curve.y2 or lists.any(names_of(curve), function(name) return wanted[name] end)
    table.insert(curve.y2 and right or left, curve)
  end
  if not right[1] then return end
  if panel.is_3d or panel.heatmap or panel.categories then
    check.fail "this kind of figure has no second y axis"
  end
  -- A panel in which every series is chosen needs only one axis.
  panel.has_y2 = left[1] ~= nil
  for _, curve in ipairs(right) do
    curve.y2 = panel.has_y2
  end
  if not panel.has_y2 then return end
  panel.y2label = panel.y2label or #right == 1 and right[1].label or panel.ylabel
  panel.ylabel = panel.ylabel or #left == 1 and left[1].label or nil
end

---@param label Label
---@return Label
function choices.on_right_axis(label)
  return { full = phrase("%s, right axis", label), short = phrase("%s (right)", label) }
end

---Turns the curves of the left axis into areas, each on top of those before it.
---@param panel Panel
---@return boolean stacked whether there were any
function choices.stack(panel)
  local below, x
  for _, curve in ipairs((panel.is_3d or panel.heatmap or panel.categories) and {} or panel.series) do
    if not curve.y2 and (curve.style or "line") == "line" then
      x = x or curve.x
      local high, least = {}, -ROUNDING * lists.max_norm(lists.filter(curve.y, check.is_finite))
      for i = 1, math.max(#x, #curve.x) do
        if curve.x[i] ~= x[i] then check.fail "stacked series must all have the same values of x" end
        if curve.y[i] < least then
          check.fail("a stacked series cannot be negative, but one is %g", curve.y[i])
        end
        high[i] = (below and below[i] or 0) + curve.y[i]
      end
      curve.low, curve.high = below or lists.map(x, function() return 0 end), high
      curve.style, curve.opacity, curve.y, below = "band", 1, nil, high
    end
  end
  return below ~= nil
end

return choices
