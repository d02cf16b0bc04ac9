-- R0 of a fitted model, with its interval by the delta method on the logarithm.
local check = require "epilua.support.check"
local core = require "core.fit"
local study = require "epilua.fit.study"

local STEP = 1e-5

---@param self Study
---@return number[] R0, and the ends of its interval
local function with_interval(self)
  local best = self.optimum.point
  local function r0_moved(j, coordinate)
    local point = table.move(best, 1, #best, 1, {})
    point[j] = coordinate
    return study.model_at(self, point):r0()
  end
  local r0, slopes = study.model_at(self, best):r0(), {}
  for j in ipairs(self.unknowns) do
    local low, high = math.max(best[j] - STEP, 0), math.min(best[j] + STEP, 1)
    slopes[j] = (r0_moved(j, high) - r0_moved(j, low)) / (high - low)
  end
  local reach = self.critical * core.standard_error(self.optimum.covariance, slopes)
  if r0 == 0 then return { r0, r0, reach } end
  return { r0, r0 * math.exp(-reach / r0), r0 * math.exp(reach / r0) }
end

---@param self Study
---@return number? r0 nil for a model that has none
---@return number[]? interval
return function(self)
  local ok, found = check.attempt(with_interval, self)
  if ok then return found[1], { found[2], found[3] } end
  return nil
end
