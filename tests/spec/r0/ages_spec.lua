local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

local function root(f, low, high) return epi.root(f, { between = { low, high } }) end

local function aged(last, names, parameters, initial, dynamics)
  local compartments = {}
  for name in names:gmatch "%S+" do
    compartments[#compartments + 1] = name
  end
  return epi.model {
    ages = { 0, last, cells = 120 },
    compartments = compartments,
    parameters = parameters,
    initial = initial,
    dynamics = dynamics,
  }
end

describe("a population with ages", function()
  it("has Lotka's net reproduction and growth rate, whatever its immigration", function()
    local m = epi.load "lotka_mckendrick"
    for _, variant in ipairs { m, m:with { immigration = 2 } } do
      close(1.27233967, variant:r0(), 0, 5e-9)
      close(0.00824164, variant:growth_rate(), 0, 5e-9)
    end
    close(0.05 / 1.27233967, m:threshold("fertility", { 0, 0.1 }), 1e-8)
    close(1, m:sensitivity().fertility, 1e-6)
    close(2 * 1.27233967, m:sweep({ grid = { fertility = { 0.1 } }, measure = "r0" }).r0[1], 1e-8)
    assert.matches("R0 = 1.27234 agrees with the growth rate", tostring(m:check()))
  end)

  it("is taken at low density", function()
    local m = aged(60, "F[age] M[age] Dead", { b = 0.2 }, { F = 1, M = 2 }, function(_ENV)
      local N = integral(F + M)
      newborn(F, b * integral(F) * exp(-N / 100))
      newborn(M, b * integral(F))
      flow(F, Dead, (0.1 + N / 1000) * F)
    end)
    close(2 * (1 - math.exp(-6)), m:r0(), 1e-9)
  end)

  it("has no number if its births have no slope, or if it hides an infection", function()
    local couples = aged(60, "F[age] M[age]", {}, { F = 1, M = 2 }, function(_ENV)
      local births = 0.2 * integral(F) * integral(M) / integral(F + M)
      newborn(F, births)
      newborn(M, births)
    end)
    fails(function() couples:r0() end, "no slope")
    local unmarked = aged(60, "S[age] I[age]", {}, { S = 1, I = 0.1 }, function(_ENV)
      newborn(S, 0.02 * integral(S + I))
      flow(S, I, 0.2 * S * integral(I))
    end)
    fails(function() unmarked:r0() end, "which flows are new infections")
  end)
end)

describe("R0 with the age of infection", function()
  local m = aged(30, "S I[age] R", { b = 6e-4, g = 0.2 }, {
    S = 990,
    I = function(age) return age < 1 and 10 or 0 end,
  }, function(_ENV)
    local incidence = S * integral(age > 2 and b * I or 0)
    outflow(S, incidence)
    newborn(I, incidence)
    flow(I, R, g * I)
  end)
  local function offspring(r, beta)
    return beta * (math.exp(-2 * (0.2 + r)) - math.exp(-30 * (0.2 + r))) / (0.2 + r)
  end

  it("is Kermack and McKendrick's integral, and the growth rate solves Lotka's equation", function()
    close(offspring(0, 0.6), m:r0(), 1e-9)
    close(1000, m:dfe().S, 1e-12)
    for _, beta in ipairs { 0.6, 0.01 } do
      local rate = root(function(r) return offspring(r, beta) - 1 end, -0.5, 1)
      close(rate, m:with({ b = beta / 1000 }):growth_rate(), 1e-8)
    end
  end)

  it("separates growth from decline in a simulation", function()
    for _, factor in ipairs { 0.98, 1.02 } do
      local I = m:with({ b = 6e-4 * factor / m:r0(), S = 1000, I = 1e-9 })
        :simulate({ times = { 100, 200 } }).I
      assert.equal(factor > 1, I[2] > I[1])
    end
  end)

  it("does not count the start of a later stage as a generation", function()
    local stages = aged(
      300,
      "S E[age] I[age]",
      { b = 0.5, s = 0.3, g = 0.2, mu = 4e-5 },
      { S = 1 },
      function(_ENV)
        inflow(S, 1000 * mu)
        outflow(S, (b * integral(I) / 1000 + mu) * S)
        newborn(E, b * S * integral(I) / 1000)
        outflow(E, (s + mu) * E)
        newborn(I, integral(s * E))
        outflow(I, (g + mu) * I)
      end
    )
    close(0.5 * 0.3 / 0.30004 / 0.20004, stages:r0(), 1e-9)
  end)

  it("is taken at the proportions of a growing population", function()
    local growing = aged(200, "S I[age] R", {}, { S = 900, I = 0.5 }, function(_ENV)
      local N = S + R + integral(I)
      inflow(S, 0.03 * N)
      outflow(S, 0.01 * S + 0.5 * S * integral(I) / N)
      newborn(I, 0.5 * S * integral(I) / N)
      flow(I, R, 0.2 * I)
    end)
    close(2.5, growing:r0(), 1e-9)
  end)

  it("mixes with a vector that has no age", function()
    local both = aged(60, "S I[age] Sv Iv", { a = 0.3, g = 0.1 }, { S = 1000, Sv = 100 }, function(_ENV)
      local N = S + integral(I)
      outflow(S, a * Iv * S / N)
      newborn(I, a * Iv * S / N)
      flow(I, S, g * I)
      inflow(Sv, 300 - 0.1 * Sv)
      infection(Sv, Iv, a * Sv * integral(I) / N)
      outflow(Iv, 0.1 * Iv)
    end)
    close(27 * (1 - math.exp(-6)), both:r0() ^ 2, 1e-9)
    close(27 * (1 - math.exp(-6)), both:r0 { type = "I" }, 1e-9)
  end)
end)

describe("R0 with the age from birth", function()
  it("follows contacts between bands, and rates that jump between the cells", function()
    local m = aged(60, "S[age] I[age] R[age]", { mu = 0.02 }, { S = 5 }, function(_ENV)
      local young, old = integral(age < 15 and I or 0), integral(age >= 15 and I or 0)
      newborn(S, 20)
      infection(S, I, S * (age < 15 and 0.03 * young + 0.004 * old or 0.002 * young + 0.006 * old))
      flow(S, R, age >= 1 and age < 3 and 0.3 * S or 0)
      flow(I, R, 2 * I)
      for _, X in ipairs { S, I, R } do
        outflow(X, mu * X)
      end
    end)
    -- The 2 by 2 kernel, integrated with SciPy's quad.
    close(2.357405668023, m:r0(), 1e-8)
    close(2.799812257528, m:growth_rate(), 1e-8)
  end)

  local function with_births(births, is_shared)
    return aged(100, "S[age] I[age]", { b = 3, q = 0 }, { S = 1 }, function(_ENV)
      local N = integral(S + I)
      newborn(S, births(N, exp))
      newborn(I, q * integral(I))
      infection(S, I, b * S * integral(I) / (is_shared and N or 1))
      flow(I, S, 2 * I)
      outflow(S, 0.02 * S)
      outflow(I, 0.02 * I)
    end)
  end
  ---The mean time infected, for infections that are spread over the ages as exp(-decay * age).
  local function duration(decay)
    local lost = (math.exp(-100 * decay) - math.exp(-202)) / (2.02 - decay)
    return (1 - lost * decay / (1 - math.exp(-100 * decay))) / 2.02
  end

  it("counts vertical transmission", function()
    local m = with_births(function() return 1 end, true)
    close(3 * duration(0.02) + 0.5 / 2.02, m:with({ q = 0.5 }):r0(), 1e-8)
  end)

  it("is taken at the size that density allows", function()
    local m = with_births(function(N, exp) return 0.03 * N * exp(-N / 2) end)
    close(3 * 2 * math.log(1.5 * (1 - math.exp(-2))) * duration(0.02), m:r0(), 1e-8)
  end)

  it("is taken at the stable age distribution, if transmission does not depend on the size", function()
    local function births(N) return 0.03 * N end
    local decay = root(function(k) return 0.03 * (1 - math.exp(-100 * k)) / k - 1 end, 0.01, 1)
    close(3 * duration(decay), with_births(births, true):r0(), 1e-8)
    fails(function() with_births(births):r0() end, "grows at the rate 0.00821")
  end)

  it("keeps a total that passes through a compartment with ages", function()
    local m = aged(400, "S V[age] I R", { nu = 0.02, w = 0.1 }, { S = 990, I = 10 }, function(_ENV)
      outflow(S, nu * S)
      newborn(V, nu * S)
      flow(V, S, age > 30 and w * V or 0)
      infection(S, I, 5e-4 * S * I)
      flow(I, R, 0.1 * I)
    end)
    close(5 / (1 + 0.02 * 40), m:r0(), 1e-8)
  end)

  it("is Zhao's for leishmaniasis_bi, whose humans infect no one", function()
    local dogs = 0.2 * 0.3 / 0.08 * 0.15 / 0.23
    local flies = 0.2 * 0.3 * 5000 / 1000 / 0.012 * 0.05 / 0.051
    close(math.sqrt(dogs * flies), epi.load("leishmaniasis_bi"):r0(), 1e-9)
  end)

  it("says why there is none", function()
    local m = aged(60, "S[age] I[age]", { births = 1, arrivals = 0 }, { S = 1 }, function(_ENV)
      newborn(S, births)
      newborn(I, arrivals)
      infection(S, I, 2 * S * I)
    end)
    assert.matches("their own age", helpers.warnings(function() assert.equal(0, m:r0()) end)[1])
    fails(function() m:with({ arrivals = 1 }):r0() end, "I gains cases")
    fails(function() m:with({ births = 0 }):r0() end, "end at zero")
    fails(function() m:r0 { at = { S = 1 } } end, "is a profile")
    fails(
      function() m:r0 { interventions = { at = 1, every = 1, scale = { I = 0.5 } } } end,
      "continuous age"
    )
    fails(function() m:ngm() end, "continuous age")
    fails(function() m:formula "r0" end, "continuous age")
  end)
end)
