local helpers = require "tests.helpers"

describe("equilibria with births and deaths far slower than the disease", function()
  it("include the endemic state when births replace every death", function()
    for _, case in ipairs { { 4e-5, 0.1, 1.5, 1e6 }, { 1e-3, 0.1, 1.5, 1 }, { 1 / 25550, 1 / 7, 2, 1e6 } } do
      local death, recovery, contact, size = table.unpack(case)
      local m = helpers.model("S I R T", { S = 0.99 * size, I = 0.01 * size }, function(_ENV)
        local N = S + I + R + T
        inflow(S, death * N)
        infection(S, I, contact * S * I / N)
        flow(I, R, recovery * I)
        flow(T, S, T)
        for _, X in ipairs { S, I, R, T } do
          outflow(X, death * X)
        end
      end)
      local found = m:equilibria()
      assert.equal(2, #found)
      helpers.close(death * size * (1 / (recovery + death) - 1 / contact), found[2].state.I, 1e-8)
    end
  end)
end)
