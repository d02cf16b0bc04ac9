local close = require("helpers").close

local N, WEIGHTS, totals = 7, {}, {}
for i = 1, N do
  WEIGHTS[i], totals[i] = {}, 0
  for j = 1, N do
    WEIGHTS[i][j] = j == 1 and 1e-20 or 1 / (i + j)
    totals[i] = totals[i] + WEIGHTS[i][j] * j
  end
end

---Each x[i] gains the sum of C[i][j] j u[j], and loses `loss`.
local function mixing(loss)
  return epi.model {
    strata = { k = N },
    compartments = { "x[k]", "u[k]", "z" },
    parameters = { C = WEIGHTS, decay = 2, u0 = 1 },
    initial = function(_ENV) return { u = u0 } end,
    dynamics = function(_ENV)
      for i = 1, N do
        for j = 1, N do
          deriv(x[i], C[i][j] * (j * u[j]))
        end
        deriv(x[i], -loss(_ENV, i))
        deriv(u[i], -decay * u[i])
      end
      deriv(z, -z)
    end,
  }
end

describe("the elasticities to a matrix of parameters", function()
  local LOSSES = {
    ["along a run"] = function(_ENV, i) return x[i] end,
    ["along a run with an infinite slope"] = function(_ENV, i) return x[i] + sqrt(z) end,
  }
  for name, loss in pairs(LOSSES) do
    -- The total of x is u0 (exp(-t) - exp(-decay t)) / (decay - 1) times the sum of C[i][j] j.
    it("are right " .. name, function()
      local found, all = mixing(loss):sensitivity { of = "x", times = { 0.5, 3, 12 } }, 0
      for i = 1, N do
        all = all + totals[i]
      end
      for row, t in ipairs(found.t) do
        close(1, found.u0[row], 1e-7)
        close(2 * t / (math.exp(t) - 1) - 2, found.decay[row], 1e-7)
        for i = 1, N do
          for j = 1, N do
            close(WEIGHTS[i][j] * j / all, found[("C[%d][%d]"):format(i, j)][row], 1e-7, 1e-14)
          end
        end
      end
    end)
  end

  -- Without decay, x[i] rests at the root of its row's total.
  it("are right at an equilibrium", function()
    local m = mixing(function(_ENV, i) return x[i] ^ 2 end):with { decay = 0 }
    local at, all = { x = {}, u = 1, z = 0 }, 0
    for i = 1, N do
      at.x[i] = math.sqrt(totals[i])
      all = all + at.x[i]
    end
    local found = m:sensitivity { of = "x", at = at }
    close(0.5, found.u0, 1e-7)
    for i = 1, N do
      for j = 1, N do
        close(WEIGHTS[i][j] * j / (2 * at.x[i] * all), found[("C[%d][%d]"):format(i, j)], 1e-7, 1e-14)
      end
    end
  end)
end)
