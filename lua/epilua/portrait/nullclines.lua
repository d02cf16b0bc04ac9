-- Nullclines, the curves on which the rate of one coordinate is 0, by marching squares (the two-dimensional
-- case of Lorensen and Cline, 1987). The zero on each edge of a cell is found by bisection.
local lists = require "epilua.support.lists"

local nullclines = {}

local CELLS, BISECTIONS = 128, 44
local INSET = 1e-10 -- keeps the grid off the axes, where a rate may be 0 throughout, or 0 / 0
local JUMP = 1e-6 -- a change of sign is a pole or a jump if bisection leaves this share of the values

---@class PlaneCurve: { x: number[], y: number[] }

---The rates of x and y at a point, and then the four entries of their Jacobian by rows.
---@alias PlaneField fun(x: number, y: number): number[]

---@class FieldGrid: { x: number[], y: number[], rates: number[][][] } rates[j][i] are those at x[i], y[j]

---@param field PlaneField
---@param view Window
---@return FieldGrid
function nullclines.grid(field, view)
  local grid = { x = {}, y = {} }
  for i = 0, CELLS do
    local share = INSET + (1 - 2.5 * INSET) * i / CELLS
    grid.x[i + 1], grid.y[i + 1] = view[1]:at(share), view[2]:at(share)
  end
  grid.rates = lists.map(grid.y, function(y)
    return lists.map(grid.x, function(x) return field(x, y) end)
  end)
  return grid
end

---@param a number[] a point at which `test` holds
---@param b number[] one at which it does not
---@param test fun(x: number, y: number): boolean
---@return number[] point the last at which it holds, on the way from a to b
local function bisect(a, b, test)
  for _ = 1, BISECTIONS do
    local middle = { (a[1] + b[1]) / 2, (a[2] + b[2]) / 2 }
    if test(middle[1], middle[2]) then
      a = middle
    else
      b = middle
    end
  end
  return a
end

---@param field PlaneField
---@param grid FieldGrid
---@param k integer 1 for the rate of x, 2 for that of y
---@return number[][] points the zeros on the edges
---@return table<number[], number[][]> neighbours the points to which each is joined
local function zeros(field, grid, k)
  local points, neighbours, on_edge = {}, {}, {}
  local function is_negative(x, y) return field(x, y)[k] < 0 end
  local function zero_on(i, j, di, dj)
    local a, b = grid.rates[j][i][k], grid.rates[j + dj][i + di][k]
    if (a < 0) == (b < 0) or a ~= a or b ~= b then return nil end
    local key = 2 * (j * (CELLS + 1) + i) + di
    if on_edge[key] == nil then
      local from, to = { grid.x[i], grid.y[j] }, { grid.x[i + di], grid.y[j + dj] }
      local point = bisect(a < 0 and from or to, a < 0 and to or from, is_negative)
      on_edge[key] = math.abs(field(point[1], point[2])[k]) <= JUMP * math.abs(a - b) and point
      points[#points + 1] = on_edge[key] or nil
    end
    return on_edge[key] or nil
  end
  for j = 1, CELLS do
    for i = 1, CELLS do
      local found = {}
      found[#found + 1] = zero_on(i, j, 1, 0)
      found[#found + 1] = zero_on(i + 1, j, 0, 1)
      found[#found + 1] = zero_on(i, j + 1, 1, 0)
      found[#found + 1] = zero_on(i, j, 0, 1)
      -- With four zeros, the sign at the centre tells which two corners the curves cut off.
      local centre = found[4]
        and is_negative(found[1][1] / 2 + found[3][1] / 2, found[2][2] / 2 + found[4][2] / 2)
      if found[4] and centre ~= (grid.rates[j][i][k] < 0) then
        table.insert(found, table.remove(found, 1))
      end
      for n = 2, #found, 2 do
        lists.append_at(neighbours, found[n - 1], found[n])
        lists.append_at(neighbours, found[n], found[n - 1])
      end
    end
  end
  return points, neighbours
end

---Joins points into lines: first from the loose ends, and then around the closed loops.
---@param points number[][]
---@param neighbours table<number[], number[][]>
---@return number[][][]
local function chains(points, neighbours)
  local lines, seen = {}, {}
  for count = 1, 2 do
    for _, first in ipairs(points) do
      local line, point = {}, not seen[first] and #(neighbours[first] or {}) == count and first
      while point do
        line[#line + 1], seen[point] = point, true
        point = lists.filter(neighbours[point], function(other) return not seen[other] end)[1]
      end
      line[#line + 1] = count == 2 and line[1] or nil
      lines[#lines + 1] = line[1] and line
    end
  end
  return lines
end

---The axes along which a rate is 0, as that of I is where I = 0. The rate need not change sign there.
---@param field PlaneField
---@param grid FieldGrid
---@param view Window
---@param k integer
---@return number[][][]
local function axes(field, grid, view, k)
  return lists.map(view, function(axis, across)
    local along, line = across == 1 and grid.y or grid.x, {}
    for i, value in ipairs(along) do
      line[i] = across == 1 and { 0, value } or { value, 0 }
      if field(line[i][1], line[i][2])[k] ~= 0 then return nil end
    end
    return axis.low == 0 and line or nil
  end)
end

---The parts of a line that are in the possible region.
---@param plane Plane
---@param line number[][]
---@return PlaneCurve[]
local function possible_parts(plane, line)
  local curves, was_inside = {}, false
  for _, point in ipairs(line) do
    local is_inside = plane:allows(point[1], point[2])
    if is_inside and not was_inside then curves[#curves + 1] = { x = {}, y = {} } end
    if is_inside then
      table.insert(curves[#curves].x, point[1])
      table.insert(curves[#curves].y, point[2])
    end
    was_inside = is_inside
  end
  return lists.filter(curves, function(curve) return curve.x[2] end)
end

---@param plane Plane
---@param field PlaneField
---@param grid FieldGrid
---@param view Window
---@param k integer 1 for the nullcline of x, 2 for that of y
---@return PlaneCurve[]
function nullclines.find(plane, field, grid, view, k)
  local curves = {}
  for _, line in ipairs(lists.joined(chains(zeros(field, grid, k)), axes(field, grid, view, k))) do
    curves = lists.joined(curves, possible_parts(plane, line))
  end
  return curves
end

return nullclines
