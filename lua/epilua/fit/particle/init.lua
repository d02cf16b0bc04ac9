-- m:filter and its options.
local check = require "epilua.support.check"
local fit_options = require "epilua.fit.options"
local instance = require "epilua.model.instance"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"
local state_space = require "epilua.fit.particle.state_space"

local DEFAULT_PARTICLES, DEFAULT_REPLICATES = 1000, 8

---@class FilterOptions
---@field data Table|table<string, any[]>|string as in m:fit, whose options on times and strata apply too
---@field match table<string, string|Match> for a compartment or column of the model, the column of the data
---@field likelihood Likelihood? "normal" (the default), "poisson", "negbin", "binomial" or "lognormal"
---@field dispersion number? r in variance = mean + mean^2 / r, which "negbin" needs
---@field sigma number? the standard deviation, which "normal" and "lognormal" need
---@field interventions table[]? as in m:stochastic
---@field particles integer? in each replicate, 1000 by default
---@field replicates integer? independent filters, which are pooled and give the error; 8 by default
---@field simulator "exact"|"tau"? by default exact for up to 10,000 individuals, and tau-leaping for more
---@field level number? of the limits, 0.95 by default
---@field seed integer? by default a new one, which the result keeps
---@field threads integer? the result does not depend on it
---@field warn boolean? false keeps the warnings in the result only
local SCHEMA = lists.with(fit_options.SCHEMA, { replicates = check.integer(1, 1000) })
SCHEMA.estimate, SCHEMA.starts, SCHEMA.method, SCHEMA.iterations, SCHEMA.searches =
  nil, nil, nil, nil, nil

---@param all MatchedSeries[]
local function require_spreads(all)
  for _, series in ipairs(all) do
    local family = series.likelihood.family
    if not series.likelihood.fixed and family ~= "poisson" and family ~= "binomial" then
      check.fail(
        "a filter estimates nothing, so the %s likelihood of '%s' needs its '%s'; give it, "
          .. 'use likelihood = "poisson" for counts, or estimate it with m:fit { method = "particle" }',
        family,
        series.column,
        family == "negbin" and "dispersion" or "sigma"
      )
    end
  end
end

---Runs a particle filter: the likelihood of the data under the stochastic model, and the hidden states given
---the data so far. It takes data as `m:fit` does.
---
---    local filter = epi.load("sir"):with({ S = 762, I = 1, beta = 1.8, gamma = 0.48 }):filter {
---      data = epi.read "data/boarding_school_1978.csv",
---      match = { I = "in_bed" },
---      likelihood = "negbin",
---      dispersion = 10,
---      particles = 200,
---      seed = 1,
---    }
---    print(filter)
---@param m Model
---@param options FilterOptions
---@return Filter
local function filter(m, options)
  local model = instance.analysed(m)
  model:require("stochastic", "a particle filter")
  options = fit_options.read(m, options, SCHEMA, "filter")
  local observed = { model = m, options = options, unknowns = {} }
  observed.times = require("epilua.fit.times").read(options)
  if options.interventions then
    local plans = require "epilua.simulate.interventions"
    local rules = require "epilua.simulate.rules"(model, options.interventions)
    observed.interventions = plans.programme(rules, math.maxinteger >> 16)
    -- This checks the times and sizes that follow from the parameters.
    local ok, reason =
      check.quietly(plans.plan, m, observed.interventions, observed.times.from, observed.times.from)
    if not ok then check.fail("%s", reason) end
  end
  observed.series = require "epilua.fit.series"(model, observed.times, options)
  likelihoods.check_used(observed.series, options)
  require_spreads(observed.series)
  local space = state_space.new(observed, m)
  local result = require "epilua.fit.particle.filter"(observed, space, m, {}, {
    particles = options.particles or DEFAULT_PARTICLES,
    replicates = options.replicates or DEFAULT_REPLICATES,
    seed = options.seed or math.random(999999999),
  })
  result.warnings = lists.joined(observed.times.warnings, result.warnings)
  if options.warn == false then return result end
  for _, message in ipairs(result.warnings) do
    check.warn("%s", message)
  end
  local function get_run()
    local times, programme = space.readings.times, observed.interventions
    return require "epilua.simulate.driver"(
      m,
      { from = space.job.from, times = times, interventions = programme }
    )
  end
  require("epilua.simulate.input_ranges").check(m, space.job.from, space.job.to, get_run)
  return result
end

return filter
