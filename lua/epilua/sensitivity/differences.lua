-- Central differences D(h) = (f(1 + h) - f(1 - h)) / 2h with Richardson extrapolation and an adaptive step
-- (after Ridders, Accurate computation of F'(x) and F'(x) F''(x), 1982), for what has no exact derivative.
-- The error of an estimate has three parts: its change from the last step, the noise in f over h, and half
-- the gap between the slopes on the two sides. That gap tends to 0 with h only if f is differentiable.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local differences = {}

-- The first relative step, the ratio of one step to the next, and the most steps: the last is about 1e-9.
local FIRST_STEP, RATIO, MOST_STEPS = 2e-3, 4.2, 11
-- The error of f as a share of its scale, when it is solved to the default tolerance.
differences.NOISE = 1e-10
-- Errors, as shares of the slope plus a tenth of the scale: one that needs no smaller step, one that the user
-- must be told of, and one that leaves no estimate.
local SMALL_ERROR, LARGE_ERROR, HOPELESS_ERROR = 1e-5, 1e-3, 0.1

---@class Estimate: { slope: number, error: number, central: number?, gap: number?, extrapolated: number? }

---@param estimate Estimate
---@param step number
---@param above number
---@param centre number
---@param below number
---@param noise number
local function refine(estimate, step, above, centre, below, noise)
  local central, gap = (above - below) / (2 * step), (above - 2 * centre + below) / step
  if estimate.central then
    local slope = central + (central - estimate.central) / (RATIO ^ 2 - 1)
    local change = math.abs(slope - central)
    if math.abs(slope - (estimate.extrapolated or math.huge)) < change then
      change = math.abs(slope - estimate.extrapolated)
    end
    local error = change + noise / step + math.abs(RATIO * gap - estimate.gap) / (2 * (RATIO - 1))
    -- A long step can leap over a short feature, so a shorter one that contradicts it is believed.
    if error < estimate.error or math.abs(slope - estimate.slope) > 10 * (error + estimate.error) then
      estimate.slope, estimate.error = slope, error
    end
    estimate.extrapolated = slope
  end
  estimate.central, estimate.gap = central, gap
end

---@param measure fun(factor: number): number[]? nil where it does not exist
---@param centre number[] the measure at the factor 1; an item that is NaN is left out
---@param scales number[] for each number, the size against which its changes are judged
---@return number[] slopes of each number at the factor 1; NaN where there is none
---@return table<integer, number> doubts the error of each slope for which that is large; infinite for a NaN
function differences.of(measure, centre, scales)
  local estimates = lists.map(centre, function() return { slope = 0 / 0, error = math.huge } end)
  local function size(i) return math.abs(estimates[i].slope) + math.abs(scales[i]) / 10 end
  for level = 1, MOST_STEPS do
    local step, done = FIRST_STEP / RATIO ^ (level - 1), true
    local above, below = measure(1 + step) or {}, measure(1 - step) or {}
    for i, estimate in ipairs(estimates) do
      local noise = differences.NOISE * math.abs(scales[i])
      refine(estimate, step, above[i] or 0 / 0, centre[i], below[i] or 0 / 0, noise)
      local is_settled = estimate.error <= SMALL_ERROR * size(i) or estimate.error < RATIO * noise / step
      done = done and (is_settled or centre[i] ~= centre[i])
    end
    if done then break end
  end
  local slopes, doubts = {}, {}
  for i, estimate in ipairs(estimates) do
    local exists = estimate.error <= HOPELESS_ERROR * size(i)
    slopes[i] = exists and estimate.slope or 0 / 0
    if centre[i] == centre[i] and not (exists and estimate.error <= LARGE_ERROR * size(i)) then
      doubts[i] = exists and estimate.error or math.huge
    end
  end
  return slopes, doubts
end

---The model with one parameter multiplied by a factor, which its initial values follow.
---@param m Model
---@param parameter integer flat
---@param factor number
---@return Model
function differences.variant(m, parameter, factor)
  local values = lists.joined(instance.values(m))
  values[parameter] = values[parameter] * factor
  return instance.with_values(m, values)
end

return differences
