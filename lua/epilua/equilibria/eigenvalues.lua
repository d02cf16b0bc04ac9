local eigenvalue_list = require "epilua.equilibria.eigenvalue_list"
local instance = require "epilua.model.instance"
local matrix = require "epilua.data.matrix"
local point = require "epilua.equilibria.point"

---All the eigenvalues of the Jacobian at a state, largest real part first. Each conserved total
---adds a zero; `m:equilibria()` leaves those out. With a delay, they are the rightmost roots of the
---characteristic equation.
---
---    local sir = epi.load "sir"
---    print(sir:eigenvalues(sir:dfe()))
---@param m Model
---@param at State? the initial state by default
---@param time number? 0 by default
---@return EigenvalueList eigenvalues a list of `{ re =, im = }`
local function eigenvalues(m, at, time)
  if instance.analysed(m):has_lags() then
    return eigenvalue_list(point.characteristic_roots(m, at, time))
  end
  return eigenvalue_list(matrix.eigenvalues(point.jacobian(m, at, time, "the Jacobian's spectrum")))
end

return eigenvalues
