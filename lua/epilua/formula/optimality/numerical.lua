-- Checks the formulas of an optimality system against the kernels that m:optimize integrates, at random
-- states, adjoints, controls and times.
local compile = require("core.kernel").compile
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local samples = require "epilua.check.samples"
local verify = require "epilua.formula.verify"

---@class ControlPoint
---@field given table<Variable, number>
---@field inputs number[] of the kernels: the controls, the adjoints, and 1 for the running cost
---@field run fun(kernel: string, inputs: number[]?): number[] a kernel of the problem at this point

local ROUNDING = 1e-6 -- a value that cancels is judged beside this share of the largest of its kind

---@param symbols OptimalitySymbols
---@param random fun(): number
---@param m Model
---@return ControlPoint
local function random_point(symbols, random, m)
  local problem, values, state, inputs = symbols.problem, instance.values(m), {}, {}
  local time, size = problem.from + (problem.to - problem.from) * random(), lists.max_norm(problem.start)
  local given = { [symbols.time] = time }
  for c, control in ipairs(symbols.controls) do
    inputs[c] = problem.low[c] + (problem.high[c] - problem.low[c]) * random()
    given[control] = inputs[c]
  end
  for i in ipairs(problem.states) do
    state[i] = (0.1 + random()) * (size > 0 and size or 1) / #problem.states
    inputs[#inputs + 1] = symbols.states[i] and 2 * random() - 1 or 0
    if symbols.states[i] then
      given[symbols.states[i]], given[symbols.adjoints[i]] = state[i], inputs[#inputs]
    end
  end
  inputs[#inputs + 1] = 1
  for _, forcing in ipairs(symbols.forcings) do
    given[forcing.variable] =
      compile(symbols.derivation.model:graph(), { forcing.expr }):run(values, time, state)[1]
  end
  local function run(kernel, other) return problem[kernel]:run(values, time, state, other or inputs) end
  return { given = given, inputs = inputs, run = run }
end

---@param symbols OptimalitySymbols
---@return fun(tree: MathTree, expected: fun(point: ControlPoint): number, number[]?) verify with the values
---of the same kind as a second result
return function(symbols)
  local random = samples.generator()
  local point_of = verify.remembered(function(m) return random_point(symbols, random, m) end)
  return function(tree, expected)
    local function reference(m)
      local value, others = expected(point_of(m))
      return value, ROUNDING * lists.max_norm(others or {})
    end
    verify.formula(symbols.derivation, tree, reference, nil, function(m) return point_of(m).given end)
  end
end
