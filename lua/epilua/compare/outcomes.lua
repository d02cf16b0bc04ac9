-- What one scenario gives for each draw of the parameters. The runs are those of a sweep, of the model with
-- a column added for each total that is wanted.
local check = require "epilua.support.check"
local compute = require "epilua.sweep.compute"
local dated = require "epilua.simulate.dated"
local draws = require "epilua.simulate.draws"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local measures = require "epilua.compare.measures"

local outcomes = {}

-- The design of a single run. A sweep counts its members by the first column.
local ONE_RUN = { names = {}, columns = { { 0 } } }

---A model whose drawn values are all slightly moved, to see which of them a scenario sets for itself.
---@param m Model
---@param source DrawSource
---@return Model
function outcomes.marked(m, source)
  local changes = {}
  for name, value in pairs(source.estimate) do
    changes[name] = value == 0 and 1e-300 or value * (1 - 1e-12)
  end
  return instance.changed(m, changes)
end

---The draws of all that a scenario does not set.
---@param scenario Model
---@param marked Model the same scenario, made from the marked model
---@param drawn Design
---@return Design
function outcomes.free_draws(scenario, marked, drawn)
  local model, free = instance.analysed(scenario), { names = {}, columns = {} }
  local flat_names = lists.joined(model:parameters().names, model:compartments().names)
  local inputs, marked_inputs = draws.inputs(scenario), draws.inputs(marked)
  for k, name in ipairs(drawn.names) do
    for _, position in ipairs(draws.positions(scenario, name)) do
      local value = inputs[position]
      if type(value) == "number" and value ~= marked_inputs[position] then
        table.insert(free.names, flat_names[position])
        table.insert(free.columns, drawn.columns[k])
      end
    end
  end
  return free.names[1] and free or ONE_RUN
end

---@param model AnalysedModel
---@param chosen ComparedMeasures
---@param final string[] columns
---@param rates table<string, Expr> of further totals, by the name of the outcome
---@return Statement[] added to the model
---@return table<string, string> measures of a sweep, by the name of the outcome
local function wanted(model, chosen, final, rates)
  local added, by_name, followed = {}, {}, chosen.peak[1]
  if not (model:space() or model:ages()) then
    local total, incidence = measures.expressions(model, chosen)
    followed, added[1] = "the total", { kind = "observe", name = "the total", value = total }
    rates = lists.with(rates, { cases = not chosen.column and chosen.counted and incidence or nil })
  end
  by_name.peak, by_name.peak_time = ("peak(%s)"):format(followed), ("peak_time(%s)"):format(followed)
  by_name.cases = chosen.column and ("final(%s)"):format(chosen.column)
  for _, name in ipairs(check.keys(rates)) do
    table.insert(added, { kind = "accumulate", name = "the " .. name, value = rates[name] })
    by_name[name] = ("final(the %s)"):format(name)
  end
  for _, name in ipairs(final) do
    by_name[("final(%s)"):format(name)] = ("final(%s)"):format(name)
  end
  return added, by_name
end

---@alias Outcomes table<string, number[]> by name, and then by draw; NaN where a run failed

---@param m Model
---@param chosen ComparedMeasures
---@param final string[]
---@param rates table<string, Expr>
---@return fun(scenario: Scenario, options: SweepOptions, design: Design?, count: integer): Outcomes
function outcomes.measurer(m, chosen, final, rates)
  local added, by_name = wanted(instance.analysed(m), chosen, final, rates)
  local extended, names = instance.analysed(m):extended(added), check.keys(by_name)
  return function(scenario, options, design, count)
    local own = scenario.model
    options = lists.with(dated.options(own, options), {})
    options.measure = lists.map(names, function(name) return by_name[name] end)
    local member = instance.from_items(extended, instance.values(own), instance.start_expressions(own))
    local job = require "epilua.sweep.job"(member, design or ONE_RUN, options)
    local rows, found = compute.run(job, 1, job.count), {}
    local failures = rows:failures()
    if failures[1] then
      local reason = compute.reason(job, failures[1].row, failures[1])
      if #failures == job.count then check.fail("the scenario '%s' failed: %s", scenario.name, reason) end
      local message = "the scenario '%s' failed for %d of %d draws, which its intervals leave out: %s"
      check.warn(message, scenario.name, #failures, job.count, reason)
    end
    for k, name in ipairs(names) do
      found[name] = draws.thinned(rows:column(job.failure_cells + k), count)
    end
    return found
  end
end

---@param baseline number[]
---@param values number[]
---@return number[] averted in each draw
function outcomes.averted(baseline, values)
  return lists.map(values, function(value, i) return baseline[i] - value end)
end

return outcomes
