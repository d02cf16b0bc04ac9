local helpers = require "tests.helpers"
local random_models = require "tests.random_models"
local close = helpers.close

local function contains(f, fragment)
  assert(
    tostring(f):gsub("%s+", " "):find(fragment, 1, true),
    ("expected %q in:\n%s"):format(fragment, f)
  )
end

--- Two strains under vaccination at birth. Alone, each has the number b (1 - p) / (g + mu).
local strains = epi.model {
  compartments = { "S", "I1", "I2" },
  parameters = { b1 = 0.5, b2 = 0.4, g1 = 0.1, g2 = 0.15, mu = 0.02, p = 0 },
  initial = { S = 0.98, I1 = 0.01, I2 = 0.01 },
  dynamics = function(_ENV)
    inflow(S, mu * (1 - p))
    infection(S, I1, b1 * S * I1)
    infection(S, I2, b2 * S * I2)
    outflow(S, mu * S)
    outflow(I1, (g1 + mu) * I1)
    outflow(I2, (g2 + mu) * I2)
  end,
}

describe('m:formula "threshold"', function()
  it("gives the critical coverage 1 - 1 / R0, with its side and its range", function()
    local f = strains:formula("threshold", { parameter = "p", infected = "I1" })
    contains(f, "p_c = 1 - 1 / Rhat1")
    contains(f, "R0 < 1 when p > p_c")
    contains(f, "This holds when Rhat1 > 1")
    assert.equal("above", f.side)
    close(1 - 0.12 / 0.9, f:evaluate { b1 = 0.9 }, 1e-12)
    assert.matches("it needs Rhat1 > 1", helpers.warnings(function() f:evaluate { b1 = 0.1 } end)[1])
  end)

  it("says whose number is 1, and takes the last strain to cross", function()
    local f = strains:formula "threshold"
    contains(f.b1, "R0_1 = 1 at b1 = b1_c")
    contains(f.b1, "only if R0_2 < 1")
    close(0.12, f.b1:evaluate { b1 = 0 }, 1e-12)
    close(1 - 0.12 / 0.5, f.p:evaluate(), 1e-12)
    close(1 - 0.17 / 2, f.p:evaluate { b2 = 2, b1 = 0.01 }, 1e-12)
  end)

  it("inverts an exponential, and gives a reason where it cannot", function()
    local m = helpers.model("x y", { x = 0.01 }, function(_ENV)
      infection(nil, x, a * y * (1 - x))
      infection(nil, y, a * x * (math.exp(-g * tau) - y))
      outflow(x, r * x)
      outflow(y, g * y)
    end, { a = 0.3, r = 0.05, g = 0.1, tau = 10, unused = 1 })
    local f = m:formula "threshold"
    close(math.log(0.09 / 0.005) / 0.1, f.tau:evaluate(), 1e-12)
    close(math.sqrt(0.005 * math.exp(1)), f.a:evaluate(), 1e-12)
    helpers.fails(function() return f.g end, "not algebraic")
    helpers.fails(function() m:formula("threshold", { parameter = "unused" }) end, "does not depend")
    helpers.fails(function() m:formula("threshold", { parameter = "tua" }) end, "did you mean 'tau'")
  end)

  it("gives the critical size of a population that a parameter sets", function()
    local m = helpers.model("S I", function(_ENV) return { S = N - 1, I = 1 } end, function(_ENV)
      infection(S, I, beta * S * I)
      flow(I, S, g * I)
    end, { N = 100, beta = 0.01, g = 0.2 })
    close(0.2 / 0.01, m:formula("threshold", { parameter = "N" }):evaluate(), 1e-12)
    assert(m:audit({ r0 = "beta N / g" }).ok)
  end)

  it("gives both values where R0 rises and falls", function()
    local m = helpers.model("S I", { S = 1 }, function(_ENV)
      infection(S, I, b * v / (1 + v) * S * I / (S + I))
      flow(I, S, (g + v) * I)
    end, { b = 6, g = 1, v = 1 })
    -- (1 + v)^2 = 6 v
    local f = m:formula("threshold", { parameter = "v" })
    close(2 - math.sqrt(3), f:evaluate(), 1e-10)
    close(2 + math.sqrt(3), f.others[1]:evaluate(), 1e-10)
    assert.is_nil(f.side)
  end)

  it("works without a closed form for R0, and through a named root", function()
    local leishmaniasis = epi.load "leishmaniasis":with { B_CM = 0.001, B_CH = 0.001, B_MH = 0.001 }
    local sharing = leishmaniasis:formula("threshold", { parameter = "B_HH" }):evaluate()
    close(1, leishmaniasis:with({ B_HH = sharing }):r0(), 1e-8)
    local chagas = epi.load "chagas":with { beta_v = 0.0012 }
    local capacity = chagas:formula("threshold", { parameter = "K" }):evaluate()
    close(1, chagas:with({ K = capacity }):r0(), 1e-7)
  end)

  for _, seed in ipairs { 5, 6 } do
    it("brings R0 to 1 in the random model " .. seed, function()
      math.randomseed(seed)
      local m, checked = random_models.build(random_models.plan(), "flows", true), 0
      for i = 1, 4 do
        local name, value = "p" .. i, nil
        local ok, f = pcall(m.formula, m, "threshold", { parameter = name })
        assert(ok or f:find "there is no formula for the threshold", f)
        if ok and not helpers.warnings(function() value = f:evaluate() end)[1] then
          close(1, m:with({ [name] = value }):r0(), 1e-6)
          checked = checked + 1
        end
      end
      assert(checked > 0)
    end)
  end
end)
