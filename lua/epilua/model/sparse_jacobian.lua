-- The Jacobian of a large model as a product of sparse factors. Patches that are coupled through a total, or
-- ages through a force of infection, have a dense Jacobian. But if each such widely shared quantity, or
-- intermediate, is one more variable with a row of its own, the entries are about as many as the operations.
local lists = require "epilua.support.lists"

---Rows and columns past those of the outputs and the variables are for the intermediates. Their entries
---come first.
---@class SparseJacobian: SparseMatrix
---@field shared Symbol[] the intermediates
---@field intermediates integer their number

---@param graph Graph
---@param outputs Expr[]
---@param variables Symbol[]
---@return SparseJacobian
return function(graph, outputs, variables)
  local shared = graph:intermediates(outputs, variables)
  local jacobian = graph:jacobian(lists.joined(shared, outputs), lists.joined(variables, shared))
  local rows, count = jacobian.rows, #shared
  for k = 1, count > 0 and #rows or 0 do
    rows[k] = rows[k] + (rows[k] <= count and #outputs or -count)
  end
  jacobian.shared, jacobian.intermediates = shared, count
  return jacobian
end
