-- The forward sensitivity equations s' = (df/dx) s + (df/dp) dp of a model without lags, with what the solver
-- needs for their jumps at switches and interventions (core/solve/ode/jumps.c). The direction dp is a further
-- set of parameters, so one system serves for every direction, and interventions can act on it.
local compile = require("core.kernel").compile
local gap_of = require("epilua.model.switches").gap
local lists = require "epilua.support.lists"
local system = require "epilua.simulate.ode.system"
local variational = require "epilua.model.variational"

local sensitivities = {}

---The `directions` of a Request: see core/solve/solver.h.
---@class Directions: { count: integer, gaps: userdata?, formulas: userdata? }

---@param graph Graph
---@param kind "state"|"parameter"|"input"
---@param before integer
---@param count integer
---@return Symbol[]
local function leaves_after(graph, kind, before, count)
  local leaves = {}
  for i = 1, count do
    leaves[i] = graph:leaf(kind, before + i)
  end
  return leaves
end

---@param model AnalysedModel
---@param exprs Expr[]
---@return Symbol[] comparisons and floors of parameters alone, which can put a corner in the whole run
local function fixed_switches(model, exprs)
  local graph = model:graph()
  local all = lists.joined(
    graph:reach(exprs, "less"),
    graph:reach(exprs, "less_equal"),
    graph:reach(exprs, "floor")
  )
  return lists.filter(
    all,
    function(node) return not (graph:uses(node, "state") or graph:uses(node, "time")) end
  )
end

---The states, the parameters and the observed columns of the system are each those of the equations, followed
---by their derivatives along each direction in turn.
---@param model AnalysedModel
---@param equations SystemEquations
---@param formulas Expr[] of the parameters alone; those of the plan of interventions come first
---@param count integer of directions
---@param known table<integer, number>? by position, those parameters of the system that are constants
---@param ungated boolean? as for variational.along, in the rates; a run fails where a slope is infinite
---@return System
---@return Directions
function sensitivities.build(model, equations, formulas, count, known, ungated)
  local graph, n, p = model:graph(), #equations.rates, model:parameter_count()
  local states = leaves_after(graph, "state", 0, n)
  local leaves = lists.joined(states, leaves_after(graph, "parameter", 0, p))
  local function slopes_of(exprs)
    local all = {}
    for j = 1, count do
      local moves =
        lists.joined(leaves_after(graph, "state", j * n, n), leaves_after(graph, "parameter", j * p, p))
      for i = 1, known and p or 0 do
        moves[n + i] = known[j * p + i] or moves[n + i]
      end
      local slopes =
        variational.along(graph, exprs, leaves, moves, 1, ungated and exprs == equations.rates)
      table.move(slopes, 1, #exprs, #all + 1, all)
    end
    return all
  end
  local function extended(exprs) return lists.joined(exprs, slopes_of(exprs)) end

  local rates, observed, timed =
    extended(equations.rates), extended(equations.observed or {}), extended(formulas)
  local parameter_count = p * (count + 1)
  local built = system.build(
    model,
    lists.with(equations, { rates = rates, observed = observed, parameter_count = parameter_count })
  )

  local switches =
    lists.joined(built.switches, fixed_switches(model, lists.joined(rates, observed, timed)))
  local gaps = lists.map(switches, function(switch) return gap_of(graph, switch) end)
  local speeds = variational.along(
    graph,
    gaps,
    lists.joined(states, { model:time() }),
    lists.joined(leaves_after(graph, "input", 0, n), { 1 }),
    n + 1
  )
  local modes = leaves_after(graph, "parameter", parameter_count, #built.switches)
  gaps = graph:substitute(lists.joined(gaps, speeds, slopes_of(gaps)), built.switches, modes)
  return built,
    {
      count = count,
      gaps = gaps[1] and compile(graph, gaps),
      formulas = timed[1] and compile(graph, timed),
    }
end

return sensitivities
