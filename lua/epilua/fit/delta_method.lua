-- The delta method: a quantity with the gradient g at the optimum has the standard error sqrt(g' C g), where
-- C is the covariance of the estimates. The gradient comes from central differences, and their error from
-- repeating them with a longer step.
local core = require "core.fit"
local text = require "epilua.support.text"

local STEP, LONGER_STEP = 1e-5, 4e-5 -- in coordinates
-- A standard error that is uncertain by more than this share gets a warning.
local TOLERANCE = 0.02

---@param estimation Estimation
---@param value_with fun(changes: table<integer, number>): number the quantity, with some coordinates changed
---@param name string of the quantity
---@return number standard_error
return function(estimation, value_with, name)
  local best, covariance = estimation.optimum.point, estimation.optimum.covariance
  local function slope(j, step)
    local low, high = math.max(best[j] - step, 0), math.min(best[j] + step, 1)
    return (value_with { [j] = high } - value_with { [j] = low }) / (high - low)
  end
  local gradient, errors = {}, {}
  for j in ipairs(estimation.unknowns) do
    gradient[j] = slope(j, STEP)
    errors[j] = slope(j, LONGER_STEP) - gradient[j]
  end
  local found, doubt = core.standard_error(covariance, gradient), core.standard_error(covariance, errors)
  if doubt > TOLERANCE * found and doubt > 1e-6 * math.abs(value_with {}) then
    local message = "the interval of %s is unreliable: %s does not vary smoothly near the estimates, so its "
      .. "standard error of %s is uncertain by %s; fit:sample() needs no slopes for it"
    estimation:warn { message:format(name, name, text.number(found, 2), text.number(doubt, 2)) }
  end
  return found
end
