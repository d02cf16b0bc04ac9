-- The disease-free state of a seasonal model, at a time of the year.
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local periodic_state = require "epilua.r0.periodic_state"
local solver = require "core.solver"
local steady_state = require "epilua.r0.steady_state"
local system = require "epilua.simulate.ode.system"

local SETTLING_PERIODS = 10000 -- the most that a model with delays is given

---Shooting has no history for a delay, so the model is run without the disease until it repeats.
---@param m Model
---@param problem ReproductionProblem
---@param time number
---@return number[]
local function settle_with_lags(m, problem, time)
  local model = instance.analysed(m)
  local rates, is_infected = model:emptied(model:rhs(), problem.infected), lists.set(problem.infected)
  local is_used = lists.set(model:graph():leaves(model:without_lags(model:rhs()), "state"))
  local lags = lists.map(model:lags(), function(lag)
    local is_free = model:emptied(model:without_lags { lag.value }, problem.infected)[1] ~= 0
    return is_free and lag or lists.with(lag, { before = 0 })
  end)
  rates = lists.map(rates, function(rate, i) return is_used[i] and not is_infected[i] and rate or 0 end)
  local built, periods = system.build(model, { rates = rates, lags = lags }), 8
  local start = next_generation.without_disease(problem, disease_free.start(m))
  while periods <= SETTLING_PERIODS do
    local times = { time + periods * model:period(), time + (2 * periods + 1) * model:period() }
    local rows = periodic_state.call(
      solver.run,
      model,
      built,
      { times = times, rtol = 1e-10 },
      instance.values(m),
      start
    )
    local earlier, later = rows:row(1), rows:row(2)
    local gaps = lists.map(later, function(value, i) return value - earlier[i] end)
    if lists.max_norm(gaps) <= 1e-7 * lists.max_norm(later) then return later end
    periods = 4 * periods
  end
  return check.fail(
    "without the disease, the model does not settle into a cycle of length %g",
    model:period()
  )
end

---The periodic disease-free solution at a time.
---@param m Model
---@param time number
---@return number[]
return function(m, time)
  local model, values = instance.analysed(m), instance.values(m)
  local problem = next_generation.problem(m, "the periodic R0")
  if model:has_lags() and require "epilua.r0.free_delays"(model, problem.infected)[1] then
    return settle_with_lags(m, problem, time % model:period())
  end
  local solution, rest = periodic_state.solve(m, problem, disease_free.start(m)), problem.steady_state
  if rest.size > 0 then
    local plain = model:cached(
      rest.positions,
      function() return periodic_state.build(model, rest, { rates = rest.rhs }) end
    )
    periodic_state.require_repetition(model, plain, values, solution, rest.positions)
    local options = { times = { time % model:period() } }
    solution = periodic_state.call(solver.run, model, plain, options, values, solution):row(1)
  end
  return steady_state.scatter(rest, solution, model:size())
end
