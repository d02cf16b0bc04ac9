-- Elasticities by extrapolated central differences, for what has no exact derivative here.
local model = require "epilua.model"

local STEP = 2e-3

---@param m Model
---@param parameter integer flat
---@param measure fun(variant: Model): number[]
---@return number[] changes the parameter times the derivative of each number
return function(m, parameter, measure)
  local function at(steps)
    local values = table.move(model.values(m), 1, #model.values(m), 1, {})
    values[parameter] = values[parameter] * (1 + steps * STEP)
    return measure(model.new(model.form(m), values, model.start(m)))
  end
  local changes, up, down, far_up, far_down = {}, at(0.5), at(-0.5), at(1), at(-1)
  for i = 1, #up do
    changes[i] = (8 * (up[i] - down[i]) - (far_up[i] - far_down[i])) / (6 * STEP)
  end
  return changes
end
