-- Draws curves of bifurcations in two parameters, and the regions between them.
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local plot = {}

-- In the order of the legend. The key is the curve's kind, and then its direction or criticality.
local LINES = {
  { "branch forward", label = phrase "threshold, forward", colour = "black" },
  { "branch backward", label = phrase "threshold, backward", colour = "black", dashed = true },
  { "branch", label = phrase "branch point", colour = "black", dashed = 3 },
  { "fold", label = phrase "fold", colour = 1 },
  { "hopf supercritical", label = phrase "supercritical Hopf", colour = 2 },
  { "hopf subcritical", label = phrase "subcritical Hopf", colour = 2, dashed = 2 },
  { "hopf", label = phrase "Hopf point", colour = 2, dashed = 3 },
  { "flip", label = phrase "period doubling", colour = 5, dashed = 4 },
  { "corner fold", label = phrase "fold at a corner", colour = 1, dashed = 4 },
  { "corner kink", label = phrase "kink", colour = 5 },
  { "corner none", label = phrase "corner, no bifurcation", colour = "grey", width = 1, dashed = 2 },
  { "faint", label = phrase "already unstable", colour = "grey", width = 1 },
}
local MARKERS = {
  { "turn", label = phrase "backward turns forward", marker = 4, size = 1.1 },
  { "cusp", label = phrase "cusp", marker = 3, size = 1.1 },
  { "bogdanov-takens", label = phrase "Bogdanov-Takens", marker = 1 },
  { "bautin", label = phrase "Bautin", marker = 2 },
  { "zero-hopf", label = phrase "zero-Hopf", marker = 5 },
  { "double-hopf", label = phrase "double Hopf", marker = 6 },
  { "fold-flip", label = phrase "fold-flip", marker = 7 },
  { "flip-hopf", label = phrase "flip-Hopf", marker = 8 },
  { "1:2 resonance", label = phrase "1:2 resonance", marker = 4 },
}
-- Pale colours for each rank of region, as names.lua gives them. A second region of a rank takes the next.
local FILLS = {
  { "#E4EFF8", "#C3DAEE", "#D5F0F0" },
  { "#B9D3EA", "#9FC0E0" },
  { "#F3D27A", "#E6B566", "#F7E6AE" },
  { "#F8DDD6", "#CFE6C4", "#EDB9AE", "#A9D0A5", "#E8D9C0" },
  { "#C9B8DE" },
  { "#DDDDDD" },
}
local OVERLAP = 0.002 -- of neighbouring cells, as a share of the range; without it a seam would show
local COLUMNS, ROWS, LABEL_ROWS = 60, 50, 2 -- of the grid on which a name is placed; it needs rows each side
local LETTER_COLUMNS = 1.3 -- about the width of a letter on that grid

---@param plane ParameterPlane
---@param curves BifurcationCurve[]
---@return Series[]
local function line_series(plane, curves)
  local by_key = {}
  for _, curve in ipairs(curves) do
    local previous
    for i = 2, #curve do
      local a, b = curve[i - 1], curve[i]
      local remark = b.corner
        or b.direction
        or a.direction
        or (b.criticality or ""):match "^su.*"
        or (a.criticality or ""):match "^su.*"
      -- A fold changes the number of equilibria, so it matters even if they are unstable.
      local key = (a.already_unstable or b.already_unstable) and curve.kind ~= "fold" and "faint"
        or curve.kind .. (remark and " " .. remark or "")
      local line = by_key[key] or { x = {}, y = {} }
      for _, values in
        ipairs(
          key == previous and { plane:values(b) }
            or { { 0 / 0, 0 / 0 }, plane:values(a), plane:values(b) }
        )
      do
        line.x[#line.x + 1], line.y[#line.y + 1] = values[1], values[2]
      end
      by_key[key], previous = line, key
    end
  end
  return lists.map(
    LINES,
    function(style)
      return by_key[style[1]]
        and lists.with({ dashed = false, width = 2.6 }, lists.with(style, by_key[style[1]]))
    end
  )
end

---@param point CurveNode
---@return Phrase
function plot.point_label(point)
  local key = point.changes_direction and "turn" or point.kind
  return lists.filter(MARKERS, function(style) return style[1] == key end)[1].label
end

---@param plane ParameterPlane
---@param points CurveNode[]
---@return Series[]
local function point_series(plane, points)
  return lists.map(MARKERS, function(style)
    local own = lists.filter(points, function(point) return plot.point_label(point) == style.label end)
    local function values(k)
      return lists.map(own, function(point) return plane:values(point)[k] end)
    end
    local series = lists.with(style, { x = values(1), y = values(2), style = "points", colour = "black" })
    return own[1] and lists.with({ size = 0.9 }, series) or nil
  end)
end

---@param plane ParameterPlane
---@param shadings Shading[]
---@return Series[] bands one for each region, with a gap between its cells
local function band_series(plane, shadings)
  local used = {}
  return lists.map(shadings, function(shading)
    local fills, band = FILLS[shading.rank], { style = "band", opacity = 1, x = {}, low = {}, high = {} }
    used[shading.rank] = (used[shading.rank] or 0) % #fills + 1
    band.label, band.colour = shading.label, fills[used[shading.rank]]
    for _, cell in ipairs(shading.cells) do
      local last = #cell.x
      for i = 1, last + 2 do
        local k, n = math.min(i, last), #band.x + 1
        band.x[n] = i > last + 1 and 0 / 0 or plane:value(1, math.min(1, cell.x[k] + (i - k) * OVERLAP))
        band.low[n], band.high[n] = plane:value(2, cell.low[k]), plane:value(2, cell.high[k])
      end
    end
    return shading.cells[1] and band
  end)
end

---An axis as it is drawn: the value at a share of its length, and the inverse.
---@class DrawnAxis: { value: (fun(share: number): number), share: (fun(value: number): number) }

---@param range number[]
---@param is_log boolean?
---@return DrawnAxis
local function drawn_axis(range, is_log)
  local low, high = table.unpack(range)
  return {
    value = function(share) return is_log and low * (high / low) ^ share or low + share * (high - low) end,
    share = function(value)
      return is_log and math.log(value / low, high / low) or (value - low) / (high - low)
    end,
  }
end

---Puts a region's name in the middle of a large rectangle within it, wide enough for the name if possible.
---@param plane ParameterPlane
---@param shading Shading
---@param curves BifurcationCurve[]
---@param across DrawnAxis
---@param up DrawnAxis
---@return table? mark
local function name_mark(plane, shading, curves, across, up)
  local x_at, y_at, crossings = across.value, up.value, {} -- for each column, the rows that a curve enters
  for _, node in ipairs(lists.joined(table.unpack(curves))) do
    local x, y = table.unpack(plane:values(node))
    local column = -(-across.share(x) * COLUMNS // 1)
    if column == column then lists.append_at(crossings, column, up.share(y) * ROWS) end
  end
  local spans = {} -- for each column, the intervals of y that the region covers
  for column = 1, COLUMNS do
    local x = plane:place({ x_at((column - 0.5) / COLUMNS), 0 })[1]
    spans[column] = lists.map(shading.cells, function(cell)
      for i = 2, x >= cell.x[1] and #cell.x or 0 do
        if x <= cell.x[i] then return { plane:value(2, cell.low[i]), plane:value(2, cell.high[i]) } end
      end
    end)
  end
  local best, best_score, needed = nil, 0, LETTER_COLUMNS * (#tostring(shading.label) + 2)
  for row = LABEL_ROWS, ROWS - LABEL_ROWS do
    for half = LABEL_ROWS, math.min(row, ROWS - row, 6 * LABEL_ROWS), LABEL_ROWS do
      local low, high, run = y_at((row - 0.99 * half) / ROWS), y_at((row + 0.99 * half) / ROWS), 0
      for column, own in ipairs(spans) do
        local is_free = lists.any(own, function(span) return span[1] <= low and span[2] >= high end)
          and not lists.any(crossings[column] or {}, function(at) return math.abs(at - row) < half end)
        run = is_free and run + 1 or 0
        local score = math.min(1, run / needed) ^ 4
          * math.sqrt(run)
          * half ^ 0.7
          * (1 - 0.01 * math.abs(row / ROWS - 0.5))
        if score > best_score then
          local x, y = x_at((column - run / 2) / COLUMNS), y_at(row / ROWS)
          best, best_score = { x = x, y = y, label = shading.label, room = run / COLUMNS }, score
        end
      end
    end
  end
  return best
end

---A curve that runs far beyond the diagram's range is shown only as far as its special points.
---@param plane ParameterPlane
---@param curve BifurcationCurve
---@return number[]? range
local function shown_range(plane, curve)
  local axis = plane.axes[1]
  local low, high, width = axis.from, axis.to, axis.to - axis.from
  local runs_far = lists.any(
    curve,
    function(node) return math.abs(node.parameters[axis.name] - (low + high) / 2) > 3 * width end
  )
  for _, point in ipairs(curve.points) do
    local value = point.parameters[axis.name]
    low = value < low and math.max(axis.low, value - 0.1 * (high - value)) or low
    high = value > high and value + 0.1 * (value - low) or high
  end
  return runs_far and { low, high } or nil
end

---@param plane ParameterPlane
---@param curves BifurcationCurve[]
---@param points CurveNode[]
---@param shadings Shading[]? without them, there is one curve
---@param options FigureOptions?
---@return string? path
function plot.draw(plane, curves, points, shadings, options)
  options = figure.options(options, {}, "plot")
  local first, second = table.unpack(plane.axes)
  local panel = {
    series = lists.joined(
      band_series(plane, shadings or {}),
      line_series(plane, curves),
      point_series(plane, points)
    ),
    xlabel = figure.name_label(plane.model, first.name),
    ylabel = figure.name_label(plane.model, second.name),
    phase = true,
    filled = shadings ~= nil,
  }
  if shadings then
    local log = options.log or ""
    panel.xrange, panel.yrange = { first.from, first.to }, { second.from, second.to }
    for k, name in ipairs { "x", "y" } do
      local range = panel[name .. "range"]
      if log:find(name) and range[1] == 0 then range[1] = plane.axes[k].unit / 10 end
    end
    local across = drawn_axis(options.xrange or panel.xrange, log:find "x")
    local up = drawn_axis(options.yrange or panel.yrange, log:find "y")
    panel.marks = lists.map(
      shadings,
      function(shading) return name_mark(plane, shading, curves, across, up) end
    )
  elseif not options.log then
    panel.xrange = shown_range(plane, curves[1])
  end
  return figure.draw({ panels = { panel } }, options)
end

return plot
