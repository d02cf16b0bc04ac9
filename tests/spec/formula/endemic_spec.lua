local helpers = require "tests.helpers"
local close, fails, model = helpers.close, helpers.fails, helpers.model

local function contains(f, ...)
  local printed = tostring(f):gsub("%s+", " ")
  for _, fragment in ipairs { ... } do
    assert(printed:find(fragment, 1, true), ("expected %q in:\n%s"):format(fragment, f))
  end
end

local function sir_with_births(birth_rate)
  return model("S I R cases", { S = 990, I = 10 }, function(_ENV)
    inflow(S, b * (S + I + R))
    infection(S, I, beta * S * I / (S + I + R))
    flow(I, R, gamma * I)
    inflow(cases, gamma * I)
    for _, X in ipairs { S, I, R } do
      outflow(X, mu * X)
    end
  end, { b = birth_rate, beta = 0.6, gamma = 0.2, mu = 0.01 })
end

local function sis(incidence, recovery)
  return model("S I", { S = 99, I = 1 }, function(_ENV)
    infection(S, I, incidence(_ENV) * S * I / (S + I))
    flow(I, S, recovery(_ENV))
  end, { beta = 0.5, gamma = 0.2 })
end

-- Imperfect vaccination, after Kribs-Zaleta and Velasco-Hernandez (2000).
local vaccination = model("S V I", { S = 990, I = 10 }, function(_ENV)
  local N = S + V + I
  inflow(S, mu * N)
  infection(S, I, beta * S * I / N)
  infection(V, I, sigma * beta * V * I / N)
  flow(S, V, phi * S)
  flow(V, S, theta * V)
  flow(I, S, gamma * I)
  for _, X in ipairs { S, V, I } do
    outflow(X, mu * X)
  end
end, { beta = 1.1, gamma = 0.3, mu = 0.01, phi = 0.2, theta = 0.01, sigma = 0.2 })

--- The prevalences i that solve beta (1 - i - (1 - sigma) v) = gamma + mu, where v is at rest.
local function prevalences(beta)
  local a, rest, spare = 0.2 * beta, 0.22, 1 - 0.31 / beta
  local b, c = rest - 0.8 * 0.2 - a * spare, 0.8 * 0.2 - rest * spare
  local root = math.sqrt(b ^ 2 - 4 * a * c)
  return (-b - root) / (2 * a), (-b + root) / (2 * a)
end

local function two_strains(superinfection)
  return model("S I1 I2", { S = 0.9, I1 = 0.05, I2 = 0.05 }, function(_ENV)
    infection(S, I1, beta1 * S * I1)
    infection(S, I2, beta2 * S * I2)
    if superinfection then infection(I1, I2, s * beta2 * I1 * I2) end
    flow(I1, S, gamma1 * I1)
    flow(I2, S, gamma2 * I2)
  end, { beta1 = 0.9, beta2 = 0.4, gamma1 = 0.2, gamma2 = 0.3, s = superinfection and 1 or nil })
end

describe("the formula for an endemic state", function()
  it("refuses a model with too many compartments at once", function()
    local chain = epi.model {
      strata = { stage = 45 },
      compartments = { "S", "I[stage]" },
      initial = { S = 1 },
      dynamics = function(_ENV)
        for i = 1, 45 do
          infection(S, I[1], S * I[i])
          flow(I[i], i < 45 and I[i + 1] or S, I[i])
        end
      end,
    }
    helpers.fails(function() chain:formula "endemic" end, "the limit is 40")
  end)

  it("is written through R0, with births tied to deaths, and no value for a counter", function()
    local f = sir_with_births(0.01):formula "endemic"
    contains(f, "S** = N / R0", "I** = mu N (R0 - 1) / beta", "if and only if R0 > 1", "b = mu")
    close(1000 * 0.01 * (1 / 0.21 - 1), f.I:evaluate { beta = 1 }, 1e-12)
    assert.is_nil(f.polynomial)
    fails(function() return f.cases end, "only counts")
  end)

  it("is found when R0 is far below 1, and then warns of its value", function()
    local f = sir_with_births(0.01):with({ beta = 1e-6 }):formula "endemic"
    close(210, f.S:evaluate { beta = 1 }, 1e-12)
    assert.matches("needs R0 > 1", helpers.warnings(function() f.I:evaluate() end)[1])
  end)

  it("is Ross and Macdonald's, through the square of R0", function()
    local f = model("x y", { x = 0.1, y = 0.1 }, function(_ENV)
      infection(nil, x, a * y * (1 - x))
      infection(nil, y, c * x * (1 - y))
      outflow(x, r * x)
      outflow(y, g * y)
    end, { a = 0.75, c = 0.15, r = 0.05, g = 0.1 }):formula "endemic"
    contains(f.x, "(R0^2 - 1)")
    close((22.5 - 1) / (22.5 + 1.5), f.x:evaluate(), 1e-12)
  end)

  it("takes the number of Chagas vectors from the disease-free state", function()
    local f = epi.load("chagas"):with("allee"):formula "endemic"
    contains(f, "may have other roots")
    close(99.11, f.I_h:evaluate(), 1e-4)
    close(505.01, f.I_v:evaluate(), 1e-4)
  end)

  it("gives the polynomial of a backward bifurcation, with Descartes' rule", function()
    local f = vaccination:formula "endemic"
    local p, low, high = f.polynomial, prevalences(1.1)
    contains(p, "When R0 < 1 it has two positive roots if a1 < 0", "exactly one positive root")
    assert.equal(2, p.degree)
    local signs = { p.coefficients[1].sign, p.coefficients[2].sign, p.coefficients[3].sign }
    assert.same({ "always positive", "its sign is open", "the sign of 1 - R0" }, signs)
    close(1.1 * low, p.roots[1], 1e-10)
    close(1.1 * high, p.roots[2], 1e-10)
    close(0, p:evaluate { ["lambda**"] = 1.1 * low }, 0, 1e-14)
    close(1000 * low, f.I:evaluate { ["lambda**"] = 1.1 * low }, 1e-10)
    close(10 * select(2, prevalences(2)), f.I:evaluate { beta = 2, N = 10 }, 1e-10)
    fails(function() f.I:evaluate() end, "2 endemic states", '["lambda**"] = ')
    fails(function() f.I:evaluate { beta = 0.5 } end, "no such endemic state")
  end)

  it("separates two forces of infection by a resultant", function()
    local f = model("I1 I2", { I1 = 0.1, I2 = 0.1 }, function(_ENV)
      infection(nil, I1, (a * I1 + I2 + I2 ^ 2) * (1 - I1))
      infection(nil, I2, (2 * I1 ^ 2 + I2) * (1 - I2))
      outflow(I1, I1)
      outflow(I2, I2)
    end, { a = 0.5 }):formula "endemic"
    -- Both forces are 1 where both prevalences are a half.
    close(0.5, f.I2:evaluate(), 1e-10)
  end)

  it("lists the state of each strain, and says why they do not coexist", function()
    local f = two_strains():formula "endemic"
    contains(f, "There is no state with infection in I1 and I2")
    assert.equal(2, #f)
    close(0.2 / 0.9, f[1].S:evaluate(), 1e-12)
    close(0.25, f.I2:evaluate(), 1e-12)
    fails(function() return f.S end, "f[1].S")
    close(0.75, two_strains():formula("endemic", { infected = { "I2" } }).S:evaluate(), 1e-12)
  end)

  it("gives coexistence by superinfection", function()
    -- Strain 2 infects everyone else alike, so I2 = 1 - gamma2 / beta2.
    local state = two_strains(true):formula("endemic")[3]:evaluate()
    close(0.25, state.I2, 1e-12)
    close((0.2 + 0.4 * 0.25) / 0.9, state.S, 1e-12)
  end)

  it("has everyone infected if nobody recovers", function()
    local f = epi.load("si"):formula "endemic"
    contains(f, "I** = N", "S is empty")
  end)

  it("gives a reason where there is none", function()
    local function linear(_ENV) return gamma * I end
    fails(function() epi.load("sir"):formula "endemic" end, "no endemic state")
    fails(function() sir_with_births(0.02):formula "endemic" end, "only its proportions")
    fails(function() two_strains():formula("endemic", { infected = { "S" } }) end, "not an infected")
    local media = sis(function(_ENV) return beta * exp(-I / 100) end, linear)
    fails(function() media:formula "endemic" end, "not a polynomial")
    local capped = sis(function(_ENV) return beta end, function(_ENV) return gamma * min(I, 5) end)
    fails(function() capped:formula "endemic" end, "switches")
  end)

  for seed = 1, 4 do
    it(("is that of the theory for the random chain of stages %d"):format(seed), function()
      math.randomseed(seed)
      local stages, names = math.random(3), "S R"
      local parameters = { mu = 0.02, omega = math.random() }
      local r0, reached, duration = 0, 1, 0
      for j = 1, stages do
        local beta, gamma = 1 + math.random(), 0.5 * math.random()
        parameters["beta" .. j], parameters["gamma" .. j], names = beta, gamma, names .. " I" .. j
        r0, duration = r0 + beta * reached / (gamma + 0.02), duration + reached / (gamma + 0.02)
        reached = reached * gamma / (gamma + 0.02)
      end
      local f = model(names, { S = 0.9, I1 = 0.1 }, function(_ENV)
        inflow(S, mu)
        flow(R, S, omega * R)
        outflow(S, mu * S)
        outflow(R, mu * R)
        for j = 1, stages do
          local X = _ENV["I" .. j]
          infection(S, I1, _ENV["beta" .. j] * S * X)
          flow(X, j < stages and _ENV["I" .. j + 1] or R, _ENV["gamma" .. j] * X)
          outflow(X, mu * X)
        end
      end, parameters):formula "endemic"
      local incidence = (1 - 1 / r0) / (duration + reached / (parameters.omega + 0.02))
      close(1 / r0, f.S:evaluate(), 1e-10)
      close(incidence / (parameters.gamma1 + 0.02), f.I1:evaluate(), 1e-10)
    end)
  end
end)

describe("the formula for an invasion number", function()
  it("is the ratio of the strains' numbers, for each strain in turn", function()
    local f = two_strains():formula "invasion"
    contains(f, "R21 = R0_2 / R0_1", "R12 = R0_1 / R0_2", "This holds when R0_2 > 1")
    assert.same({ { "I2" }, { "I1" } }, { f[1].invader, f[1].resident })
    close(4.5 / (4 / 3), f[2]:evaluate(), 1e-12)
  end)

  it("counts superinfection, and warns where the resident cannot persist", function()
    local f = two_strains(true):with({ beta2 = 0.01 }):formula("invasion", { invader = { "I1" } })
    close(0.9 * 0.75 / (0.2 + 0.4 * 0.25), f:evaluate { beta2 = 0.4 }, 1e-12)
    assert.matches("needs R0_2 > 1", helpers.warnings(function() f:evaluate() end)[1])
  end)

  it("finds the co-infections that carry babesiosis into the state with Lyme disease", function()
    local ticks = epi.load "tick_coinfection"
    local f = ticks:formula("invasion", { resident = { "I_HL", "I_TL" } })[1]
    assert.same({ "I_HB", "I_HBL", "I_TB", "I_TBL" }, f.invader)
    close(0.0491557867, f:evaluate(), 1e-8)
    close(0.199585650, f:evaluate "bistable", 1e-8)
    fails(function() ticks:formula("invasion", { invader = { "I_HBL", "I_TBL" } }) end, "resident = {")
  end)

  it("needs two strains", function()
    fails(function() vaccination:formula "invasion" end, 'm:formula "r0"')
    fails(function() vaccination:formula("invasion", { invader = { "I" } }) end, "no resident")
  end)
end)
