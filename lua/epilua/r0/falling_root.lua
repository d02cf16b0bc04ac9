-- The root of a function that falls through 0. It is bracketed by steps that lengthen, starting from 0, and
-- then found by Brent's method.
local between = require("core.roots").between

local MOST_STEPS, LENGTHENING, MOST_LENGTHENING = 120, 1.6, 10

---@class RootSearch
---@field step number the first one
---@field limit number the farthest that the search goes
---@field precision number that of the function, as a share of its change over the bracket

---@param f fun(x: number): number NaN where it cannot be computed, as when it overflows
---@param search RootSearch
---@return number root infinite if it is beyond the limit, and NaN if f fails before it
return function(f, search)
  local near, at_near = 0.0, f(0.0)
  if at_near == 0 or at_near ~= at_near then return at_near end
  local step = at_near > 0 and search.step or -search.step
  for _ = 1, MOST_STEPS do
    if math.abs(near) >= search.limit then return near * math.huge end
    local far = near + step
    local at_far = f(far)
    if at_far * at_near <= 0 then
      local known, low, high =
        { [near] = at_near, [far] = at_far }, math.min(near, far), math.max(near, far)
      local noise = search.precision * math.min(math.abs(at_near), math.abs(at_far))
      -- The logarithm keeps a huge value at one end from stalling the interpolation.
      local function compressed(x)
        local value = known[x[1]] or f(x[1])
        low, high = value > 0 and x[1] or low, value > 0 and high or x[1]
        local is_narrow = high - low <= search.precision * math.abs(step)
        if math.abs(value) <= noise or is_narrow then return { 0 } end
        return {
          math.abs(value) > 1 and (1 + math.log(math.abs(value))) * value / math.abs(value) or value,
        }
      end
      return at_far == 0 and far or between(compressed, low, high)
    elseif at_far == at_far then
      -- The next step goes a little past the root of the secant, within limits.
      local secant = 1.05 * at_far / (at_near - at_far)
      near, at_near, step = far, at_far, step * math.min(math.max(LENGTHENING, secant), MOST_LENGTHENING)
    elseif math.abs(step) > 1e-3 * search.step then
      step = step / 4
    else
      break
    end
  end
  return 0 / 0
end
