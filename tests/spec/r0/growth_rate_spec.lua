local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

local function root(f, low, high) return epi.root(f, { between = { low, high } }) end

describe("the growth rate", function()
  it("comes with the doubling or halving time", function()
    local rate, doubling = epi.load("sir"):growth_rate()
    close(0.2, rate, 1e-12)
    close(math.log(2) / 0.2, doubling, 1e-12)
    close(math.log(2) / 0.05, select(2, epi.load("sir"):with({ beta = 0.05 }):growth_rate()), 1e-12)
  end)

  it("is that of the new infections, however long the harmless cases last", function()
    local m = helpers.model("S E I S2 C", { S = 1, S2 = 1 }, function(_ENV)
      infection(S, E, b * S * I)
      flow(E, I, 0.5 * E)
      flow(I, S, 0.2 * I)
      infection(S2, C, S2 * I)
    end, { b = 0.1 })
    close((-0.7 + math.sqrt(0.09 + 0.2)) / 2, m:growth_rate(), 1e-12)
  end)

  it("is the average over the seasons", function()
    local m = epi.model {
      period = 365,
      compartments = { "S", "I" },
      initial = { S = 1 },
      dynamics = function(_ENV)
        infection(S, I, 0.3 * (1 + sin(2 * pi * t / 365)) * S * I)
        flow(I, S, 0.1 * I)
      end,
    }
    close(0.2, m:growth_rate(), 1e-9)
    close(0.5, m:growth_rate { time = 365 / 4 }, 1e-12)
  end)

  it("leaves out a class that a rate of 0 cuts off, as the periodic R0 does", function()
    local m = epi.model {
      period = 365,
      compartments = { "S", "I", "R" },
      parameters = { relapse = 0 },
      initial = { S = 1 },
      dynamics = function(_ENV)
        infection(S, I, 0.05 * (1 + sin(2 * pi * t / 365)) * S * I)
        flow(I, R, 0.1 * I)
        flow(R, I, relapse * R)
      end,
    }
    close(-0.05, m:growth_rate(), 1e-9)
    close(0.5, m:r0(), 1e-9)
  end)

  it("solves the characteristic equation of a delay", function()
    local m = helpers.model("S I", { S = 1 }, function(_ENV)
      infection(S, I, b * S * lag(I, 10))
      flow(I, S, 0.1 * I)
    end, { b = 0.3 })
    for _, b in ipairs { 0.3, 0.01 } do
      close(
        root(function(r) return b * math.exp(-10 * r) - 0.1 - r end, -1, 1),
        m:with({ b = b }):growth_rate(),
        1e-12
      )
    end
  end)

  it("leaves out the root that a stage of fixed length adds", function()
    local m = helpers.model("S I R", { S = 1 }, function(_ENV)
      infection(S, I, b * S * I)
      flow(I, R, exp(-5 * mu) * lag(b * S * I, 5, 0))
      flow(I, S, mu * I)
    end, { b = 0.3, mu = 0 })
    for _, b in ipairs { 0.3, 0.15, 0.02 } do
      local rate = root(function(r) return b * (1 - math.exp(-5 * r)) / r - 1 end, -3, 2.1)
      close(rate, m:with({ b = b }):growth_rate(), 1e-10)
      close(rate - 0.01, m:with({ b = b, mu = 0.01 }):growth_rate(), 1e-10)
    end
  end)

  it("is found for hundreds of patches", function()
    local m = epi.model {
      strata = { patch = 300 },
      compartments = { "S[patch]", "I[patch]" },
      initial = { S = 1 },
      dynamics = function(_ENV)
        for i = 1, 300 do
          infection(S[i], I[i], 0.3 * S[i] * (I[i] + 0.1 * I[i % 300 + 1]))
          flow(I[i], S[i], 0.1 * I[i])
        end
      end,
    }
    close(0.23, m:growth_rate(), 1e-10)
  end)

  it("is that of a small population if there is no infection", function()
    close(0.5, epi.load("verhulst"):growth_rate(), 1e-12)
    close(math.log(1.5), epi.load("verhulst_discrete"):growth_rate(), 1e-12)
    fails(function() epi.load("lotka_volterra"):growth_rate() end, "which flows are new infections")
  end)

  it("is in the report", function()
    local folder <close> = helpers.folder()
    local page = helpers.read(epi.load("sir"):report(folder.path .. "/sir.html"))
    assert.matches("at the rate 0.2, with a doubling time of 3.466 days", page, 1, true)
  end)
end)
