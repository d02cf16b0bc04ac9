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

---F is taken with the infected as they are, so that they count in the population; but per case, so
---that it is the number that one of them infects.
---@param form Form
---@param problem ReproductionProblem
---@return userdata kernel of F's entries, then V's, at the states given as inputs
local function per_case_kernel(form, problem)
  local graph, from, to = form.graph, {}, {}
  local is_infected, entries =
    infected.set(problem.infected), require("epilua.simulate.system").joined(problem.f, problem.v)
  -- In a sum of infected and uninfected compartments, such as N, the infected stay.
  local mixed = {}
  for _, part in ipairs(graph:reach(entries)) do
    local op, a, b = graph:node(part)
    if op == "state" then
      mixed[part] = { has_others = not is_infected[a], value = graph:leaf("input", a) }
    elseif op == "add" and mixed[a] and mixed[b] then
      mixed[part] = {
        has_others = mixed[a].has_others or mixed[b].has_others,
        value = mixed[a].value + mixed[b].value,
      }
      if mixed[part].has_others then
        from[#from + 1], to[#to + 1] = part, mixed[part].value
      end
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
