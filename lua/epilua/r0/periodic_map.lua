-- F and V = I - T for a model in discrete time whose disease-free state is a cycle, because of seasons,
-- interventions or its own overshooting. The cycle is found by iteration. Block k of the unknowns holds the
-- cases at its k-th step, and F and T lead from each block to the next.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.recurrence"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local periodic_setting = require "epilua.r0.periodic_setting"
local periodic_state = require "epilua.r0.periodic_state"
local steady_state = require "epilua.r0.steady_state"

local WHAT = "the periodic R0"
-- The cycle may last this many periods. It is reached when it repeats to within the share SETTLED.
local MOST_PERIODS, SETTLED = 64, 1e-9
local MOST_STEPS, MOST_PULSES, MOST_UNKNOWNS = 2e7, 2e5, 200000
-- A start exactly at an unstable equilibrium, such as the carrying capacity, would stay there. It is
-- therefore perturbed by this share. Where the equilibrium is known to be unstable, the perturbation is
-- given this many steps to grow.
local PERTURBATION, GROWING_STEPS = 1e-12, 1 << 14

---@class PeriodicMap
---@field m Model
---@field rest PeriodicRest
---@field period integer
---@field time number? at which the rates are frozen, for a model that oscillates by itself

---@param t number
---@return number
local function whole_step(t)
  if math.abs(t - math.floor(t + 0.5)) > 1e-9 then
    check.fail("a discrete model exists only at whole steps, so nothing can happen at t = %g", t)
  end
  return math.floor(t + 0.5)
end

---@param map PeriodicMap
---@param outputs Expr[] the next states, then any further columns
---@param start number[]
---@param cases table<integer, integer>? as in `Places`
---@return fun(times: number[]): number[][] rows
local function iterator(map, outputs, start, cases)
  local model, rest = instance.analysed(map.m), map.rest
  outputs = map.time and model:graph():substitute(outputs, { model:time() }, { map.time }) or outputs
  local step = { state_count = #start, observed_count = #outputs - #start, is_count = {}, triggers = {} }
  step.parameter_count, step.kernel = model:parameter_count(), compile(model:graph(), outputs)
  return function(times)
    local asked, places =
      { from = 0, to = times[#times], times = times },
      { states = rest.states, sink = rest.size, cases = cases }
    asked.plan = rest.repetition and rest.repetition:plan(0, asked.to, places, whole_step)
    local rows, failure = core.run(step, asked, instance.values(map.m), start)
    if not rows then
      check.fail(
        "%s",
        next_generation.explain(
          model,
          "unbounded",
          math.min(rest.positions[failure.index] or 1, model:size())
        )
      )
    end
    return lists.map(times, function(_, i) return rows:slice((i - 1) * #outputs + 1, #outputs) end)
  end
end

---@param rest PeriodicRest
---@param row number[]
---@param other number[]
---@return integer? state one in which they differ
local function difference(rest, row, other)
  local least = SETTLED * lists.max_norm(table.move(row, 1, rest.size, 1, {}))
  for i = 1, rest.size do
    if math.abs(row[i] - other[i]) > SETTLED * (math.abs(row[i]) + least) then return i end
  end
  return nil
end

---Iterates for twice as long each time, until the state recurs both soon after and long after.
---@param map PeriodicMap
---@param iterate fun(times: number[]): number[][]
---@return integer[] times the steps of one cycle
local function find_cycle(map, iterate)
  local rest, period = map.rest, map.period
  local repetition = rest.repetition or { from = 0, shortest = math.huge }
  local culprit
  local from = map.time and GROWING_STEPS or repetition.from + MOST_PERIODS * period
  repeat
    local times = {}
    for k = 0, MOST_PERIODS do
      times[k + 1] = from + k * period
    end
    local rows, count = iterate(times), 1
    while count < MOST_PERIODS and difference(rest, rows[1], rows[count + 1]) do
      count = count + 1
    end
    local later = from + count * period * (from // (count * period) + 1)
    culprit = difference(rest, rows[1], rows[count + 1])
      or difference(rest, rows[1], iterate({ later })[1])
    if not culprit then
      times = {}
      for k = 0, count * period do
        times[k + 1] = later + k
      end
      return times
    end
    from = 2 * from
  until from > math.min(MOST_STEPS, MOST_PULSES * repetition.shortest)
  return check.fail(
    "without the disease, %s settles into no cycle; make the births balance the deaths, and check for "
      .. "chaos with m:orbits",
    instance.analysed(map.m):name(rest.positions[culprit]) or "the population"
  )
end

---Where the pulses at each time put a case of each compartment.
---@param map PeriodicMap
---@param infected integer[]
---@param times integer[] the steps of one cycle
---@return table<integer, number[][]> columns by row and then by step; none for a row that is left alone
local function pulses_on(map, infected, times)
  local rest, cases, columns, start = map.rest, {}, {}, {}
  for i = 1, rest.size + #infected do
    start[i] = 0
  end
  for row, position in ipairs(infected) do
    cases[position] = rest.size + row
  end
  local early = lists.map(
    times,
    function(t) return t - times[1] + (rest.repetition or { from = 0 }).from end
  )
  for _, change in ipairs(rest.repetition and rest.repetition.pulses or {}) do
    local state = cases[change.target]
    if state and not columns[state - rest.size] then
      local one_case = lists.map(start, function(_, i) return i == state and 1 or 0 end)
      columns[state - rest.size] = lists.map(
        iterator(map, one_case, start, cases)(early),
        function(row) return table.move(row, rest.size + 1, #row, 1, {}) end
      )
    end
  end
  return columns
end

---@param problem ReproductionProblem
---@param steps number[][] the entries of F and then those of V, at each step of the cycle
---@param pulses table<integer, number[][]> from `pulses_on`
---@param counted PositionSet?
---@return NumericMatrices
local function block_cyclic(problem, steps, pulses, counted)
  local n, count, entry_at = problem.size, #problem.rows, {}
  local matrices = { size = n * #steps, rows = {}, columns = {}, f = {}, v = {} }
  local function add(row, column, f, v)
    local k = entry_at[row * matrices.size + column] or #matrices.rows + 1
    entry_at[row * matrices.size + column], matrices.rows[k], matrices.columns[k] = k, row, column
    matrices.f[k], matrices.v[k] = (matrices.f[k] or 0) + f, (matrices.v[k] or 0) + v
  end
  for k, entries in ipairs(steps) do
    local function lead(row, column, f, t)
      for target, share in pairs(pulses[row] and pulses[row][k + 1] or { [row] = 1 }) do
        if share ~= 0 then add(k % #steps * n + target, (k - 1) * n + column, share * f, -share * t) end
      end
    end
    for row = 1, n do
      add((k - 1) * n + row, (k - 1) * n + row, 0, 1)
      lead(row, row, 0, 1)
    end
    for e, row in ipairs(problem.rows) do
      local f = (not counted or counted[problem.infected[row]]) and entries[e] or 0
      lead(row, problem.columns[e], f, entries[e] - f - entries[count + e])
    end
  end
  return matrices
end

---@param m Model the differential equations whose rates are the changes in one step
---@param options R0Options checked
---@param repetition Repetition?
---@param time number? at which the rates are frozen, if the model is not periodic
---@return integer[] infected
---@return fun(counted: PositionSet?): NumericMatrices
return function(m, options, repetition, time)
  local model = instance.analysed(m)
  model:require("r0", WHAT)
  local whole = periodic_setting.problem(m, repetition)
  local infected = options.infected and layout.select(model:compartments(), options.infected)
    or whole.infected
  local problem, rest = next_generation.problem(m, WHAT, infected), whole.steady_state
  local period = time and 1 or whole_step(select(2, periodic_state.span(model, rest)))
  local map = { m = m, rest = rest, period = period, time = time }
  local start = options.at and require("epilua.model.state").read(model, options.at, "'at'")
    or disease_free.start(m)
  start = steady_state.gather(rest, lists.joined(next_generation.without_disease(whole, start), { 0 }))
  if not options.at then
    start = lists.map(start, function(value, i) return value * (1 + PERTURBATION * math.sin(i * i)) end)
  end
  local outputs = lists.map(rest.rhs, function(change, i)
    -- In proportions, a step divides each compartment by the factor by which its population grows.
    local growth = (whole.growths or {})[i]
    change = growth and change / (1 + growth[1] / growth[2]) or change
    return model:states()[i] + (rest.is_counter[i] and 0 or change)
  end)
  local times = find_cycle(map, iterator(map, outputs, start))
  if #times * #infected > MOST_UNKNOWNS then
    check.fail("%s is limited to %d infected compartments times steps", WHAT, MOST_UNKNOWNS)
  end

  -- The parameters that are in force are read from the run, since interventions may change them.
  local rows = iterator(map, lists.joined(outputs, model:parameter_symbols()), start)(times)
  local function matrices_at(k, shift)
    local values = table.move(rows[k], rest.size + 1, #rows[k], 1, {})
    local vector = table.move(steady_state.scatter(rest, rows[k], model:size()), 1, model:size(), 1, {})
    local variant, t = instance.new(model, values, instance.start(m)), time or times[k] % period + shift
    local f, v = next_generation.call("matrices", variant, problem, t, vector)
    if k == 1 then disease_free.require_whole_cycle(variant, infected, nil, vector, WHAT) end
    return lists.joined(f, v)
  end
  local steps = {}
  for k = 1, #times - 1 do
    steps[k] = matrices_at(k, 0)
    for e, entry in ipairs(matrices_at(k, times[1])) do
      if math.abs(entry - steps[k][e]) > 1e-6 * lists.max_norm(steps[k]) then
        check.fail("the rates do not repeat every %d; correct the model's `period`", period)
      end
    end
  end
  local pulses = pulses_on(map, infected, times)
  return infected, function(counted) return block_cyclic(problem, steps, pulses, counted) end
end
