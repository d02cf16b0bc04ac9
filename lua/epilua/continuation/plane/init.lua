-- The plane of a diagram's parameter and a second one. core/equilibria/locus.c follows curves in it.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.bifurcations"
local corners = require "epilua.continuation.plane.corners"
local fast_exchanges = require "epilua.equilibria.fast_exchanges"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local new_expansion = require "epilua.continuation.expansion"
local new_problem = require "epilua.equilibria.problem"
local production_destruction = require "epilua.equilibria.production_destruction"
local upper_bound = require "epilua.continuation.upper_bound"

local FARTHEST = 100 -- how far a curve may leave the diagram's range, in widths of that range
local INSIDE = 1e-6 -- a start at an end of the second range moves in by this share of it
local SEED = 1e-9 -- the first guess for a compartment that this fills, as a share of its scale

---@class PlaneOptions
---@field parameter string the name of the second parameter
---@field from number one end of its range
---@field to number the other end
---@field within number[]? `{ low, high }` for the diagram's own parameter
local SCHEMA = { parameter = check.string, from = check.number, to = check.number, within = check.range }

---core/equilibria/locus.h describes the numbers.
---@class PlaneAxis: { name: string, position: integer, from: number, to: number, unit: number }
---@field low number
---@field high number

---@class LocusNode: NormalForm
---@field vector number[]
---@field values number[] of the two parameters
---@field event string? what happens there; core/bind/bifurcations.c lists the words
---@field already_unstable boolean
---@field corner string? on a corner, what happens there

---@alias CurveKind "fold"|"branch"|"hopf"|"flip"|"corner"

---@class ParameterPlane
---@field model Model
---@field time number?
---@field axes PlaneAxis[]
---@field problem EquilibriumProblem whose totals follow both parameters
---@field corners RateCorner[]
---@field terms table its production and destruction terms, with their slopes in both
local ParameterPlane = {}
ParameterPlane.__index = ParameterPlane

---@param values number[] of the two parameters
---@return table<string, number>
function ParameterPlane:named(values)
  return { [self.axes[1].name] = values[1], [self.axes[2].name] = values[2] }
end

---@param node CurveNode
---@return number[] values of the two parameters
function ParameterPlane:values(node)
  return { node.parameters[self.axes[1].name], node.parameters[self.axes[2].name] }
end

---@param values number[] of the two parameters
---@return Model
function ParameterPlane:model_at(values) return instance.changed(self.model, self:named(values)) end

---@param x number
---@return number
local function asinh(x) return (x < 0 and -1 or 1) * math.log(math.abs(x) + math.sqrt(x * x + 1)) end

---A place in the unit square, whose sides are logarithmic as far as the ranges allow.
---@param values number[] of the two parameters
---@return number[]
function ParameterPlane:place(values)
  return lists.map(self.axes, function(axis, k)
    local start = asinh(axis.from / axis.unit)
    return (asinh(values[k] / axis.unit) - start) / (asinh(axis.to / axis.unit) - start)
  end)
end

---The inverse of `place`, for one parameter.
---@param k integer
---@param share number
---@return number
function ParameterPlane:value(k, share)
  local axis = self.axes[k]
  local size = math.exp((1 - share) * asinh(axis.from / axis.unit) + share * asinh(axis.to / axis.unit))
  return axis.unit * (size - 1 / size) / 2
end

---A parameter at 0 may leave compartments empty, as no vaccination does. This fills those that have an
---inflow at the given values.
---@param problem EquilibriumProblem
---@param vector number[]
---@param values number[]
local function fill(problem, vector, values)
  local terms, filled = problem.terms.kernel:run(values, 0, vector), false
  for i, size in ipairs(vector) do
    if size == 0 and terms[i] > terms[problem.terms.equation_count + i] then
      vector[i], filled = SEED * problem.scales[i], true
    end
  end
  if filled then fill(problem, vector, values) end
end

---@param plane ParameterPlane
---@param corner RateCorner? whose equation is added to those of the equilibrium
---@return ProductionDestruction split
---@return table terms the same, with their slopes in the states and both parameters
local function equations(plane, corner)
  local problem, model = plane.problem, plane.problem.model
  local rates = lists.joined(problem.rates, { corner and corner.gap })
  local split = production_destruction(problem, rates, model:states(), fast_exchanges.groups(problem))
  local varied = lists.map(plane.axes, function(axis) return model:parameter_symbols()[axis.position] end)
  local terms = model:graph():jacobian(split.exprs, lists.joined(model:states(), varied))
  terms.size, terms.equation_count = #split.exprs + 2, split.equation_count
  terms.kernel = compile(model:graph(), lists.joined(split.exprs, terms.values))
  return split, terms
end

---@param values number[] of the two parameters
---@return number[] values of all the problem's
function ParameterPlane:all_values(values)
  local all = lists.joined(self.problem.values)
  all[self.axes[1].position], all[self.axes[2].position] = values[1], values[2]
  return all
end

---@param node { vector: number[], values: number[] }
---@return RateCorner?
function ParameterPlane:corner_at(node)
  return corners.find(self.corners, self:all_values(node.values), node.vector)
end

---The kind of the curve on which a bifurcation lies.
---@param kind string of the bifurcation
---@param start { vector: number[], values: number[] }
---@return CurveKind
function ParameterPlane:curve_kind(kind, start)
  return (kind == "kink" or kind == "fold" and self:corner_at(start)) and "corner" or kind
end

---Whether tiny values in place of the absent compartments give the true slopes. They do not for I ^ 1.01.
---@param expansion Expansion
---@param vector number[]
---@param values number[]
---@return boolean
local function has_slopes(expansion, vector, values)
  local function slopes(tiny)
    return expansion.first.kernel:run(
      values,
      0,
      lists.map(vector, function(x) return x == 0 and tiny or x end)
    )
  end
  local other = slopes(1e-80)
  for k, slope in ipairs(slopes(1e-100)) do
    if math.abs(slope - other[k]) > 1e-9 * math.abs(slope) + 1e-20 then return false end
  end
  return true
end

---Follows a bifurcation both ways.
---@param kind CurveKind
---@param start { vector: number[], values: number[], frequency: number? } a Hopf point with no frequency is
---a Bogdanov-Takens point
---@return LocusNode[]? nodes nil if the point does not lie on a regular curve
function ParameterPlane:trace(kind, start)
  local problem, first, second = self.problem, table.unpack(self.axes)
  local expansion = new_expansion(problem, start.vector, { first.position, second.position })
  local margin, vector =
    INSIDE * math.min(second.unit, second.to - second.from), lists.joined(start.vector)
  local corner = kind == "corner" and self:corner_at(start) or nil
  if kind == "corner" and not corner then return nil end
  local inside = math.max(second.from + margin, math.min(start.values[2], second.to - margin))
  expansion.values = self:all_values { start.values[1], inside }
  if start.values[2] == second.from or start.values[2] == second.to then
    fill(problem, vector, expansion.values)
  end
  vector[#vector + 1] = 1
  local nodes = core.follow(expansion, {
    kind = kind,
    frequency = start.frequency,
    terms = corner and select(2, equations(self, corner)) or self.terms,
    states = vector,
    face = lists.map(
      vector,
      function(size, i) return size > 0 and not problem.counters[i] and i or nil end
    ),
  }, first, second)
  for _, node in ipairs(kind == "branch" and { nodes[1], nodes[#nodes] } or {}) do
    if not has_slopes(expansion, node.vector, self:all_values(node.values)) then return nil end
  end
  local origin, extent = self:place(start.values), 0
  for _, node in ipairs(nodes) do
    node.values[1] = math.max(first.low, math.min(node.values[1], first.high))
    local here = corner and lists.with(problem, { values = self:all_values(node.values) })
    node.corner = corner and corners.effect(here, corner, node.vector)
    if node.event == "lost" and not corner and self:corner_at(node) then node.event = "corner" end
    local place = self:place(node.values)
    extent = math.max(extent, math.abs(place[1] - origin[1]), math.abs(place[2] - origin[2]))
  end
  -- Rounding error lets a point that does not persist move a very little.
  local is_stuck = extent < 1e-4
    and (not nodes[2] or nodes[1].event == "lost" or nodes[#nodes].event == "lost")
  return not is_stuck and nodes or nil
end

---Makes the totals follow every initial value that is a formula, and differentiates in both parameters.
---@param plane ParameterPlane
local function set_equations(plane)
  local problem, items = plane.problem, instance.start_expressions(plane.model)
  local model = problem.model
  for k, total in ipairs(problem.totals) do
    local fixed, moving = 0, nil
    for _, position in ipairs(check.keys(total.weights)) do
      if type(items[position]) == "userdata" then
        moving = (moving or 0) + total.weights[position] * items[position]
        problem.signature = ("%s and %d"):format(problem.signature, position)
      else
        fixed = fixed + total.weights[position] * items[position]
      end
    end
    problem.moving[k], problem.values[model:parameter_count() + #problem.totals + k] = moving, fixed
  end
  problem.terms, plane.terms = equations(plane)
  plane.corners = corners.all(problem)
end

---@param m Model
---@param name string
---@param range number[]
---@param typical number? a value that must be resolved, if the range starts at 0
---@return PlaneAxis
local function new_axis(m, name, range, typical)
  local parameters = instance.analysed(m):parameters()
  local positions, from, to =
    layout.select(parameters, name), math.min(table.unpack(range)), math.max(table.unpack(range))
  if #positions ~= 1 then check.fail("%s has several parts; name one, as in %s[1]", name, name) end
  if not (to - from > 1e-9 * math.abs(to) and to - from < 1e100) then
    check.fail("the range of %s must be of ordinary size", name)
  end
  typical = typical or instance.values(m)[positions[1]]
  local unit = from < 0 and to - from
    or math.max(from, 1e-15 * to, from == 0 and (typical > 0 and math.min(typical, to) or to) / 10 or 0)
  return { name = name, position = positions[1], from = from, to = to, unit = unit, low = from, high = to }
end

---@param m Model
---@param range ContinuationOptions of the diagram
---@param options PlaneOptions
---@param what string
---@param point BifurcationPoint? the first of the diagram's, or the one to follow
---@param confined boolean? whether curves end with the diagram's range
---@return ParameterPlane
return function(m, range, options, what, point, confined)
  options = check.options(options, SCHEMA, what, { "parameter", "from", "to" })
  local model = instance.analysed(m)
  if model:has_lags() or model:space() then
    check.fail("%s does not apply with a delay or diffusion; compute a diagram for each value", what)
  end
  local first =
    new_axis(m, range.parameter, options.within or { range.from, range.to }, point and point.value)
  local second = new_axis(m, options.parameter, { options.from, options.to })
  if first.position == second.position then
    check.fail("the diagram varies %s already; name a second parameter", first.name)
  end
  if not (confined or options.within) then
    local reach, bound = FARTHEST * (first.to - first.from), upper_bound(m, first.position)
    first.low = first.from >= 0 and math.max(0, first.from - reach) or first.from - reach
    first.high = math.min(first.to + reach, first.to <= bound and bound or math.huge)
  end
  local plane = setmetatable({ model = m, time = range.time, axes = { first, second } }, ParameterPlane)
  local middle, own = plane:value(1, 0.5003), instance.values(m)[second.position]
  local function problem_at(value)
    return new_problem(plane:model_at { middle, value }, what, range.time, first.position)
  end
  plane.problem = problem_at(plane:value(2, 0.5003))
  for _, value in ipairs { plane:value(2, 0.0117), not confined and own or nil } do
    if problem_at(value).signature ~= plane.problem.signature then
      check.fail("%s changes what is conserved, so equilibria cannot be followed in it", second.name)
    end
  end
  set_equations(plane)
  return plane
end
