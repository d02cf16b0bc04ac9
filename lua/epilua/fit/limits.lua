-- The ends of a fit's intervals, in coordinates. They come from the profile likelihood, which costs far more
-- than the fit, so each is found at first use. Until then the diagnostics use the Wald interval, the estimate
-- plus or minus some standard errors, but only where the likelihood confirms it.
local core = require "core.fit"
local lists = require "epilua.support.lists"

local limits = {}

-- A profile has found a better optimum if it is lower by this share of the threshold.
local CLEARLY_LOWER = 1e-3
-- A Wald interval is confirmed if this multiple of it is within the bounds, and if at its ends a rough
-- profile has risen by the threshold to within this factor.
local MARGIN, FACTOR = 2, 2
-- A local minimum competes with the optimum if it is higher by less than this many thresholds.
local COMPETING = 3

---@param estimation Estimation
---@param j integer the unknown
---@return number[] limits
function limits.wald(estimation, j)
  local optimum = estimation.optimum
  local half = estimation.critical * math.sqrt(optimum.covariance[(j - 1) * #estimation.unknowns + j])
  return { optimum.point[j] - half, optimum.point[j] + half }
end

---@param estimation Estimation
---@param j integer the unknown
---@return boolean
local function is_confirmed(estimation, j)
  local optimum, k = estimation.optimum, #estimation.unknowns
  local half = limits.wald(estimation, j)[2] - optimum.point[j]
  if MARGIN * half >= math.min(optimum.point[j], 1 - optimum.point[j]) then return false end
  local row = table.move(optimum.covariance, (j - 1) * k + 1, j * k, 1, {})
  for _, step in ipairs { -half / row[j], half / row[j] } do
    local point = lists.map(optimum.point, function(x, i) return x + step * (row[i] or 0) end)
    local rise = (core.least(estimation.problem, point, j) - optimum.objective) / estimation.threshold
    if not (rise > 1 / FACTOR and rise < FACTOR) then return false end
  end
  return true
end

---Whether some start ended nearly as low as the optimum, but outside the Wald intervals. The profiles may
---then reach that minimum, or pass a better one on their way.
---@param estimation Estimation
---@return boolean
local function has_competitor(estimation)
  local highest = estimation.optimum.objective + COMPETING * estimation.threshold
  for i, point in ipairs(estimation.minima.points) do
    for j in ipairs(estimation.minima.objectives[i] < highest and estimation.unknowns or {}) do
      local low, high = table.unpack(limits.wald(estimation, j))
      if point[j] < low or point[j] > high then return true end
    end
  end
  return false
end

---The unknowns whose profiles the fit itself must follow, to diagnose them or to look for a better optimum.
---@param estimation Estimation
---@return integer[]
function limits.in_doubt(estimation)
  local is_settled = estimation.optimum.converged
    and estimation.minima.agreed
    and not has_competitor(estimation)
  return lists.map(estimation.unknowns, function(_, j)
    if not (is_settled and is_confirmed(estimation, j)) then return j end
  end)
end

---Follows the profiles of some unknowns, and keeps their limits in `estimation.limits`.
---@param estimation Estimation
---@param unknowns integer[]
---@return number[]? point on one of the profiles, which is better than the optimum
function limits.find(estimation, unknowns)
  if not unknowns[1] then return nil end
  local found, lowest =
    core.limits(estimation.problem, estimation.optimum, estimation.threshold, unknowns)
  for i, j in ipairs(unknowns) do
    estimation.limits[j] = found[i]
  end
  local is_better = lowest.objectives[1]
    <= estimation.optimum.objective - CLEARLY_LOWER * estimation.threshold
  return is_better and lowest.points[1] or nil
end

---A table of limits by unknown. Reading one that is missing finds all that are.
---@param estimation Estimation
---@return number[][]
function limits.on_demand(estimation)
  local function find_missing(known, j)
    if not estimation.unknowns[j] then return nil end
    local missing = lists.map(
      estimation.unknowns,
      function(_, i) return not rawget(known, i) and i or nil end
    )
    if limits.find(estimation, missing) then
      local message =
        "the intervals hold values that fit better than the estimates; fit again with more 'starts'"
      table.insert(estimation.warnings, message)
      estimation:warn { message }
    end
    return known[j]
  end
  return setmetatable({}, { __index = find_missing })
end

return limits
