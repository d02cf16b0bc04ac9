-- Chooses and runs the sampler of a posterior: NUTS, or adaptive Metropolis.
local check = require "epilua.support.check"
local core = require "core.posterior"
local lists = require "epilua.support.lists"

local samplers = {}

local NUTS_WARMUP, TARGET_ACCEPTANCE = 750, 0.9
-- NUTS solves the model with the first of these tolerances that moves the fitted values by less than so many
-- standard deviations in all, which bounds the shift of the posterior in its own standard deviations.
local RTOLS, MOST_SOLVER_ERROR = { 1e-5, 1e-6, 1e-7 }, 0.02
-- Trajectories that run out of steps get a warning if they are more than this share.
local MOST_TRUNCATED = 0.1

---Fills in `method`, and the options whose defaults depend on it.
---@param estimation Estimation
---@param options SampleOptions
function samplers.choose(estimation, options)
  if options.particles then check.fail "'particles' goes with a fit made with method = \"particle\"" end
  local size, exact = #estimation.optimum.point, not estimation.optimum.difference_errors
  -- Thinning suits the many cheap steps of Metropolis, and would make NUTS very slow.
  local suits_nuts = options.target_acceptance or exact and (options.thin or 1) == 1
  options.method = options.method or suits_nuts and "nuts" or "metropolis"
  if options.method == "nuts" then
    options.warmup, options.thin = options.warmup or NUTS_WARMUP, options.thin or 1
    options.target_acceptance = options.target_acceptance or TARGET_ACCEPTANCE
  else
    if options.target_acceptance then check.fail "'target_acceptance' goes with method = \"nuts\"" end
    options.warmup, options.thin = options.warmup or 1000 * size, options.thin or size
  end
end

---@param estimation Estimation
---@return table? problem whose rough predictions are accurate enough for a posterior
local function loosest_problem(estimation)
  local predictor = estimation.problem.predictor
  if estimation.optimum.difference_errors then return nil end
  for _, rtol in ipairs(RTOLS) do
    local rough, usual, fine = table.unpack(predictor.sensitive.requests)
    local requests = { lists.with(rough, { rtol = rtol, max_steps = usual.max_steps }), usual, fine }
    local loose =
      lists.with(predictor, { sensitive = lists.with(predictor.sensitive, { requests = requests }) })
    local problem = lists.with(estimation.problem, { predictor = loose })
    if core.rough_error(problem, estimation.optimum) < MOST_SOLVER_ERROR then return problem end
  end
end

---@class SamplerReport
---@field method "nuts"|"metropolis"|"particle"
---@field particles integer?
---@field acceptance number[]
---@field divergences integer
---@field warnings string[]

---@param chains table[] each a ChainReport of core/fit/posterior.h
---@param options SampleOptions
---@return SamplerReport
local function report_of(chains, options)
  local report, truncations =
    { method = options.method, acceptance = {}, divergences = 0, warnings = {} }, 0
  for i, chain in ipairs(chains) do
    report.acceptance[i], report.divergences = chain.acceptance, report.divergences + chain.divergences
    truncations = truncations + chain.truncations
  end
  local count = options.chains * options.draws * options.thin
  if report.divergences > 0 then
    local message = "%d of %d trajectories diverged, so the draws may miss part of the posterior; "
      .. 'try target_acceptance = %g, or method = "metropolis"'
    table.insert(
      report.warnings,
      message:format(report.divergences, count, 1 - (1 - options.target_acceptance) / 4)
    )
  end
  if truncations > MOST_TRUNCATED * count then
    local message = "%d of %d trajectories ran out of steps, so the chains move slowly; the data "
      .. "may determine only a combination of the unknowns, so fix one or give it a prior"
    table.insert(report.warnings, message:format(truncations, count))
  end
  return report
end

---@param estimation Estimation
---@param options SampleOptions after `choose`
---@return number[][] draws for each item of a point
---@return SamplerReport
function samplers.run(estimation, options)
  local priors = require "epilua.fit.priors"(estimation, options.priors or {})
  local loose = options.method == "nuts" and loosest_problem(estimation)
  local problem = lists.with(loose or estimation.problem, { threads = options.threads })
  local draws, chains =
    core.sample(problem, estimation.optimum, priors, lists.with(options, { rough = loose and true }))
  if not draws then
    check.fail "the priors allow no value within the bounds at which the model can be solved"
  end
  return draws, report_of(chains, options)
end

return samplers
