-- Builds the kernels for core.control. With the Hamiltonian H = L + lambda . f of Pontryagin's principle,
-- the adjoint equations and the gradient are derivatives of H, taken on the model's graph (Lenhart and
-- Workman, Optimal Control Applied to Biological Models, 2007).
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.control"
local empty_guards = require "epilua.simulate.empty_guards"
local forcings = require "epilua.simulate.forcings"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local mesh = require "epilua.control.mesh"
local ramped_guards = require "epilua.simulate.ramped_guards"
local scope = require "epilua.language.scope"
local soften = require("core.system").soften

local MOST_CONTROLS, MOST_STEPS, MOST_STORED_STATES = 200, 200000, 4000000
-- This is added to a divisor that may be 0. Its square does not underflow.
local TINY = 1e-150
-- The adjoint cannot see a guard's jump, so the guard fades over this share of the largest initial value.
local RAMP_SHARE = 1e-5
local FIRST_INTERVALS, MOST_FORCING_KNOTS = 64, 1000
-- Refinement stops at MOST_KNOTS, and this many more for each knot that a forcing needs.
local MOST_KNOTS, EXTRA_KNOTS = 1500, 6

---@class ControlProblem
---@field model Model
---@field from number
---@field to number
---@field names string[] of the controls, with strata spelt out
---@field positions integer[] of the controls among the flat parameters
---@field low number[]
---@field high number[]
---@field running Expr the running cost, with the controls as parameters
---@field last Expr the final cost
---@field states Symbol[] the compartments, then the accumulated columns that the costs read
---@field system Expr[] their rates, then the running cost, with the controls as inputs
---@field breakpoints number[] the times at which a rate may jump
---@field stops number[] those, and the times that outline each season or pulse; every step lands on them
---@field first_knots number[] on which the search starts
---@field most_knots integer
---@field thresholds boolean whether a rate or a cost switches on a state or a control
---@field linear boolean whether some control enters linearly, so that it may have singular arcs
---@field lower_bound number on the cost of any controls
---@field stiff boolean? whether to use the implicit method
---@field tiny_counts boolean? whether to follow counts however small they become
---@field least_scale number? the size below which a cost counts as 0

---@param problem ControlProblem
---@param model AnalysedModel
---@param controls table<string, number[]>
local function add_controls(problem, model, controls)
  local ranges = {}
  -- In order, so that "u[child]" overrides "u".
  for _, name in ipairs(check.keys(controls)) do
    if type(name) ~= "string" then check.fail "write the controls as { u = { low, high } }" end
    if layout.find(model:compartments(), name) then
      check.fail("%s is a compartment, but a control must be a parameter", name)
    end
    if model:hidden()[name] then
      check.fail("controlling %s would do nothing: %s", name, model:hidden()[name])
    end
    for _, position in ipairs(layout.select(model:parameters(), name)) do
      ranges[position] = check.range(controls[name], ("the bounds of the control '%s'"):format(name))
    end
  end
  problem.positions, problem.names, problem.low, problem.high = check.keys(ranges), {}, {}, {}
  check.integer(1, MOST_CONTROLS)(#problem.positions, "the number of controls")
  for c, position in ipairs(problem.positions) do
    problem.names[c] = model:parameters().names[position]
    problem.low[c], problem.high[c] = table.unpack(ranges[position])
  end
end

---Gives each root the slope 0, in place of an infinite one, while its argument is exactly 0.
---@param graph Graph
---@param rates Expr[]
---@return Expr[]
local function with_finite_slopes(graph, rates)
  local roots, flattened = {}, {}
  for _, root in ipairs(lists.joined(graph:reach(rates, "sqrt"), graph:reach(rates, "pow"))) do
    local _, base, exponent = graph:node(root)
    local is_gentle = exponent and apply("floor", exponent) or 0 -- 0 for an exponent from 0 up to 1
    if graph:uses(base, "state") then
      local at_zero = apply("select", base, root, apply("pow", 0, exponent or 0.5))
      roots[#roots + 1], flattened[#roots + 1] = root, apply("select", is_gentle, root, at_zero)
    end
  end
  return graph:substitute(rates, roots, flattened)
end

---In an empty group, S * I / N is 0, and a tiny amount added to N keeps its derivatives finite.
---@param graph Graph
---@param rates Expr[]
---@return Expr[]
local function safe_when_empty(graph, rates)
  rates = with_finite_slopes(graph, soften(graph, rates))
  local quotients = graph:reach(rates, "gated_div")
  local guarded = lists.map(quotients, function(quotient)
    local _, numerator, divisor = graph:node(quotient)
    return numerator / (divisor + TINY)
  end)
  return graph:substitute(rates, quotients, guarded)
end

---Traces the costs. If they read an accumulated column, those columns become states.
---@param problem ControlProblem
---@param model AnalysedModel
---@param options OptimizeOptions
---@return Expr[] rates of the states
local function add_costs(problem, model, options)
  local graph, count, words = model:graph(), model:size(), {}
  for i, column in ipairs(model:accumulated()) do
    words[column.name] = graph:leaf("state", count + i)
  end
  problem.running = options.cost and scope.trace(model, options.cost, "'cost'", words) or 0
  problem.last = options.final_cost and scope.trace(model, options.final_cost, "'final_cost'", words) or 0

  local read = math.max(0, table.unpack(graph:leaves({ problem.running, problem.last }, "state"))) > count
  local rates = lists.joined(model:rhs())
  problem.states, problem.start =
    lists.joined(model:states()), lists.joined(instance.start(problem.model))
  for i, column in ipairs(read and model:accumulated() or {}) do
    problem.states[count + i], problem.start[count + i], rates[count + i] =
      words[column.name], 0, column.value
  end
  return rates
end

---@param problem ControlProblem
---@param model AnalysedModel
---@param system Expr[]
---@return Expr[] system with inputs for the controls
---@return Symbol[] inputs
local function with_inputs(problem, model, system)
  local graph, parameters, inputs = model:graph(), {}, {}
  local used = lists.set(graph:leaves(system, "parameter"))
  local used_last = lists.set(graph:leaves({ problem.last }, "parameter"))
  for c, position in ipairs(problem.positions) do
    local name = problem.names[c]
    parameters[c], inputs[c] = model:parameter_symbols()[position], graph:leaf("input", c)
    if used_last[position] then
      check.fail("'final_cost' cannot use the control %s; put its price in 'cost'", name)
    end
    if not used[position] then
      check.fail("the control %s affects neither the model nor the cost; use it in a rate", name)
    end
  end
  return graph:substitute(system, parameters, inputs), inputs
end

---@param graph Graph
---@param expr Expr
---@param leaves Symbol[]
---@param list Expr[] the derivatives are appended to it
---@return Expr[] list
local function append_gradient(graph, expr, leaves, list)
  local offset, sparse = #list, graph:jacobian({ expr }, leaves)
  for i = 1, #leaves do
    list[offset + i] = 0
  end
  for i, column in ipairs(sparse.columns) do
    list[offset + column] = sparse.values[i]
  end
  return list
end

---@param problem ControlProblem
---@param graph Graph
---@param controls Symbol[]
local function add_kernels(problem, graph, controls)
  local system, states, hamiltonian = problem.system, problem.states, 0
  for i, rate in ipairs(system) do
    hamiltonian = hamiltonian + graph:leaf("input", #controls + i) * rate
  end
  local slopes =
    append_gradient(graph, hamiltonian, controls, append_gradient(graph, hamiltonian, states, {}))
  local curvatures = {}
  for c, control in ipairs(controls) do
    append_gradient(graph, slopes[#states + c], { control }, curvatures)
    problem.linear = problem.linear or curvatures[c] == 0
  end
  problem.rates, problem.slopes = compile(graph, system), compile(graph, slopes)
  problem.curvatures = compile(graph, curvatures)
  problem.final = compile(graph, append_gradient(graph, problem.last, states, { problem.last }))
  problem.pattern = graph:jacobian(table.move(system, 1, #states, 1, {}), states)
  problem.pattern.size = #states
  problem.jacobian = compile(graph, problem.pattern.values)
end

---Finds the switches in time, and the knots that outline seasons and pulses. The steps must land on these
---times, and the controls need knots there to respond to them.
---@param problem ControlProblem
---@param model AnalysedModel
local function add_breakpoints(problem, model)
  local graph, switches = model:graph(), model:switches(problem.system, {})
  problem.thresholds = #switches.on_state > 0
  problem.breakpoints = #switches.in_time == 0 and {}
    or core.breakpoints(graph, switches.in_time, problem.parameters, { problem.from, problem.to })
    or check.fail "the model switches more than 100000 times; optimize over a shorter time"
  local knots, known = mesh.knots(problem, FIRST_INTERVALS), forcings.in_time(model, problem.system)
  problem.stops, problem.first_knots, problem.most_knots = problem.breakpoints, knots, MOST_KNOTS
  if not known[1] then return end
  local edges = mesh.merged(knots, problem.breakpoints)
  local added = core.forcing_knots(graph, known, problem.parameters, edges)
    or check.fail "the model or the cost has too many seasons to follow; optimize over a shorter time"
  if added[1] and #added <= MOST_FORCING_KNOTS then
    problem.first_knots = mesh.graded(mesh.new(mesh.merged(knots, added), {})).knots
    problem.most_knots = MOST_KNOTS + EXTRA_KNOTS * #added
  end
  problem.stops = mesh.merged(mesh.merged(edges, added), problem.first_knots)
end

---@param m Model
---@param options OptimizeOptions
---@param from number
---@param to number
---@return ControlProblem
return function(m, options, from, to)
  local model = instance.analysed(m)
  model:require("optimize", "optimize")
  local problem = { model = m, from = from, to = to, parameters = instance.values(m) }
  add_controls(problem, model, options.controls)
  local rates = add_costs(problem, model, options)
  local largest = select(2, require("core.lists").extent(problem.start))
  local width = RAMP_SHARE * (largest > 0 and largest or 1)
  local system = safe_when_empty(model:graph(), ramped_guards(model, rates, width))
  system[#system + 1] = ramped_guards(model, { problem.running }, width)[1]
  local controls
  problem.system, controls = with_inputs(problem, model, empty_guards.applied(model, system))
  add_kernels(problem, model:graph(), controls)
  problem.most_steps = math.min(MOST_STEPS, MOST_STORED_STATES // #problem.states)
  local costs = { problem.system[#system], problem.last }
  problem.lower_bound = core.lower_bound(problem, model:graph(), costs, from, to)
  add_breakpoints(problem, model)
  return problem
end
