local runs = require "epilua.simulate.run"
local shard = require "epilua.simulate.shard"
local sample = require "core.sample"
local lists = require "epilua.support.lists"
local paths = require "epilua.simulate.stochastic.paths"
local complete_job = require "epilua.simulate.stochastic.job"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local draws = require "epilua.simulate.draws"
local instance = require "epilua.model.instance"
local request = require "epilua.simulate.request"
local settings = require "epilua.support.settings"

local DEFAULT_RUNS, DEFAULT_TOLERANCE, DEFAULT_MAX_EVENTS = 100, 0.03, 2e8
-- With no `step`, there are 100 to 200 outputs, or fewer if the results would be larger than this.
local DEFAULT_NUMBERS = 1e7
local MOST_NUMBERS = 100000000 -- in the results, which then take 800 MB

---@class StochasticOptions
---@field to number|string? the end, as a time or a date; by default the last of `times`
---@field from number|string? the start, 0 by default; a date is time 0, unless there is another origin
---@field origin string|Calendar? the date of time 0
---@field step number? the time between outputs; by default it gives 100 to 200, or fewer for very many runs
---@field times (number|string)[]? the output times or dates, in place of `step`
---@field runs integer? 100 by default
---@field seed integer? by default a new one, which the ensemble keeps
---@field method "exact"|"tau"|"sde"? Gillespie's method, tau-leaping for large counts, or stochastic
---differential equations; by default "exact", or "sde" if the model has `noise`
---@field tolerance number? for "tau" and "sde", how much a rate may change in one step; 0.03 by default
---@field dt number? for "sde", a fixed step in place of `tolerance`
---@field threads integer? by default as --threads says, or one for each core
---@field max_events number? the most events in one run, 2e8 by default
---@field interventions Intervention[]?
---@field draws Fit|Posterior|Table? the parameters of the runs, with the fit's start, dates and interventions
local SCHEMA = {
  to = dated.time,
  from = dated.time,
  origin = dated.origin,
  step = check.positive,
  times = dated.times,
  runs = check.integer(1, 100000000),
  seed = check.integer(math.mininteger, math.maxinteger),
  method = check.one_of { "exact", "tau", "sde" },
  dt = check.positive,
  tolerance = check.that(
    "a number from 1e-5 to 0.2",
    function(x) return check.is_finite(x) and x >= 1e-5 and x <= 0.2 end
  ),
  threads = check.integer(1, 1024),
  max_events = check.positive,
  interventions = check.table,
  draws = draws.option,
}

---@param span number
---@param numbers number how many one output time takes, over all runs
---@return number step 1, 2 or 5 times a power of 10
local function default_step(span, numbers)
  local least = span / math.max(1, math.min(200, DEFAULT_NUMBERS / numbers))
  -- Not 10 ^ n, whose rounding, and so the number of outputs, would depend on the C library.
  local power = tonumber("1e" .. math.floor(math.log(least, 10)))
  return power * (least <= power and 1 or least <= 2 * power and 2 or least <= 5 * power and 5 or 10)
end

---Version 0.1.0 named its shares by the digest of this, so its fields must not change.
---@param model AnalysedModel
---@param job StochasticJob
---@param describe Describe
---@return table
local function released_identity(model, job, describe)
  local exprs =
    lists.joined(job.exprs, lists.map(model:observed(), function(column) return column.value end))
  local made = { describe(model:graph(), exprs), job.plan.actions, job.plan.occurrences }
  made.trigger_actions = lists.map(job.triggers, function(trigger) return trigger.action end)
  for field in ("start values ends counters from to times runs seed tolerance"):gmatch "%S+" do
    made[field] = job[field]
  end
  return made
end

---All that the runs depend on, but for the model. Every field of the job enters unless it is named here.
---@param job StochasticJob
---@return table
local function inputs(job)
  local without = require("epilua.simulate.shard.description").without
  -- Seeds are compared as text, because they can be too close for doubles to tell apart.
  return lists.with(
    without(job, "graph observed threads most_events drawn"),
    { seed = tostring(job.seed) }
  )
end

---Makes all the runs of a job, or this shard's share of them, or reads them from saved shares.
---@param m Model
---@param job StochasticJob
---@return userdata results for core.sample
---@return integer count of the runs that they hold
local function compute(m, job)
  local model = instance.analysed(m)
  local width, _, count = #runs.names(model), shard.items(job.runs)
  local outputs = request.count(job.times)
  if (count + 0.0) * outputs * width > MOST_NUMBERS then
    local message =
      "%d runs of %d columns at %d times are more than %d numbers; use fewer runs, or a larger `step`"
    check.fail(message, count, width, outputs, MOST_NUMBERS)
  end
  job.times = request.time_list(job)
  local function identity(describe) return released_identity(model, job, describe) end
  local results = shard.compute {
    kind = "stochastic",
    model = m,
    count = job.runs,
    item_size = 8 * #job.times * width,
    inputs = function() return inputs(job) end,
    released = function() return { identity = identity } end,
    run = function(first, size) return (paths.run(model, job, first, size)) end,
    bytes = sample.bytes,
    new = function() return sample.new(job.runs, #job.times, width) end,
    fill = sample.fill,
  }
  return results, settings.merge and job.runs or count
end

---The last time at which some run may read a table of epi.input. Finding the stops repeats the runs, so
---it is done only for a model that has such a table.
---@param model AnalysedModel
---@param job StochasticJob
---@param ensemble Ensemble
---@return number
local function end_of_inputs(model, job, ensemble)
  if not (job.plan.can_stop and require("epilua.data.table_reads").of(model:graph())[1]) then
    return job.to
  end
  local events = ensemble.events
  local stops = lists.map(
    events.event,
    function(event, i) return event == "stopped" and events.t[i] or nil end
  )
  return #stops >= ensemble.runs and select(2, require("core.lists").extent(stops)) or job.to
end

---@param m Model
---@param options StochasticOptions
---@return string method
---@return table job with the settings of that method
local function choose_method(m, options)
  local model = instance.analysed(m)
  local method = options.method or model:noise()[1] and "sde" or "exact"
  model:require(method == "sde" and "sde" or "stochastic", "stochastic")
  if options.tolerance and method == "exact" then
    check.fail '\'tolerance\' goes with method = "tau" or "sde"'
  elseif options.dt and method ~= "sde" then
    check.fail "'dt' goes with method = \"sde\"; for the time between outputs, give `step`"
  elseif options.dt and options.tolerance then
    check.fail "give a fixed step 'dt' or a 'tolerance', but not both"
  end
  if method == "sde" then
    local sde = require "epilua.simulate.stochastic.sde"
    sde.warn_of_fractions(model, instance.start(m))
    sde.warn_of_recrossing(model, options.interventions)
  end
  local tolerance = method == "exact" and 0 or options.tolerance or DEFAULT_TOLERANCE
  return method, { tolerance = tolerance, sde = method == "sde" and { step = options.dt } or nil }
end

---Makes random runs of the model, in which each flow moves one individual at a time, or which follow
---stochastic differential equations. The same seed gives the same runs on any number of threads.
---
---    local e = epi.load "sir":stochastic { to = 200, runs = 1000, seed = 1 }
---    print(e)
---    print(e:extinction(40))
---@param m Model
---@param options StochasticOptions
---@return Ensemble
local function stochastic(m, options)
  options = check.options(options, SCHEMA, "stochastic")
  local calendar, source
  if options.draws then
    m, source = draws.read(m, options)
    options = source.setting and draws.in_setting(source.setting, options) or options
  end
  options, calendar = dated.options(m, options)
  local model = instance.analysed(m)
  local method, job = choose_method(m, options)
  if (settings.shard or settings.merge) and not options.seed then
    check.fail "with --shard or --merge, stochastic needs a 'seed' that all shards use"
  end
  job.runs, job.seed = options.runs or DEFAULT_RUNS, options.seed or math.random(999999999)
  job.threads, job.most_events =
    options.threads or settings.threads, options.max_events or DEFAULT_MAX_EVENTS

  local width = #runs.names(model)
  job.from, job.to = request.span(options, "stochastic")
  if not options.times then
    options.step = options.step or default_step(job.to - job.from, job.runs * width)
  end
  job.times = request.times(options, job.from, job.to, width)
  if source then
    local count = math.min(job.runs, draws.count(source))
    job.draws = { names = source.names, columns = source.take(count, job.seed) }
    job.drawn = { model = m, interventions = options.interventions }
    m = job.sde and m or paths.with_whole_counts(m, 0.5)
  end
  complete_job(m, job, options.interventions)

  local results, count = compute(m, job)
  local fields = {
    t = job.times,
    runs = count,
    seed = job.seed,
    method = method,
    model = m,
    calendar = calendar or false,
    counted = lists.joined(job.counted),
  }
  local ensemble = require "epilua.simulate.stochastic.ensemble"(fields, results, job)
  require("epilua.simulate.input_ranges").check(
    m,
    job.from,
    end_of_inputs(model, job, ensemble),
    function() return ensemble:run(1) end
  )
  return ensemble
end

return stochastic
