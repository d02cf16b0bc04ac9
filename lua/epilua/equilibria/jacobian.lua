local instance = require "epilua.model.instance"
local matrix = require "epilua.data.matrix"
local point = require "epilua.equilibria.point"

---The exact Jacobian at a state: `J[i][j]` is the derivative of compartment i's rate by compartment j.
---
---    local sir = epi.load "sir"
---    print(sir:jacobian(sir:dfe()))
---@param m Model
---@param at State? the initial state by default
---@param time number? 0 by default
---@return Matrix
local function jacobian(m, at, time)
  local sparse = point.jacobian(m, at, time, "the Jacobian")
  return matrix.dense(sparse, sparse.values, instance.analysed(m):compartments().names)
end

return jacobian
