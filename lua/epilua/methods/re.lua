local apply = require("core.symbol").apply
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local infected = require "epilua.analysis.infected"
local layout = require "epilua.model.layout"
local model = require "epilua.model"
local next_generation = require "epilua.analysis.next_generation"
local runs = require "epilua.simulate.run"
local state = require "epilua.model.state"

local WHAT = "the effective reproduction number"

---@class ReOptions
---@field infected string[]? the compartments of one strain
---@field time number? for a state, the time of its rates; 0 by default

---The sums and differences that multiply the rate of an infection.
---@param form Form
---@return table<Symbol, true>
local function factors_of_infections(form)
  local factors, pending = {}, {}
  for _, flow in ipairs(form.flows) do
    pending[#pending + 1] = flow.kind == "infection" and flow.value or nil
  end
  pending = autonomous.without_lags(form, pending)
  for _, expr in ipairs(pending) do
    if type(expr) ~= "number" and not factors[expr] then
      local op, a, b, c = form.graph:node(expr)
      local parts = (op == "mul" or op == "add") and { a, b }
        or op == "div" and { a }
        or op == "select" and { b, c }
      factors[expr] = true
      table.move(parts or {}, 1, 2, #pending + 1, pending)
    end
  end
  return factors
end

---F is taken with the infected as they are, so that they count in the population; but per case, so
---that it is the number that one of them infects.
---@param form Form
---@param problem ReproductionProblem
---@return userdata kernel of F's entries, then V's, at the states given as inputs
local function per_case_kernel(form, problem)
  local graph, from, to = form.graph, {}, {}
  local is_infected, entries =
    infected.set(problem.infected), require("epilua.simulate.system").joined(problem.f, problem.v)
  -- The infected stay in a sum with uninfected compartments, such as N, and in a factor such as N - I
  -- that stands for the susceptibles.
  local mixed, factors = {}, factors_of_infections(form)
  local function fixed(expr)
    return not graph:uses(expr, "state") and { has_others = true, value = expr } or nil
  end
  for _, part in ipairs(graph:reach(entries)) do
    local op, a, b = graph:node(part)
    if op == "state" then
      mixed[part] = { has_others = not is_infected[a], value = graph:leaf("input", a) }
    elseif op == "add" and mixed[a] and mixed[b] then
      mixed[part] = {
        has_others = mixed[a].has_others or mixed[b].has_others,
        value = mixed[a].value + mixed[b].value,
      }
    elseif op == "sub" and mixed[b] and (mixed[a] or fixed(a)) then
      local whole = mixed[a] or fixed(a)
      mixed[part] = { has_others = whole.has_others, value = whole.value - mixed[b].value }
    elseif
      (op == "div" or op == "mul") and mixed[a] and fixed(b) or op == "mul" and mixed[b] and fixed(a)
    then
      local counted, scale = mixed[a] or mixed[b], mixed[a] and b or a
      mixed[part] = { has_others = counted.has_others, value = apply(op, counted.value, scale) }
    elseif op == "div" and mixed[a] and mixed[b] and mixed[b].has_others then
      mixed[part] = { has_others = mixed[a].has_others, value = mixed[a].value / mixed[b].value }
    end
    if mixed[part] and mixed[part].has_others and (op == "add" or op == "sub" and factors[part]) then
      from[#from + 1], to[#to + 1] = part, mixed[part].value
    end
  end
  return require("core.kernel").compile(graph, graph:substitute(entries, from, to))
end

---@param m Model
---@param problem ReproductionProblem
---@return fun(values: number[], time: number, vector: number[]): number
local function number_at(m, problem)
  local kernel = model.cached(
    model.form(m),
    problem.columns,
    function(form) return per_case_kernel(form, problem) end
  )
  return function(values, time, vector)
    local few, count = table.move(vector, 1, #vector, 1, {}), #problem.rows
    for _, position in ipairs(problem.infected) do
      few[position] = 1e-100
    end
    local entries = kernel:run(values, time, few, vector)
    for _, entry in ipairs(entries) do
      if entry ~= entry or math.abs(entry) > 1e50 then return 0 / 0 end
    end
    local f, v = table.move(entries, 1, count, 1, {}), table.move(entries, count + 1, 2 * count, 1, {})
    return require("core.linear").spectral_radius {
      size = problem.size,
      rows = problem.rows,
      columns = problem.columns,
      f = f,
      v = v,
    }
  end
end

---The columns of the parameters that the run's interventions change, by flat position.
---@param source RunSource
---@return table<integer, number[]>
local function changing_parameters(source)
  local form, columns, symbols = model.form(source.model), {}, {}
  local changed = require("epilua.simulate.interventions").changed_parameters(source.request.plan)
  if #changed == 0 then return columns end
  for i, position in ipairs(changed) do
    symbols[i] = form.parameter_symbols[position]
  end
  local solution =
    require("epilua.simulate.solve").run(source.model, source.request, { observed = symbols })
  for i, position in ipairs(changed) do
    columns[position] = solution:column(#source.names + i)
  end
  return columns
end

---The effective reproduction number: how many one case infects, were the susceptibles and the rates
---to stay as they are. For a run it is a list, one number for each time, and follows its interventions.
---
---    local sir = epi.load "sir"
---    local run = sir:simulate { to = 100 }
---    epi.plot { x = run.t, y = sir:re(run), hlines = 1, file = "re.png" }
---@param m Model
---@param subject Run|State
---@param options ReOptions?
---@return number[]|number
local function re(m, subject, options)
  options = check.options(options, { infected = check.names, time = check.number }, "re")
  local form, source = model.form(m), runs.source(subject)
  next_generation.require_infection(form, WHAT)
  local problem = next_generation.problem(
    m,
    WHAT,
    options.infected and layout.select(form.compartments, options.infected)
  )
  local evaluate = number_at(m, problem)
  if not source then
    return evaluate(model.values(m), options.time or 0, state.read(form, subject, "the run or state"))
  end
  if form.space then check.fail("%s differs from place to place; give the state of one place", WHAT) end
  if model.form(source.model) ~= form then
    check.fail "this run belongs to another model; write run.model:re(run)"
  end

  local values, changing, numbers, columns =
    model.values(source.model), changing_parameters(source), {}, {}
  values = table.move(values, 1, #values, 1, {})
  for i = 1, #form.states do
    columns[i] = source.column(i)
  end
  for row, t in ipairs(subject.t) do
    local vector = {}
    for i, column in ipairs(columns) do
      vector[i] = column[row]
    end
    for position, column in pairs(changing) do
      values[position] = column[row]
    end
    numbers[row] = evaluate(values, t, vector)
  end
  return numbers
end

return re
