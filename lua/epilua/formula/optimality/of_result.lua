local new_derivation = require "epilua.formula.derivation"
local optimality = require "epilua.formula.optimality"
local problems = require "epilua.control.solved"

---The optimality system of the problem that was solved: its Hamiltonian, adjoint equations, final conditions
---and the formula of each control. `m:formula "optimality"` gives the same without solving.
---
---    local best = epi.load "seir_vaccination":optimize {
---      controls = { u = { 0, 0.9 } }, cost = function(_ENV) return 0.1 * I + u ^ 2 end, to = 20 }
---    print(best:formula())
---@param best OptimalControl
---@return Formula
local function formula(best)
  local problem = problems[best]
  return optimality(new_derivation(problem.model, { to = problem.to }, "the optimality system"), problem)
end

return formula
