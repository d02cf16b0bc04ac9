-- Cuts the unit square into cells that no curve enters, by slab decomposition. Vertical cuts go through the
-- ends of the curves and the points where they turn back. Between two cuts, a cell lasts as long as the same
-- two arcs bound it.
local lists = require "epilua.support.lists"

local cells = {}

local GRAIN = 1e-7 -- x is rounded to this, so that rounding error does not make a vertical curve turn back
local STRIPS = 200 -- at least; two arcs that cross are misplaced within one strip

---@class Cell: { x: number[], low: number[], high: number[] }

---Splits a polyline into arcs along which x rises.
---@param line number[][]
---@param arcs number[][][] gets them
---@param cuts table<number, boolean> gets each x, with true at the ends of the arcs
local function add_arcs(line, arcs, cuts)
  local arc, heading, last = nil, 0, nil
  for _, place in ipairs(line) do
    local here = { math.max(0, math.min(1, math.floor(place[1] / GRAIN + 0.5) * GRAIN)), place[2] }
    local turn = not last and 0 or here[1] > last[1] and 1 or here[1] < last[1] and -1 or 0
    if last and (turn ~= heading or turn == 0) then
      arc, cuts[last[1]] = { last }, true
      arcs[#arcs + 1] = turn ~= 0 and arc or nil
    end
    if turn ~= 0 then table.insert(arc, turn > 0 and #arc + 1 or 1, here) end
    heading, last, cuts[here[1]] = turn, here, cuts[here[1]] or false
  end
  cuts[last[1]] = true
end

---@param arc number[][]
---@param x number within its extent
---@return number y
local function height(arc, x)
  local low, high = 1, #arc
  while high - low > 1 do
    local middle = (low + high) // 2
    if arc[middle][1] <= x then
      low = middle
    else
      high = middle
    end
  end
  local a, b = arc[low], arc[high]
  return a[2] + (x - a[1]) / (b[1] - a[1]) * (b[2] - a[2])
end

---@param lines number[][][] polylines, each a list of `{ x, y }`
---@return Cell[] from left to right
function cells.between(lines)
  local arcs, cuts, all, open = {}, {}, {}, {}
  for _, line in ipairs(lists.joined({ { { 0, 0 }, { 1, 0 } }, { { 0, 1 }, { 1, 1 } } }, lines)) do
    add_arcs(line, arcs, cuts)
  end
  for i = 1, STRIPS - 1 do
    cuts[i / STRIPS] = cuts[i / STRIPS] or false
  end
  local xs = {}
  for x in pairs(cuts) do
    xs[#xs + 1] = x
  end
  table.sort(xs)
  for i = 2, #xs do
    local left, right, still_open = xs[i - 1], xs[i], {}
    local crossing = lists.map(
      arcs,
      function(arc, k)
        return arc[1][1] <= left
            and arc[#arc][1] >= right
            and { k, height(arc, left), height(arc, right) }
          or nil
      end
    )
    table.sort(crossing, function(a, b)
      local gap = a[2] + a[3] - (b[2] + b[3])
      return gap < 0 or gap == 0 and a[1] < b[1]
    end)
    for k = 2, #crossing do
      local below, above = crossing[k - 1], crossing[k]
      local key = below[1] * #arcs + above[1]
      local cell = not cuts[left] and open[key]
      if not cell then
        cell = { x = { left }, low = { below[2] }, high = { above[2] } }
        all[#all + 1] = cell
      end
      local n = #cell.x + 1
      cell.x[n], cell.low[n], cell.high[n], still_open[key] = right, below[3], above[3], cell
    end
    open = still_open
  end
  return all
end

---The distance from a point to a polyline, in any number of dimensions.
---@param point number[]
---@param line number[][]
---@return number
function cells.distance(point, line)
  local least = math.huge
  for i = 2, #line do
    local a, b, along, length, squared = line[i - 1], line[i], 0, 1e-300, 0
    for j = 1, #point do
      along, length = along + (point[j] - a[j]) * (b[j] - a[j]), length + (b[j] - a[j]) ^ 2
    end
    local share = along < 0 and 0 or along > length and 1 or along / length
    for j = 1, #point do
      squared = squared + (a[j] + share * (b[j] - a[j]) - point[j]) ^ 2
    end
    if squared < least then least = squared end
  end
  return math.sqrt(least)
end

---The point of a cell at some shares of its width and of its height.
---@param cell Cell
---@param across number
---@param up number
---@return number[]
function cells.point(cell, across, up)
  local x, i = cell.x[1] + across * (cell.x[#cell.x] - cell.x[1]), 2
  while cell.x[i + 1] and cell.x[i] < x do
    i = i + 1
  end
  local share = (x - cell.x[i - 1]) / (cell.x[i] - cell.x[i - 1])
  local function at(ys) return ys[i - 1] + share * (ys[i] - ys[i - 1]) end
  return { x, at(cell.low) + up * (at(cell.high) - at(cell.low)) }
end

---@param cell Cell
---@return number
function cells.area(cell)
  local sum = 0
  for i = 2, #cell.x do
    sum = sum
      + (cell.x[i] - cell.x[i - 1]) * (cell.high[i] + cell.high[i - 1] - cell.low[i] - cell.low[i - 1])
  end
  return sum / 2
end

return cells
