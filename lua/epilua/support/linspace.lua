local check = require "epilua.support.check"
local column = require "epilua.support.column"
local lists = require "core.lists"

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
  return column.of(lists.even(from, to, point_count(count, "the number of values")))
end

return linspace
