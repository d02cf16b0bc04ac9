local helpers = require "tests.helpers"
local random_models = require "tests.random_models"
local close, fails, model = helpers.close, helpers.fails, helpers.model

--- Beside the threshold, the endemic state is the disease-free one plus -2 b (p - p*) w / a.
local function has_slope_of_branch(m, f, name)
  local step = (f.a_value * f.b_value < 0 and 1e-5 or -1e-5) * f.value
  local expected, nearest = -2 * f.b_value * step * f.w[name]:evaluate() / f.a_value, math.huge
  for _, equilibrium in ipairs(m:with({ [f.parameter] = f.value + step }):equilibria()) do
    nearest = equilibrium.kind == "endemic" and math.min(nearest, equilibrium.state[name]) or nearest
  end
  close(expected, nearest, 2e-3)
end

--- Kribs-Zaleta and Velasco-Hernandez (2000), whose total is conserved.
local vaccination = model("S I V", { S = 99, I = 1 }, function(_ENV)
  local N = S + I + V
  infection(S, I, beta * S * I / N)
  infection(V, I, sigma * beta * V * I / N)
  flow(I, S, (c + mu) * I)
  flow(S, V, phi * S)
  flow(V, S, (theta + mu) * V)
end, { beta = 0.9, c = 0.2, mu = 0.01, phi = 0.1, theta = 0.01, sigma = 0.1 })

local function sir(incidence, recovery, parameters)
  parameters.A, parameters.d, parameters.beta, parameters.gamma = 1, 0.01, 0.005, 0.1
  return model("S I R", { S = 99, I = 1 }, function(_ENV)
    inflow(S, A - d * S)
    infection(S, I, beta * S * incidence(_ENV))
    flow(I, R, gamma * I + recovery(_ENV))
    outflow(I, d * I)
    outflow(R, d * R)
  end, parameters)
end

local function cases(_ENV) return I end
local function nothing() return 0 end

describe("the formula for the bifurcation", function()
  it("is always forward for SIR with births", function()
    local f = sir(cases, nothing, {}):formula "bifurcation"
    assert.same({ "beta", "forward", "never" }, { f.parameter, f.direction, f.condition })
    close(0.11 * 0.01, f.value, 1e-12)
    close(-2 * 0.11 ^ 2, f.a_value, 1e-10)
    close(100, f.b_value, 1e-10)
    assert.matches("a = -2 k1^2 / A", tostring(f.a), 1, true)
    close(-2 * 0.21 ^ 2 / 4, f.a:evaluate { gamma = 0.2, A = 4 }, 1e-12)
  end)

  it("has the published condition for imperfect vaccination", function()
    local f = vaccination:formula "bifurcation"
    assert.equal("phi sigma k1 (1 - sigma) > (k2 + phi sigma)^2", f.condition)
    assert.matches("k2 = mu + theta", tostring(f), 1, true)
    assert.equal("backward", f.direction)
    has_slope_of_branch(vaccination, f, "I")
    local boundary = (0.02 + 0.01) ^ 2 / (0.1 * 0.9 * 0.1) - 0.01
    assert.equal("degenerate", vaccination:with({ c = boundary }):formula("bifurcation").direction)
  end)

  it("follows a disease-free state that moves with the parameter", function()
    local f = vaccination:formula("bifurcation", { parameter = "phi" })
    close(0.02 * (0.9 - 0.21) / (0.21 - 0.09), f.value, 1e-10)
    close(-0.9 * 0.9 * 0.02 / (0.02 + f.value) ^ 2, f.b_value, 1e-9)
    assert.is_true(f.b.closed_form)
    has_slope_of_branch(vaccination, f, "I")
  end)

  it("solves the condition for the saturation of treatment", function()
    local m = sir(cases, function(_ENV) return r * I / (1 + alpha * I) end, { r = 0.3, alpha = 1 })
    local f = m:formula "bifurcation"
    assert.equal("alpha > k1^2 / (A r)", f.condition)
    close(0.41 ^ 2 / 0.3, f.bound:evaluate(), 1e-12)
    has_slope_of_branch(m, f, "I")
  end)

  it("solves it for exogenous reinfection", function()
    local m = model("S E I T", { S = 999, I = 1 }, function(_ENV)
      local force = beta * I / (S + E + I + T)
      inflow(S, Lambda - mu * S)
      infection(S, E, force * S)
      infection(T, E, force * T)
      flow(E, I, (k + p * force) * E)
      flow(I, T, r * I)
      for _, compartment in ipairs { E, I, T } do
        outflow(compartment, mu * compartment)
      end
    end, { Lambda = 20, beta = 3, p = 0.4, k = 0.005, mu = 0.02, r = 2 })
    local f = m:formula "bifurcation"
    -- Feng, Castillo-Chavez and Capurro (2000) find p > (1 + Q) D / (1 - D),
    -- with D = k / (k + mu), Q = k / (mu + r).
    assert.matches("^p > ", f.condition)
    close((1 + 0.005 / 2.02) * 0.2 / 0.8, f.bound:evaluate(), 1e-12)
    has_slope_of_branch(m, f, "I")
  end)

  it("takes the strain that crosses, and refuses two that cross together", function()
    local m = model("S I J", { S = 100 }, function(_ENV)
      inflow(S, 1 - 0.01 * S)
      infection(S, I, beta * S * I)
      infection(S, J, c * beta * S * J)
      outflow(I, 0.2 * I)
      outflow(J, 0.2 * J)
    end, { beta = 0.01, c = 2 })
    local f = m:formula "bifurcation"
    close(0.001, f.value, 1e-12)
    has_slope_of_branch(m, f, "J")
    f = m:formula("bifurcation", { infected = "I" })
    close(0.002, f.value, 1e-12)
    assert.matches("Another eigenvalue has a positive real part", tostring(f))
    fails(function() m:with({ c = 1 }):formula "bifurcation" end, "is not simple")
  end)

  it("gives numbers past the limits of the algebra", function()
    local size, contacts, start = 60, {}, {}
    for i = 1, size do
      contacts[i], start[i] = 0.5, 10
    end
    local f = epi
      .model({
        strata = { g = size },
        compartments = { "S[g]", "I[g]" },
        parameters = { beta = contacts, gamma = 0.2 },
        initial = { S = start },
        dynamics = function(_ENV)
          for i = 1, size do
            infection(S[i], I[i], beta[i] * S[i] * I[i % size + 1] / 10)
            flow(I[i], S[i], gamma * I[i])
          end
        end,
      })
      :formula("bifurcation", { parameter = "beta" })
    -- Identical groups behave as one SIS model, in which the parameter is a factor of beta.
    close(0.4, f.value, 1e-10)
    close(0.5, f.b:evaluate(), 1e-8)
    close(-2 * 0.3 / 10, f.a:evaluate { gamma = 0.3 }, 1e-8)
    assert.is_false(f.a.closed_form)
  end)

  it("refuses what the theorem does not cover", function()
    local function refused(m, fragment, options)
      fails(function() m:formula("bifurcation", options) end, fragment)
    end
    refused(sir(function(_ENV) return I + I ^ 1.5 end, nothing, {}), "not twice differentiable")
    refused(epi.load "sir", "no endemic branch")
    refused(epi.load "leishmaniasis_burattini", "with a delay")
    refused(vaccination:with { beta = 9 }, "no value of phi brings R0 to 1", { parameter = "phi" })
    refused(vaccination, "bta", { parameter = "bta" })
  end)

  for _, seed in ipairs { 12, 16 } do
    it(("gives the slope of the endemic branch of the random model %d"):format(seed), function()
      math.randomseed(seed)
      local m = random_models.build(random_models.plan(), "flows", true)
      local f = m:formula "bifurcation"
      close(f.a_value, f.a:evaluate(), 1e-6)
      has_slope_of_branch(m, f, "X1h1")
    end)
  end
end)
