-- Prepares any list of equations on a model's graph for the solver: see core/solve/system.h.
local apply = require("core.symbol").apply
local compile = require("core.kernel").compile
local core = require "core.system"
local empty_guards = require "epilua.simulate.empty_guards"
local lists = require "epilua.support.lists"
local follows_state = require("epilua.model.switches").follows_state

local system = {}

---@class SystemEquations
---@field rates Expr[] of the state leaves 1, 2, ...; they may use the model's lags
---@field lags Input[]? the model's by default
---@field observed Expr[]? more columns, after the states
---@field is_count boolean[]? by state: it cannot be negative
---@field triggers Trigger[]?
---@field parameter_count integer? more than the model has, if the equations use further ones
---@field jacobian boolean|"sparse"? false leaves it out, for a large system that may never need it;
---"sparse" gives it intermediates, which only "auto" and "ndf" take in core.solver
---@field by_callback boolean? the rates only tell where the switches in time are

---@class System
---@field handle userdata for core.solver and bind_system
---@field state_count integer
---@field switches Symbol[] in the order of their modes; the switches in time (timers) come first
---@field roots Expr[] the arguments that must not be negative

---Applies a function of one list to several, which keep their lengths.
---@param parts table<string, Expr[]>
---@param transform fun(exprs: Expr[]): Expr[]
local function transform_all(parts, transform)
  local all, order = {}, {}
  for name, list in pairs(parts) do
    order[#order + 1] = name
    table.move(list, 1, #list, #all + 1, all)
  end
  local first, done = 1, transform(all)
  for _, name in ipairs(order) do
    parts[name], first = table.move(done, first, first + #parts[name] - 1, 1, {}), first + #parts[name]
  end
end

---Adds the part `lagged`, and makes each lag read the present value while its delay is 0.
---@param model AnalysedModel
---@param lags Input[]
---@param parts table<string, Expr[]>
---@return boolean[] has_before
---@return Expr[] before the values before the start, then the delays
local function add_lags(model, lags, parts)
  local graph, has_before, delays = model:graph(), {}, {}
  parts.lagged, parts.before = {}, {}
  for k, lag in ipairs(lags) do
    has_before[k], delays[k], parts.lagged[k] = lag.before ~= nil, lag.delay, lag.value
    parts.before[k] =
      graph:substitute({ lag.before or 0 }, { model:time() }, { model:time() - lag.delay })[1]
  end
  local before = lists.joined(parts.before, delays)
  for k = #lags, 1, -1 do
    local lag = lags[k]
    local either = apply("select", apply("less", 0, lag.delay), lag.symbol, lag.value)
    transform_all(parts, function(all) return graph:substitute(all, { lag.symbol }, { either }) end)
  end
  parts.before = nil
  return has_before, before
end

---Finds the roots and fractional powers of the state, whose arguments must not turn negative.
---@param model AnalysedModel
---@param rates Expr[]
---@return Expr[] arguments
---@return Expr[] watched each argument, or no less than 0 while its branch is not taken
local function find_roots(model, rates)
  local graph, arguments, watched, total = model:graph(), {}, {}, 0
  for _, root in ipairs(lists.joined(graph:reach(rates, "sqrt"), graph:reach(rates, "pow"))) do
    local _, base, exponent = graph:node(root)
    local argument = exponent and apply("select", exponent % 1, base, 0) or base
    if follows_state(graph, model:inputs(), argument) then
      arguments[#arguments + 1], watched[#watched + 1] = base, argument
    end
  end
  if #watched == 0 or #graph:reach(rates, "select") == 0 then return arguments, watched end
  for _, rate in ipairs(rates) do
    total = total + rate
  end
  -- A root in a branch that is taken makes the total NaN.
  local is_defined = apply("less_equal", apply("abs", total), math.huge)
  for i, argument in ipairs(watched) do
    watched[i] = apply("select", is_defined, apply("max", argument, 0), argument)
  end
  return arguments, watched
end

---Writes the divisor |x| as a choice between x and -x, so that the jump of x / |x| is a switch.
---@param graph Graph
---@param exprs Expr[]
---@return Expr[]
local function with_signs_as_switches(graph, exprs)
  local divisors, choices = {}, {}
  for _, quotient in ipairs(graph:reach(exprs, "abs")[1] and graph:reach(exprs, "div") or {}) do
    local divisor = select(3, graph:node(quotient))
    local op, x = graph:node(divisor)
    if op == "abs" and graph:uses(x, "state") then
      divisors[#divisors + 1], choices[#choices + 1] =
        divisor, apply("select", apply("less", x, 0), -x, x)
    end
  end
  return divisors[1] and graph:substitute(exprs, divisors, choices) or exprs
end

---Replaces each switch, in every list, with its mode: a parameter that holds its value during a step.
---Adds the parts `guards`, which compute the switches, and `gaps`, the differences of their two sides.
---@param graph Graph
---@param parts table<string, Expr[]>
---@param switches Symbol[]
---@param parameter_count integer
local function freeze(graph, parts, switches, parameter_count)
  local modes, ops, tables = {}, {}, {}
  parts.left, parts.right = {}, {}
  for k, switch in ipairs(switches) do
    local op, a, b = graph:node(switch)
    modes[k], ops[k], tables[k] = graph:leaf("parameter", parameter_count + k), op, op == "segment" and b
    parts.left[k], parts.right[k] = a, not tables[k] and b or 0
  end
  if #switches > 0 then
    transform_all(parts, function(all) return graph:substitute(all, switches, modes) end)
  end
  parts.guards, parts.gaps = {}, {}
  for k, op in ipairs(ops) do
    local a, b = parts.left[k], parts.right[k]
    parts.guards[k], parts.gaps[k] =
      tables[k] and graph:read_table(op, tables[k], a) or apply(op, a, b), a - b
  end
end

---For each switch on the state, an expression that is 0 where it leaves its mode.
---@param graph Graph
---@param parts table<string, Expr[]> frozen
---@param timer_count integer
---@param parameter_count integer
---@return Expr[]
local function distances_of(graph, parts, timer_count, parameter_count)
  local distances = {}
  for k = timer_count + 1, #parts.guards do
    local distance, op, a, edges = parts.gaps[k], nil, nil, nil
    if type(parts.guards[k]) ~= "number" then
      op, a, edges = graph:node(parts.guards[k])
    end
    if op == "floor" or op == "segment" then
      local mode = graph:leaf("parameter", parameter_count + k)
      local low = op == "floor" and mode or graph:read_table("lookup", edges, mode - 1)
      local high = op == "floor" and mode + 1 or graph:read_table("lookup", edges, mode)
      distance = apply("min", a - low, high - a)
    end
    distances[k - timer_count] = distance
  end
  return distances
end

---Numbers the switches on the state so that those with the same two sides get the same number.
---@param parts table<string, Expr[]>
---@param timer_count integer
---@return integer[]
local function surfaces_of(parts, timer_count)
  local surfaces, first_with = {}, {}
  for k = timer_count + 1, #parts.gaps do
    local gap, mirrored = parts.gaps[k], parts.right[k] - parts.left[k]
    first_with[gap] = first_with[gap] or first_with[mirrored] or k
    surfaces[k - timer_count] = first_with[gap]
  end
  return surfaces
end

---The rate of change of each gap along the solution, which is its Lie derivative.
---@param model AnalysedModel
---@param gaps Expr[]
---@param states Symbol[]
---@param rates Expr[]
---@return Expr[]
local function approach_of(model, gaps, states, rates)
  if not gaps[1] then return gaps end
  local speeds = lists.map(gaps, function() return 0 end)
  local slopes = model:graph():jacobian(gaps, lists.joined(states, { model:time() }))
  for k, row in ipairs(slopes.rows) do
    speeds[row] = speeds[row] + slopes.values[k] * (rates[slopes.columns[k]] or 1)
  end
  return speeds
end

---@param model AnalysedModel
---@param lags Input[]
---@param parts table<string, Expr[]> frozen
---@param before Expr[]
---@param timer_count integer
---@return Expr[]
local function forcings_of(model, lags, parts, before, timer_count)
  local exprs = lists.joined(parts.rates, parts.lagged, before)
  table.move(parts.gaps, timer_count + 1, #parts.gaps, #exprs + 1, exprs)
  for _, lag in ipairs(lags) do
    -- A forcing inside a lag acts on the rates one delay later.
    exprs[#exprs + 1] =
      model:graph():substitute({ lag.value }, { model:time() }, { model:time() - lag.delay })[1]
  end
  return model:graph():uses(exprs, "time") and require("epilua.simulate.forcings").in_time(model, exprs)
    or {}
end

---Makes each trigger's guard the mode of a switch. A guard that depends on the parameters alone is added
---to the switches, and a constant one is dropped, since it can never rise.
---@param triggers Trigger[]
---@param guards Expr[] one for each trigger
---@param switches Symbol[]
---@return { guard: integer, action: integer }[]
local function place_guards(triggers, guards, switches)
  local position = {}
  for k, switch in ipairs(switches) do
    position[switch] = k
  end
  return lists.map(triggers, function(given, k)
    local guard = guards[k]
    if type(guard) == "number" then return nil end
    position[guard] = position[guard] or #switches + 1
    switches[position[guard]] = guard
    return { guard = position[guard], action = given.action }
  end)
end

---@param model AnalysedModel
---@param equations SystemEquations
---@return System
function system.build(model, equations)
  local graph, lags, triggers = model:graph(), equations.lags or model:lags(), equations.triggers or {}
  local description =
    { state_count = #equations.rates, is_count = equations.is_count or {}, lag_count = #lags }
  description.parameter_count = equations.parameter_count or model:parameter_count()

  local parts = { rates = equations.rates, observed = equations.observed or {} }
  parts.triggers = lists.map(triggers, function(given) return apply("less", 0, given.value) end)
  local has_before, before = add_lags(model, lags, parts)
  transform_all(parts, function(all) return empty_guards.applied(model, all) end)
  parts.rates = with_signs_as_switches(graph, parts.rates)
  local roots, watched = find_roots(model, equations.by_callback and {} or parts.rates)
  -- Rates from which nothing more is derived keep their divisions, which saves a copy of a large graph.
  local only_compiled = equations.jacobian == false
    and not lags[1]
    and not model:switches(lists.joined(parts.rates, parts.observed, parts.triggers)).on_state[1]
  parts.rates = core.soften(graph, parts.rates, only_compiled)
  parts.lagged = core.soften(graph, parts.lagged)

  -- The solver lands on the jumps of a lag's history too.
  local history_timers = model:switches(before).in_time
  parts.history_timers = history_timers
  local found = model:switches(
    lists.joined(parts.rates, parts.observed, parts.lagged, parts.triggers, history_timers)
  )
  local switches = lists.joined(found.in_time, equations.by_callback and {} or found.on_state)
  local timer_count = #found.in_time
  description.triggers = place_guards(triggers, parts.triggers, switches)
  freeze(graph, parts, switches, description.parameter_count)

  local states = graph:first_leaves("state", #parts.rates)
  local frozen = {
    observed = parts.observed,
    lagged = parts.lagged,
    before = graph:substitute(before, history_timers, parts.history_timers),
    guards = lists.joined(
      parts.guards,
      watched,
      distances_of(graph, parts, timer_count, description.parameter_count)
    ),
  }
  description.monitored = graph:leaves(lists.joined(frozen.guards, frozen.observed), "state")
  local all = triggers[1]
    and lists.joined(parts.rates, parts.observed, parts.lagged, frozen.before, frozen.guards)
  local is_read = lists.set(graph:leaves(all or {}, "parameter"))
  description.only_triggers = lists.map(
    all and switches or {},
    function(_, k) return not is_read[description.parameter_count + k] end
  )
  frozen.approach =
    approach_of(model, table.move(parts.gaps, timer_count + 1, #switches, 1, {}), states, parts.rates)
  frozen.rates = not equations.by_callback and parts.rates or nil
  if frozen.rates and equations.jacobian ~= false then
    description.jacobian = equations.jacobian == "sparse"
        and require "epilua.model.sparse_jacobian"(graph, parts.rates, states)
      or graph:jacobian(parts.rates, states)
    description.jacobian.size, frozen.slopes = #states, description.jacobian.values
    if equations.jacobian ~= "sparse" and graph:uses(parts.rates, "time") then
      frozen.time_slopes = approach_of(model, parts.rates, {}, {})
    end
  end
  if only_compiled and frozen.rates then
    description.rates, frozen.rates = core.with_gated_divisions(compile, graph, parts.rates), nil
  end
  for name, exprs in pairs(frozen) do
    description[name] = (#exprs > 0 or name == "slopes") and compile(graph, exprs) or nil
  end
  description.timers = table.move(parts.guards, 1, timer_count, 1, {})
  description.forcings = forcings_of(model, lags, parts, before, timer_count)
  description.surfaces = surfaces_of(parts, timer_count)
  description.observed_count, description.root_count = #parts.observed, #roots
  description.switch_count, description.has_before = #switches, has_before
  return {
    handle = core.new(graph, description),
    state_count = #states,
    switches = empty_guards.undone(model, switches),
    roots = roots,
  }
end

return system
