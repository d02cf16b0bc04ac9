-- Exact elasticities of R0. If F v = R0 V v and w F = R0 w V, then dR0 / R0 = w (dF / R0 - dV) v / (w V v),
-- where F and V change with the parameter itself and through the disease-free state. This is first-order
-- eigenvalue perturbation (Caswell, Matrix Population Models, 2001, chapter 9).
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local corners = require "epilua.sensitivity.corners"
local disease_free = require "epilua.r0.disease_free"
local equilibrium_derivative = require "epilua.sensitivity.equilibrium_derivative"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local remarks = require "epilua.sensitivity.remarks"

-- Slopes are taken at this many cases and not at 0, which is right at a kink such as `if I > 0`.
local FEW_CASES = 1e-60

---The gradient of a weighted sum of F's and V's entries; the weights are the kernel's inputs.
---@param model AnalysedModel
---@param problem ReproductionProblem
---@return SparseMatrix gradient its columns are the compartments, then the parameters
local function weighted_gradient(model, problem)
  local graph, sum, count = model:graph(), 0, #problem.rows
  for k = 1, count do
    sum = sum + graph:leaf("input", k) * problem.f[k] + graph:leaf("input", count + k) * problem.v[k]
  end
  local gradient = graph:jacobian({ sum }, lists.joined(model:states(), model:parameter_symbols()))
  gradient.kernel = compile(graph, gradient.values)
  return gradient
end

---The derivatives of log R0 by the entries of F, and then by those of V.
---@param pair table F and V
---@param r0 number
---@param seed number picks the starting vectors, which matter only when R0 is a multiple eigenvalue
---@return number[]
local function weights_of(pair, r0, seed)
  local start, weights, count, norm = {}, {}, #pair.rows, 0
  for i = 1, pair.size do
    start[i] = 0.1 + i * seed % 1
  end
  local transposed =
    { size = pair.size, rows = pair.columns, columns = pair.rows, f = pair.f, v = pair.v }
  local right, left =
    linear.dominant_vector(pair, r0, start), linear.dominant_vector(transposed, r0, start)
  for k = 1, count do
    weights[k] = left[pair.rows[k]] * right[pair.columns[k]]
    norm = norm + weights[k] * pair.v[k]
  end
  for k = 1, count do
    weights[k], weights[count + k] = weights[k] / (r0 * norm), -weights[k] / norm
  end
  return weights
end

---@param m Model
---@param options R0Options
---@return table<integer, number> elasticities by flat parameter
---@return table<integer, string> messages for each that needs a warning
return function(m, options)
  local model, values = instance.analysed(m), instance.values(m)
  local problem, time, vector = disease_free.setting(m, options, "R0")
  local pair = next_generation.matrices(m, problem, time, vector)
  local r0 = next_generation.call("number", m, problem, time, vector)
  if r0 == 0 or r0 == math.huge then
    check.fail("R0 is %s, so it has no elasticities", r0 == 0 and "0" or "infinite")
  end

  local gradient = model:cached(problem, function() return weighted_gradient(model, problem) end)
  local near = lists.joined(vector)
  for _, position in ipairs(problem.infected) do
    near[position] = FEW_CASES
  end
  -- If two starting vectors give different slopes, R0 is a multiple eigenvalue and has a corner.
  local slopes = {}
  for i, seed in ipairs { 0.618034, 0.267949 } do
    slopes[i] = {}
    for k, slope in ipairs(gradient.kernel:run(values, time, near, weights_of(pair, r0, seed))) do
      slopes[i][gradient.columns[k]] = slope
    end
  end

  local ties = corners.at(m, {}, vector, time)
  local at = { system = problem.steady_state, vector = vector, time = time, is_given = options.at ~= nil }
  function at.prepare(start)
    return next_generation.without_disease(next_generation.problem(m, "R0"), start)
  end
  local changes_by = equilibrium_derivative(m, at, lists.joined(slopes, ties))
  local elasticities, messages = {}, {}
  for parameter in ipairs(values) do
    local changes = changes_by(parameter) or {}
    local change, other = changes[1], changes[2]
    if not change then
      messages[parameter] = remarks.lacking "a change leaves no disease-free equilibrium nearby"
    elseif check.is_finite(change) and math.abs(change - other) <= 1e-7 * (1 + math.abs(change)) then
      elasticities[parameter] = math.abs(change) < 1e-13 and 0.0 or change
      messages[parameter] = corners.any_moves(ties, changes) and corners.MESSAGE or nil
    else
      messages[parameter] =
        remarks.lacking "R0 has a corner there, as when two strains tie; choose one with `infected`"
    end
  end
  return elasticities, messages
end
