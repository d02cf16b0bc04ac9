-- The Jacobian at the disease-free state as numbers, with its eigenvalues and null vectors. It uses none of
-- the algebra, so formulas can be checked against it, and it takes a model of any size.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local conserved = require "epilua.model.conserved"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"

local linearisation = {}

local WHAT = "the linearisation"
local FEW = 1e-60 -- cases; a slope at the disease-free state is the limit from above, as in R0
local AT_REST = 1e-10 -- a population that changes more slowly, beside the fastest rate, is constant

---@class DiseaseFreeJacobian
---@field problem ReproductionProblem
---@field vector number[] the disease-free state
---@field near number[] the same, with vanishingly few infected
---@field jacobian SparseMatrix of numbers
---@field matrices NumericMatrices
---@field fastest number the largest rate in V or on the Jacobian's diagonal
---@field could_grow boolean whether births match deaths only at the present values

---@param m Model
---@param time number
---@param vector number[]
---@return SparseMatrix
function linearisation.jacobian(m, time, vector)
  local slopes = autonomous.jacobian(instance.analysed(m), WHAT)
  return lists.with(slopes, { values = autonomous.evaluate(m, slopes, slopes.values, vector, time) })
end

---@param m Model
---@param time number
---@param vector number[]
---@return number[]
function linearisation.rates(m, time, vector)
  local rhs = autonomous.rhs(instance.analysed(m), WHAT)
  return autonomous.evaluate(m, rhs, rhs, vector, time)
end

---The compartments on which some rate depends. The others only count.
---@param model AnalysedModel
---@return PositionSet
function linearisation.active(model)
  return lists.set(model:graph():leaves(autonomous.rhs(model, WHAT), "state"))
end

---@param m Model
---@param time number
---@return DiseaseFreeJacobian
function linearisation.at(m, time)
  local model = instance.analysed(m)
  local problem, _, vector = disease_free.setting(m, { time = time }, WHAT)
  local at = { problem = problem, vector = vector, near = lists.joined(vector) }
  for _, position in ipairs(problem.infected) do
    at.near[position] = FEW
  end
  at.matrices = next_generation.matrices(m, problem, time, vector)
  at.jacobian, at.fastest = linearisation.jacobian(m, time, at.near), lists.max_norm(at.matrices.v)
  for k, value in ipairs(at.jacobian.values) do
    local row = at.jacobian.rows[k]
    if not check.is_finite(value) then
      check.fail("the rate of %s has no finite slope at the disease-free state", model:name(row))
    end
    at.fastest = math.max(at.fastest, row == at.jacobian.columns[k] and math.abs(value) or 0)
  end
  at.could_grow = problem ~= next_generation.problem(m, WHAT)
  local active = at.could_grow and linearisation.active(model)
  for position, rate in ipairs(active and linearisation.rates(m, time, vector) or {}) do
    if active[position] and math.abs(rate) > AT_REST * at.fastest * lists.max_norm(vector) then
      check.fail(
        "without the disease, %s %s for ever, so there is no equilibrium to linearise at; "
          .. "let births balance deaths, or write the model in proportions",
        model:name(position),
        rate > 0 and "grows" or "shrinks"
      )
    end
  end
  return at
end

---@param matrix SparseMatrix
---@param positions integer[]
---@return SparseMatrix part those rows and columns, numbered from 1
function linearisation.part(matrix, positions)
  local place, part = {}, { size = #positions, rows = {}, columns = {}, values = {} }
  for i, position in ipairs(positions) do
    place[position] = i
  end
  for k, value in ipairs(matrix.values) do
    local i, j, n = place[matrix.rows[k]], place[matrix.columns[k]], #part.rows + 1
    if i and j then
      part.rows[n], part.columns[n], part.values[n] = i, j, value
    end
  end
  return part
end

---@param z { re: number, im: number }
---@return number
function linearisation.modulus(z) return math.sqrt(z.re ^ 2 + z.im ^ 2) end

---@param at DiseaseFreeJacobian
---@param positions integer[] a diagonal block
---@param zeros integer? how many are known to be zero, and are left out
---@return { re: number, im: number }[] eigenvalues by rising modulus
function linearisation.eigenvalues(at, positions, zeros)
  local found = positions[1] and linear.eigenvalues(linearisation.part(at.jacobian, positions)) or {}
  table.sort(found, function(a, b) return linearisation.modulus(a) < linearisation.modulus(b) end)
  return table.move(found, (zeros or 0) + 1, #found, 1, {})
end

---The solution of A x = 0, or of x A = 0, that is 1 in one place. It takes the place of that equation.
---@param matrix SparseMatrix with a simple zero eigenvalue
---@param pinned integer
---@param is_left boolean?
---@return number[]
function linearisation.null_vector(matrix, pinned, is_left)
  local system, unit = { size = matrix.size, rows = { pinned }, columns = { pinned }, values = { 1 } }, {}
  for k, value in ipairs(matrix.values) do
    local i, j, n = matrix.rows[k], matrix.columns[k], #system.rows + 1
    if (is_left and j or i) ~= pinned then
      system.rows[n], system.columns[n], system.values[n] = is_left and j or i, is_left and i or j, value
    end
  end
  for i = 1, matrix.size do
    unit[i] = i == pinned and 1 or 0
  end
  return linear.solve(system, unit)
end

---The weighted sums of some compartments that are constant at the present values.
---@param m Model
---@param positions integer[]
---@param emptied integer[]? compartments that are held at zero
---@return table<integer, number>[] weights of each total, by compartment
function linearisation.totals(m, positions, emptied)
  local model = instance.analysed(m)
  local rates = lists.map(positions, function(position) return autonomous.rhs(model, WHAT)[position] end)
  rates = emptied and model:emptied(rates, emptied) or rates
  return lists.map(conserved.totals(model, rates, instance.values(m)), function(total)
    local weights = {}
    for i, weight in pairs(total.weights) do
      weights[positions[i]] = weight
    end
    return weights
  end)
end

return linearisation
