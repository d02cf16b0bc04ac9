-- One set of axes, as gnuplot commands.
local axes = require "epilua.figure.axes"
local guides = require "epilua.figure.guides"
local labels = require "epilua.figure.labels"
local series = require "epilua.figure.series"

local panel = {}

-- Viridis, by van der Walt and Smith: even in lightness, so it reads in grey.
local PALETTE = 'set palette defined (0 "#440154", 1 "#46327e", 2 "#365c8d", 3 "#277f8e", 4 "#1fa187", '
  .. '5 "#4ac16d", 6 "#a0da39", 7 "#fde725") maxcolors 64'

---@param spec Panel
---@return boolean
function panel.is_3d(spec) return spec.surface ~= nil or spec.series[1] ~= nil and spec.series[1].z ~= nil end

---@param spec Panel
---@return table<string, Extent>
local function extents_of(spec)
  local extents = {}
  for name, key in pairs { x = "x", y = "y", z = "z", cb = "z" } do
    extents[name] = axes.empty((spec.log or ""):find(key) ~= nil)
  end
  for _, curve in ipairs(spec.series) do
    for field, name in pairs { x = "x", y = "y", z = "z", low = "y", high = "y" } do
      axes.include(extents[name], curve[field])
    end
    if curve.style == "bars" then
      local half = series.spacing(curve.x) / 2
      axes.include(extents.x, { curve.x[1] - half, curve.x[#curve.x] + half })
      axes.include(extents.y, { 0 })
    end
    if curve.style == "hbars" then axes.include(extents.x, { 0 }) end
  end
  local grid = spec.heatmap or spec.surface
  if grid then
    local on_centres = spec.surface or spec.contour
    axes.include(extents.x, on_centres and grid.x or series.edges(grid.x))
    axes.include(extents.y, on_centres and grid.y or series.edges(grid.y))
    for _, row in ipairs(grid.z) do
      axes.include(extents.cb, row)
    end
    extents.z = extents.cb
  else
    axes.include(extents.y, guides.positions(spec.hlines))
  end
  return extents
end

---The final range of each axis that the panel has.
---@param spec Panel
---@return table<string, Extent>
function panel.scales(spec)
  local extents, scales, grid = extents_of(spec), {}, spec.heatmap or spec.surface
  local loose_x = spec.phase or spec.categories
  for _, curve in ipairs(spec.series) do
    loose_x = loose_x or curve.style == "points" and #spec.series == 1
  end
  local paddings = { x = loose_x and not grid and 0.04 or 0, y = grid and 0 or 0.04 }
  paddings.z, paddings.cb = panel.is_3d(spec) and 0 or nil, grid and 0
  for name, padding in pairs(paddings) do
    local given = spec[(name == "cb" and "z" or name) .. "range"]
    if name == "y" and spec.categories then given = { 0.4, #spec.categories + 0.6 } end
    local low, high =
      table.unpack(given or { axes.range(extents[name], padding, name == "cb" and "z" or name) })
    if name == "y" and spec.lifted and not given and low == 0 then low = -0.04 * high end
    scales[name] = { low = low, high = high, log = extents[name].log }
  end
  return scales
end

---@param spec Panel
---@param scales table<string, Extent>
---@param box { width: number, height: number } in inches
---@param markup Markup
---@param say fun(format: string, ...: any)
local function set_axes(spec, scales, box, markup, say)
  local in_3d = panel.is_3d(spec)
  say(
    in_3d and "set xyplane 0\nset view 62,35\nset grid x y z linecolor rgb '#cccccc'\nset pm3d depthorder"
      or spec.heatmap and "set border 15 front"
      or "set border 3 back"
  )
  say "set tics nomirror out scale 0.6,0.3"
  local x_ticks = math.min(8, box.width / (0.085 * axes.label_width(scales.x) + 0.25))
  local counts = {
    x = in_3d and 4 or math.max(x_ticks, 3),
    y = in_3d and 4 or math.max(4, math.min(axes.MOST_Y_TICKS, box.height / 0.3)),
    z = 5,
    cb = 6,
  }
  for _, name in ipairs { "x", "y", "z", "cb" } do
    if scales[name] then say("%s", axes.commands(name, scales[name], counts[name], markup)) end
  end
  if scales.cb then say(in_3d and "%s\nunset colorbox" or "%s", PALETTE) end
  if in_3d then say "set xtics offset -1,-0.3\nset ytics left offset 1,0" end
  if spec.categories then
    local ticks = {}
    for i, name in ipairs(spec.categories) do
      ticks[i] = labels.quote(labels.markup(name, markup):gsub("%%", "%%%%")) .. " " .. i
    end
    say("set ytics scale 0 (%s)\nset yzeroaxis linetype -1", table.concat(ticks, ", "))
  end

  local placings = in_3d
      and {
        x = "offset 0,-0.9 rotate parallel",
        y = "offset 4,-1.2 rotate parallel",
        z = "offset -1.5,0 rotate parallel",
      }
    or { x = "offset 0,xlabel_lift", z = "offset 1,0" }
  for _, name in ipairs { "x", "y", "z" } do
    local label, axis = spec[name .. "label"], name == "z" and not in_3d and "cb" or name
    if label and scales[axis] then
      local upright = name ~= "x" and not in_3d
      label = upright and labels.wrap(label, box.height / 0.07) or label
      local placing = placings[name] or ""
      if labels.is_short(label) then placing = placing:gsub("rotate parallel", "") .. " norotate" end
      say("set %slabel %s %s", axis, labels.render(label, markup), placing)
    end
  end
end

---@class PanelContext
---@field markup Markup
---@field box { width: number, height: number }
---@field placement string commands that put the panel and its legend on the page
---@field raw string[]
---@field store fun(data: string): string names a block of data

---@param spec Panel
---@param scales table<string, Extent>
---@param context PanelContext
---@return string
function panel.commands(spec, scales, context)
  local lines, clauses, markup = { "reset" }, {}, context.markup
  local function say(format, ...) lines[#lines + 1] = format:format(...) end
  local function add(data, clause) clauses[#clauses + 1] = data and context.store(data) .. " " .. clause end

  set_axes(spec, scales, context.box, markup, say)
  say("%s\nset style textbox opaque noborder margins 0.5,0.5", context.placement)
  if not panel.is_3d(spec) then guides.draw(spec, scales, context, say) end
  table.move(context.raw, 1, #context.raw, #lines + 1, lines)

  if scales.cb then add(series.draw_grid(spec.heatmap or spec.surface, scales, spec.surface ~= nil)) end
  for _, curve in ipairs(spec.series) do
    add(series.draw(curve, scales, markup))
  end
  say(
    "%s %s",
    panel.is_3d(spec) and "splot" or "plot",
    clauses[1] and table.concat(clauses, ", \\\n  ") or "NaN notitle"
  )
  return table.concat(lines, "\n")
end

return panel
