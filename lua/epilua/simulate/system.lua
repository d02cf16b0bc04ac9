-- Prepares any list of equations on a model's graph for the solver: see core/solve/system.h.
local apply = require("core.symbol").apply
local compile = require("core.kernel").compile
local core = require "core.system"

local system = {}

---@class Equations
---@field rates Expr[] of the state leaves 1, 2, ...; they may use the form's lags
---@field observed Expr[]? more columns, after the states
---@field is_count boolean[]? by state: it cannot be negative
---@field triggers { value: Expr, action: integer }[]? from a plan
---@field parameter_count integer? more than the form has, if the equations use further ones
---@field jacobian boolean? false leaves it to differences, for a large system that may never need it
---@field by_callback boolean? the rates only tell where the switches in time are

---@class System
---@field handle userdata for core.solver and bind_system
---@field state_count integer
---@field parameter_count integer not counting the modes
---@field switches Symbol[] in the order of their modes, timers first
---@field timer_count integer
---@field roots Expr[] the arguments that must not be negative
---@field frozen table<string, Expr[]> the expressions behind the kernels, with modes for switches
---@field kernels table<string, userdata>

---@param ... table[]
---@return table
function system.joined(...)
  local all = {}
  for _, list in ipairs { ... } do
    table.move(list, 1, #list, #all + 1, all)
  end
  return all
end

---Applies a function of one list to several, which keep their lengths.
---@param lists table<string, Expr[]>
---@param transform fun(exprs: Expr[]): Expr[]
local function transform_all(lists, transform)
  local all, order = {}, {}
  for name, list in pairs(lists) do
    order[#order + 1] = name
    table.move(list, 1, #list, #all + 1, all)
  end
  local first, done = 1, transform(all)
  for _, name in ipairs(order) do
    lists[name], first = table.move(done, first, first + #lists[name] - 1, 1, {}), first + #lists[name]
  end
end

---@param graph Graph
---@param expr Expr
---@return boolean
local function follows_state(graph, expr) return graph:uses(expr, "state") or graph:uses(expr, "input") end

---@param form Form
---@param lists table<string, Expr[]>
---@return boolean[] has_before
---@return Expr[] before the values before the start, then the delays
local function add_lags(form, lists)
  local has_before, delays = {}, {}
  lists.lagged, lists.before = {}, {}
  for k, lag in ipairs(form.inputs) do
    has_before[k], delays[k], lists.lagged[k] = lag.before ~= nil, lag.delay, lag.value
    lists.before[k] =
      form.graph:substitute({ lag.before or 0 }, { form.time }, { form.time - lag.delay })[1]
  end
  local before = system.joined(lists.before, delays)
  for k = #form.inputs, 1, -1 do
    -- With no delay there is no past to read.
    local lag = form.inputs[k]
    local either = apply("select", apply("less", 0, lag.delay), lag.symbol, lag.value)
    transform_all(lists, function(all) return form.graph:substitute(all, { lag.symbol }, { either }) end)
  end
  lists.before = nil
  return has_before, before
end

---@param graph Graph
---@param rates Expr[]
---@return Expr[] arguments
---@return Expr[] watched each argument, or no less than 0 while its branch is not taken
local function find_roots(graph, rates)
  local arguments, watched, total = {}, {}, 0
  for _, root in ipairs(system.joined(graph:reach(rates, "sqrt"), graph:reach(rates, "pow"))) do
    local _, base, exponent = graph:node(root)
    local argument = exponent and apply("select", exponent % 1, base, 0) or base
    if follows_state(graph, argument) then
      arguments[#arguments + 1], watched[#watched + 1] = base, argument
    end
  end
  if #watched == 0 or #graph:reach(rates, "select") == 0 then return arguments, watched end
  for _, rate in ipairs(rates) do
    total = total + rate
  end
  for i, argument in ipairs(watched) do
    watched[i] = apply(
      "select",
      apply("less_equal", apply("abs", total), math.huge),
      apply("max", argument, 0),
      argument
    )
  end
  return arguments, watched
end

---@param graph Graph
---@param exprs Expr[]
---@param timers_only boolean?
---@return Symbol[] switches timers first
---@return integer timer_count
local function find_switches(graph, exprs, timers_only)
  local timers, others = {}, {}
  for _, op in ipairs { "less", "less_equal", "floor", "segment" } do
    for _, node in ipairs(graph:reach(exprs, op)) do
      if follows_state(graph, node) then
        others[#others + 1] = not timers_only and node or nil
      elseif graph:uses(node, "time") then
        timers[#timers + 1] = node
      end
    end
  end
  return system.joined(timers, others), #timers
end

---Replaces the switches with modes in every list, and adds the lists `guards` and `gaps`.
---@param graph Graph
---@param lists table<string, Expr[]>
---@param switches Symbol[]
---@param parameter_count integer
local function freeze(graph, lists, switches, parameter_count)
  local modes, ops, tables = {}, {}, {}
  lists.left, lists.right = {}, {}
  for k, switch in ipairs(switches) do
    local op, a, b = graph:node(switch)
    modes[k], ops[k], tables[k] = graph:leaf("parameter", parameter_count + k), op, op == "segment" and b
    lists.left[k], lists.right[k] = a, not tables[k] and b or 0
  end
  if #switches > 0 then
    transform_all(lists, function(all) return graph:substitute(all, switches, modes) end)
  end
  lists.guards, lists.gaps = {}, {}
  for k, op in ipairs(ops) do
    local a, b = lists.left[k], lists.right[k]
    lists.guards[k], lists.gaps[k] =
      tables[k] and graph:read_table(op, tables[k], a) or apply(op, a, b), a - b
  end
end

---Numbers the switches on the state so that those with the same two sides get the same number.
---@param lists table<string, Expr[]>
---@param timer_count integer
---@return integer[]
local function surfaces_of(lists, timer_count)
  local surfaces, first_with = {}, {}
  for k = timer_count + 1, #lists.gaps do
    local gap, mirrored = lists.gaps[k], lists.right[k] - lists.left[k]
    first_with[gap] = first_with[gap] or first_with[mirrored] or k
    surfaces[k - timer_count] = first_with[gap]
  end
  return surfaces
end

---How fast each gap changes along the flow.
---@param form Form
---@param gaps Expr[]
---@param states Symbol[]
---@param rates Expr[]
---@return Expr[]
local function approach_of(form, gaps, states, rates)
  local speeds, slopes = {}, form.graph:jacobian(gaps, system.joined(states, { form.time }))
  for k = 1, #gaps do
    speeds[k] = 0
  end
  for k, row in ipairs(slopes.rows) do
    speeds[row] = speeds[row] + slopes.values[k] * (rates[slopes.columns[k]] or 1)
  end
  return speeds
end

---@param form Form
---@param lists table<string, Expr[]> frozen
---@param before Expr[]
---@param timer_count integer
---@return Expr[]
local function forcings_of(form, lists, before, timer_count)
  local exprs = system.joined(lists.rates, lists.lagged, before)
  table.move(lists.gaps, timer_count + 1, #lists.gaps, #exprs + 1, exprs)
  for _, lag in ipairs(form.inputs) do
    -- What is lagged forces the rates when it returns.
    exprs[#exprs + 1] = form.graph:substitute({ lag.value }, { form.time }, { form.time - lag.delay })[1]
  end
  return form.graph:uses(exprs, "time") and require("epilua.simulate.forcings").in_time(form, exprs) or {}
end

---@param form Form
---@param equations Equations
---@return System
function system.build(form, equations)
  local graph, states = form.graph, {}
  local description =
    { state_count = #equations.rates, is_count = equations.is_count or {}, lag_count = #form.inputs }
  description.parameter_count = equations.parameter_count or #form.defaults
  description.trigger_actions, description.trigger_switches = {}, {}
  local lists = { rates = equations.rates, observed = equations.observed or {}, triggers = {} }
  for i, trigger in ipairs(equations.triggers or {}) do
    lists.triggers[i] = apply("less", 0, trigger.value)
  end
  local has_before, before = add_lags(form, lists)
  local roots, watched = find_roots(graph, equations.by_callback and {} or lists.rates)
  lists.rates, lists.lagged = core.soften(graph, lists.rates), core.soften(graph, lists.lagged)

  -- The solver lands on the jumps of a lag's history too.
  local history_timers = find_switches(graph, before, true)
  lists.history_timers = history_timers
  local switches, timer_count = find_switches(
    graph,
    system.joined(lists.rates, lists.observed, lists.lagged, lists.triggers, history_timers),
    equations.by_callback
  )
  for i, trigger in ipairs(lists.triggers) do
    -- One that depends on parameters alone is no switch, unless we make it one.
    local index = #switches + 1
    for k, switch in ipairs(switches) do
      index = rawequal(switch, trigger) and k or index
    end
    if type(trigger) ~= "number" then
      switches[index] = trigger
      table.insert(description.trigger_switches, index)
      table.insert(description.trigger_actions, equations.triggers[i].action)
    end
  end
  freeze(graph, lists, switches, description.parameter_count)

  for i = 1, #lists.rates do
    states[i] = graph:leaf("state", i)
  end
  local frozen = {
    observed = lists.observed,
    lagged = lists.lagged,
    before = graph:substitute(before, history_timers, lists.history_timers),
    guards = system.joined(lists.guards, watched),
  }
  frozen.approach =
    approach_of(form, table.move(lists.gaps, timer_count + 1, #switches, 1, {}), states, lists.rates)
  frozen.rates = not equations.by_callback and lists.rates or nil
  if frozen.rates and equations.jacobian ~= false then
    description.jacobian = graph:jacobian(lists.rates, states)
    description.jacobian.size, frozen.slopes = #states, description.jacobian.values
  end
  local kernels = {}
  for name, exprs in pairs(frozen) do
    kernels[name] = (#exprs > 0 or name == "slopes") and compile(graph, exprs) or nil
    description[name] = kernels[name]
  end
  description.timers = table.move(lists.guards, 1, timer_count, 1, {})
  description.forcings = forcings_of(form, lists, before, timer_count)
  description.surfaces = surfaces_of(lists, timer_count)
  description.observed_count, description.root_count = #lists.observed, #roots
  description.switch_count, description.has_before = #switches, has_before
  return {
    handle = core.new(graph, description),
    state_count = #states,
    parameter_count = description.parameter_count,
    switches = switches,
    timer_count = timer_count,
    roots = roots,
    frozen = frozen,
    kernels = kernels,
  }
end

return system
