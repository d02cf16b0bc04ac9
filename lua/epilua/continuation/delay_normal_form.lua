-- The first Lyapunov coefficient of a Hopf point with delays; see core/equilibria/delay_lyapunov.c.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.equilibria"
local delays = require "epilua.equilibria.delays"
local lists = require "epilua.support.lists"

-- As shares of a Hopf point's frequency or of the slowest root: the gap within which two roots are equal,
-- and a rate that is slow enough to stand for a limit.
local SAME_ROOT, SLOW = 1e-7, 1e-4

---@param graph Graph
---@param d DelayLinearisation
---@return Kernel kernel of the second and third derivatives; see core/equilibria/delay_lyapunov.h
local function compile_forms(graph, d)
  local forms = { [0] = d.rates }
  for order = 1, 3 do
    local slopes = graph:jacobian(forms[order - 1], d.arguments)
    forms[order] = lists.map(d.rates, function() return 0 end)
    for k, row in ipairs(slopes.rows) do
      local direction = graph:leaf("input", (order - 1) * #d.arguments + slopes.columns[k])
      forms[order][row] = forms[order][row] + slopes.values[k] * direction
    end
  end
  return compile(graph, d.at_rest(lists.joined(forms[2], forms[3])))
end

---@param problem EquilibriumProblem
---@param node BranchNode a Hopf point
---@return NormalForm
return function(problem, node)
  local d, frequency = problem.delays, node.frequency
  local here = lists.with(problem, { values = lists.joined(problem.values) })
  here.values[problem.parameter] = node.value
  local spectrum, slowest, resonant = delays.spectrum(here, node.vector), frequency, 0
  for _, z in ipairs(spectrum.eigenvalues) do
    slowest = math.min(slowest, math.abs(z.re) + math.abs(z.im))
    for multiple = 0, 3 do
      local gap = math.abs(z.re) + math.abs(z.im - multiple * frequency)
      resonant = resonant + (gap < SAME_ROOT * frequency and 1 or 0)
    end
  end
  if resonant ~= 1 then return { frequency = frequency } end
  local forms = problem.model:cached(
    d.rates,
    function() return compile_forms(problem.model:graph(), d) end
  )
  local coefficient, error =
    core.delay_lyapunov(here, node.vector, frequency, d.totals[1] and SLOW * slowest or 0, forms)
  return {
    frequency = frequency,
    coefficient = check.is_finite(coefficient) and coefficient or nil,
    error = error,
  }
end
