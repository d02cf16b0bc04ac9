-- The largest value that makes sense for a parameter.
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

---A parameter p is taken for a proportion if it is dimensionless, or if the rates contain 1 - p.
---@param m Model
---@param position integer
---@return number bound 1 for a proportion, and otherwise infinity
return function(m, position)
  local model = instance.analysed(m)
  local complement = 1 - model:parameter_symbols()[position]
  local is_proportion = m.units[model:parameters().owner[position]] == "dimensionless"
    or lists.set(model:graph():reach(model:rhs(), "sub"))[complement]
  return is_proportion and instance.values(m)[position] <= 1 and 1 or math.huge
end
