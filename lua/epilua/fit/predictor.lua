-- Predicts the observations from values of the unknowns, in the two ways that core.fit accepts.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local distinct = require("epilua.fit.times").distinct
local equations = require "epilua.fit.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local solve = require "epilua.simulate.ode.solve"
local start = require "epilua.model.start"
local system = require "epilua.simulate.ode.system"

-- The solver's relative tolerance for each Accuracy of core/fit/problem.h.
local ROUGH_RTOL, USUAL_RTOL, FINE_RTOL = 1e-5, 1e-8, 1e-10
-- The rough absolute tolerance, as a share of the smallest initial value.
local ROUGH_ATOL = 1e-12
-- Far corners of the bounds can be very slow to solve, so the rough search limits the steps.
local ROUGH_STEPS, ROUGH_STEPS_A_TIME = 50000, 100

---@class OutputTimes
---@field times number[] every time at which the model is read
---@field rows integer[] for each observation
---@field earlier_rows integer[] where its interval begins; past the last row if it has none

---@param all MatchedSeries[]
---@return OutputTimes
local function output_times(all)
  local times, row_of = {}, {}
  for _, series in ipairs(all) do
    times = lists.joined(times, series.times, series.beginnings or {})
  end
  local made = { times = distinct(times), rows = {}, earlier_rows = {} }
  for row, time in ipairs(made.times) do
    row_of[time] = row
  end
  for _, series in ipairs(all) do
    for i, time in ipairs(series.times) do
      table.insert(made.rows, row_of[time])
      local earlier = series.beginnings and row_of[series.beginnings[i]]
      table.insert(made.earlier_rows, earlier or #made.times + 1)
    end
  end
  return made
end

---In discrete time, the time of an intervention is a whole number, along which a fit has no slope to follow.
---@param estimation Estimation
local function refuse_unknown_steps(estimation)
  local times = {}
  for _, rule in ipairs(estimation.interventions and estimation.interventions.rules or {}) do
    times = lists.joined(times, rule.at or {}, { rule.from or 0, rule.to or 0, rule.every or 0 })
  end
  times = lists.filter(times, function(time) return type(time) ~= "number" end)
  local is_time = lists.set(instance.analysed(estimation.model):graph():leaves(times, "parameter"))
  for _, unknown in ipairs(estimation.unknowns) do
    if
      not unknown.initial
      and lists.any(unknown.positions, function(position) return is_time[position] end)
    then
      local message = "%s times an intervention, so in a discrete model it is a whole number and cannot be "
        .. "estimated; fit once for each of its values, and compare the losses"
      check.fail(message, unknown.name)
    end
  end
end

---A model in discrete time, space or age is run through m:simulate.
---@param estimation Estimation
---@param all MatchedSeries[]
---@return fun(values: number[]): number[]?
local function by_simulation(estimation, all)
  local when = output_times(all)
  for _, series in ipairs(all) do
    if series.kind ~= "prevalence" and not series.accumulated then
      check.fail("in this kind of model, count what enters %s with accumulate(name, rate)", series.name)
    end
  end
  return function(values)
    local predictions = {}
    local solved, run =
      check.attempt(estimation.simulate, estimation, estimation:model_with(values), when.times)
    if not solved then return nil end
    for _, series in ipairs(all) do
      local column = Table.column(run, series.name)
      for i = #predictions + 1, #predictions + #series.times do
        predictions[i] = column[when.rows[i]] - (series.beginnings and column[when.earlier_rows[i]] or 0)
      end
    end
    return predictions
  end
end

---@param estimation Estimation
---@return number
local function smallest_start(estimation)
  local smallest = 1
  for _, value in ipairs(instance.start(estimation.model)) do
    if value ~= 0 then smallest = math.min(smallest, math.abs(value)) end
  end
  for _, unknown in ipairs(estimation.unknowns) do
    if unknown.initial and unknown.low > 0 then smallest = math.min(smallest, unknown.low) end
  end
  return smallest
end

---@param estimation Estimation
---@param asked Request
---@return Request[] one for each Accuracy
local function requests_of(estimation, asked)
  local rough = {
    rtol = ROUGH_RTOL,
    atol = ROUGH_ATOL * smallest_start(estimation),
    max_steps = ROUGH_STEPS + ROUGH_STEPS_A_TIME * #asked.times,
  }
  return {
    lists.with(asked, rough),
    lists.with(asked, { rtol = USUAL_RTOL }),
    lists.with(asked, { rtol = FINE_RTOL }),
  }
end

---@param estimation Estimation
---@param all MatchedSeries[]
---@return table predictor the fields of an OdePredictor, in core/fit/ode_predictor.h
local function by_solver(estimation, all)
  local m, model, made = estimation.model, instance.analysed(estimation.model), output_times(all)
  local options =
    { from = estimation.times.from, times = made.times, interventions = estimation.interventions }
  local asked = solve.request(m, options, "fit", true)
  local plain = equations.plain(model, all, asked.plan ~= nil and asked.plan.triggers[1] ~= nil)
  plain.triggers, plain.jacobian = asked.plan and asked.plan.triggers, solve.has_sparse_jacobian(model)
  if not plain.jacobian then asked.method = "rk45" end
  local parameters, state = instance.values(m), lists.joined(instance.start(m))
  for i = #state + 1, #plain.rates do
    state[i] = 0
  end
  -- An unknown initial value no longer follows its formula.
  local guesses = lists.map(estimation.unknowns, function(unknown) return unknown.guess end)
  local items = lists.joined(instance.start_expressions(estimation:model_with(guesses)))
  made.plain = {
    system = system.build(model, plain).handle,
    requests = requests_of(estimation, asked),
    inputs = lists.joined(parameters, state),
    initial = start.compile(model, items),
  }
  local sensitive = equations.sensitive(estimation, plain, state, items, asked.plan)
  if sensitive then
    sensitive.requests = requests_of(estimation, lists.with(asked, { directions = sensitive.jumps }))
    made.sensitive, made.direction_of, made.affects =
      sensitive, sensitive.directions.of, sensitive.directions.affects
  end
  made.sources, made.targets = {}, {}
  for j, unknown in ipairs(estimation.unknowns) do
    for _, position in ipairs(unknown.positions) do
      table.insert(made.sources, j)
      table.insert(made.targets, position + (unknown.initial and #parameters or 0))
    end
  end
  return made
end

---@param estimation Estimation
---@param all MatchedSeries[]
---@return function|table
return function(estimation, all)
  local model = instance.analysed(estimation.model)
  if model:is_discrete() then refuse_unknown_steps(estimation) end
  local simulated = model:is_discrete() or model:space() or model:ages()
  return (simulated and by_simulation or by_solver)(estimation, all)
end
