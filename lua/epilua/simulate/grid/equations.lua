-- Turns a model with space or ages into the formulas of core/solve/grid/field.h. An expression is
-- local if it differs from cell to cell.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local empty_guards = require "epilua.simulate.empty_guards"
local formulas = require "epilua.simulate.grid.formulas"
local forcings = require "epilua.simulate.forcings"
local lists = require "epilua.support.lists"
local ramped_guards = require "epilua.simulate.ramped_guards"
local soften = require("core.system").soften
local system = require "epilua.simulate.ode.system"
local trigger = require "epilua.simulate.trigger"

local joined = lists.joined

local LEAST_ROOTED = 1e-10
local MOST_WATCHED = 64 -- the switches that are watched for chatter; each takes memory in every cell

---@class GridEquations core/bind/grid.c reads its other fields
---@field has_cells boolean[] by state: it has cells
---@field column_has_cells boolean[]
---@field switches Symbol[] those on the state
---@field conditions Symbol[] the comparisons of the position and the parameters alone
---@field has_ramps boolean? whether some guards of outflows have been regularised
---@field roots Expr[] the arguments that must not be negative
---@field positions table<string, integer> the input of each coordinate

---@class GridContext
---@field model AnalysedModel
---@field inputs Input[] the model's, then further integrals
---@field has_cells boolean[]

---@param context GridContext
---@param expr Expr
---@return boolean
local function is_local(context, expr)
  local graph = context.model:graph()
  for _, state in ipairs(graph:leaves({ expr }, "state")) do
    if context.has_cells[state] then return true end
  end
  for _, input in ipairs(graph:leaves({ expr }, "input")) do
    if context.inputs[input].kind ~= "integral" then return true end
  end
  return false
end

---@param context GridContext
---@param value Expr
---@return Symbol
local function integral(context, value)
  context.inputs[#context.inputs + 1] = { kind = "integral", value = value }
  return context.model:graph():leaf("input", #context.inputs)
end

---@param context GridContext
---@param expr Expr
---@param what string
---@return Expr
local function scalar(context, expr, what)
  if not is_local(context, expr) then return expr end
  check.fail("%s must be one number, but it varies with age; sum it with integral(...)", what)
end

---What flows from all ages into a compartment that has none arrives as its integral.
---@param context GridContext
---@param state integer
---@return Expr
local function ageless_rate(context, state)
  local model, name = context.model, context.model:name(state)
  local what = ("a rate of %s, which has no age,"):format(name)
  local rate = scalar(context, model:derivs()[state] or 0, what)
  for _, flow in ipairs(model:flows()) do
    if flow.from == state and model:aged()[flow.to] then
      check.fail(
        "a flow from %s, which has no age, cannot tell at what age it arrives; use outflow and newborn",
        name
      )
    elseif flow.from == state then
      rate = rate - scalar(context, flow.value, what)
    elseif flow.to == state then
      rate = rate
        + (model:aged()[flow.from] and integral(context, flow.value) or scalar(context, flow.value, what))
    end
  end
  return rate
end

---A trigger sees each name as the run's column of that name does: as a total.
---@param context GridContext
---@param columns Expr[]
---@param value Expr
---@return Expr
local function over_totals(context, columns, value)
  local parts = lists.filter(columns, function(part) return is_local(context, part) end)
  local totals = lists.map(parts, function(part) return integral(context, part) end)
  return context.model:graph():substitute({ value }, parts, totals)[1]
end

---Adds the switches in time, at which the solver's steps must end.
---@param context GridContext
---@param grid GridEquations
---@param exprs Expr[]
---@return fun(exprs: Expr[]): Expr[] freeze replaces each such switch with a parameter that holds its value
local function add_timers(context, grid, exprs)
  local model, graph = context.model, context.model:graph()
  local timers = system.build(model, { rates = exprs, lags = {}, by_callback = true })
  local modes = lists.map(
    timers.switches,
    function(_, k) return graph:leaf("parameter", model:parameter_count() + k) end
  )
  grid.timers, grid.modes = timers.handle, compile(graph, timers.switches)
  grid.parameter_count = model:parameter_count() + #modes
  return function(list)
    return soften(graph, graph:substitute(empty_guards.applied(model, list), timers.switches, modes))
  end
end

---@param context GridContext
---@param grid GridEquations
---@return Expr[] rates
---@return Expr[] uniform the births and the diffusivities that are the same in all cells
---@return Expr[] varying the other diffusivities
local function add_states(context, grid)
  local model, rates, uniform, varying = context.model, {}, {}, {}
  grid.moves, grid.varies, grid.harmonic = {}, {}, {}
  for i, name in ipairs(model:compartments().names) do
    rates[i] = context.has_cells[i] and model:rhs()[i] or ageless_rate(context, i)
    local coefficient = model:aged()[i]
        and scalar(context, model:newborn()[i] or 0, "the birth rate of " .. name)
      or model:diffusion()[i]
    grid.moves[i], grid.varies[i] = coefficient ~= nil, coefficient and is_local(context, coefficient)
    local transport = grid.varies[i] and varying or uniform
    transport[#transport + 1] = coefficient
    grid.harmonic[i] = coefficient and not model:graph():uses(coefficient, "state")
  end
  for _, column in ipairs(model:accumulated()) do
    local i = #rates + 1
    rates[i], context.has_cells[i] = column.value, is_local(context, column.value)
  end
  return rates, uniform, varying
end

---Finds the roots and fractional powers of the state, but not those of counts, which are checked anyway.
---@param context GridContext
---@param exprs Expr[]
---@return Expr[] arguments
---@return Expr[] watched each argument, or 0 while its branch is not taken
local function find_roots(context, exprs)
  local model, graph, arguments, watched, in_use = context.model, context.model:graph(), {}, {}, nil
  local function is_signed(state) return not model:nonnegative()[state] end
  for _, root in ipairs(joined(graph:reach(exprs, "sqrt"), graph:reach(exprs, "pow"))) do
    local _, base, exponent = graph:node(root)
    local argument = exponent and apply("select", exponent % 1, base, 0) or base
    local may_be_negative = graph:uses(argument, "state")
      and (
        lists.filter(graph:leaves({ argument }, "state"), is_signed)[1]
        or require "epilua.model.intervals"(model, { argument })[1] < 0
      )
    if may_be_negative then
      in_use = in_use
        or require "epilua.simulate.branches_in_use"(graph, exprs, function() return true end)
      arguments[#arguments + 1], watched[#watched + 1] = base, apply("select", in_use[root], argument, 0)
    end
  end
  return arguments, watched
end

---Regularises the guards of outflows, in the rates and in the integrals that they use.
---@param context GridContext
---@param grid GridEquations
---@param rates Expr[]
---@param width number
---@return Expr[] rates
local function with_ramps(context, grid, rates, width)
  for index, input in ipairs(context.inputs) do
    local value = input.value and ramped_guards(context.model, { input.value }, width)[1]
    context.inputs[index] = lists.with(input, { value = value })
  end
  local ramped = ramped_guards(context.model, rates, width)
  grid.has_ramps = ramped ~= rates
  return ramped
end

---Gershgorin's bound on the spectral radius: the largest sum of magnitudes in a row, or in a column if
---that is smaller.
---@param jacobian SparseMatrix of the rates within a cell
---@return Expr
local function radius_of(jacobian)
  local function largest_sum(lines)
    local sums, largest = {}, 0
    for k, line in ipairs(lines) do
      sums[line] = (sums[line] or 0) + apply("abs", jacobian.values[k])
    end
    for _, line in ipairs(check.keys(sums)) do
      largest = apply("max", largest, sums[line])
    end
    return largest
  end
  return apply("min", largest_sum(jacobian.rows), largest_sum(jacobian.columns))
end

---The slope of a root is infinite at 0, so in a cell that is almost empty it would forbid any step. The
---radius therefore takes it no nearer to 0 than LEAST_ROOTED; the control of the error covers the rest.
---@param graph Graph
---@param radius Expr
---@return Expr
local function with_bounded_roots(graph, radius)
  local roots, bounded = {}, {}
  for _, root in ipairs(joined(graph:reach({ radius }, "sqrt"), graph:reach({ radius }, "pow"))) do
    local op, base, exponent = graph:node(root)
    if graph:uses(base, "state") then
      local raised = apply("max", base, LEAST_ROOTED)
      roots[#roots + 1], bounded[#roots + 1] =
        root, exponent and apply("select", exponent % 1, raised, base) ^ exponent or apply(op, raised)
    end
  end
  return graph:substitute({ radius }, roots, bounded)[1]
end

---The per capita rate of leaving each state that has ages, and 0 for the others.
---@param model AnalysedModel
---@param rates Expr[]
---@param jacobian SparseMatrix
---@return Expr[] losses empty if none depends on age
local function losses_of(model, rates, jacobian)
  local losses = lists.map(rates, function() return 0 end)
  for k, row in ipairs(jacobian.rows) do
    if row == jacobian.columns[k] and model:aged()[row] then losses[row] = -jacobian.values[k] end
  end
  for _, index in ipairs(model:graph():leaves(losses, "input")) do
    if model:inputs()[index].kind == "age" then return losses end
  end
  return {}
end

---@param model AnalysedModel
---@param triggers Trigger[]
---@param ramp_width number? over which the guards of outflows fade; by default they jump
---@return GridEquations
return function(model, triggers, ramp_width)
  local graph = model:graph()
  local context = { model = model, inputs = joined(model:inputs()), has_cells = {} }
  local grid = {
    ages = model:ages() ~= nil,
    has_cells = context.has_cells,
    is_count = model:nonnegative(),
    positions = {},
  }
  for index, input in ipairs(model:inputs()) do
    if input.kind == "lag" then
      check.fail "lag cannot be used with `space` or `ages`; add a compartment for the wait"
    end
    grid.positions[input.kind] = index
  end
  for i = 1, model:size() do
    context.has_cells[i] = model:space() ~= nil or model:aged()[i] == true
  end
  local rates, uniform, varying = add_states(context, grid)
  local transport = joined(uniform, varying)
  if ramp_width then rates = with_ramps(context, grid, rates, ramp_width) end

  local columns = lists.map(rates, function(_, i) return graph:leaf("state", i) end)
  grid.column_has_cells = joined(context.has_cells)
  for _, column in ipairs(model:observed()) do
    columns[#columns + 1], grid.column_has_cells[#columns + 1] =
      column.value, is_local(context, column.value)
  end
  local guards = lists.map(
    triggers,
    function(given) return over_totals(context, columns, given.value) end
  )
  grid.triggers = trigger.numbered(triggers, 0)
  grid.state_count, grid.column_count, grid.guard_count = #rates, #columns, #guards

  local integrands = lists.map(context.inputs, function(input) return input.value end)
  local freeze = add_timers(context, grid, joined(rates, transport, columns, guards, integrands))
  local exprs = joined(rates, transport, integrands)
  grid.moving = freeze(forcings.moving(model, context.inputs, exprs))
  local found = model:switches(exprs, context.inputs)
  grid.switch_count = math.min(#found.on_state, MOST_WATCHED)
  grid.switches = table.move(found.on_state, 1, grid.switch_count, 1, {})
  local roots, watched = find_roots(context, exprs)
  grid.graph, grid.roots = graph, roots
  grid.conditions = lists.filter(
    found.on_position,
    function(switch) return graph:node(switch):find "^less" and not graph:uses(switch, "time") end
  )
  local jacobian = graph:jacobian(rates, model:states())
  local losses = losses_of(model, rates, jacobian)
  grid.has_losses = #losses > 0
  formulas(grid, context.inputs, freeze, {
    rates = joined(rates, uniform),
    diffusivities = varying,
    columns = joined(columns, guards),
    outcomes = joined(grid.switches, watched),
    radius = { with_bounded_roots(graph, radius_of(jacobian)) },
    losses = losses,
  })
  return grid
end
