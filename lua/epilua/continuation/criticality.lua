-- The frequency of a Hopf point, and whether the cycles that are born there attract.
local core = require "core.bifurcations"
local new_expansion = require "epilua.continuation.expansion"

local criticality = {}

---@alias Criticality "supercritical"|"subcritical"|"degenerate"|"unknown"

---@class NormalForm
---@field frequency number? in radians per unit of time
---@field coefficient number? the first Lyapunov coefficient, if the normal form applies
---@field error number? of the coefficient

---Gives a Hopf point its `frequency`, `period`, `lyapunov` and `criticality`.
---@param point table
---@param form NormalForm
function criticality.describe(point, form)
  local l1, frequency = form.coefficient, form.frequency
  point.frequency, point.period, point.lyapunov = frequency, frequency and 2 * math.pi / frequency, l1
  point.criticality = not l1 and "unknown"
    or math.abs(l1) <= form.error and "degenerate"
    or l1 < 0 and "supercritical"
    or "subcritical"
end

---@param problem EquilibriumProblem
---@param node BranchNode a Hopf point
---@return NormalForm
function criticality.normal_form(problem, node)
  if problem.delays then return require "epilua.continuation.delay_normal_form"(problem, node) end
  local expansion = new_expansion(problem, node.vector, {})
  expansion.values[problem.parameter] = node.value
  return core.lyapunov(expansion, node.vector)
end

return criticality
