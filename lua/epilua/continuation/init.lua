-- `m:continuation()`: its options, and the bifurcation diagram that it returns.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local compile = require("core.kernel").compile
local find_branches = require "epilua.continuation.diagram"
local find_points = require "epilua.continuation.points"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local name_branches = require("epilua.continuation.names").give
local search = require "epilua.equilibria.search"
local show = require "epilua.continuation.show"
local stability = require "epilua.equilibria.stability"
local state = require "epilua.model.state"

---@class ContinuationOptions
---@field parameter string the name of the parameter that changes
---@field from number one end of its range
---@field to number the other end
---@field time number? the time at which to freeze rates that change
---@field cycles boolean? also follows periodic solutions; a seasonal model then needs no `time`
---@field doublings integer? with `cycles`, how many period doublings to follow in turn; 3 by default
local SCHEMA = {
  parameter = check.string,
  from = check.number,
  to = check.number,
  time = check.number,
  cycles = check.boolean,
  doublings = check.integer(0, 5),
}

---How one endemic branch leaves a disease-free one.
---@class BranchDirection
---@field branch integer its place in `branches`
---@field branch_name string
---@field direction "forward"|"backward" backward is towards the side where the disease cannot invade
---@field value number the parameter's value where it leaves

---@class BifurcationPoint
---@field kind "fold"|"branch"|"hopf"|"flip"|"torus"|"kink" a flip doubles the period; a kink is a jump
---@field value number the parameter's value there
---@field state State
---@field branch integer? the place in `branches` of the branch that it lies on
---@field cycle integer? the place in `cycles` instead, if it lies on a branch of cycles
---@field branch_name string such as "disease-free", "endemic" or "endemic with I1"
---@field already_unstable boolean true if that branch is unstable on both sides of the point
---@field directions BranchDirection[] one for each endemic branch that leaves a disease-free one here
---@field direction "forward"|"backward"|nil "backward" if any of those is
---@field criticality "supercritical"|"subcritical"|"degenerate"|"unknown"|nil of a Hopf point
---@field lyapunov number? its first Lyapunov coefficient
---@field frequency number? its angular frequency
---@field period number? of the cycle that is born at a Hopf point, or that the point lies on
---@field least State? on that cycle
---@field greatest State?

---@class Continuation
---@field parameter string
---@field branches table[] each a list of `{ value, state, stability }`, with a `kind` and a `name`
---@field cycles CycleBranch[]? with the option `cycles`
---@field points BifurcationPoint[] the bifurcations, in order of the parameter
---@field directions BranchDirection[] one for each endemic branch that leaves R0 = 1 within the range
---@field direction "forward"|"backward"|nil "backward" if any of those is
local Continuation = {}

---@type table<Continuation, Model>
local models = setmetatable({}, { __mode = "k" })
---@type table<Continuation, ContinuationOptions>
local ranges = setmetatable({}, { __mode = "k" })

---Draws the bifurcation diagram: stable branches solid, unstable ones dashed. A branch of cycles is drawn
---as its least and its greatest values.
---
---    local m = epi.load "hepatitis_c"
---    local diagram = m:continuation { parameter = "beta", from = 0.1, to = 1 }
---    diagram:plot { "I", against = "r0", file = "diagram.png" }
---@param options ContinuationPlotOptions?
---@return string? path
function Continuation:plot(options) return require "epilua.continuation.plot"(self, models[self], options) end

---Writes every point of every branch. The last columns name the branch and mark the bifurcations.
---Branches of cycles come last, and add the columns `period`, `I_least`, `I_greatest` and so on.
---
---    epi.load "hepatitis_c":continuation { parameter = "beta", from = 0.1, to = 1 }:save "branches.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Continuation:save(file, options)
  local names, columns, branches = {}, {}, lists.joined(self.branches, self.cycles or {})
  local function add_column(name, cell)
    if columns[name] then return end
    names[#names + 1], columns[name] = name, {}
    for b, branch in ipairs(branches) do
      for _, item in ipairs(branch) do
        table.insert(columns[name], cell(item, b))
      end
    end
  end
  add_column("branch", function(_, b) return b end)
  add_column(self.parameter, function(item) return item.value end)
  add_column("stability", function(item) return item.stability end)
  for _, name in ipairs(models[self].compartments) do
    add_column(name, function(item) return item.state[name] end)
  end
  if self.cycles then add_column("period", function(item) return item.period or 0 / 0 end) end
  for _, name in ipairs(self.cycles and models[self].compartments or {}) do
    for _, side in ipairs { "least", "greatest" } do
      add_column(name .. "_" .. side, function(item) return (item[side] or item.state)[name] end)
    end
  end
  add_column("branch_name", function(_, b) return branches[b].name end)
  add_column("point", function(item) return item.point and item.point.kind or "regular" end)
  add_column("already_unstable", function(item) return item.already_unstable and 1 or 0 end)
  return require("epilua.data.table").new(names, columns):save(file, options)
end

---Follows a fold, branch, Hopf or flip point as a second parameter changes too. The curve's `points` are
---its Bogdanov-Takens, cusp and Bautin points, and those where a backward bifurcation turns forward.
---
---    local diagram = epi.load "hepatitis_c":continuation { parameter = "alpha1", from = 0.1, to = 1 }
---    print(diagram:follow(diagram.points[1], { parameter = "mu", from = 0.05, to = 0.5 }))
---@param point BifurcationPoint one of the diagram's `points`
---@param options PlaneOptions
---@return BifurcationCurve
function Continuation:follow(point, options)
  return require "epilua.continuation.plane.follow"(self, models[self], ranges[self], point, options)
end

---Finds the bifurcation curves in the plane of the diagram's parameter and a second one, and says what is
---stable in each region that they bound.
---
---    local diagram = epi.load "verhulst_discrete":continuation { parameter = "r", from = 1.5, to = 3.5 }
---    print(diagram:regions { parameter = "K", from = 500, to = 1500 })
---@param options PlaneOptions
---@return Regions
function Continuation:regions(options)
  return require "epilua.continuation.plane.regions"(self, models[self], ranges[self], options)
end

local metatable = class.new {
  name = "bifurcation diagram",
  methods = Continuation,
  show = function(self) return show.diagram(self, models[self]) end,
}

---A compartment that only counts is left at its initial value, which may follow the parameter.
---@param m Model
---@param problem EquilibriumProblem
---@param branches Branch[]
local function set_counters(m, problem, branches)
  local items, values = instance.start_expressions(m), lists.joined(instance.values(m))
  for position in pairs(problem.counters) do
    local kernel = type(items[position]) == "userdata"
      and compile(problem.model:graph(), { items[position] })
    for _, branch in ipairs(kernel and branches or {}) do
      for _, node in ipairs(branch.nodes) do
        values[problem.parameter] = node.value
        node.vector[position] = kernel:run(values)[1]
      end
    end
  end
end

---@param problem EquilibriumProblem
---@param branch Branch
---@param point_at table<BranchNode, BifurcationPoint>
---@return table branch as an item of `Continuation.branches`
local function describe(problem, branch, point_at)
  local here = lists.with(problem, { values = lists.joined(problem.values) })
  local items = lists.map(branch.nodes, function(node)
    here.values[problem.parameter] = node.value
    return {
      value = node.value,
      state = state.new(problem.model, node.vector),
      stability = stability.verdict(here, node.vector, node),
      special = node.kind and true,
      point = point_at[node],
      already_unstable = node.already_unstable or nil,
    }
  end)
  items.kind, items.name = search.kind(problem, branch.nodes[1].vector), branch.name
  return items
end

---Computes a bifurcation diagram. It follows the equilibria as one parameter changes, and finds the
---values at which they appear, meet or change their stability. It needs no starting guess. With
---`cycles = true`, it follows periodic solutions too.
---
---    print(epi.load "hepatitis_c":continuation { parameter = "beta", from = 0.1, to = 1 })
---@param m Model
---@param options ContinuationOptions
---@return Continuation
local function continuation(m, options)
  options = check.options(options, SCHEMA, "continuation", { "parameter", "from", "to" })
  local model = instance.analysed(m)
  local parameters = layout.select(model:parameters(), options.parameter)
  if #parameters ~= 1 then
    check.fail("%s has several parts; name one, as in %s[1]", options.parameter, options.parameter)
  end
  model:require("continuation", "continuation")
  options.from, options.to = math.min(options.from, options.to), math.max(options.from, options.to)
  local width = options.to - options.from
  if not (width > 1e-9 * math.abs(options.to) and width < 1e100) then
    check.fail "'from' and 'to' must span a range of ordinary size"
  end
  if options.doublings and not options.cycles then check.fail "'doublings' needs cycles = true" end
  local is_seasonal = model:period() and model:graph():uses(model:rhs(), "time")
  if is_seasonal and not (options.cycles or options.time or model:refusal("cycles", "")) then
    check.fail(
      "this model is seasonal, so it has cycles in place of equilibria; give m:continuation cycles = true "
        .. "to follow them, or pass time = ... to freeze the rates"
    )
  end

  local result = { parameter = options.parameter, branches = {}, points = {}, directions = {} }
  local cycles = options.cycles and require "epilua.continuation.cycles"
  local equations = cycles and cycles.equations(m, parameters[1], options)
  if not (equations and equations.forcing) then
    if equations and model:period() then options.time = options.time or 0 end
    local branches, problem = find_branches(m, parameters[1], options)
    set_counters(m, problem, branches)
    name_branches(problem, branches)
    local point_at = find_points(problem, branches, result)
    result.branches = lists.map(branches, function(branch) return describe(problem, branch, point_at) end)
  end
  if cycles then cycles.add(result, equations, options.doublings) end
  models[result], ranges[result] = m, options
  return setmetatable(result, metatable)
end

return continuation
