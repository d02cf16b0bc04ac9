-- Contour lines of a heat map, by marching squares, the two-dimensional case of marching cubes
-- (Lorensen and Cline, 1987). On a cell's edge from a to b, the contour is at the fraction
-- (level - z(a)) / (z(b) - z(a)) of the way.
local axes = require "epilua.figure.axes"
local phrase = require("epilua.support.translation").phrase

local MOST_LEVELS = 8
local FEWEST_SEGMENTS = 11 -- a shorter contour would be hidden by its own label

---@param grid Grid
---@param level number
---@return number[] x three values for each segment: its two ends, and a NaN to separate it from the next
---@return number[] y
local function contour(grid, level)
  local xs, ys = {}, {}
  for j = 1, #grid.y - 1 do
    for i = 1, #grid.x - 1 do
      local corners, x, y = { { i, j }, { i + 1, j }, { i + 1, j + 1 }, { i, j + 1 } }, {}, {}
      for k, a in ipairs(corners) do
        local b = corners[k % 4 + 1]
        local za, zb = grid.z[a[2]][a[1]], grid.z[b[2]][b[1]]
        if (za < level) ~= (zb < level) and math.abs(za - zb) < math.huge then
          local fraction = (level - za) / (zb - za)
          x[#x + 1] = grid.x[a[1]] + fraction * (grid.x[b[1]] - grid.x[a[1]])
          y[#y + 1] = grid.y[a[2]] + fraction * (grid.y[b[2]] - grid.y[a[2]])
        end
      end
      for k = 2, #x, 2 do
        table.move({ x[k - 1], x[k], 0 / 0 }, 1, 3, #xs + 1, xs)
        table.move({ y[k - 1], y[k], 0 / 0 }, 1, 3, #ys + 1, ys)
      end
    end
  end
  return xs, ys
end

---Adds labelled contours at round levels, and a thick black one at `panel.contour.level`.
---@param panel Panel
return function(panel)
  local range, thin = axes.empty(), panel.contour.level and "#555555" or "white"
  for _, row in ipairs(panel.heatmap.z) do
    axes.include(range, row)
  end
  if range.high > range.low then
    local step = axes.step(range.high - range.low, MOST_LEVELS)
    for k = math.floor(range.low / step) + 1, math.ceil(range.high / step) - 1 do
      local x, y = contour(panel.heatmap, k * step)
      if
        #x >= 3 * FEWEST_SEGMENTS
        and math.abs(k * step - (panel.contour.level or math.huge)) > step / 100
      then
        local middle, label = #x // 6 * 3 + 1, phrase("%g", k * step)
        table.insert(panel.series, { x = x, y = y, colour = thin, width = 0.7 })
        table.insert(panel.marks, { x = x[middle], y = y[middle], label = label, boxed = true })
      end
    end
  end
  local x, y = contour(panel.heatmap, panel.contour.level or math.huge)
  local highlighted = { x = x, y = y, colour = "black", width = 2.6, label = panel.contour.label }
  if #x > 0 then table.insert(panel.series, highlighted) end
end
