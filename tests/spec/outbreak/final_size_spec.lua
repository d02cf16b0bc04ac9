local helpers = require "helpers"

local close, fails, model, warnings = helpers.close, helpers.fails, helpers.model, helpers.warnings

-- The root of z = 1 - exp(-2 z).
local AT_TWO = 0.79681213002002

local function root(f) return epi.root(f, { between = { 1e-3, 1 } }) end

local function sir(initial, more)
  return model("S I R", initial, function(_ENV)
    infection(S, I, beta * S * I / (S + I + R))
    flow(I, R, gamma * I)
    if more then more(_ENV) end
  end, { beta = 2, gamma = 1, mu = 0 })
end

describe("the final size", function()
  it("is the limit of few first cases, in numbers or in shares", function()
    assert.same(
      {},
      warnings(function()
        local share, details = sir({ S = 999, I = 1 }):final_size()
        close(AT_TWO, share, 1e-12)
        close(1000 * AT_TWO, details.number, 1e-12)
        close(AT_TWO, sir({ S = 0.999999, I = 1e-6 }):final_size(), 1e-12)
        close(AT_TWO, sir({ S = 5 }):final_size(), 1e-12)
      end)
    )
  end)

  it("is 0 up to the threshold, and 1 without recovery", function()
    local m = sir { S = 1 }
    assert.equal(0, (m:with({ beta = 1 }):final_size()))
    assert.equal(0, (m:with({ beta = 0.5 }):final_size()))
    assert.equal(0, (m:with({ beta = 0 }):final_size()))
    close(2e-6, m:with({ beta = 1 + 1e-6 }):final_size(), 1e-5)
    assert.equal(1, (m:with({ gamma = 0 }):final_size()))
  end)

  it("counts those who are immune at the start", function()
    local share, details = sir({ S = 499, I = 1, R = 500 }):with({ beta = 4 }):final_size()
    close(AT_TWO / 2, share, 1e-12)
    close(AT_TWO, details.attack_rates.S, 1e-12)
    local vaccinated = model("S I R V", { S = 500, V = 500 }, function(_ENV)
      infection(S, I, 4 * S * I / (S + I + R + V))
      flow(I, R, I)
    end)
    close(AT_TWO / 2, vaccinated:final_size(), 1e-12)
  end)

  it("leaves counts and costs out of the population, but no one who is immune", function()
    local function size(more, start)
      return (
        model("S I R X Y", start or { S = 499, I = 1, R = 500, X = 70 }, function(_ENV)
          infection(S, I, 4 * S * I / 1000)
          more(_ENV)
        end, { mu = 0 }):final_size()
      )
    end
    for _, count in ipairs {
      function(_ENV) deriv(X, 4 * S * I / 1000) end,
      function(_ENV) inflow(X, I) end,
      function(_ENV) deriv(X, 30 * I - X) end,
    } do
      close(
        AT_TWO / 2,
        size(function(_ENV)
          flow(I, R, I)
          count(_ENV)
        end),
        1e-12
      )
    end
    close(
      AT_TWO / 2,
      size(function(_ENV)
        outflow(I, I)
        inflow(R, I)
        flow(X, Y, X)
        outflow(X, mu * X)
      end, { S = 499, I = 1, R = 200, X = 300 }),
      1e-12
    )
  end)

  it("warns that groups in shares of themselves are weighted equally", function()
    local m = model("S I S2 I2", { S = 1, S2 = 1 }, function(_ENV)
      infection(S, I, S * (2 * I + I2))
      infection(S2, I2, S2 * (I + I2))
      outflow(I, I)
      outflow(I2, I2)
    end)
    assert.matches("shares of themselves", warnings(function() m:final_size() end)[1])
    assert.same({}, warnings(function() m:with({ S = 0.9, S2 = 0.1 }):final_size() end))
  end)

  it("asks for a compartment of susceptibles", function()
    local m = model("I R", { I = 0.001 }, function(_ENV)
      infection(nil, I, 2 * (1 - I - R) * I)
      flow(I, R, I)
    end)
    fails(function() m:final_size() end, "with S in place of a difference")
  end)

  it("takes many first cases on request, and warns of them otherwise", function()
    local m = sir { S = 800, I = 200 }
    close(
      root(function(z) return 1 - 0.8 * math.exp(-2 * z) - z end),
      m:final_size { initial = true },
      1e-10
    )
    assert.matches("with initial = true they give 0.8554", warnings(function() m:final_size() end)[1])
  end)

  it("agrees with SciPy for ages with latent and asymptomatic cases", function()
    local m = epi.model {
      strata = { age = 3 },
      compartments = { "S[age]", "E[age]", "I[age]", "A[age]", "R[age]" },
      parameters = { C = { { 0.5, 0.2, 0.05 }, { 0.1, 0.3, 0.1 }, { 0.02, 0.1, 0.15 } } },
      initial = { S = { 200, 450, 100 }, R = { 0, 50, 200 } },
      dynamics = function(_ENV)
        for i = 1, 3 do
          local force = 0
          for j = 1, 3 do
            force = force + C[i][j] * (I[j] + 0.4 * A[j]) / (S[j] + E[j] + I[j] + A[j] + R[j])
          end
          infection(S[i], E[i], force * S[i])
          flow(E[i], I[i], 0.35 * E[i])
          flow(E[i], A[i], 0.15 * E[i])
          flow(I[i], R[i], 0.25 * I[i])
          flow(A[i], R[i], 0.2 * A[i])
        end
      end,
    }
    local _, few = m:final_size()
    local _, many = m:with({ ["S[1]"] = 180, ["I[1]"] = 20 }):final_size { initial = true }
    for i, number in ipairs { 165.79892055, 252.53270317, 23.51445741 } do
      close(number, few.numbers[few.classes[i]], 1e-8)
      close(({ 171.84583122, 258.01518255, 24.12565073 })[i], many.numbers[many.classes[i]], 1e-8)
    end
    close(23.51445741 / 300, few.shares["S[3]"], 1e-8)
  end)

  it("takes a leaky vaccine, a reservoir, quarantined contacts and equations", function()
    local leaky = model("S V I W", { S = 0.5, V = 0.5 }, function(_ENV)
      infection(S, I, S * (2 * I + W))
      infection(V, I, 0.3 * V * (2 * I + W))
      outflow(I, I)
      inflow(W, 3 * I)
      outflow(W, 2 * W)
    end)
    local function excess(z) return 1 - math.exp(-3.5 * z) / 2 - math.exp(-1.05 * z) / 2 - z end
    close(root(excess), leaky:final_size(), 1e-10)
    local traced = model("S Q I", { S = 1 }, function(_ENV)
      infection(S, I, 2 * S * I)
      flow(S, Q, 6 * S * I)
      outflow(I, I)
    end)
    close(AT_TWO / 4, traced:final_size(), 1e-12)
    local equations = model("S I R", { S = 999, I = 1 }, function(_ENV)
      deriv(S, -2 * S * I / (S + I + R))
      infection(nil, I, 2 * S * I / (S + I + R))
      deriv(I, -I)
      deriv(R, I)
    end)
    close(AT_TWO, equations:final_size(), 1e-12)
  end)

  it("proves a total constant however its members branch, and takes an exponent of 1", function()
    local m = model("S I R D", { S = 1 }, function(_ENV)
      infection(S, I, 0.2 * I ^ p / (S + I + R + D) * S)
      flow(I, R, 0.09 * I)
      flow(I, D, 0.01 * I)
    end, { p = 1 })
    close(AT_TWO, m:final_size(), 1e-12)
    fails(function() m:with({ p = 1.5 }):final_size() end, "not linear")
  end)

  it("reaches only the groups that the first cases lead to", function()
    local m = model("S I S2 I2", { S = 999, I = 1, S2 = 1000 }, function(_ENV)
      infection(S, I, S * I / 500)
      infection(S2, I2, S2 * I2 / 500)
      outflow(I, I)
      outflow(I2, I2)
    end)
    close(AT_TWO / 2, m:final_size(), 1e-12)
  end)

  it("tells hosts from vectors", function()
    local m = model("S I Sv Iv", { S = 1, Sv = 10 }, function(_ENV)
      infection(S, I, 0.2 * S * Iv)
      infection(Sv, Iv, 2 * Sv * I)
      outflow(I, I)
      outflow(Iv, Iv)
    end)
    local details
    assert.matches("adds up S and Sv", warnings(function() details = select(2, m:final_size()) end)[1])
    close(AT_TWO, details.shares.S, 1e-12)
    close(10 * AT_TWO, details.numbers.Sv, 1e-12)
  end)

  it("takes stages of fixed length", function()
    local m = model("S E I R", { S = 1 }, function(_ENV)
      local incidence = 0.5 * S * I / (S + E + I + R)
      infection(S, E, incidence)
      flow(E, I, lag(incidence, 3, 0))
      flow(I, R, lag(incidence, 7, 0))
    end)
    close(AT_TWO, m:final_size(), 1e-12)
    fails(function() m:final_size { initial = true } end, "history")
    local dying = model("S E I", { S = 1 }, function(_ENV)
      infection(S, E, 2 * exp(0.3) * S * I)
      outflow(E, 0.1 * E)
      flow(E, I, 2 * lag(S, 3) * lag(I, 3))
      outflow(I, I)
    end)
    close(root(function(z) return 1 - math.exp(-2 * z) - z end), dying:final_size(), 1e-10)
  end)

  it("refuses a model whose relation does not hold, with the reason", function()
    local function refused(reason, more)
      local m = sir({ S = 999, I = 1 }, more)
      close(AT_TWO, m:final_size(), 1e-12)
      fails(function() m:with({ mu = 0.1 }):final_size() end, reason, "simulate")
    end
    refused("S is refilled", function(_ENV) flow(R, S, mu * R) end)
    refused("S changes without the disease", function(_ENV) flow(S, R, mu * S) end)
    refused("divides by S + I + R", function(_ENV) outflow(I, mu * I) end)
    refused("not linear", function(_ENV) infection(S, I, mu * S * I ^ 2) end)
    refused("not linear", function(_ENV) infection(S, I, mu * S ^ 2 * I) end)
    refused("not linear", function(_ENV) flow(I, R, I > 5 and mu * I or 0) end)
    refused("depends on R", function(_ENV) flow(I, R, mu * I * R) end)
    refused("change with t", function(_ENV) flow(I, R, t > 30 and mu * I or 0) end)
    local strains = model("S I J", { S = 1 }, function(_ENV)
      infection(S, I, 2 * S * I)
      infection(S, J, 3 * S * J)
      outflow(I, I)
      outflow(J, J)
    end)
    fails(function() strains:final_size() end, "strains compete")
    local late = model("S I", { S = 1 }, function(_ENV)
      infection(S, I, 2 * lag(S * I, 1))
      outflow(I, I)
    end)
    fails(function() late:final_size() end, "not in proportion to its present size")
  end)
end)

describe("the report on an outbreak", function()
  it("has the chance and the size, each where it applies", function()
    local function numbers_in(m)
      local section = require "epilua.report.outbreak"(require "epilua.report.context"(m, {}))
      return section[2].table.rows[1][2], section[3] and section[3].sentence.items[1]
    end
    local chance, share = numbers_in(sir { S = 999, I = 1 })
    close(0.5, chance, 1e-12)
    close(AT_TWO, share, 1e-12)
    assert.is_nil(select(2, numbers_in(sir({ S = 999, I = 1 }, function(_ENV) flow(R, S, R) end))))
  end)
end)
