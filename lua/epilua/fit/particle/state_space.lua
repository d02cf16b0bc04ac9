-- A model and its data as a state-space model, in the form that core/bind/support/state_spaces.c reads.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local interventions = require "epilua.simulate.interventions"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"
local settings = require "epilua.support.settings"

local state_space = {}

-- With more individuals than this, the default simulator is tau-leaping.
local MOST_FOR_EXACT = 10000
local TOLERANCE, MOST_EVENTS = 0.03, 2e8 -- the defaults of m:stochastic
local MOST_NUMBERS = 100000000 -- in the particles, which then take 800 MB

---What a filter needs of a fit. An Estimation is one.
---@class ObservedModel
---@field model Model
---@field options FilterOptions|FitOptions
---@field times ObservationTimes
---@field interventions Programme?
---@field series MatchedSeries[]
---@field unknowns Unknown[]

---@class StateSpace
---@field job StochasticJob
---@field simulator "exact"|"tau"
---@field readings Readings
---@field columns integer[][] by series, as from `columns_of`
---@field added integer how many counters the job has after the model's own
---@field observed number[] this and the rest are as in a fit's problem
---@field series_of integer[]
---@field likelihoods table[]
---@field spread_names string[]

---@param model AnalysedModel
---@param series MatchedSeries
---@return integer[] flows that enter the series' compartments
local function entering(model, series)
  local inside = lists.set(series.positions)
  local flows = lists.map(
    model:flows(),
    function(flow, j) return inside[flow.to] and not inside[flow.from] and j or nil end
  )
  if not flows[1] then
    check.fail(
      "no flow leads into %s, so there is nothing to count; say what counts with accumulate(name, rate)",
      series.name
    )
  end
  return flows
end

---The columns of the process that add up to one of the model's.
---@param space StateSpace
---@param model AnalysedModel
---@param name string
---@return integer[]
function state_space.columns_of(space, model, name)
  local counted = model:size() + #model:accumulated()
  return lists.map(
    runs.positions(model, name),
    function(i) return i > counted and i + space.added or i end
  )
end

---Adds the job, whose initial counts the filter rounds for each particle.
---@param space StateSpace
---@param observed ObservedModel
---@param m Model
local function add_job(space, observed, m)
  local model, start, total, fraction = instance.analysed(m), instance.start(m), 0, false
  for _, count in ipairs(start) do
    total, fraction = total + count, fraction or count % 1 ~= 0
  end
  if fraction and total < 2 then
    local message = "a particle filter counts individuals, but the initial values add up to %g; "
      .. "use counts, not fractions"
    check.fail(message, total)
  end
  space.simulator = observed.options.simulator or total > MOST_FOR_EXACT and "tau" or "exact"
  local times, from = space.readings.times, observed.times.from
  local job = { from = from, to = times[#times] > from and times[#times] or from + 1, times = times }
  job.tolerance, job.most_events = space.simulator == "tau" and TOLERANCE or 0, MOST_EVENTS
  local whole = instance.from_items(model, instance.values(m), lists.map(start, function() return 0 end))
  local plan = interventions.plan_for_members(m, observed.interventions, job.from, job.to)
  require "epilua.simulate.stochastic.job"(whole, job, nil, plan)
  job.start, job.exprs = start, require("epilua.simulate.empty_guards").applied(model, job.exprs)
  space.job = job
end

---@param space StateSpace
---@param model AnalysedModel
---@param all MatchedSeries[]
local function add_columns(space, model, all)
  local counters = lists.joined(space.job.counters)
  space.columns = {}
  for s, series in ipairs(all) do
    if series.positions and series.kind ~= "prevalence" then
      counters[#counters + 1] = entering(model, series)
      space.columns[s] = { model:size() + #counters }
    end
  end
  space.added, space.job.counters = #counters - #space.job.counters, counters
  for s, series in ipairs(all) do
    space.columns[s] = space.columns[s] or state_space.columns_of(space, model, series.name)
  end
end

---@param space StateSpace
---@param unknowns Unknown[]
---@param m Model
local function add_unknowns(space, unknowns, m)
  space.low, space.high, space.sources, space.targets = {}, {}, {}, {}
  for j, unknown in ipairs(unknowns) do
    space.low[j], space.high[j] = unknown.low, unknown.high
    for _, position in ipairs(unknown.positions) do
      table.insert(space.sources, j)
      table.insert(space.targets, position + (unknown.initial and #instance.values(m) or 0))
    end
  end
  space.initial =
    require("epilua.model.start").compile(instance.analysed(m), instance.start_expressions(m))
end

---@param observed ObservedModel
---@param m Model with some values of the unknowns
---@param all MatchedSeries[]? in place of the observed series
---@return StateSpace
function state_space.new(observed, m, all)
  all = all or observed.series
  local space = likelihoods.problem(all, #observed.unknowns)
  -- The variance of least squares cannot be profiled out of a mean over particles.
  if space.least_squares then
    space.least_squares, space.spreads, space.spread_names = false, 1, { "sigma" }
    for _, likelihood in ipairs(space.likelihoods) do
      likelihood.item = #observed.unknowns
    end
  end
  space.readings = require "epilua.fit.particle.readings"(all)
  space.threads = observed.options.threads or settings.threads
  add_job(space, observed, m)
  add_columns(space, instance.analysed(m), all)
  add_unknowns(space, observed.unknowns, m)
  return space
end

---@param space StateSpace
---@param count integer of particles, in all the filters
function state_space.check_size(space, count)
  local job = space.job
  local each = 30 + 3 * (#job.start + #job.values) + #job.ends + 2 * space.readings.slot_count
  if count * each > MOST_NUMBERS then
    check.fail(
      "%d particles in all are too many for this model; at most %d fit",
      count,
      MOST_NUMBERS // each
    )
  end
end

---Raises the error for a run that failed.
---@param space StateSpace
---@param m Model
---@param fault Fault
function state_space.fail(space, m, fault)
  local advice = space.simulator == "exact" and 'use simulator = "tau"'
    or "observe the process more often"
  require "epilua.simulate.stochastic.faults"(
    instance.analysed(m),
    space.job,
    fault,
    "a particle",
    advice
  )
end

return state_space
