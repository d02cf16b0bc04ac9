-- A state in the limit of very few cases. Unlike the disease-free state, it keeps those who are immune.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"

---@param m Model
---@param state number[]
---@param infected integer[]
---@return number[] state with the infected back in their susceptible classes
return function(m, state, infected)
  local classes, returned = instance.analysed(m):susceptible(infected), lists.joined(state)
  for _, position in ipairs(infected) do
    local class = next_generation.candidates(classes, state, position)[1]
    returned[class] = returned[class] and returned[class] + state[position]
  end
  for _, position in ipairs(infected) do
    returned[position] = 0.0
  end
  return returned
end
