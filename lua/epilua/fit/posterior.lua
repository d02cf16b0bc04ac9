-- Bayesian sampling from a fit, and the table of draws that it gives.
local Table = require "epilua.data.table"
local by_name = require "epilua.fit.by_name"
local check = require "epilua.support.check"
local core = require "core.posterior"
local run_draws = require "epilua.simulate.draws"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local samplers = require "epilua.fit.samplers"

local MOST_NUMBERS, R0_DRAWS = 20000000, 1000
local MIXED_RHAT, ENOUGH_DRAWS = 1.05, 100
local UNMIXED = "the chains have not mixed for %s (R-hat %.3f, %.0f effective draws); raise '%s'"

---@class SampleOptions
---@field priors table<string, string|table>? such as `{ beta = { "lognormal", 0, 1 } }`; uniform by default
---@field method "nuts"|"metropolis"? by default NUTS, if the slopes are exact and there is no `thin`
---@field target_acceptance number? of NUTS, 0.9 by default; a higher one takes shorter steps
---@field draws integer? kept from each chain, 2000 by default
---@field chains integer? 4 by default
---@field warmup integer? steps in which a chain adapts: 750 with NUTS, or else 1000 for each unknown
---@field thin integer? steps from one draw to the next: 1 with NUTS, and one for each unknown with Metropolis
---@field particles integer? in each filter, for a particle fit; by default enough for the chains to move
---@field seed integer? 1 by default
---@field threads integer? the draws do not depend on it

local SCHEMA = {
  priors = check.table,
  method = check.one_of { "nuts", "metropolis" },
  target_acceptance = check.that(
    "a number from 0.5 to 0.9999",
    function(value) return check.is_finite(value) and value >= 0.5 and value <= 0.9999 end
  ),
  draws = check.integer(4, MOST_NUMBERS),
  chains = check.integer(1, 1024),
  warmup = check.integer(0, 100000000),
  thin = check.integer(1, 10000),
  particles = check.integer(2, 10000000),
  seed = check.integer(0, 0xFFFFFFFF),
  threads = check.integer(1, 1024),
}

---@class DrawSummary: { mean: number, sd: number, estimate: number, interval: number[] }

---@class PosteriorSample
---@field estimation Estimation
---@field names string[] of the unknowns and the dispersions
---@field draws number[][] in the order of `names`
---@field chains integer
---@field particles integer? of a particle fit
---@field divergences integer? with NUTS
---@field r0 DrawSummary? once it has been asked for

---@type table<Posterior, PosteriorSample>
local samples = setmetatable({}, { __mode = "k" })

---A table of draws: a column for each unknown, each estimated dispersion or sigma, and `chain`.
---@class Posterior: Table
---@field estimate table<string, number> the medians
---@field interval table<string, number[]> central credible intervals, at the fit's level
---@field mean table<string, number>
---@field sd table<string, number>
---@field rhat table<string, number> split R-hat, which is near 1 when the chains agree
---@field ess table<string, number> the effective sample size
---@field acceptance number[] of each chain
---@field method "nuts"|"metropolis"|"particle"
---@field divergences integer how many trajectories of NUTS diverged after the warm-up
---@field r0 number? the median of R0 over 1000 of the draws
---@field r0_interval number[]?
---@field warnings string[]
local Posterior = {}

---Draws the histogram of each unknown, with its median and interval, beside the trace of each chain.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    fit:sample():plot { file = "posterior.png" }
---@param options table? the options of every figure, and the names to draw
---@return any
function Posterior:plot(options) return require "epilua.fit.posterior_plot"(self, samples[self], options) end

---Forecasts what will be observed, as `fit:predict` does, with the uncertainty of the posterior.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    print(fit:sample({ draws = 250 }):predict { to = 8, seed = 1 })
---@param options PredictOptions?
---@return Forecast
function Posterior:predict(options)
  return require "epilua.fit.forecast"(run_draws.source_of(self), options)
end

---@param draws number[]
---@param level number
---@return DrawSummary
local function summarise(draws, level)
  local mean, sd, median, low, high = core.summary(draws, level)
  return { mean = mean, sd = sd, estimate = median, interval = { low, high } }
end

---@param sample PosteriorSample
---@return DrawSummary
local function r0_summary(sample)
  if sample.r0 then return sample.r0 end
  local estimation, count, values = sample.estimation, #sample.draws[1], {}
  for row = 1, count, math.max(count // R0_DRAWS, 1) do
    local draw = lists.map(sample.draws, function(column) return column[row] end)
    values[#values + 1] = require("epilua.fit.r0").of(estimation, estimation:model_with(draw))
  end
  sample.r0 = summarise(values, estimation.options.level)
  return sample.r0
end

local metatable = Table.class {
  name = "posterior",
  methods = Posterior,
  show = function(posterior)
    local sample = samples[posterior]
    -- A thousand periodic R0s would hold up a print for many seconds.
    if not instance.analysed(sample.estimation.model):period() then check.attempt(r0_summary, sample) end
    return require("epilua.fit.show").posterior(posterior, sample)
  end,
  field = function(posterior, name)
    if name ~= "r0" and name ~= "r0_interval" or Table.find(posterior, name) then return nil end
    local r0 = r0_summary(samples[posterior])
    return name == "r0" and r0.estimate or lists.joined(r0.interval)
  end,
}

---@param sample PosteriorSample
---@param report SamplerReport
---@return Posterior
local function tabulate(sample, report)
  local names, columns, summaries, warnings = sample.names, {}, {}, {}
  for j, draws in ipairs(sample.draws) do
    local summary = summarise(draws, sample.estimation.options.level)
    summary.rhat, summary.ess = core.mixing(draws, sample.chains)
    if summary.rhat > MIXED_RHAT or summary.ess < ENOUGH_DRAWS then
      warnings[#warnings + 1] =
        UNMIXED:format(names[j], summary.rhat, summary.ess, report.method == "nuts" and "draws" or "thin")
    end
    columns[names[j]], summaries[j] = draws, summary
  end
  local chain, length = columns.chain and "chain number" or "chain", #sample.draws[1] // sample.chains
  columns[chain] = lists.map(sample.draws[1], function(_, row) return (row - 1) // length + 1 end)
  local posterior = Table.new(lists.joined(names, { chain }), columns, { metatable = metatable })
  for field in pairs(summaries[1]) do
    rawset(posterior, field, by_name(names, function(j) return summaries[j][field] end))
  end
  samples[posterior], sample.divergences = sample, report.method == "nuts" and report.divergences or nil
  run_draws.register(
    posterior,
    function() return require("epilua.fit.forecast.source").of_posterior(sample) end
  )
  sample.particles = report.particles
  for field, value in pairs(report) do
    -- A column of draws keeps its name, unless a field has always hidden it.
    if field == "acceptance" or not columns[field] then rawset(posterior, field, value) end
  end
  return rawset(posterior, "warnings", lists.joined(warnings, report.warnings))
end

---@param estimation Estimation
---@param options SampleOptions?
---@return Posterior
return function(estimation, options)
  options = check.options(options, SCHEMA, "sample")
  local size = #estimation.optimum.point
  options.chains, options.draws = options.chains or 4, options.draws or 2000
  local sampler = estimation.sampler or samplers
  sampler.choose(estimation, options)
  if options.chains * options.draws * (size + 1) > MOST_NUMBERS then
    check.fail(
      "a sample can hold at most %d numbers; ask for fewer draws, and raise 'thin'",
      MOST_NUMBERS
    )
  end
  local draws, report = sampler.run(estimation, options)
  local names = lists.joined(estimation.names, estimation.problem.spread_names)
  local posterior =
    tabulate({ estimation = estimation, names = names, draws = draws, chains = options.chains }, report)
  estimation:warn(posterior.warnings)
  return posterior
end
