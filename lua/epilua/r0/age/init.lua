-- R0 and the growth rate with continuous age (Diekmann, Heesterbeek and Metz, J. Math. Biol. 28, 1990).
--
-- A solution exp(r t) u(a) of the linearised equations follows an ordinary differential equation in the age
-- a. That is driven by finitely many numbers w: the integrals over the infected, and the infected with no
-- age. So one solution along the ages for each of them gives the matrix J of the conditions J w = 0, which
-- say that each integral has the value that was assumed, and that each compartment with no age grows at the
-- rate r. The growth rate is the r at which the spectral abscissa of J is 0. R0 is the divisor of the new
-- infections at which that holds with r = 0. For a population, these are Lotka's equation and his net
-- reproduction.
--
-- The adaptive solver lands on every jump of a rate, so the model's cells play no part.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local disease_free = require "epilua.r0.disease_free"
local falling_root = require "epilua.r0.falling_root"
local find_state = require "epilua.r0.age.disease_free"
local instance = require "epilua.model.instance"
local intervals = require "epilua.model.intervals"
local layout = require "epilua.model.layout"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local new_equations = require "epilua.r0.age.equations"
local new_profiles = require "epilua.r0.age.profiles"
local next_generation = require "epilua.r0.next_generation"
local population = require "epilua.r0.population"
local totals = require "epilua.r0.age.totals"
local transmission = require "epilua.r0.transmission"

local PRECISION, LARGEST_R0 = 1e-10, 1e15
-- An abscissa that is this near 0 without new infections belongs to cases who never leave.
local NEVER_LEAVES = 1e-14

---The slopes of the variables' rates, followed by those of their births.
---@param equations AgeEquations
---@param infected integer[]
---@return SparseMatrix slopes by variable, with `is_birth` and `is_new` for each entry
local function find_slopes(equations, infected)
  local graph, variables = equations.model:graph(), lists.joined(infected)
  for variable = equations.model:size() + 1, #equations.symbols do
    variables[#variables + 1] = variable
  end
  local rates = lists.map(variables, function(at) return equations.rates[at] end)
  local births = lists.map(infected, function(at) return equations.births[at] or 0 end)
  local slopes = graph:jacobian(
    lists.joined(rates, births),
    lists.map(variables, function(at) return equations.symbols[at] end)
  )
  slopes.is_birth = lists.map(slopes.rows, function(row) return row > #rates end)
  slopes.rows = lists.map(slopes.rows, function(row) return variables[(row - 1) % #rates + 1] end)
  slopes.columns = lists.map(slopes.columns, function(column) return variables[column] end)
  return slopes
end

---@param equations AgeEquations
---@param values number[]
---@return integer[] variables those on a path from one new infection to another; none if nothing infects
local function transmitting(equations, values)
  local model, slopes = equations.model, equations.slopes
  local cases = lists.map(check.keys(equations.vanishing), function(at) return equations.symbols[at] end)
  local limits = transmission.limits(
    model:graph(),
    slopes.values,
    cases,
    transmission.absent_parameters(model, values)
  )
  local function has_factor(index) return index > model:parameter_count() end
  local new = lists.map(
    limits,
    function(limit) return lists.any(model:graph():leaves({ limit }, "parameter"), has_factor) and 1 or 0 end
  )
  return lists.max_norm(new) > 0 and transmission.nodes(lists.with(slopes, { f = new, v = limits })) or {}
end

---@param equations AgeEquations
---@param profiles AgeProfiles
---@param kept integer[]
---@return fun(state: AgeState): number abscissa with the sign of that of J; NaN if J cannot be found
local function build(equations, profiles, kept)
  local model, graph, slopes = equations.model, equations.model:graph(), equations.slopes
  local rates, births, change_of, state_of =
    lists.joined(profiles.rates), lists.joined(profiles.births), {}, {}
  local drivers, scalars = lists.filter(kept, function(at) return not model:aged()[at] end), {}
  for _, at in ipairs(kept) do
    if model:aged()[at] or at > model:size() then state_of[at] = #rates + 1 end
    change_of[at] = model:aged()[at] and graph:leaf("state", state_of[at])
      or equations:parameter("change", at)
    scalars[at] = at > model:size() and -change_of[at] or -equations.growth * change_of[at]
    if state_of[at] then
      rates[state_of[at]], births[state_of[at]] = model:aged()[at] and scalars[at] or 0, 0
    end
  end
  for k, slope in ipairs(equations:along_ages(slopes.values, profiles.aged)) do
    local row, change = slopes.rows[k], change_of[slopes.columns[k]]
    if change and change_of[row] then
      local sums, at =
        slopes.is_birth[k] and births or state_of[row] and rates or scalars, state_of[row] or row
      sums[at] = sums[at] + slope * change
    end
  end
  local solve = equations:solver(next(state_of) and rates or {}, births)
  local kernel = compile(graph, lists.map(drivers, function(at) return scalars[at] end))
  return function(state)
    local matrix = { size = #drivers, rows = {}, columns = {}, values = {} }
    for column, driver in ipairs(drivers) do
      local parameters = equations:parameters(lists.with(state, { change = { [driver] = 1 } }))
      local ends = solve(parameters)
      for row, value in ipairs(kernel:run(parameters)) do
        local k, entry = #matrix.rows + 1, ends and value + (ends[state_of[drivers[row]]] or 0)
        if not check.is_finite(entry) then return 0 / 0 end
        matrix.rows[k], matrix.columns[k], matrix.values[k] = row, column, entry
      end
    end
    local abscissa = drivers[1] and linear.eigenvalues(matrix)[1].re or -1
    -- With integrals alone, J + I is a next-generation matrix, and its logarithm is nearly linear in the
    -- search.
    return (drivers[1] or 0) > model:size() and math.log(math.max(1 + abscissa, 1e-300)) or abscissa
  end
end

---Raises an error unless the disease can be absent, and someone is left to catch it.
---@param m Model from totals.of
---@param infected integer[]
---@param state AgeState
---@param what string
local function require_threshold(m, infected, state, what)
  local model = instance.analysed(m)
  local is_source = lists.set(model:susceptible().sources)
  for _, members in ipairs(model:populations()) do
    local sources = lists.filter(members, function(at) return is_source[at] end)
    if sources[1] and not lists.any(members, function(at) return state.totals[at] > 0 end) then
      local message =
        "without the disease, %s and all its population end at zero; give it births with `newborn`"
      check.fail(message, model:name(sources[1]))
    end
  end
  local imports = next_generation.problem(m, what, infected).imports
  local lows, highs = intervals(
    model,
    imports,
    { values = state.values, state = state.totals, time = { state.time, state.time } }
  )
  for row, position in ipairs(infected) do
    if lows[row] ~= 0 or highs[row] ~= 0 then
      check.fail("%s", next_generation.explain(model, "imported", position, infected))
    end
  end
  disease_free.require_whole_cycle(m, infected, state.time, state.totals, what)
end

---@class AgeLinearisation: LinearisedCases
---@field totals number[] of the compartments at the disease-free state

---@param m Model
---@param options R0Options checked
---@param what string
---@return AgeLinearisation
return function(m, options, what)
  if options.at then
    check.fail "with ages, the disease-free state is a profile, so it cannot be given as 'at'"
  end
  local model, in_totals = instance.analysed(m), totals.of(m)
  local ordinary, is_population = instance.analysed(in_totals), totals.structure(model).is_population
  if not ordinary:has_infection() or is_population and population.has_contacts(ordinary) then
    model:require("marked", what)
  end
  local time = autonomous.time(ordinary, what, options.time)
  local infected = options.infected and layout.select(model:compartments(), options.infected)
    or ordinary:infected()
  local equations = model:cached("along ages " .. table.concat(infected, " "), function()
    local own = new_equations(model, infected, ordinary:infected())
    own.slopes, own.profiles, own.abscissas = find_slopes(own, infected), new_profiles(own, ordinary), {}
    return own
  end)
  for _, position in ipairs(infected) do
    if not equations.vanishing[position] then
      check.fail("%s is not empty without the disease; leave it out of `infected`", model:name(position))
    end
  end
  local state = find_state(equations, equations.profiles, in_totals, time)
  if not is_population then require_threshold(in_totals, infected, state, what) end

  local kept = transmitting(equations, state.values)
  local key = table.concat(kept, " ")
  equations.abscissas[key] = equations.abscissas[key] or build(equations, equations.profiles, kept)
  local function abscissa(growth, factor_of, few)
    local own =
      { growth = growth, value = lists.with(state.value, {}), factor = lists.with(state.factor, {}) }
    for at in pairs(equations.vanishing) do
      own.value[at] = few and few(at) or transmission.FEW_CASES
    end
    for _, at in ipairs(infected) do
      own.factor[at] = factor_of(at)
    end
    return equations.abscissas[key](lists.with(state, own))
  end
  local function as_written() return 1 end
  -- A slope that has a limit is the same whichever way the cases approach 0.
  local usual, other =
    abscissa(0, as_written),
    abscissa(0, as_written, function(at) return at * transmission.FEW_CASES ^ 1.2 end)
  local has_limit = math.abs(usual - other) <= 1e-6 * (1 + math.abs(usual))
  if not has_limit then
    check.fail(
      "the rates have no slope where %s is empty, so %s is undefined; look for a power below 1, or for a "
        .. "division by a total that is 0 there",
      model:name(infected[1]),
      what
    )
  end

  local linearised = { model = ordinary, infected = infected, totals = state.totals }
  local is_local = not lists.any(kept, function(at) return not model:aged()[at] end)
  if kept[1] and is_local then
    check.warn_once(
      model,
      "cohorts",
      "cases infect only those of exactly their own age, so every outbreak ends as they grow old; for "
        .. "contacts between ages, use integral(...)"
    )
  end
  function linearised.number(counted)
    local function at(log_r)
      return abscissa(
        0,
        function(position) return counted and not counted[position] and 1 or math.exp(-log_r) end
      )
    end
    local without = at(math.huge)
    if without > NEVER_LEAVES and not counted then
      check.fail("%s", next_generation.explain(model, "multiplies", 1))
    end
    if without >= -NEVER_LEAVES or is_local then return is_local and 0.0 or math.huge end
    local number =
      math.exp(falling_root(at, { step = 1, limit = math.log(LARGEST_R0), precision = PRECISION }))
    return number == number and number or 0.0
  end
  function linearised.growth()
    if is_local then return -math.huge end
    local search = { step = 1 / equations.span, limit = math.huge, precision = PRECISION }
    local rate = falling_root(function(growth) return abscissa(growth, as_written) end, search)
    if rate == rate then return rate end
    return check.fail "the cases die out too fast to measure; shorten `ages` to the ages that cases reach"
  end
  return linearised
end
