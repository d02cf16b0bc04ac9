-- The periodic disease-free solution under seasons or repeating interventions, which core/r0/shooting.c
-- finds.
local check = require "epilua.support.check"
local core = require "core.periodic"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local steady_state = require "epilua.r0.steady_state"
local solver = require "core.solver"
local system = require "epilua.simulate.ode.system"
local variational = require "epilua.model.variational"

local periodic_state = {}

local WHAT, MOST_COMPARTMENTS, RTOL = "the periodic R0", 120, 1e-11
-- A later period must follow the first at this many times, to within this share of each state.
local COMPARED_TIMES, REPEAT_TOLERANCE = 12, 1e-5
-- A period starts this share of the time after a pulse, so that it does not hold the pulse at both its ends.
local AFTER_PULSE = 1e-11
-- Where shooting fails under interventions, it is tried again after this many pulses.
local SETTLING_PULSES = 20000

---The uninfected compartments. Under interventions, their last state is the sink of `Places`.
---@class PeriodicRest: SteadyStateSystem
---@field repetition Repetition?
---@field states table<integer, integer>? as in `Places`

---@class PeriodicSystem: System
---@field repetition Repetition?
---@field places Places?

---@param model AnalysedModel
---@param holder PeriodicRest|PeriodicSystem
---@return number from
---@return number period
function periodic_state.span(model, holder)
  local repetition = holder.repetition
  if not repetition then return 0, model:period() end
  return repetition.from * (1 + AFTER_PULSE), repetition.period
end

---@param model AnalysedModel
---@param rest SteadyStateSystem
---@param repetition Repetition
---@return PeriodicRest
function periodic_state.under(model, rest, repetition)
  local size, states = rest.size + 1, {}
  local is_source =
    lists.set(lists.map(repetition.pulses, function(change) return change.to and change.target end))
  local is_counter = lists.map(
    rest.positions,
    function(at, i) return rest.is_counter[i] and not is_source[at] end
  )
  for i, position in ipairs(rest.positions) do
    states[position] = not is_counter[i] and i or nil
  end
  return {
    size = size,
    positions = lists.joined(rest.positions, { model:size() + 1 }),
    -- The sink empties, so that it has a periodic solution too.
    rhs = lists.joined(rest.rhs, { -model:states()[size] / repetition.period }),
    is_counter = lists.joined(is_counter, { false }),
    repetition = repetition,
    states = states,
  }
end

---Builds equations whose first states are those of `rest`. By default they are solved without their lags.
---@param model AnalysedModel
---@param rest PeriodicRest
---@param equations SystemEquations
---@param places table? the `tangents` or the `cases` that follow those states
---@return PeriodicSystem
function periodic_state.build(model, rest, equations, places)
  local built = system.build(model, lists.with({ lags = {} }, equations))
  built.repetition = rest.repetition
  built.places = lists.with({ states = rest.states, sink = rest.size }, places or {})
  return built
end

---Keeps what is built for a model, unless it depends on interventions.
---@generic T
---@param model AnalysedModel
---@param rest PeriodicRest
---@param key any
---@param compute fun(): T
---@return T
function periodic_state.cached(model, rest, key, compute)
  return rest.repetition and compute() or model:cached(key, compute)
end

---Calls core.solver's `run` or a function of core.periodic, and turns a failure into an error.
---@param action function
---@param model AnalysedModel
---@param built PeriodicSystem
---@param options SimulateOptions? the first period by default
---@param ... any the parameters, the start, and any further arguments
---@return any ...
function periodic_state.call(action, model, built, options, ...)
  local from, period = periodic_state.span(model, built)
  options = lists.with({ rtol = RTOL, from = from, times = { from + period } }, options or {})
  local asked = request.new(options, built.state_count, WHAT)
  asked.plan = built.repetition and built.repetition:plan(asked.from, asked.to, built.places)
  local first, second = action(built.handle, asked, ...)
  if first == nil and second then
    check.fail("%s failed: %s", WHAT, require "epilua.simulate.failure"(model, built, second, {}))
  end
  return first, second
end

---Raises an error unless a system has the same trajectory in later periods as in the first. The solver
---lands on every switch and pulse, so none can hide between the times that are compared.
---@param model AnalysedModel
---@param built PeriodicSystem
---@param values number[]
---@param start number[]
---@param positions integer[] the compartment behind each state
function periodic_state.require_repetition(model, built, values, start, positions)
  local origin, period = periodic_state.span(model, built)
  local function trajectory(from)
    local options = { from = from, to = from + period, rtol = 1e-8, times = {} }
    for k = 1, COMPARED_TIMES do
      options.times[k] = from + period * (k / COMPARED_TIMES)
    end
    return (periodic_state.call(solver.run, model, built, options, values, start))
  end
  -- A state far below the largest may be only rounding error, so its size counts as at least this.
  local first, least_size = trajectory(origin), math.min(1, 1e-9 * math.max(0, table.unpack(start)))
  -- The tenth period shows a slow drift that the second does not.
  for _, later in ipairs { trajectory(origin + period), trajectory(origin + 9 * period) } do
    for i, position in ipairs(positions) do
      local size, gap, column = least_size, 0, later:column(i)
      for k, value in ipairs(first:column(i)) do
        size, gap = math.max(size, math.abs(value)), math.max(gap, math.abs(column[k] - value))
      end
      if gap > REPEAT_TOLERANCE * size and position <= model:size() then
        local message = "the course of %s does not repeat every %g; correct the model's `period`"
        check.fail(message, model:name(position), period)
      end
    end
  end
end

---The rates without the disease, with those of the states that only count set to 0.
---@param rest SteadyStateSystem
---@return Expr[]
local function rates_of(rest)
  return lists.map(rest.rhs, function(rate, i) return rest.is_counter[i] and 0 or rate end)
end

---@param model AnalysedModel
function periodic_state.require_size(model)
  if model:size() > MOST_COMPARTMENTS then
    check.fail("%s is limited to %d compartments", WHAT, MOST_COMPARTMENTS)
  end
end

---The periodic disease-free solution at the start of a period, in the states of the problem's steady-state
---system.
---@param m Model
---@param problem ReproductionProblem
---@param start number[] of the model
---@return number[]
function periodic_state.solve(m, problem, start)
  local model, rest = instance.analysed(m), problem.steady_state
  periodic_state.require_size(model)
  if rest.size == 0 then return {} end
  local returned = lists.map(start, function() return 0.0 end)
  for position, class in ipairs(problem.returns_to) do
    returned[class] = returned[class] + start[position]
  end
  start = steady_state.gather(rest, lists.joined(returned, { 0.0 }))
  local variational_system = periodic_state.cached(model, rest, rest.rhs, function()
    local directions = lists.map(rest.rhs, function() return false end)
    local rates = variational.build(model:graph(), rates_of(rest), directions).rhs
    return periodic_state.build(model, rest, { rates = rates }, { tangents = rest.size })
  end)
  local function shoot(guess)
    return periodic_state.call(core.shoot, model, variational_system, nil, instance.values(m), guess)
  end
  local found, culprit = shoot(start)
  if found then return found end
  local plain = periodic_state.build(model, rest, { rates = rates_of(rest) })
  local from, period = periodic_state.span(model, rest)
  if rest.repetition then
    -- The derivatives are wrong where a fixed amount empties a compartment.
    local later = { times = { from + SETTLING_PULSES * rest.repetition.shortest // period * period } }
    found = shoot(periodic_state.call(solver.run, model, plain, later, instance.values(m), start):row(1))
    if found then return found end
  end
  periodic_state.require_repetition(model, plain, instance.values(m), start, rest.positions)
  return check.fail(
    "without the disease, %s does not settle into a cycle of length %g; make the births balance the "
      .. "deaths over that period, or give the population a constant inflow or a carrying capacity",
    model:name(rest.positions[culprit]) or "the population",
    period
  )
end

return periodic_state
