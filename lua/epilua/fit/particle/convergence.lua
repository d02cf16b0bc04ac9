-- Whether iterated filtering has found the maximum. The searches should end equally high, and should have
-- stopped moving. All start from one point, so their agreement alone would prove little.
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

-- Log-likelihoods agree if they are within this, plus so many Monte Carlo errors.
local AGREEMENT, ERRORS = 1, 3
local FEWEST_ITERATIONS = 10
-- An estimate is on a bound if it is within so many of its last perturbations.
local NEAR_BOUND = 3
-- Above this variance inflation factor, the other unknowns can make up for a change in one.
local REDUNDANT = 1e7
local ADVICE = "raise 'iterations' or 'particles', and look at fit:plot { trace = true }"

---@param low Filter
---@param high Filter
---@return boolean
local function is_below(low, high)
  local error = math.sqrt(low.log_likelihood_error ^ 2 + high.log_likelihood_error ^ 2)
  return high.log_likelihood - low.log_likelihood > AGREEMENT + ERRORS * math.min(error, 1)
end

---@param estimation ParticleEstimation
---@param warn AddWarning
local function check_searches(estimation, warn)
  local filter, ends = estimation.filter, lists.joined(estimation.end_filters)
  table.sort(ends, function(a, b) return a.log_likelihood < b.log_likelihood end)
  if filter.log_likelihood == -math.huge or filter.log_likelihood_error > AGREEMENT then
    warn "the likelihood at the estimates is too uncertain to tell whether the searches converged"
  elseif estimation.iterations < FEWEST_ITERATIONS then
    warn("%d iteration(s) are too few to tell whether the searches converged", estimation.iterations)
  elseif is_below(ends[1], ends[#ends]) then
    local message = "the searches have not converged: they end at log-likelihoods from %.1f to %.1f; %s"
    warn(message, ends[1].log_likelihood, ends[#ends].log_likelihood, ADVICE)
  elseif is_below(estimation.earlier_filter, filter) then
    local message =
      "the searches have not converged: the log-likelihood was still rising, from %.1f to %.1f; %s"
    warn(message, estimation.earlier_filter.log_likelihood, filter.log_likelihood, ADVICE)
  elseif is_below(filter, estimation.start_filter) then
    local message =
      "the searches have not converged: they began at a log-likelihood of %.1f, and ended lower; %s"
    warn(message, estimation.start_filter.log_likelihood, ADVICE)
  end
end

---@param estimation ParticleEstimation
---@param warn AddWarning
local function check_estimates(estimation, warn)
  local point = estimation.optimum.point
  for j, unknown in ipairs(estimation.unknowns) do
    if math.min(point[j], 1 - point[j]) < NEAR_BOUND * estimation.last_sd[j] then
      local side = point[j] < 0.5 and "lower bound, " .. text.number(unknown.low)
        or "upper bound, " .. text.number(unknown.high)
      warn("%s is close to its %s; widen the bounds if a value beyond is possible", unknown.name, side)
    end
  end
  local redundant = lists.map(
    estimation.names,
    function(name, j) return estimation.deterministic.optimum.inflation[j] > REDUNDANT and name or nil end
  )
  if redundant[1] then
    warn(
      "the deterministic model cannot identify %s, so only the noise in the data does; "
        .. "see from fit:sample() how little may be known",
      table.concat(redundant, ", ")
    )
  end
end

---@param estimation ParticleEstimation
---@return string[] warnings
---@return boolean converged
return function(estimation)
  local warnings = {}
  local function warn(format, ...) warnings[#warnings + 1] = format:format(...) end
  check_searches(estimation, warn)
  local converged = not warnings[1]
  check_estimates(estimation, warn)
  return warnings, converged
end
