-- m:optimize and its options.
local check = require "epilua.support.check"
local request = require "epilua.simulate.request"

local DEFAULT_ITERATIONS, DEFAULT_TOLERANCE = 20000, 1e-6

---@class OptimizeOptions
---@field controls table<string, number[]> parameters, each with its bounds `{ low, high }`
---@field cost function? the cost per unit of time, written `function(_ENV) return 0.1 * I + u ^ 2 end`
---@field final_cost function? a cost of the state at the end, written the same way
---@field to number the end
---@field from number? the start, 0 by default
---@field step number? the time between the run's outputs; by default there are about 500
---@field times number[]? the output times, in place of `step`
---@field tolerance number? how far above its minimum the cost may be, as a fraction; 1e-6 by default
---@field iterations integer? the largest number of iterations, 20,000 by default
local SCHEMA = {
  controls = check.table,
  cost = check.func,
  final_cost = check.func,
  to = check.number,
  from = check.number,
  step = check.positive,
  times = check.numbers,
  tolerance = check.that(
    "a number from 1e-10 to 0.1",
    function(x) return check.is_finite(x) and x >= 1e-10 and x <= 0.1 end
  ),
  iterations = check.integer(1, 10000000),
}

---Solves an optimal control problem: it finds how some parameters should vary over time, within bounds,
---to minimise a cost. If it does not converge, it warns, and the result's `converged` is false.
---
---    local best = epi.load "seir_vaccination":optimize {
---      controls = { u = { 0, 0.9 } },
---      cost = function(_ENV) return 0.1 * I + u ^ 2 end,
---      to = 20,
---    }
---    print(best.cost, best.run.u[1])
---@param m Model
---@param options OptimizeOptions
---@return OptimalControl
local function optimize(m, options)
  options = check.options(options, SCHEMA, "optimize", { "controls", "to" })
  if not (options.cost or options.final_cost) then
    check.fail "optimize needs the option 'cost' or 'final_cost'"
  end
  local from, to = request.span({ from = options.from, to = options.to }, "optimize")
  local problem = require "epilua.control.problem"(m, options, from, to)
  request.times(options, from, to, #problem.states + #problem.names)
  local constants = require "epilua.control.constant"(problem)
    or check.fail(
      "the model or the cost is not finite, or is too hard to integrate, under every constant "
        .. "control tried; simulate the model, and check the cost and the bounds"
    )
  local budget, tolerance =
    options.iterations or DEFAULT_ITERATIONS, options.tolerance or DEFAULT_TOLERANCE
  local solution = require "epilua.control.refinement"(problem, constants, budget, tolerance)
  local result = require "epilua.control.result"(problem, solution, constants[1], options)
  local function get_run() return result.run end
  require("epilua.simulate.input_ranges").check(m, from, to, get_run, { problem.running })
  local doubt = require "epilua.control.convergence"(problem, solution, result.cost, budget, tolerance)
  if doubt then check.warn("optimize has not converged: %s", doubt) end
  result.converged = not doubt
  return result
end

return optimize
