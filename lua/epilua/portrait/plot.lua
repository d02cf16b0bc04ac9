-- Draws a phase portrait.
local arrows = require "epilua.portrait.arrows"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local starts = require "epilua.portrait.starts"
local translation = require "epilua.support.translation"
local window = require "epilua.portrait.window"

local phrase = translation.phrase

local PADDING = 0.025 -- around the view, so that what lies on an axis can be seen
local FIELD_COLUMNS = 20
local NULLCLINES = { { colour = "#0077BB", dashed = false }, { colour = "#EE7733", dashed = false } }
local MANIFOLDS = {
  { field = "stable", sign = -1, colour = "#117733", label = phrase "stable manifold" },
  { field = "unstable", sign = 1, colour = "#AA3377", label = phrase "unstable manifold" },
}
-- In the order of the legend. An open mark has a white one of the same shape, `under`, beneath it.
local MARKS = {
  { key = "stable", marker = 1, label = phrase "stable", along = phrase "attracting equilibria" },
  {
    key = "unstable",
    marker = 5,
    under = 1,
    label = phrase "unstable",
    along = phrase "repelling equilibria",
  },
  { key = "saddle", marker = 8, under = 4, size = 1.35, label = phrase "saddle" },
  {
    key = "neutral",
    marker = 6,
    under = 2,
    label = phrase "neutral",
    along = phrase "neutral equilibria",
  },
  { key = "unknown", marker = 7, under = 3, size = 1.3, label = phrase "stability unknown" },
}

---@param curves PlaneCurve[]
---@param style Series without its data
---@return Series series of all the curves, with gaps between them
local function one_series(curves, style)
  local series = lists.with(style, { x = {}, y = {} })
  for _, curve in ipairs(curves) do
    for _, field in ipairs { "x", "y" } do
      table.move(curve[field], 1, #curve[field], #series[field] + 1, series[field])
      table.insert(series[field], 0 / 0)
    end
  end
  return series
end

---@param m Model
---@param name string
---@return Label label the name, or the word that stands for it on its axis, such as "proies" for "prey"
local function short_name(m, name)
  local label = figure.name_label(m, name)
  return type(label) == "table" and label.full.text and label.full or name
end

---@param bound LinearForm
---@param names string[]
---@param say Translator
---@return string inequality where the bound is broken, such as "S + I > 1000"
local function inequality(bound, names, say)
  local scale, sides = math.max(math.abs(bound.x), math.abs(bound.y)), { {}, {} }
  for k, weight in ipairs { bound.x / scale, bound.y / scale, bound.one / scale } do
    local size = say("%.6g", math.abs(weight))
    local term = not names[k] and size or size == "1" and names[k] or size .. " " .. names[k]
    if weight ~= 0 then table.insert(sides[weight < 0 and 1 or 2], term) end
  end
  return ("%s > %s"):format(
    table.concat(sides[1], " + "),
    sides[2][1] and table.concat(sides[2], " + ") or "0"
  )
end

---@param made PortraitContents
---@param ranges number[][] of the axes
---@param say Translator
---@return Series[] bands over the parts of the view in which a compartment would be negative
local function impossible(made, ranges, say)
  local view, texts = made.view, {}
  local bands = lists.map(made.plane.bounds, function(bound)
    local band = { style = "band", colour = "#E4E4E4", opacity = 1, x = {}, low = {}, high = {} }
    local function clamp(k, value) return math.max(ranges[k][1], math.min(ranges[k][2], value)) end
    local cuts = false
    for corner = 0, 3 do
      local a, b = bound.x * view[1]:at(corner % 2), bound.y * view[2]:at(corner // 2)
      cuts = cuts or a + b + bound.one < -1e-9 * math.abs(bound.one)
    end
    if not cuts then return nil end
    if bound.y == 0 then
      local edge, bottom, top = clamp(1, -bound.one / bound.x), table.unpack(ranges[2])
      band.x, band.low, band.high =
        { edge, ranges[1][bound.x < 0 and 2 or 1] }, { bottom, bottom }, { top, top }
    end
    for i = 0, bound.y ~= 0 and 400 or -1 do
      local x = clamp(1, view[1]:at(-PADDING + (1 + 2 * PADDING) * i / 400))
      local edge = clamp(2, -(bound.one + bound.x * x) / bound.y)
      band.x[i + 1], band.low[i + 1], band.high[i + 1] =
        x, bound.y < 0 and edge or ranges[2][1], bound.y < 0 and ranges[2][2] or edge
    end
    texts[#texts + 1] = inequality(bound, made.plane.names, say)
    return band
  end)
  if bands[1] then bands[1].label = #lists.unique(texts) == 1 and texts[1] or phrase "impossible" end
  return bands
end

---@param made PortraitContents
---@return Series[]
local function marks(made)
  local series = {}
  local function add(points, mark, label, scale)
    local shown = lists.filter(
      points,
      function(each)
        return (each.type == "saddle" and "saddle" or each.stability) == mark.key
          and window.holds(made.view, each.x, each.y, PADDING)
      end
    )
    if not shown[1] then return end
    local own =
      { style = "points", colour = "black", marker = mark.marker, size = scale * (mark.size or 1.05) }
    own.x, own.y =
      lists.map(shown, function(each) return each.x end),
      lists.map(shown, function(each) return each.y end)
    series[#series + 1] = mark.under and lists.with(own, { colour = "white", marker = mark.under })
    series[#series + 1] = lists.with(own, { label = label })
  end
  local isolated = lists.filter(
    made.equilibria,
    function(each) return not (each.continuum and made.continuum[1]) end
  )
  for _, mark in ipairs(MARKS) do
    add(made.continuum, mark, mark.along, 0.5)
  end
  for _, mark in ipairs(MARKS) do
    add(isolated, mark, mark.label, 1)
  end
  return series
end

---@param made PortraitContents
---@param say Translator
---@return string? title what the reader must know in order not to be misled
local function caveats(made, say)
  local plane, parts = made.plane, {}
  if not made.field then parts[1] = say "projection: trajectories may cross" end
  for _, total in ipairs(plane.totals) do
    parts[#parts + 1] = total.kind == "limit"
        and say("%s at its limit, %.6g", starts.sum_of(plane, total), total.value)
      or nil
  end
  parts[#parts + 1] = plane.time and say("rates of t = %.6g", plane.time)
  return parts[1] and table.concat(parts, "; ")
end

---@param made PortraitContents
---@param options PortraitOptions checked
---@return string? path
return function(made, options)
  local say, view, names, m =
    translation.into(options.language), made.view, made.plane.names, made.plane.model
  local ranges = lists.map(
    view,
    function(axis, k)
      return options[k == 1 and "xrange" or "yrange"] or { axis:at(-PADDING), axis:at(1 + PADDING) }
    end
  )
  local series = impossible(made, ranges, say)
  local function add(curves, style)
    series[#series + 1] = curves[1] and one_series(curves, lists.with({ dashed = false }, style)) or nil
  end
  local function add_paths(curves, style, sign)
    local heads = { x = {}, y = {} }
    for _, path in ipairs(curves) do
      arrows.add_heads(heads, view, path, sign)
    end
    add(curves, style)
    add(curves[1] and { heads } or {}, { colour = style.colour, name = style.name, width = 1.5 })
  end
  if made.field and options.field ~= false then
    local columns = options.field ~= true and options.field or FIELD_COLUMNS
    add({ arrows.field(made, columns) }, { colour = "#AAAAAA", width = 0.8, name = "field" })
  end
  for k, curves in ipairs(options.nullclines ~= false and made.nullclines or {}) do
    -- Where the two coincide, as on a line of equilibria, the wider one shows from under the other.
    add(
      curves,
      lists.with(NULLCLINES[k], {
        width = k == 1 and 3 or 2.2,
        name = names[k],
        label = phrase("%s nullcline", short_name(m, names[k])),
      })
    )
  end
  add_paths(
    made.trajectories,
    { colour = "#333333", width = m.discrete and 0.4 or 1.1, name = "trajectories" },
    1
  )
  if m.discrete then
    add(
      made.trajectories,
      { style = "points", colour = "#333333", marker = 1, size = 0.25, name = "trajectories" }
    )
  end
  for _, each in ipairs(MANIFOLDS) do
    local style = {
      colour = each.colour,
      width = 1.8,
      dashed = true,
      name = each.field .. " manifold",
      label = each.label,
    }
    add_paths(made.manifolds[each.field], style, each.sign)
  end
  local panel = {
    series = lists.joined(series, marks(made)),
    title = caveats(made, say),
    xlabel = figure.name_label(m, names[1]),
    ylabel = figure.name_label(m, names[2]),
    xrange = ranges[1],
    yrange = ranges[2],
  }
  return figure.draw({ panels = { panel } }, options)
end
