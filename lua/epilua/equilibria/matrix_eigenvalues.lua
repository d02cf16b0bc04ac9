local matrix = require "epilua.data.matrix"

---The eigenvalues of a square matrix, largest real part first.
---
---    print(epi.eigenvalues { { 0, 1 }, { -2, -3 } })
---@param A Matrix a list of rows
---@return Eigenvalues eigenvalues a list of `{ re =, im = }`
local function eigenvalues(A) return matrix.eigenvalues(matrix.read(A, "the matrix")) end

return eigenvalues
