local helpers = require "helpers"

local close, fails, model, warnings = helpers.close, helpers.fails, helpers.model, helpers.warnings

local sir = epi.load "sir"

describe("the chance of a major outbreak", function()
  it("is 1 - R0^-k for SIR", function()
    close(2 / 3, sir:outbreak_probability(), 1e-12)
    close(1 - 3 ^ -4, sir:outbreak_probability { I = 4 }, 1e-12)
    assert.equal(0, (sir:outbreak_probability { I = 0 }))
    assert.equal(1, (sir:with({ gamma = 0 }):outbreak_probability()))
  end)

  it("is exactly 0 up to the threshold, and accurate just above it", function()
    assert.equal(0, (sir:with({ beta = 0.1 }):outbreak_probability { I = 50 }))
    assert.equal(0, (sir:with({ beta = 0.05 }):outbreak_probability()))
    close(1e-7, sir:with({ beta = 0.1 + 1e-8 }):outbreak_probability(), 1e-6)
  end)

  it("allows for deaths in the latent stage", function()
    local m = model("S E I", { S = 100, E = 1 }, function(_ENV)
      inflow(S, 10)
      infection(S, E, 0.03 * S * I)
      flow(E, I, 0.4 * E)
      outflow(I, 0.9 * I)
      for _, X in ipairs { S, E, I } do
        outflow(X, 0.1 * X)
      end
    end)
    local chance, each = m:outbreak_probability()
    close(1 - 1 / 2.4, each.I, 1e-12)
    close(0.8 * each.I, chance, 1e-12)
  end)

  it("is higher with stages, whose offspring are negative binomial", function()
    local m = model("S A B C", { S = 1000, A = 1 }, function(_ENV)
      infection(S, A, 2 * S * (A + B + C) / (S + A + B + C))
      flow(A, B, 3 * A)
      flow(B, C, 3 * B)
      flow(C, S, 3 * C)
    end)
    local expected = epi.root(
      function(u) return 1 - (1 + 2 * u / 3) ^ -3 - u end,
      { between = { 0.1, 1 } }
    )
    close(expected, m:outbreak_probability(), 1e-10)
  end)

  it("has Bartlett's values for hosts and vectors", function()
    local m = model("S I Sv Iv", { S = 100, Sv = 500 }, function(_ENV)
      infection(S, I, 0.5 * S * Iv / 100)
      infection(Sv, Iv, 1.2 * Sv * I / 100)
      flow(I, S, I)
      flow(Iv, Sv, Iv)
    end)
    local chance, each = m:outbreak_probability { I = 1, Iv = 2 }
    local host, vector = (1 + 0.5) / (0.5 * (1 + 6)), (1 + 6) / (6 * (1 + 0.5))
    close(1 - host, each.I, 1e-12)
    close(1 - host * vector ^ 2, chance, 1e-12)
    assert.matches(
      "populations are shares",
      warnings(function() m:with({ S = 1, Sv = 1 }):outbreak_probability { I = 1 } end)[1]
    )
  end)

  it("warns of shares in Ross's equations, and of shares beside numbers", function()
    local ross = model("x y", {}, function(_ENV)
      infection(nil, x, 3 * y * (H - x) / H)
      infection(nil, y, x * (V - y) / H)
      outflow(x, x)
      outflow(y, y)
    end, { H = 1, V = 1 })
    local function said(sizes)
      return warnings(function() ross:with(sizes):outbreak_probability { x = 1 } end)
    end
    assert.same({}, said { H = 1000, V = 2000 })
    assert.matches("populations are shares", said({ H = 1, V = 1 })[1])
    assert.is_true(require("epilua.outbreak.population").is_in_shares(ross:with { H = 1000 }))
  end)

  it("agrees with exact runs in patches, from one that is below the threshold", function()
    local m = model("S I R S2 I2", { S = 1e5, I = 1, S2 = 1e5 }, function(_ENV)
      infection(S, I, 0.5 * S * I / 1e5)
      infection(S2, I2, 4 * S2 * I2 / 1e5)
      flow(I, I2, 0.4 * I)
      flow(I2, I, 0.2 * I2)
      flow(I, R, I)
      flow(I2, R, I2)
    end)
    local runs = m:stochastic {
      runs = 4000,
      seed = 1,
      times = { 0, 40 },
      interventions = { when = function(_ENV) return I2 - 30 end, stop = true },
    }
    local major = 0
    for _, cases in ipairs(runs:final "I2") do
      major = major + (cases > 0 and 1 / 4000 or 0)
    end
    close(major, m:outbreak_probability { I = 1, at = { S = 1e5, S2 = 1e5 } }, 0, 0.025)
  end)

  it("warns that the disease-free state has no immune, and takes another", function()
    local m = sir:with { S = 499, R = 500 }
    assert.matches("it would be 0.3333", warnings(function() m:outbreak_probability() end)[1])
    close(1 / 3, m:outbreak_probability { at = { S = 500, R = 500 } }, 1e-12)
  end)

  it("depends on the season, as SciPy's solution of the backward equation does", function()
    local m = epi.model {
      period = 1,
      compartments = { "S", "I", "Sv", "Iv" },
      parameters = { b = 10 },
      initial = { S = 100, Sv = 200 },
      dynamics = function(_ENV)
        inflow(Sv, 4000 * (1 + 0.9 * cos(2 * pi * t)))
        infection(S, I, b * S * Iv / 100)
        infection(Sv, Iv, 0.3 * Sv * I)
        flow(I, S, 12 * I)
        outflow(Sv, 20 * Sv)
        outflow(Iv, 20 * Iv)
      end,
    }
    close(0.6843085782, m:outbreak_probability { I = 1, time = 0 }, 1e-7)
    close(0.0596302364, m:outbreak_probability { Iv = 1, time = 2.3 }, 1e-7)
    assert.equal(0, (m:with({ b = 1 }):outbreak_probability { I = 1, time = 0 }))
  end)

  it("has Kendall's formula for an open and a closed season, also near the threshold", function()
    local m = epi.model {
      period = 1,
      compartments = { "S", "I" },
      parameters = { b = 6 },
      initial = { S = 1 },
      dynamics = function(_ENV)
        infection(S, I, t % 1 < 0.5 and b * S * I or 0)
        flow(I, S, 2 * I)
      end,
    }
    for _, b in ipairs { 6, 4.002 } do
      local expected = (1 - math.exp(2 - b / 2)) * (b - 2) / (b * (1 - math.exp(1 - b / 2)))
      close(expected, m:with({ b = b }):outbreak_probability { I = 1, time = 0 }, 1e-5)
    end
  end)

  it("refuses what has no branching process", function()
    fails(function() sir:outbreak_probability { I = 0.5 } end, "whole number")
    fails(function() sir:outbreak_probability { S = 1 } end, "S is not one of the infected")
    fails(function() sir:outbreak_probability { i = 1 } end, "did you mean 'I'")
    fails(function() sir:with({ I = 0 }):outbreak_probability() end, "no cases")
    fails(function() epi.load("leishmaniasis_burattini"):outbreak_probability() end, "with a delay")
    local equations = model("S I", { S = 9, I = 1 }, function(_ENV)
      infection(S, I, S * I)
      deriv(I, -I)
    end)
    fails(function() equations:outbreak_probability() end, "I is written with deriv")
  end)
end)
