-- The sampler of a particle fit's posterior, with the two functions of epilua.fit.samplers.
local check = require "epilua.support.check"
local core = require "core.posterior"
local lists = require "epilua.support.lists"
local state_space = require "epilua.fit.particle.state_space"

local sampler = {}

-- Each step runs a whole filter, so there are fewer of them than for a deterministic model.
local WARMUP_AN_ITEM = 200
-- A chain that accepts fewer than this share of its proposals is held up by the filter's noise.
local LOW_ACCEPTANCE = 0.05
-- The deterministic fit may be far too sure, or not sure at all. The first proposals therefore have standard
-- deviations in this range, for the logarithm of a value, and only this share of its correlations.
local LEAST_SD, MOST_SD, CORRELATION_SHARE = 0.03, 0.3, 0.8

---@param estimation ParticleEstimation
---@param options SampleOptions
function sampler.choose(estimation, options)
  if options.method or options.target_acceptance then
    local message =
      "a particle fit is always sampled by particle marginal Metropolis-Hastings; leave out '%s'"
    check.fail(message, options.method and "method" or "target_acceptance")
  end
  options.method, options.particles = "particle", options.particles or estimation:enough_particles()
  options.warmup, options.thin = options.warmup or WARMUP_AN_ITEM * #estimation.items, options.thin or 1
  state_space.check_size(estimation.problem, options.particles * options.chains)
end

---@param estimation ParticleEstimation
---@return number[] covariance of the coordinates, row after row
local function first_covariance(estimation)
  local k, given, made = #estimation.unknowns, estimation.deterministic.optimum.covariance, {}
  local function error(j) return math.sqrt(given[(j - 1) * k + j]) end
  local function sd(j)
    local unit = estimation.units[j]
    return error(j) < MOST_SD * unit and math.max(error(j), LEAST_SD * unit) or MOST_SD * unit
  end
  for a = 1, k do
    for b = 1, k do
      local correlation = a == b and 1 or CORRELATION_SHARE * given[(a - 1) * k + b] / error(a) / error(b)
      made[#made + 1] = check.is_finite(correlation) and correlation * sd(a) * sd(b) or 0
    end
  end
  return made
end

---@param estimation ParticleEstimation
---@param options SampleOptions after `choose`
---@return number[][] draws for each item of a point
---@return SamplerReport
function sampler.run(estimation, options)
  local priors = require "epilua.fit.priors"(estimation, options.priors or {})
  local problem = lists.with(estimation.problem, { threads = options.threads })
  local start = { point = estimation.optimum.point, covariance = first_covariance(estimation) }
  local draws, chains = core.sample(problem, start, priors, options)
  if not draws then
    check.fail "every particle finds the data impossible wherever the priors let a chain start"
  end
  local report = { method = "particle", particles = options.particles, divergences = 0, warnings = {} }
  report.acceptance = lists.map(chains, function(chain) return chain.acceptance end)
  local lowest = math.min(table.unpack(report.acceptance))
  if lowest < LOW_ACCEPTANCE then
    local message = "a chain accepted only %.1f%% of its proposals; the likelihood may be too noisy with "
      .. "%d particles, so raise 'particles'"
    report.warnings[1] = message:format(100 * lowest, options.particles)
  end
  return draws, report
end

return sampler
