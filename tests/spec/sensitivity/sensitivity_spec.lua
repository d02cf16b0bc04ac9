local close = require("helpers").close

describe("elasticities", function()
  it("of R0 in Chagas disease move the disease-free state too", function()
    local expected = {
      r_v = 0.2893469,
      mu_h = -0.5,
      mu_v = -0.0194370,
      K = 0.5418952,
      beta = 0.3297175,
      beta_v = 0.5,
      H = -0.5996275,
      A = 0.2280147,
      rho = 0.1702825,
      N_h = -0.7699099,
    }
    local found = epi.load("chagas"):sensitivity()
    for name, value in pairs(found) do
      close(expected[name], value, 0, 6e-8)
    end
  end)

  it("of R0 keep a conserved total, as the closed form for hepatitis C says", function()
    local m = epi.load "hepatitis_c"
    local p, found = m.parameters, m:sensitivity()
    close(
      -p.nu / (p.kappa + p.mu + p.nu) + p.nu * (1 - p.psi) / (p.kappa + p.mu + p.nu - p.nu * p.psi),
      found.nu,
      1e-8
    )
    assert.equal(0, found.omega)
  end)

  it("of an equilibrium and along a run match closed forms", function()
    local m = epi.load "verhulst"
    local at_rest = m:sensitivity { of = "P", at = { P = 1000 } }
    close(1, at_rest.K, 1e-12)
    close(0, at_rest.r, 0, 1e-12)
    for _, interventions in ipairs { {}, { { at = 1, add = { r = 0 } } } } do
      local along, share =
        m:sensitivity { of = "P", times = { 6 }, interventions = interventions }, 99 * math.exp(-3)
      close(3 * share / (1 + share), along.r[1], 1e-7)
    end
  end)
end)

describe("elasticities of the periodic R0", function()
  it("hold for two patches that tie or nearly tie", function()
    local m = epi.model {
      compartments = { "I", "J" },
      parameters = { beta = 0.3, ratio = 1 },
      period = 365,
      dynamics = function(_ENV)
        local rate = beta * (1 + cos(2 * pi * t / 365))
        infection(nil, I, rate * I)
        infection(nil, J, ratio * rate * J)
        outflow(I, 0.1 * I)
        outflow(J, 0.1 * J)
      end,
    }
    close(1, m:sensitivity({ parameters = "beta" }).beta, 1e-7)
    close(1, m:with({ ratio = 1.0001 }):sensitivity().ratio, 1e-7)
    close(0, m:with({ ratio = 0.9999 }):sensitivity().ratio, 0, 1e-7)
  end)
end)

describe("elasticities with initial values from parameters", function()
  local function sis(period)
    return epi.model {
      compartments = { "S", "I" },
      parameters = { beta = 0.002, gamma = 0.5, N = 1000, I0 = 10 },
      initial = function(_ENV) return { S = N - I0, I = I0 } end,
      period = period,
      dynamics = function(_ENV)
        infection(S, I, beta * (period and 1 + cos(2 * pi * t / period) or 1) * S * I)
        flow(I, S, gamma * I)
      end,
    }
  end

  it("follow the conserved total in R0 = beta N / gamma, with or without seasons", function()
    for _, m in ipairs { sis(), sis(10) } do
      for _, at in ipairs { false, { S = 1000, I = 0 } } do
        local found = m:sensitivity { at = at or nil }
        close(1, found.N, 1e-7)
        close(0, found.I0, 0, 1e-7)
      end
      close(0, m:sensitivity({ at = { S = 500, I = 0 } }).N, 0, 1e-7)
    end
  end)

  it("follow the mean of a profile in space", function()
    local m = epi.model {
      compartments = { "S", "I" },
      space = { x = { 0, 1, cells = 4 } },
      parameters = { beta = 1, a = 2, b = 4 },
      initial = function(_ENV)
        return { S = function(x) return a + b * x end }
      end,
      dynamics = function(_ENV)
        infection(S, I, beta * S * I)
        outflow(I, I)
        diffuse(I, 1)
      end,
    }
    close(0.5, m:sensitivity().b, 1e-7) -- R0 = beta (a + b / 2)
  end)

  it("follow it at the equilibrium I = N - gamma / beta", function()
    local found = sis():sensitivity { of = "I" }
    close(1000 / 750, found.N, 1e-8)
    close(0, found.I0, 0, 1e-8)
    close(250 / 750, found.beta, 1e-8)
  end)

  it("follow them along the logistic run", function()
    local function log_i(n, i0)
      local level = n - 250
      return math.log(level / (1 + (level / i0 - 1) * math.exp(-0.002 * level * 3)))
    end
    local found, h = sis():sensitivity { of = "I", times = { 0, 3 } }, 1e-5
    close(1, found.I0[1], 1e-12)
    close((log_i(1000 * (1 + h), 10) - log_i(1000 * (1 - h), 10)) / (2 * h), found.N[2], 1e-7)
    close((log_i(1000, 10 * (1 + h)) - log_i(1000, 10 * (1 - h))) / (2 * h), found.I0[2], 1e-7)
  end)
end)
