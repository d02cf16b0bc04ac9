local helpers = require "tests.helpers"
local close, model = helpers.close, helpers.model

--- The printed formula on one line, with single spaces.
local function printed(f) return (tostring(f):gsub("%s+", " ")) end

local function contains(f, ...)
  for _, fragment in ipairs { ... } do
    assert(printed(f):find(fragment, 1, true), ("expected %q in:\n%s"):format(fragment, f))
  end
end

--- The number of names and numbers in the Lua code of a formula, to the right of its equals signs.
local function symbols(f)
  local count = 0
  for right in f:code("lua"):gmatch "= ([^\n]*)" do
    count = count + select(2, right:gsub("[%w_.]+", ""))
  end
  return count
end

local function groups(contacts)
  local size = #contacts
  local recovery, susceptible = {}, {}
  for i = 1, size do
    recovery[i], susceptible[i] = 0.1 * i, 100 * i
  end
  return epi.model {
    strata = { g = size },
    compartments = { "S[g]", "I[g]" },
    parameters = { C = contacts, gamma = recovery },
    initial = { S = susceptible },
    dynamics = function(_ENV)
      for i = 1, size do
        for j = 1, size do
          infection(S[i], I[i], C[i][j] * S[i] * I[j] / (S[j] + I[j]))
        end
        flow(I[i], S[i], gamma[i] * I[i])
      end
    end,
  }
end

describe("the disease-free state of a model whose births and deaths are 0", function()
  it("is the conserved total, and says that it needs them to be 0", function()
    local m = epi.model {
      compartments = { "S", "I" },
      parameters = { Lambda = 0, mu = 0, beta = 0.002, gamma = 0.5 },
      initial = { S = 990, I = 10 },
      dynamics = function(_ENV)
        deriv(S, Lambda - mu * S)
        infection(S, I, beta * S * I)
        flow(I, S, gamma * I)
        outflow(I, mu * I)
      end,
    }
    contains(m:formula "dfe", "S* = N ", "Lambda = 0 and mu = 0")
    close(4, m:formula("r0"):evaluate(), 1e-12)
  end)
end)

describe("the formula for R0", function()
  it("is beta / gamma for SIR, and follows the parameters", function()
    local f = epi.load("sir"):formula "r0"
    assert.equal("R0 = beta / gamma", tostring(f))
    close(5, f:evaluate { beta = 1, gamma = 0.2 }, 1e-14)
    assert.is_true(f.closed_form)
  end)

  it("names the exit rates, labels the routes, and is as short as Zitouni's for hepatitis C", function()
    local f = epi.load("hepatitis_c"):formula "r0"
    contains(f, "k1 = beta + lambda + mu", "(k1 k2 - beta epsilon rho)", "(transmission from Q)")
    -- The thesis's formula has 21 symbols.
    assert.is_true(symbols(f) <= 23)
    close(2.312833, f:evaluate(), 1e-6)
    close(2.314110, f:evaluate { epsilon = 0.8 }, 1e-6)
    close(0.4756, f:evaluate "disease_free", 1e-4)
    close(2.312833, f.routes[1]:evaluate() + f.routes[2]:evaluate(), 1e-6)
  end)

  it("is the largest of the strains' numbers, each a square root for a host and a vector", function()
    local f = epi.load("tick_coinfection"):formula "r0"
    contains(f, "R0 = max(R0_L, R0_B, R0_BL)", "R0_L = B sqrt(beta_HL beta_TL / (mu_T k1))")
    assert.same({ "I_HB", "I_TB" }, f.strains[2].infected)
    for i, printed_value in ipairs { 6.9417, 0.2313, 0.0492 } do
      close(printed_value, f.strains[i]:evaluate(), 0, 5e-5)
    end
    close(51.6714, f:evaluate "coinfection", 0, 5e-5)
    close(
      0.2313,
      epi.load("tick_coinfection"):formula("r0", { infected = { "I_HB", "I_TB" } }):evaluate(),
      0,
      5e-5
    )
  end)

  it("keeps the name of a disease-free value that is the root of a quadratic", function()
    local chagas = epi.load "chagas"
    local f = chagas:formula "r0"
    contains(f, "S_v* = (c1 + sqrt(c1^2 + 4 r_v c2)) / (2 r_v)", "This holds when S_v* > 0.")
    close(16.735, f:evaluate(), 0, 5e-4)
    close(14.6746, f:evaluate "allee", 0, 5e-5)
    -- The bugs cannot persist beyond the fold at H = 6.776.
    local said = helpers.warnings(function() f:evaluate { H = 7 } end)
    assert.matches("does not hold at these values: it needs S_v%* > 0", said[1])
  end)

  it("is the larger root for two coupled cycles", function()
    local f = groups({ { 0.3, 0.1 }, { 0.2, 0.4 } }):formula "r0"
    contains(
      f,
      "R0 = (R0_1 + R0_2 + sqrt((R0_1 - R0_2)^2 + 4 R0_3)) / 2",
      "the cycle from I[1] to I[2] and back"
    )
    close((3 + 2 + math.sqrt(1 + 4 * 1)) / 2, f:evaluate(), 1e-12)
  end)

  it("gives the reduced matrix, and says so, where there is no closed form", function()
    local f = epi.load("leishmaniasis"):formula "r0"
    contains(f, "no closed form", "E_H, E_C and I_M", "R0 is also the largest root of")
    assert.is_false(f.closed_form)
    close(3.3071589, f:evaluate(), 1e-7)
    close(2.63593708, f:evaluate { r_H = 0.2 }, 1e-8)
  end)

  it("is a sum when new cases always come in the same proportions", function()
    local f = model("S E I R", { S = 99, I = 1 }, function(_ENV)
      infection(S, E, (1 - p) * beta * S * I / 100)
      infection(S, I, p * beta * S * I / 100)
      flow(E, I, sigma * E)
      flow(I, R, gamma * I)
      outflow(E, mu * E)
    end, { p = 0.1, beta = 0.5, sigma = 0.2, gamma = 0.1, mu = 0.05 }):formula "r0"
    assert.is_nil(printed(f):find "sqrt")
    close(5 * (0.1 + 0.9 * 0.8), f:evaluate(), 1e-12)
  end)

  it("takes the p-th root for a cycle of p hosts", function()
    local f = model("A B C", {}, function(_ENV)
      for _, step in ipairs { { A, B, a }, { B, C, b }, { C, A, c } } do
        infection(nil, step[2], step[3] * step[1] * (1 - step[2]))
        outflow(step[1], g * step[1])
      end
    end, { a = 1, b = 2, c = 4, g = 0.5 }):formula "r0"
    contains(f, "^(1 / 3)")
    close(4, f:evaluate(), 1e-12)
  end)

  it("treats exp, powers and min as atoms, and takes decimals exactly", function()
    local f = model("S I", { S = 1 }, function(_ENV)
      deriv(S, 1 / 365 - S / 365 - beta * S * I)
      infection(nil, I, exp(-mu * tau) * beta * (1 - 0.7 * psi) * S ^ h * I / (1 + I ^ h))
      deriv(I, -min(mu, tau) * I)
    end, { beta = 2, mu = 0.1, tau = 3, psi = 0.5, h = 1.5 }):formula "r0"
    contains(f, "(1 - 0.7 psi)", "exp(-mu tau)", "min(mu, tau)")
    close(math.exp(-0.5 * 0.2) * 2 * 0.65 / 0.2, f:evaluate { mu = 0.5, tau = 0.2 }, 1e-12)
  end)

  it(
    "is taken at the stable proportions when births differ from deaths",
    function() contains(epi.load("leishmaniasis_dye"):formula "r0", "R0 = a c / (k1 (a + e))") end
  )

  it("states the branch of a test on the parameters, and warns off it", function()
    local f = model("S I", { S = 1 }, function(_ENV)
      if beta > cap then
        infection(S, I, cap * S * I)
      else
        infection(S, I, beta * S * I)
      end
      flow(I, S, I)
    end, { beta = 2, cap = 3 }):formula "r0"
    contains(f, "R0 = beta N", "This holds when cap > beta.")
    assert.matches("it needs cap > beta", helpers.warnings(function() f:evaluate { beta = 4 } end)[1])
  end)

  it("gives every bundled model a formula that agrees with m:r0, or a reason", function()
    local found = 0
    for _, name in ipairs(epi.models()) do
      local m = epi.load(name)
      local has_number, number = pcall(m.r0, m)
      if has_number and number < math.huge and not (m.period or m.ages) then
        close(number, m:formula("r0"):evaluate(), 1e-7)
        found = found + 1
      else
        assert.is_nil(helpers.fails(function() m:formula "r0" end):find "%[epilua%]")
      end
    end
    assert.is_true(found >= 20)
  end)

  it("refuses a model that is too large at once, and explains a wrong request", function()
    local sir = epi.load "sir"
    local contacts = {}
    for i = 1, 51 do
      contacts[i] = {}
      for j = 1, 51 do
        contacts[i][j] = 1
      end
    end
    helpers.fails(
      function() groups(contacts):formula "r0" end,
      "102 compartments are too many",
      "limit is 100"
    )
    helpers.fails(function() sir:formula "ro" end, "unknown formula 'ro'", "'r0'")
    helpers.fails(function() sir:formula() end, 'as in m:formula "r0"')
    helpers.fails(function() sir:formula("r0", { tim = 1 }) end, "did you mean 'time'")
    helpers.fails(function() sir:formula("r0"):evaluate { bta = 1 } end, "did you mean 'beta'")
    helpers.fails(function() epi.load("si"):formula "r0" end, "R0 is infinite")
    helpers.fails(
      function() epi.load("leishmaniasis_seasonal"):formula "r0" end,
      "seasonal R0 has no formula"
    )
  end)
end)

describe("the formula for the disease-free state", function()
  it("has conserved totals as symbols, which follow the initial state or are given", function()
    local f = epi.load("hepatitis_c"):formula "dfe"
    contains(
      f,
      "S* = N (kappa + mu) / (kappa + mu + nu)",
      "N = S + I + Q + R + V",
      "I*, Q* and R* are zero."
    )
    close(78040 * 0.086 / 0.087, f.S:evaluate(), 1e-12)
    close(79040 * 0.086 / 0.087, f.S:evaluate { I = 21000 }, 1e-12)
    close(0.001 / 0.087, f.V:evaluate { N = 1 }, 1e-12)
    assert.equal(0, f:evaluate().Q)
  end)

  it("writes a total in the parameters that the initial values follow", function()
    local m = model("S I", function(_ENV) return { S = N - I0, I = I0 } end, function(_ENV)
      infection(S, I, beta * S * I / N)
      flow(I, S, gamma * I)
    end, { beta = 0.5, gamma = 0.25, N = 1000, I0 = 10 })
    assert.equal("S* = N", tostring(m:formula("dfe").S))
    assert.equal("R0 = beta / gamma", tostring(m:formula "r0"))
    assert.matches("At the start, $S$ is $N - I_{0}$", m:latex "compartments", 1, true)
  end)

  it("divides a total among classes that are never left", function()
    local f = model("S A B I", { S = 90, A = 5, I = 10 }, function(_ENV)
      flow(S, A, a * S)
      flow(S, B, b * S)
      infection(S, I, S * I)
      flow(I, S, I)
    end, { a = 1, b = 3 }):formula "dfe"
    close(5 + 100 * 2 / 5, f.A:evaluate { a = 2 }, 1e-12)
  end)

  it("inverts a Ricker function, and states when the population persists", function()
    local f = model("S I", { S = 100 }, function(_ENV)
      inflow(S, r * S * exp(-s * S))
      outflow(S, mu * S)
      infection(S, I, S * I / 100)
      outflow(I, I)
    end, { r = 5, s = 0.001, mu = 0.1 }):formula "dfe"
    contains(f, "S* = ln(r / mu) / s", "This holds when")
  end)

  it("says when it rests on two parameters being equal", function()
    local f = model("S I", { S = 999, I = 1 }, function(_ENV)
      inflow(S, b * (S + I))
      outflow(S, d * S)
      infection(S, I, S * I)
      outflow(I, d * I)
    end, { b = 0.01, d = 0.01 }):formula "dfe"
    contains(f, "S* = N", "This holds when b = d.")
  end)

  it("names a value that has no closed form, with its equation", function()
    local m = epi.load "chagas_jiang"
    contains(m:formula "dfe", "S_v* has no closed form, but is a root of")
    assert.matches("Set S_v_dfe first", m:formula("r0"):code "lua")
  end)

  it("is read by stratum, and lets a compartment's name win over a method's", function()
    close(200, groups({ { 0.3, 0.1 }, { 0.2, 0.4 } }):formula("dfe").S[2]:evaluate(), 1e-12)
    local f = model("latex I", { latex = 7 }, function(_ENV)
      infection(latex, I, latex * I)
      flow(I, latex, I)
    end):formula "dfe"
    close(7, f.latex:evaluate(), 1e-12)
  end)
end)
