local helpers = require "tests.helpers"
local random_models = require "tests.random_models"
local close, fails, model = helpers.close, helpers.fails, helpers.model

local function contains(f, ...)
  for _, fragment in ipairs { ... } do
    assert(
      tostring(f):gsub("%s+", " "):find(fragment, 1, true),
      ("expected %q in:\n%s"):format(fragment, f)
    )
  end
end

local function verdicts(f)
  local by_text = {}
  for _, condition in ipairs(f.conditions) do
    by_text[condition.text] = condition.verdict
  end
  return by_text
end

--- Infection passes through some stages, of which the last is infectious.
local function staged(count)
  local rates = {}
  for i = 1, count do
    rates[i] = 0.2 + 0.1 * i
  end
  return epi.model {
    strata = { stage = count },
    compartments = { "S", "I[stage]" },
    parameters = { Lambda = 2, mu = 0.02, beta = 0.03, g = rates },
    initial = { S = 100 },
    dynamics = function(_ENV)
      inflow(S, Lambda)
      outflow(S, mu * S)
      infection(S, I[1], beta * S * I[count])
      for i = 1, count do
        flow(I[i], i < count and I[i + 1] or nil, g[i] * I[i])
        outflow(I[i], mu * I[i])
      end
    end,
  }
end

local function sis(rate, parameters)
  return model("S I", { S = 99, I = 1 }, function(_ENV)
    infection(S, I, beta * S * I / (S + I))
    flow(I, S, gamma * I)
    rate(_ENV)
  end, parameters)
end

describe("the formula for stability", function()
  it("is the textbook's for a latent stage", function()
    local f = staged(2):formula "stability"
    contains(
      f,
      "P(lambda) = (lambda + mu) (lambda^2 + a1 lambda + a2)",
      "a1 = k1 + k2",
      "a2 = k1 k2 (1 - R0)"
    )
    assert.same(
      { ["lambda1 < 0"] = "always true", ["a1 > 0"] = "always true", ["a2 > 0"] = "equivalent to R0 < 1" },
      verdicts(f)
    )
    assert.matches(
      "locally asymptotically stable if R0 < 1, and unstable if R0 > 1",
      f.conclusion,
      1,
      true
    )
    close((1 + 0.02) * (1.32 * 1.42 - 0.3 * 5), f.polynomial:evaluate { lambda = 1, beta = 0.05 }, 1e-12)
    close(0.32 * 0.42 - 0.3 * 3, f.factors[2].coefficients[2]:evaluate(), 1e-12)
    close(-0.02, f.polynomial.factors[1].eigenvalue:evaluate(), 1e-12)
    fails(function() f.polynomial:evaluate() end, "needs a value for lambda")
  end)

  it("states the conditions of degrees 3 and 4 as they are usually printed", function()
    local cubic, quartic =
      verdicts(staged(3):formula "stability"), verdicts(staged(4):formula "stability")
    assert.equal("always true", cubic["a1 a2 > a3"])
    assert.equal("equivalent to R0 < 1", cubic["a3 > 0"])
    assert.equal("always true", quartic["a1 a2 a3 > a1^2 a4 + a3^2"])
  end)

  it("gives the last coefficient and the conclusion for a block that is too large to expand", function()
    local f = staged(10):formula "stability"
    contains(f, "a10 = k1 k2 k3 k4 k5 k6 k7 k8 k9 k10 (1 - R0)", "given as numbers", "stable if R0 < 1,")
    assert.equal("follows from R0 < 1", f.conditions[#f.conditions].verdict)
    local losses, gains = 1, 3
    for i = 1, 10 do
      losses, gains = losses * (1.22 + 0.1 * i), gains * (i < 10 and 0.2 + 0.1 * i or 1)
    end
    close(1.02 * (losses - gains), f.polynomial:evaluate { lambda = 1 }, 1e-9)
  end)

  it("sets conserved totals apart, and takes a letter that the model does not use", function()
    local f = epi.load("hepatitis_c"):formula "stability"
    contains(
      f,
      "P(x) = x (",
      "because S + I + Q + R + V is conserved",
      "among the states with the same totals"
    )
    assert.equal("follows from R0 < 1", verdicts(f)["a1 > 0"])
    assert.equal("x", f.polynomial.variable)
    contains(epi.load("sir"):formula "stability", "lambda^2 (", "stable, though not asymptotically")
  end)

  it("writes repeated factors as powers, and names each strain's number", function()
    contains(epi.load("tuberculosis"):formula "stability", "(lambda + d)^2")
    local f = epi.load("tick_coinfection"):formula "stability"
    contains(f, "a2 = mu_T k1 (1 - R0_L^2)", "R0 = max(R0_L, R0_B, R0_BL)")
    assert.equal("equivalent to R0_B < 1", verdicts(f)["b2 > 0"])
  end)

  it("splits the block of two identical patches", function()
    local f = model("S1 S2 I1 I2", { S1 = 1, S2 = 1 }, function(_ENV)
      for _, own in ipairs { { S1, I1, I2 }, { S2, I2, I1 } } do
        inflow(own[1], mu - mu * own[1])
        infection(own[1], own[2], own[1] * (beta * own[2] + c * own[3]))
        outflow(own[2], gamma * own[2])
      end
    end, { beta = 0.3, c = 0.1, gamma = 0.2, mu = 0.01 }):formula "stability"
    assert.same({ 1, 1, 1 }, { f.factors[1].degree, f.factors[2].degree, f.factors[3].degree })
    close(1.01 ^ 2 * (1.2 - 0.4) * (1.2 - 0.2), f.polynomial:evaluate { lambda = 1 }, 1e-12)
  end)

  it("leaves open what it cannot prove, and says what is never true", function()
    contains(epi.load("chagas"):formula "stability", "(its sign is open)", "and the open conditions hold")
    assert.equal("never true", epi.load("si"):formula("stability").conditions[1].verdict)
  end)

  it("gives the Lyapunov function only where m:check finds that it decreases", function()
    local f = staged(2):formula "stability"
    close(0.32 / 0.3, f.lyapunov["I[2]"]:evaluate() / f.lyapunov["I[1]"]:evaluate(), 1e-12)
    contains(f, "with beta set to 0.0044352, where R0 = 0.99", "sampled states")
    contains(staged(2):with({ beta = 0.001 }):formula "stability", "decreases at the present values")
    local saturated = sis(
      function(_ENV) flow(I, S, r * I / (1 + I)) end,
      { beta = 2, gamma = 0.1, r = 1 }
    )
    f = saturated:formula "stability"
    assert.is_nil(f.lyapunov)
    contains(f, "No linear Lyapunov function is given")
  end)

  it("does not take one strain's Lyapunov function as evidence of global stability", function()
    local f = epi.load("tick_coinfection"):formula "stability"
    contains(f, "bounds this strain alone")
  end)

  it("needs births to equal deaths, refuses delays, and leaves out diffusion", function()
    local m = sis(function(_ENV)
      inflow(S, b * (S + I))
      outflow(S, d * S)
      outflow(I, d * I)
    end, { beta = 0.5, gamma = 0.2, b = 0.01, d = 0.01 })
    contains(m:formula "stability", "P(lambda) = lambda (", "This holds when b = d")
    fails(function() m:with({ b = 0.02 }):formula "stability" end, "S grows for ever")
    fails(function() epi.load("leishmaniasis_burattini"):formula "stability" end, "with a delay")
    contains(epi.load("malaria_resistance_spatial"):formula "stability", "Diffusion is left out")
  end)

  for _, seed in ipairs { 1, 9, 16 } do
    it(("has the numerical eigenvalues of the random model %d"):format(seed), function()
      math.randomseed(seed)
      local m = random_models.build(random_models.plan(), "flows", true)
      local f, expected, size = m:formula "stability", 1, 1
      for _, z in ipairs(epi.eigenvalues(m:jacobian(m:dfe()))) do
        expected = expected * (z.im == 0 and 0.7 - z.re or math.sqrt((0.7 - z.re) ^ 2 + z.im ^ 2))
        size = size * (0.7 + math.abs(z.re))
      end
      close(expected, f.polynomial:evaluate { [f.polynomial.variable] = 0.7 }, 0, 1e-8 * size)
      assert.matches("unstable if R0 > 1", f.conclusion, 1, true)
    end)
  end
end)
