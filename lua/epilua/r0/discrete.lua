-- R0 in discrete time (Allen and van den Driessche, J. Difference Equ. Appl. 14, 2008). A few cases follow
-- x -> (F + T) x, and R0 is the spectral radius of F (I - T)^-1. With V = I - T, that is the R0 of the
-- differential equations whose rates are the changes in one step, and they have the same equilibria.
--
-- If the disease-free state is a cycle, the unknowns are the cases at each of its steps. F and T are then
-- block cyclic matrices, and the same formula holds (Bacaër, Bull. Math. Biol. 71, 2009).
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local pair = require "epilua.r0.pair"
local steady_state = require "epilua.r0.steady_state"

local discrete = {}

-- A multiplier this far outside the unit circle is not rounding error, nor is R0 this far from 1.
local UNSTABLE, NEAR_THRESHOLD = 1e-7, 1e-6
-- The eigenvalues of more uninfected compartments would take too long.
local LARGEST_SPECTRUM = 400

---@param model AnalysedModel
---@return AnalysedModel
local function with_derivs(model)
  local statements = lists.map(model:description().statements, function(statement)
    if statement.kind ~= "update" then return statement end
    return lists.with(
      statement,
      { kind = "deriv", value = statement.value - model:states()[statement.to] }
    )
  end)
  return require "epilua.model"(
    lists.with(model:description(), { statements = statements, discrete = false })
  )
end

---The differential equations whose rates are the changes in one step.
---@param m Model
---@return Model
function discrete.as_equations(m)
  local model = instance.analysed(m)
  if model:inputs()[1] then require "epilua.simulate.discrete.iterator"(model, {}) end -- which refuses it
  return instance.new(model:cached(with_derivs, with_derivs), instance.values(m), instance.start(m))
end

---Whether steps that overshoot drive the uninfected away from an equilibrium.
---@param m Model from `as_equations`
---@param problem ReproductionProblem
---@param time number
---@param vector number[]
---@return boolean
local function overshoots(m, problem, time, vector)
  local system = problem.steady_state
  if system.size == 0 or system.size > LARGEST_SPECTRUM then return false end
  local outputs = system.kernel:run(instance.values(m), time, steady_state.gather(system, vector))
  local values = table.move(outputs, system.size + 1, #outputs, 1, {})
  if not lists.any(values, function(value) return not check.is_finite(value) end) then
    for _, z in ipairs(linear.eigenvalues(lists.with(system, { values = values }))) do
      if z.re <= 0 and (1 + z.re) ^ 2 + z.im ^ 2 > 1 + UNSTABLE then return true end
    end
  end
  return false
end

---@param what string
local function refuse_cycle(what)
  check.fail(
    "%s needs an equilibrium, but without the disease the population oscillates; m:r0() allows for that",
    what
  )
end

---@param m Model from `as_equations`
---@param what string
---@param time number?
---@return number[]
function discrete.disease_free(m, what, time)
  time = autonomous.time(instance.analysed(m), what, time)
  local vector = disease_free.vector(m, what, time)
  if overshoots(m, next_generation.problem(m, what), time, vector) then refuse_cycle(what) end
  return vector
end

---The setting of `disease_free.setting`, for an analysis that needs an equilibrium.
---@param m Model from `as_equations`
---@param options R0Options checked
---@param what string
---@return ReproductionProblem
---@return number time
---@return number[] vector
function discrete.setting(m, options, what)
  local problem, time, vector = disease_free.setting(m, options, what)
  if not options.at and overshoots(m, problem, time, vector) then refuse_cycle(what) end
  return problem, time, vector
end

---@param m Model
---@param options R0Options checked
---@param what string
---@param repetition Repetition?
---@return LinearisedCases
function discrete.linearise(m, options, what, repetition)
  local equations = discrete.as_equations(m)
  local model, infected, matrices_of = instance.analysed(equations), nil, nil
  local is_periodic = repetition or model:period() and not options.time
  if not is_periodic then
    local problem, time, vector = disease_free.setting(equations, options, what)
    if options.at or not overshoots(equations, problem, time, vector) then
      local matrices = next_generation.matrices(equations, problem, time, vector)
      infected = problem.infected
      function matrices_of(counted) return counted and pair.counting(matrices, counted) or matrices end
    end
  end
  if not matrices_of then
    local time = not is_periodic and autonomous.time(model, what, options.time) or nil
    infected, matrices_of = require "epilua.r0.periodic_map"(equations, options, repetition, time)
  end

  local linearised = { model = model, infected = infected }
  function linearised.growth() return pair.growth(matrices_of(), true) end
  function linearised.number(counted)
    local number = linear.spectral_radius(matrices_of(counted))
    if counted then return number end
    if number ~= number then check.fail("%s", next_generation.explain(model, "multiplies", 1)) end
    if
      math.abs(number - 1) > NEAR_THRESHOLD
      and number < math.huge
      and linearised.growth() * (number - 1) < 0
    then
      check.fail "R0 is no threshold, as a step removes more cases than there are; keep each loss below 1"
    end
    return number
  end
  return linearised
end

return discrete
