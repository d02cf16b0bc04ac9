-- The periodic disease-free solution along which the infected are linearised, and the checks that they can
-- be.
local apply = require("core.symbol").apply
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local in_proportions = require "epilua.r0.proportions"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local periodic_state = require "epilua.r0.periodic_state"
local periodic_system = require "epilua.r0.periodic_system"
local solver = require "core.solver"
local steady_state = require "epilua.r0.steady_state"
local transmission = require "epilua.r0.transmission"

local periodic_setting = {}

local WHAT, FEW_CASES = "the periodic R0", transmission.FEW_CASES
-- The difference between two means of logarithms that the solver's error could not cause.
local SLOPE_TOLERANCE = 1e-6

---The block of the whole Jacobian that holds the infected, and whatever else lies on a cycle with them.
---@param model AnalysedModel
---@param rest PeriodicRest
---@param infected integer[]
---@return PeriodicSystem
---@return integer[] positions
local function jacobian_system(model, rest, infected)
  local jacobian = autonomous.jacobian(model, WHAT)
  local edges = {
    rows = lists.joined(infected, jacobian.rows),
    columns = lists.joined(infected, jacobian.columns),
    f = lists.joined(infected, lists.map(jacobian.rows, function() return 0 end)),
    v = lists.joined(infected, periodic_system.with_cases(model, rest, jacobian.values, 0)),
  }
  local positions = transmission.nodes(periodic_system.with_pulses(edges, rest))
  return periodic_system.linear(model, rest, jacobian, positions), positions
end

---The disease-free states, then for each infected compartment the mean of log(1 + |rate per case|) with no
---cases, with a few, and with far more. The first is above 0 if cases are imported, and the second is
---above the third if the rate per case has no limit.
---@param model AnalysedModel
---@param rest PeriodicRest
---@param infected integer[]
---@return System
local function fault_system(model, rest, infected)
  local own = lists.map(infected, function(position) return autonomous.rhs(model, WHAT)[position] end)
  local _, period = periodic_state.span(model, rest)
  local function log_rates(cases, per)
    return lists.map(
      periodic_system.with_cases(model, rest, own, cases),
      function(rate) return apply("log1p", apply("abs", rate) * (period / per)) / period end
    )
  end
  local more = math.sqrt(FEW_CASES)
  local rates = lists.joined(
    rest.rhs,
    log_rates(0, FEW_CASES),
    log_rates(FEW_CASES, FEW_CASES),
    log_rates(more, more)
  )
  local is_count = steady_state.gather(rest, model:nonnegative())
  return periodic_state.build(model, rest, { rates = rates, is_count = is_count })
end

---Raises an error if, at any time of the period, there is no disease-free state or no slope at it.
---@param m Model
---@param built System from `fault_system`
---@param solution number[]
---@param infected integer[]
local function require_slopes(m, built, solution, infected)
  local model, zeros = instance.analysed(m), lists.map(infected, function() return 0 end)
  local options, start = { rtol = 1e-6, atol = 1e-7 }, lists.joined(solution, zeros, zeros, zeros)
  local final = periodic_state.call(solver.run, model, built, options, instance.values(m), start):row(1)
  for i, position in ipairs(infected) do
    local k = #solution + i
    if final[k] > 0 then
      check.fail("%s", next_generation.explain(model, "imported", position, infected))
    end
    if final[k + #infected] > final[k + 2 * #infected] + SLOPE_TOLERANCE then
      check.fail(
        "the rate of %s has no finite slope without the disease; look for a power of the infected below 1, "
          .. "or for a population that dies out because its births fall short of its deaths",
        model:name(position)
      )
    end
  end
end

---@class PeriodicSetting
---@field problem ReproductionProblem over the chosen infected
---@field whole ReproductionProblem over all the infected; its `steady_state` is a PeriodicRest
---@field start number[] the state of the model from which `solution` was found
---@field solution number[] the periodic disease-free solution at the start of a period
---@field jacobian PeriodicSystem from `jacobian_system`

---@param m Model
---@param repetition Repetition?
---@return ReproductionProblem
function periodic_setting.problem(m, repetition)
  local model = instance.analysed(m)
  local plain = next_generation.problem(m, WHAT, repetition and repetition:infected(model))
  local whole = in_proportions(model, plain)
  if not repetition then return whole end
  -- The size of a population is left out only if the pulses too are in proportion to it, and keep it.
  local function changes_size(change)
    return change.kind ~= "move_fraction" and not lists.set(plain.infected)[change.target]
  end
  whole = lists.any(repetition.pulses, changes_size) and plain or whole
  return lists.with(whole, { steady_state = periodic_state.under(model, whole.steady_state, repetition) })
end

---Finds the periodic disease-free solution, and checks that the infected can be linearised along it.
---@param m Model
---@param options R0Options checked
---@param repetition Repetition?
---@return PeriodicSetting
function periodic_setting.find(m, options, repetition)
  local model, values = instance.analysed(m), lists.joined(instance.values(m), { 1 })
  model:require("r0", WHAT)
  periodic_state.require_size(model)
  local whole = periodic_setting.problem(m, repetition)
  local chosen = options.infected and layout.select(model:compartments(), options.infected)
  local problem, rest = next_generation.problem(m, WHAT, chosen or whole.infected), whole.steady_state
  local start = options.at and require("epilua.model.state").read(model, options.at, "'at'")
    or disease_free.start(m)
  local solution, infected = periodic_state.solve(m, whole, start), problem.infected
  local is_infected = lists.set(infected)
  for _, at in ipairs(options.at and whole.infected or {}) do
    if start[at] ~= 0 and not is_infected[at] then
      check.warn("%s is taken without any disease, so it ignores the %s in 'at'", WHAT, model:name(at))
    end
  end
  -- Pulses may have moved everyone to a compartment that only counts them.
  local function is_counted(change)
    return change.to and rest.states[change.target] and not rest.states[change.to]
  end
  local is_followed = not (repetition and lists.any(repetition.pulses, is_counted))
  if whole.has_susceptibles and is_followed and math.max(0, table.unpack(solution)) == 0 then
    check.fail("%s", next_generation.explain(model, "empty", 1))
  end
  local built = periodic_state.cached(model, rest, problem.rows, function()
    local jacobian, block = jacobian_system(model, rest, infected)
    return { jacobian = jacobian, block = block, faults = fault_system(model, rest, infected) }
  end)

  require_slopes(m, built.faults, solution, infected)
  local vector = steady_state.scatter(rest, solution, model:size())
  disease_free.require_whole_cycle(m, infected, nil, vector, WHAT)
  local cases = lists.joined(solution, lists.map(built.block, function() return 1 end), { 1 })
  local positions = lists.joined(rest.positions, built.block, { infected[1] })
  periodic_state.require_repetition(model, built.jacobian, values, cases, positions)
  return {
    problem = problem,
    whole = whole,
    start = start,
    solution = solution,
    jacobian = built.jacobian,
  }
end

return periodic_setting
