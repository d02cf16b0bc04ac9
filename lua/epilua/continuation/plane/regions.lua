-- `diagram:regions()`: the curves in a rectangle of two parameters, and what is stable between them.
local cells = require "epilua.continuation.plane.cells"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local curves = require "epilua.continuation.plane.curve"
local find_curves = require "epilua.continuation.plane.find_curves"
local lists = require "epilua.support.lists"
local name_regions = require "epilua.continuation.plane.names"
local new_plane = require "epilua.continuation.plane"
local text = require "epilua.support.text"

-- Where a cell is sampled, as shares of its width and height. A small one gets only the best sample.
local SAMPLES = { { 0.5, 0.5 }, { 0.1, 0.15 }, { 0.9, 0.85 }, { 0.12, 0.88 }, { 0.88, 0.12 } }
local SMALL_AREA = 0.01
-- Distances from the curves. Within the first, a sample may be on the wrong side of the true curve. Beyond
-- the second, it must agree with the others of its cell.
local TOO_CLOSE, WELL_CLEAR = 5e-5, 3e-3
local SAME_POINT = 1e-5

---@class StabilityRegion
---@field name string what is stable there, such as "disease-free", "bistable" or "no stable equilibrium"
---@field parameters table<string, number> a point well inside it
---@field equilibria Equilibria at that point

---The bifurcation curves in a rectangle of two parameters, and the regions that they bound.
---@class Regions
---@field curves BifurcationCurve[]
---@field points CurveNode[] the special points of all the curves, each once
---@field regions StabilityRegion[] one for each name
local Regions = {}

---@class Shading: { label: Label, cells: Cell[], rank: integer }

---@type table<Regions, { plane: ParameterPlane, shadings: Shading[] }>
local contents = setmetatable({}, { __mode = "k" })

---Draws the curves and their special points, and shades and names the regions.
---
---    local diagram = epi.load "hepatitis_c":continuation { parameter = "alpha1", from = 0.1, to = 1 }
---    diagram:regions { parameter = "mu", from = 0.05, to = 0.5 }:plot "regions.png"
---@param options FigureOptions?
---@return string? path
function Regions:plot(options)
  local own = contents[self]
  return require("epilua.continuation.plane.plot").draw(
    own.plane,
    self.curves,
    self.points,
    own.shadings,
    options
  )
end

---Writes every computed point of every curve.
---
---    local diagram = epi.load "hepatitis_c":continuation { parameter = "alpha1", from = 0.1, to = 1 }
---    diagram:regions { parameter = "mu", from = 0.05, to = 0.5 }:save "curves.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Regions:save(file, options) return curves.save(contents[self].plane, self.curves, file, options) end

---@param self Regions
---@return string
local function show(self)
  local plane = contents[self].plane
  local first, second = plane.axes[1].name, plane.axes[2].name
  local kinds = lists.map(self.curves, function(curve) return curve.kind end)
  local rows = lists.map(
    self.regions,
    function(region) return { region.name, region.parameters[first], region.parameters[second] } end
  )
  return ("%d curve(s) in %s and %s%s\n%s\n\n%s"):format(
    #kinds,
    first,
    second,
    kinds[1] and ": " .. table.concat(kinds, ", ") or "",
    curves.point_table(plane, self.points),
    text.table({ "region, with a point in it", first, second }, rows)
  )
end

local metatable = class.new { name = "diagram of regions", methods = Regions, show = show }

---@class CellSample: { cell: Cell, values: number[], clearance: number, equilibria: Equilibria }

---@param plane ParameterPlane
---@param all BifurcationCurve[]
---@return CellSample[] samples those of each cell together, the furthest from the curves first
local function sample_cells(plane, all)
  local lines, samples = {}, {}
  local frame = { { 0, 0 }, { 1, 0 }, { 1, 1 }, { 0, 1 }, { 0, 0 } }
  for k, curve in ipairs(all) do
    lines[k] = lists.map(curve, function(node) return plane:place(plane:values(node)) end)
  end
  for _, cell in ipairs(cells.between(lines)) do
    local area = cells.area(cell)
    local own = lists.map(area > 1e-7 and SAMPLES or {}, function(shares)
      local place, clearance = cells.point(cell, table.unpack(shares)), math.huge
      for _, line in ipairs(lists.joined(lines, { frame })) do
        clearance = math.min(clearance, cells.distance(place, line))
      end
      local values = { plane:value(1, place[1]), plane:value(2, place[2]) }
      return { cell = cell, values = values, clearance = clearance }
    end)
    table.sort(own, function(a, b) return a.clearance > b.clearance end)
    for k, sample in ipairs(own) do
      if
        k == 1 and sample.clearance > TOO_CLOSE or area > SMALL_AREA and sample.clearance > WELL_CLEAR
      then
        sample.equilibria = plane:model_at(sample.values):equilibria { time = plane.time }
        samples[#samples + 1] = sample
      end
    end
  end
  return samples
end

---@param plane ParameterPlane
---@param all BifurcationCurve[]
---@return CurveNode[]
local function distinct_points(plane, all)
  local points = {}
  for _, curve in ipairs(all) do
    for _, point in ipairs(curve.points) do
      local function is_same(other)
        return other.kind == point.kind
          and curves.distance(plane, plane:values(other), plane:values(point)) < SAME_POINT
      end
      points[#points + 1] = not lists.any(points, is_same) and point or nil
    end
  end
  return points
end

---@param diagram Continuation
---@param m Model
---@param range ContinuationOptions
---@param options PlaneOptions
---@return Regions
return function(diagram, m, range, options)
  local plane = new_plane(m, range, options, "regions", diagram.points[1], true)
  local all, omitted = find_curves(plane, diagram)
  local samples, name_of, mixed = sample_cells(plane, all), {}, {}
  local labels, ranks =
    name_regions(plane.problem, lists.map(samples, function(each) return each.equilibria end))
  for k, sample in ipairs(samples) do
    name_of[sample.cell] = name_of[sample.cell] or tostring(labels[k])
    mixed[sample.cell] = mixed[sample.cell] or name_of[sample.cell] ~= tostring(labels[k]) or nil
  end
  local shadings, by_name = {}, {}
  for k, sample in ipairs(samples) do
    local name = tostring(labels[k])
    local shading = by_name[name] or { label = labels[k], rank = ranks[k], cells = {}, best = sample }
    shadings[#shadings + 1], by_name[name] = not by_name[name] and shading or nil, shading
    if sample.clearance > shading.best.clearance then shading.best = sample end
    if not mixed[sample.cell] and shading.cells[#shading.cells] ~= sample.cell then
      table.insert(shading.cells, sample.cell)
    end
  end
  if omitted[1] then
    check.warn(
      "a curve of %s points could not be followed, so the regions lack it",
      table.concat(omitted, " or ")
    )
  end
  if next(mixed) then
    check.warn "stability changes where no curve was found; those parts are left blank"
  end
  table.sort(
    shadings,
    function(a, b) return a.rank < b.rank or a.rank == b.rank and tostring(a.label) < tostring(b.label) end
  )
  local result = { curves = all, points = distinct_points(plane, all) }
  result.regions = lists.map(
    shadings,
    function(each)
      return {
        name = tostring(each.label),
        parameters = plane:named(each.best.values),
        equilibria = each.best.equilibria,
      }
    end
  )
  contents[result] = { plane = plane, shadings = shadings }
  return setmetatable(result, metatable)
end
