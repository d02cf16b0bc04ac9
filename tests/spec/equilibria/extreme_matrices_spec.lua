-- Eigenvalues of matrices whose entries are near the limits of a double.
local close = require("helpers").close

describe("epi.eigenvalues", function()
  it("is right where sums or products of the entries overflow or underflow", function()
    for matrix, wanted in pairs {
      [{ { 0, 1, 1 }, { 1e308, 0, 0 }, { 1e308, 0, 0 } }] = 2 ^ 0.5 * 1e154,
      [{ { 1e308, 1e308, 1e308 }, { 1e308, -1e308, 0 }, { 1e308, 0, -1e308 } }] = 3 ^ 0.5 * 1e308,
      [{ { 1, 1e308, 0 }, { 1e-308, 1, 1e-308 }, { 0, 1e308, 1 } }] = 1 + 2 ^ 0.5,
      [{ { 1e-300, 2e-300 }, { 3e-300, 4e-300 } }] = (5 + 33 ^ 0.5) / 2 * 1e-300,
    } do
      close(1, epi.eigenvalues(matrix)[1].re / wanted, 1e-13)
    end
  end)

  it("says so when an eigenvalue is too large for a double", function()
    local ok, message = pcall(epi.eigenvalues, { { 1e308, 1e308 }, { 1e308, 1e308 } })
    assert.is_false(ok)
    assert.matches("scale the matrix down", tostring(message))
  end)
end)
