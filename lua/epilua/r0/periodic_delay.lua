-- R0 of a periodic model with delays (Bacaër and Guernaoui, J. Math. Biol. 53, 2006; Zhao, J. Dyn. Differ.
-- Equ. 29, 2017): the r for which the linearised delay equations, with F divided by r, have a largest Floquet
-- multiplier of 1. The monodromy operator acts on histories, so that multiplier comes from the power method:
-- the equations are solved over more and more periods, until each multiplies the cases by the same factor.
--
-- The cases are exp(g) x, where g follows their logarithm so that nothing overflows. They start from none,
-- and every inflow sees one more case in each compartment during the first period. A stage of fixed length
-- then holds exactly those who will leave it, which no arbitrary history would ensure.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local decay = require "epilua.model.decay"
local delayed = require "epilua.model.delayed"
local falling_root = require "epilua.r0.falling_root"
local free_delays = require "epilua.r0.free_delays"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local periodic_setting = require "epilua.r0.periodic_setting"
local periodic_state = require "epilua.r0.periodic_state"
local periodic_system = require "epilua.r0.periodic_system"
local solver = require "core.solver"
local steady_state = require "epilua.r0.steady_state"
local transmission = require "epilua.r0.transmission"

-- How fast g follows the cases, in relaxations per period.
local FOLLOWING = 20
-- The squared length of x counts as at least this, for when no case is left.
local LEAST_SIZE = 1e-200
-- The logarithms of the growth over two successive spans must agree to within SETTLED. While R0 is being
-- searched for, they may also differ by the share ROUGH.
local SETTLED, ROUGH, MOST_PERIODS = 3e-8, 1e-4, 40000
-- A solution that changes by this share with the tolerance consists of the solver's errors.
local NOISY, RTOL = 1e-4, 1e-10
local LARGEST_R0 = 1e6

---@param model AnalysedModel
---@param infected integer[]
---@return Expr[] new_cases by row, with the lags that belong in F
---@return Expr[] net_loss
local function split(model, infected)
  local new, loss, row_of = {}, {}, {}
  for row, position in ipairs(infected) do
    row_of[position], new[row], loss[row] = row, 0, -(model:derivs()[position] or 0)
  end
  for _, flow in ipairs(model:flows()) do
    local from, to = row_of[flow.from], row_of[flow.to]
    if from then loss[from] = loss[from] + flow.value end
    if model:next_generation(infected).is_new[flow] then
      new[to] = new[to] + flow.value
    elseif to then
      loss[to] = loss[to] - flow.value
    end
  end
  local _, _, lags = require "epilua.model.delayed_infections"(model, infected, new, loss)
  local in_f, others = delayed.split(model:graph(), loss, lags)
  return lists.map(new, function(rate, row) return rate - in_f[row] end), others
end

---The infected compartments that lie on a path from one new infection to another.
---@param m Model
---@param setting PeriodicSetting
---@param new Expr[]
---@param loss Expr[]
---@return integer[] rows
---@return boolean infects
local function transmitting(m, setting, new, loss)
  local model, infected, rest = instance.analysed(m), setting.problem.infected, setting.whole.steady_state
  local graph, edges = model:graph(), { rows = {}, columns = {}, f = {}, v = {} }
  local cases = lists.map(infected, function(position) return model:states()[position] end)
  local absent =
    transmission.absent_parameters(model, instance.values(m), (rest.repetition or {}).changed)
  local rates = lists.joined(new, loss)
  -- A lag keeps its own symbol as a factor, or the outflow of a stage would cancel the infection that fills
  -- it.
  for i = #model:lags(), 1, -1 do
    local lag = model:lags()[i]
    rates = graph:substitute(
      rates,
      { lag.symbol },
      { lag.value * graph:leaf("input", #model:inputs() + i) }
    )
  end
  local slopes, infects = graph:jacobian(rates, cases), false
  for k, slope in ipairs(transmission.limits(graph, slopes.values, cases, absent)) do
    local is_new = slopes.rows[k] <= #new
    edges.rows[k], edges.columns[k] =
      infected[(slopes.rows[k] - 1) % #new + 1], infected[slopes.columns[k]]
    edges.f[k], edges.v[k], infects = is_new and slope or 0, slope, infects or is_new and slope ~= 0
  end
  local kept = lists.set(transmission.nodes(periodic_system.with_pulses(edges, rest)))
  return lists.map(infected, function(position, row) return kept[position] and row end), infects
end

---Its states are the uninfected, x and g. Its last parameters are the factor on each row of F.
---@param m Model
---@param setting PeriodicSetting
---@return PeriodicSystem
local function build(m, setting)
  local model, infected, rest = instance.analysed(m), setting.problem.infected, setting.whole.steady_state
  local graph, from, period = model:graph(), periodic_state.span(model, rest)
  local new, loss = split(model, infected)
  local rows, infects = transmitting(m, setting, new, loss)
  local g, seed = graph:leaf("state", rest.size + #rows + 1), apply("less", model:time(), from + period)
  local lags, symbols, stand_ins, variables, changes, cases = {}, {}, {}, {}, {}, {}
  local function lag_of(value, delay, before)
    local symbol = graph:leaf("input", #model:inputs() + #lags + 1)
    lags[#lags + 1] = { kind = "lag", symbol = symbol, value = value, delay = delay, before = before }
    return symbol
  end
  local function free_of_disease(expr, count)
    return periodic_system.with_cases(model, rest, graph:substitute({ expr }, symbols, stand_ins), count)[1]
  end
  local function tangent(expr)
    local slopes, sum = graph:jacobian({ expr }, variables), 0
    for k, slope in ipairs(slopes.values) do
      sum = sum + free_of_disease(slope, transmission.FEW_CASES) * changes[slopes.columns[k]]
    end
    return sum
  end
  for i, row in ipairs(rows) do
    cases[infected[row]] = rest.size + i
    variables[i], changes[i] = model:states()[infected[row]], graph:leaf("state", rest.size + i) + seed
  end

  -- With a stage of fixed length among the uninfected, only the model's own history is known to fit its
  -- start.
  local waits = free_delays(model, setting.whole.infected)
  local keeps_history = lists.any(waits, function(part) return part.is_loss end)
  local has_stage = lists.any(
    delayed.parts(model),
    function(part) return part.is_loss and cases[part.position] end
  )
  local earlier_g = {}
  for _, lag in ipairs(model:lags()) do
    local value, change = free_of_disease(lag.value, 0), tangent(lag.value)
    local stand_in = value == 0 and graph:substitute({ lag.value }, symbols, stand_ins)[1]
      or lag_of(value, lag.delay, keeps_history and lag.before or nil)
    symbols[#symbols + 1], stand_ins[#symbols + 1] = lag.symbol, stand_in
    if change ~= 0 then
      earlier_g[lag.delay] = earlier_g[lag.delay] or lag_of(g, lag.delay, 0)
      variables[#variables + 1] = lag.symbol
      changes[#variables] = lag_of(change, lag.delay, 0) * apply("exp", earlier_g[lag.delay] - g)
    end
  end

  local rates, size = lists.joined(rest.rhs), seed + LEAST_SIZE
  for i, position in ipairs(waits[1] and rest.positions or {}) do
    rates[i] = model:rhs()[position] and free_of_disease(model:rhs()[position], 0) or rates[i]
  end
  for i = 1, #rows do
    size = size + graph:leaf("state", rest.size + i) ^ 2
  end
  local growth = FOLLOWING / 2 / period * apply("log", size)
  for i, row in ipairs(rows) do
    local factor = graph:leaf("parameter", model:parameter_count() + row)
    rates[rest.size + i] = factor * tangent(new[row])
      - tangent(loss[row])
      + free_of_disease(decay(model, infected[row]), transmission.FEW_CASES) * seed
      - growth * graph:leaf("state", rest.size + i)
  end
  rates[#rates + 1] = growth

  -- The solver numbers its lags from 1.
  local spare = lists.map(lags, function(lag) return lag.symbol end)
  local inputs = lists.map(lags, function(_, k) return graph:leaf("input", k) end)
  for k, lag in ipairs(lags) do
    lag.symbol, lag.value = inputs[k], graph:substitute({ lag.value }, spare, inputs)[1]
  end
  local equations = {
    rates = graph:substitute(rates, spare, inputs),
    lags = lags,
    parameter_count = model:parameter_count() + #infected,
  }
  local built = periodic_state.build(model, rest, equations, { cases = cases })
  built.has_stage, built.keeps_history, built.infects = has_stage, keeps_history, infects
  return built
end

---@param m Model
---@param setting PeriodicSetting
---@param built PeriodicSystem
---@return fun(factors: number[], rough: number): number? exponent nil if the solver's errors hide the cases
local function power_method(m, setting, built)
  local model, rest = instance.analysed(m), setting.whole.steady_state
  local from, period = periodic_state.span(model, rest)
  local start = lists.joined(setting.solution)
  if built.keeps_history then
    local own = next_generation.without_disease(setting.whole, setting.start)
    start = steady_state.gather(rest, lists.joined(own, { 0 }))
  end
  for i = #start + 1, built.state_count do
    start[i] = 0
  end
  local delays = lists.map(model:lags(), function(lag) return lag.delay end)
  local longest =
    lists.max_norm(require("core.kernel").compile(model:graph(), delays):run(instance.values(m)))
  return function(factors, rough)
    local span, values = 1 + math.ceil(2 * longest / period), lists.joined(instance.values(m), factors)
    local function logarithms(rtol)
      local times = { from + 2 * span * period, from + 3 * span * period, from + 4 * span * period }
      local options = { times = times, rtol = rtol, max_steps = 1 << 26 }
      return periodic_state
        .call(solver.run, model, built, options, values, start)
        :column(built.state_count)
    end
    repeat
      local g = logarithms(RTOL)
      local change = g[3] - g[2]
      local is_settled = math.abs(change - (g[2] - g[1]))
        <= SETTLED + (rough + SETTLED) * math.abs(change)
      if built.has_stage and math.abs(logarithms(10 * RTOL)[3] - g[3]) > NOISY * (1 + span) then
        return nil
      end
      if is_settled then return change / (span * period) end
      span = 2 * span
    until 4 * span > MOST_PERIODS
    return check.fail(
      "the growth of a few cases does not settle from one period to the next; check the model's `period`, "
        .. "and that the population has a cycle of that length without the disease"
    )
  end
end

---@param m Model
---@param options R0Options checked
---@param repetition Repetition?
---@return LinearisedCases
return function(m, options, repetition)
  local setting = periodic_setting.find(m, options, repetition)
  local infected, built = setting.problem.infected, build(m, setting)
  local exponent, linearised =
    power_method(m, setting, built), { model = instance.analysed(m), infected = infected }
  local _, period = periodic_state.span(linearised.model, built)
  local function too_few()
    check.fail "the cases in a stage of fixed length fall too far to follow; use a chain of compartments"
  end
  function linearised.number(counted)
    if not built.infects then return 0.0 end
    local was_hidden, last = false, 0
    local function at(log_r)
      local function factor(position) return counted and not counted[position] and 1 or math.exp(-log_r) end
      local found = exponent(lists.map(infected, factor), ROUGH)
      was_hidden, last = was_hidden or not found, found or math.huge
      return found or -1
    end
    local log_r = falling_root(at, { step = 0.5, limit = math.log(LARGEST_R0), precision = SETTLED })
    if was_hidden and log_r < math.huge and math.abs(last) * period > 10 * SETTLED then too_few() end
    return math.exp(log_r)
  end
  function linearised.growth()
    local rate = exponent(lists.map(infected, function() return 1 end), 0) or too_few()
    return rate * period > FOLLOWING / 2 * math.log(1e3 * LEAST_SIZE) and rate or -math.huge
  end
  return linearised
end
