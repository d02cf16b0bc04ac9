-- The coefficients a and b of Castillo-Chavez and Song (2004, theorem 4.1), as numbers. Where the Jacobian J
-- of x' = f(x, p) at the disease-free state has a simple zero eigenvalue, with J w = 0, v J = 0 and v . w =
-- 1, the flow on the centre manifold is c' = a c^2 / 2 + b (p - p*) c. With h = v J w, a is the derivative of
-- h along w, and b is its derivative by p, along which the disease-free state moves too. Conserved totals are
-- held fixed.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local equilibrium_derivative = require "epilua.sensitivity.equilibrium_derivative"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"

local centre_manifold = {}

local ROUNDING = 1e-10 -- a smaller number, beside those that it is made of, is zero
local NUDGE, SMOOTH_WITHIN = 1e-12, 1e-3 -- a step along w, and how much it may change a derivative; relative
local NO_JUMP = 1e-40 -- the largest rate that vanishingly few cases can have

---@class CentreManifold
---@field w number[] by compartment; 0 for one that only counts
---@field v number[]
---@field a number
---@field b number times the critical value
---@field a_size number beside which a is judged to be zero
---@field totals table<integer, number>[] that w leaves unchanged
---@field is_unstable boolean whether another eigenvalue has a positive real part

---The gradient of h in the compartments and then the parameters. Its inputs are w, and then v.
---@param model AnalysedModel
---@return SparseMatrix
function centre_manifold.gradient(model)
  return model:cached(centre_manifold, function()
    local graph, size, rhs = model:graph(), model:size(), autonomous.rhs(model, "the bifurcation")
    local weighted, h = 0, 0
    for _, position in ipairs(model:infected()) do
      weighted = weighted + graph:leaf("input", size + position) * rhs[position]
    end
    local slopes = graph:jacobian({ weighted }, model:states())
    for k, slope in ipairs(slopes.values) do
      h = h + graph:leaf("input", slopes.columns[k]) * slope
    end
    local gradient = graph:jacobian({ h }, lists.joined(model:states(), model:parameter_symbols()))
    gradient.kernel = compile(graph, require("core.system").precise(graph, gradient.values))
    return gradient
  end)
end

---@param model AnalysedModel
---@return integer[] infected
---@return integer[] uninfected both without the compartments that only count
function centre_manifold.compartments(model)
  local is_active, is_infected, found =
    linearisation.active(model), lists.set(model:infected()), { {}, {} }
  for _, position in ipairs(check.keys(is_active)) do
    table.insert(found[is_infected[position] and 1 or 2], position)
  end
  return table.unpack(found)
end

---@param at DiseaseFreeJacobian
---@param positions integer[]
---@return integer zeros among the eigenvalues of that block
---@return boolean is_unstable
local function count_zeros(at, positions)
  local zeros, is_unstable = 0, false
  for _, z in ipairs(linearisation.eigenvalues(at, positions)) do
    local is_zero = linearisation.modulus(z) <= ROUNDING * at.fastest
    zeros, is_unstable = zeros + (is_zero and 1 or 0), is_unstable or not is_zero and z.re > 0
  end
  return zeros, is_unstable
end

---Completes w, so that J w = 0 in the rows of the uninfected too. Each total borders the matrix with one row
---and one column, which takes its zero eigenvalue away.
---@param at DiseaseFreeJacobian
---@param w number[]
---@param uninfected integer[]
---@param totals table<integer, number>[]
local function complete(at, w, uninfected, totals)
  local system, right, place = linearisation.part(at.jacobian, uninfected), {}, {}
  for i, position in ipairs(uninfected) do
    place[position], right[i] = i, 0
  end
  for k, value in ipairs(at.jacobian.values) do
    local i = place[at.jacobian.rows[k]]
    if i then right[i] = right[i] - value * w[at.jacobian.columns[k]] end
  end
  for _, weights in ipairs(totals) do
    local border = #right + 1
    system.size, right[border] = border, 0
    for _, position in ipairs(check.keys(weights)) do
      right[border] = right[border] - weights[position] * w[position]
      for _, entry in
        ipairs(place[position] and { { border, place[position] }, { place[position], border } } or {})
      do
        local n = #system.rows + 1
        system.rows[n], system.columns[n], system.values[n] = entry[1], entry[2], weights[position]
      end
    end
  end
  for i, value in ipairs(right[1] and linear.solve(system, right) or {}) do
    if uninfected[i] then w[uninfected[i]] = value end
  end
end

---@param m Model
---@param at DiseaseFreeJacobian
---@param pinned integer
---@return CentreManifold found without a and b
local function null_vectors(m, at, pinned)
  local infected, uninfected = centre_manifold.compartments(instance.analysed(m))
  local totals = linearisation.totals(m, lists.joined(infected, uninfected))
  local zeros, is_unstable = count_zeros(at, infected)
  local others, is_other_unstable = count_zeros(at, uninfected)
  if zeros > 1 then
    check.fail(
      "the zero eigenvalue at R0 = 1 is not simple, as when two strains reach 1 together, so the "
        .. "theorem of Castillo-Chavez and Song does not apply; make the strains differ"
    )
  elseif zeros == 0 then
    check.fail(
      "the Jacobian has no zero eigenvalue at R0 = 1, so there is no bifurcation there; see "
        .. "m:check()"
    )
  elseif others ~= #totals then
    check.fail(
      "the disease-free states form a family that no conserved total accounts for, so no endemic branch "
        .. "leaves them at R0 = 1; the susceptible must be replaced, and so must those whom the disease "
        .. "kills, as by a constant inflow"
    )
  end
  local block, place = linearisation.part(at.jacobian, infected), nil
  local function zero() return 0.0 end
  local found = { w = lists.map(at.vector, zero), v = lists.map(at.vector, zero), totals = totals }
  for i, position in ipairs(infected) do
    place = position == pinned and i or place
  end
  local right, left, product =
    linearisation.null_vector(block, place), linearisation.null_vector(block, place, true), 0
  for i = 1, #infected do
    product = product + left[i] * right[i]
    if right[i] < -ROUNDING * lists.max_norm(right) then
      check.fail(
        "the branch at this threshold has negative %s, since it feeds a strain that already grows",
        instance.analysed(m):name(infected[i])
      )
    end
  end
  for i, position in ipairs(infected) do
    found.w[position], found.v[position] = right[i], left[i] / product
  end
  complete(at, found.w, uninfected, totals)
  found.is_unstable = is_unstable or is_other_unstable
  return found
end

---@param m Model
---@param time number
---@param state number[]
---@param found CentreManifold
---@return number a
---@return number size of its terms
---@return table<integer, number> gradient
local function curvature(m, time, state, found)
  local gradient, a, size, by_column = centre_manifold.gradient(instance.analysed(m)), 0, 0, {}
  for k, slope in
    ipairs(gradient.kernel:run(instance.values(m), time, state, lists.joined(found.w, found.v)))
  do
    local term = slope * (found.w[gradient.columns[k]] or 0)
    a, size, by_column[gradient.columns[k]] = a + term, size + math.abs(term), slope
  end
  return a, size, by_column
end

---The rates must not jump as cases appear, and a small step along w must change neither J w nor a.
---@param m Model
---@param time number
---@param at DiseaseFreeJacobian
---@param found CentreManifold
---@param step number
---@return boolean
local function is_smooth(m, time, at, found, step)
  local rates, is_active =
    linearisation.rates(m, time, at.near), linearisation.active(instance.analysed(m))
  if
    lists.any(at.problem.infected, function(position) return math.abs(rates[position]) > NO_JUMP end)
  then
    return false
  end
  local moved = lists.map(at.near, function(value, position) return value + step * found.w[position] end)
  local slopes, change, size = linearisation.jacobian(m, time, moved), {}, 0
  for k, row in ipairs(slopes.rows) do
    local term = is_active[row] and slopes.values[k] * found.w[slopes.columns[k]] or 0
    change[row], size = (change[row] or 0) + term, math.max(size, math.abs(term))
  end
  size = math.max(size, at.fastest)
  return not lists.any(
    check.keys(change),
    function(row) return math.abs(change[row]) > SMOOTH_WITHIN * size end
  ) and math.abs(curvature(m, time, moved, found) - found.a) <= SMOOTH_WITHIN * found.a_size
end

---@param m Model at the critical value
---@param time number
---@param varied Varied
---@param pinned integer a compartment of the strain that crosses, in which w is 1
---@return CentreManifold
function centre_manifold.at(m, time, varied, pinned)
  local at = linearisation.at(m, time)
  local found = null_vectors(m, at, pinned)
  local a, size, gradient = curvature(m, time, at.near, found)
  local reach = (lists.max_norm(at.vector) > 0 and lists.max_norm(at.vector) or 1)
    / lists.max_norm(found.w)
  -- Infection that depletes the largest compartment sets the least scale of a.
  local pair, depletion = at.matrices, 0
  for k, f in ipairs(pair.f) do
    depletion = depletion
      + math.abs(found.v[pair.infected[pair.rows[k]]] * f * found.w[pair.infected[pair.columns[k]]])
  end
  found.a, found.a_size = a, math.max(size, depletion / reach)
  if not (check.is_finite(a) and is_smooth(m, time, at, found, NUDGE * reach)) then
    check.fail(
      "a rate is not twice differentiable at the disease-free state, so a and b do not exist; "
        .. "m:continuation can show the endemic branch"
    )
  end
  found.a, found.b = math.abs(a) > ROUNDING * found.a_size and a or 0.0, 0
  local rest = { system = at.problem.steady_state, vector = at.vector, time = time, is_given = false }
  function rest.prepare(start) return next_generation.without_disease(at.problem, start) end
  local changes_by = equilibrium_derivative(m, rest, { gradient })
  for _, position in ipairs(varied.positions) do
    local change = changes_by(position)
      or check.fail("a change of %s leaves no disease-free equilibrium nearby", varied.name)
    found.b = found.b + change[1]
  end
  found.b = math.abs(found.b) > ROUNDING * depletion and found.b or 0.0
  return found
end

return centre_manifold
