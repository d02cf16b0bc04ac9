-- The least value of a function with one minimum in an interval, by golden-section search (Kiefer, 1953).

local SHORTER, STEPS = (3 - math.sqrt(5)) / 2, 42

---@param f fun(x: number): number
---@param low number
---@param high number
---@return number x to 1e-8 of the interval
---@return number value
return function(f, low, high)
  local best = low + SHORTER * (high - low)
  local least = f(best)
  for _ = 1, STEPS do
    -- The longer part of the interval lies between `best` and `high`, in whichever order they are.
    local x = best + SHORTER * (high - best)
    local value = f(x)
    if value < least then
      low, best, least = best, x, value
    else
      low, high = x, low
    end
  end
  return best, least
end
