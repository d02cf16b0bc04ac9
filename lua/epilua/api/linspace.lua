local check = require "epilua.support.check"

local point_count = check.integer(1, 20000000)

---Evenly spaced numbers, with both ends included.
---
---    print(epi.linspace(0, 1, 5)[2])
---@param from number
---@param to number
---@param count integer
---@return number[]
local function linspace(from, to, count)
  check.number(from, "the first value")
  check.number(to, "the last value")
  count = point_count(count, "the number of values")
  local values = { from + 0.0 }
  for i = 2, count do
    values[i] = i == count and to + 0.0 or from + (to - from) * ((i - 1) / (count - 1))
  end
  return values
end

return linspace
