-- Chooses the range of each axis of a panel, from its data and the user's options.
local axes = require "epilua.figure.axes"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local series = require "epilua.figure.series"

local IS_MARK = { points = true, errorbars = true }
local PADDING = 0.04 -- the space at each end of an axis, as a fraction of its range

---@param panel Panel
---@return table<string, AxisRange>
local function data_ranges(panel)
  local ranges, grid = {}, panel.heatmap or panel.surface
  for _, name in ipairs { "x", "y", "y2", "z" } do
    ranges[name] = axes.empty(((panel.log or "") .. " "):find(name .. "[^2]") ~= nil)
  end
  for _, curve in ipairs(panel.series) do
    local y = curve.y2 and "y2" or "y"
    for field, name in pairs { x = "x", y = y, z = not grid and "z" or nil, low = y, high = y } do
      axes.include(ranges[name], curve[field])
    end
    if curve.style == "bars" then
      local half = series.spacing(curve.x) / 2
      axes.include(ranges.x, { curve.x[1] - half, curve.x[#curve.x] + half })
      axes.include(ranges[y], { 0 })
    end
    if curve.style == "hbars" then axes.include(ranges.x, { 0 }) end
  end
  if grid then
    local ends_at_centres = panel.surface or panel.contour
    axes.include(ranges.x, ends_at_centres and grid.x or series.cell_edges(grid.x))
    axes.include(ranges.y, ends_at_centres and grid.y or series.cell_edges(grid.y))
    for _, row in ipairs(grid.z) do
      axes.include(ranges.z, row)
    end
    axes.include(ranges.z, { panel.contour and panel.contour.level })
  end
  for _, line in ipairs(grid and {} or panel.hlines) do
    axes.include(ranges.y, type(line) == "table" and line or { line })
  end
  return ranges
end

---@param panel CompletePanel
---@return table<string, AxisRange>
return function(panel)
  local ranges, grid = data_ranges(panel), panel.heatmap or panel.surface
  local function scale(name, padded, given)
    local low, high = table.unpack(given or { axes.limits(ranges[name], padded and PADDING or 0, name) })
    if ranges[name].log and low <= 0 then check.fail("a log axis needs a '%srange' above 0", name) end
    if high - low == math.huge then check.fail("'%srange' is too wide to draw", name) end
    local made = { low = low, high = high, log = ranges[name].log }
    made.calendar = name == "x" and panel.calendar or nil
    if not (given or padded or made.log or made.calendar or panel.heatmap) then axes.round_ends(made) end
    return made
  end
  local scatter = not lists.any(panel.series, function(curve) return not IS_MARK[curve.style] end)
  local x = scale(
    "x",
    not grid and not panel.is_3d and (panel.phase or panel.categories or scatter),
    panel.xrange
  )
  local yrange = panel.categories and { 0.4, #panel.categories + 0.6 } or panel.yrange
  local y, z =
    scale("y", not grid and not panel.is_3d, yrange),
    (panel.is_3d or grid) and scale("z", false, panel.zrange)
  if panel.lifted and not yrange and y.low == 0 then y.low = -PADDING * y.high end
  if panel.contour then z.centre = panel.contour.level end
  local y2 = panel.has_y2 and scale("y2", true, panel.y2range) or nil
  return { x = x, y = y, y2 = y2, z = panel.is_3d and z or nil, cb = grid and z }
end
