local helpers = require "helpers"

-- Patches of SIR whose force of infection is b[p] times a mixture of the shares infected. S is 1000 at rest.
local function patches(count, rates, mixing, more)
  return epi.model {
    strata = { patch = count },
    compartments = { "S[patch]", "I[patch]", "R[patch]" },
    parameters = { b = rates, gamma = 0.2, mu = 0.05, fast = 1e5 },
    initial = { S = 500, I = 1 },
    dynamics = function(_ENV)
      local share = {}
      for p = 1, count do
        share[p] = I[p] / (S[p] + I[p] + R[p])
      end
      local mean, all = sum(share) / count, sum(S) / count
      for p = 1, count do
        infection(S[p], I[p], b[p] * S[p] * mixing(share, p, mean))
        flow(I[p], R[p], gamma * I[p])
        inflow(S[p], mu * 1000)
        for _, class in ipairs { S, I, R } do
          outflow(class[p], mu * class[p])
        end
        if more then more(_ENV, p, all) end
      end
    end,
  }
end

local function rates_of(count, rate)
  local rates = {}
  for p = 1, count do
    rates[p] = rate(p)
  end
  return rates
end

local function through_hub(share, p, mean) return 0.95 * share[p] + 0.05 * mean end

local function migrate_through_hub(_ENV, p, all)
  inflow(S[p], fast * all)
  outflow(S[p], fast * S[p])
end

describe("R0 of a large model", function()
  it("is that of a bound state, on a ring with one patch of higher transmission", function()
    local count, own, near, high = 400, 0.9, 0.05, 1.2
    local m = patches(
      count,
      rates_of(count, function(p) return p == 1 and high or 1 end),
      function(share, p)
        return own * share[p] + near * (share[p % count + 1] + share[(p - 2) % count + 1])
      end
    )
    -- The eigenvector is z ^ |p|, with eigenvalue own + near (z + 1 / z) = high (own + 2 near z).
    local a, b = near * (2 * high - 1), own * (high - 1)
    local z = (math.sqrt(b * b + 4 * a * near) - b) / (2 * a)
    helpers.close(high * (own + 2 * near * z) / 0.25, m:r0(), 1e-11)
  end)

  it("solves the secular equation, for patches that are coupled through a total", function()
    local rates = rates_of(1200, function(p) return 0.5 + 0.1 * math.sin(p) end)
    local m = patches(#rates, rates, through_hub, migrate_through_hub):with { fast = 0.1 }
    local low, high = 0.95 * 0.6, 0.6
    for _ = 1, 60 do
      local middle, total = (low + high) / 2, 0
      for _, b in ipairs(rates) do
        total = total + 0.05 / #rates * b / (middle - 0.95 * b)
      end
      low, high = total > 1 and middle or low, total > 1 and high or middle
    end
    helpers.close(low / 0.25, m:r0(), 1e-10)
    helpers.close(1000, m:dfe()["S[7]"], 1e-10)
    assert.equal(#rates, #require("epilua.model.instance").analysed(m):infected())
  end)

  it("allows a shared quantity that falls as the infected rise", function()
    local m = patches(
      150,
      rates_of(150, function() return 0.5 end),
      function(share, p, mean) return 0.95 * share[p] + 0.05 * (1 - (1 - mean)) end
    )
    helpers.close(2, m:r0(), 1e-10)
    local lowered = epi.model {
      strata = { patch = 200 },
      compartments = { "S[patch]", "I[patch]" },
      initial = { S = 1 },
      dynamics = function(_ENV)
        local healthy = 1 - sum(I) / 200
        for p = 1, 200 do
          infection(S[p], I[p], (p % 2 + 1) * S[p] * 1 - (p % 2 + 1) * S[p] * healthy)
          flow(I[p], S[p], 0.5 * I[p])
        end
      end,
    }
    helpers.close(3, lowered:r0(), 1e-10)
  end)
end)

describe("a large stiff model", function()
  it("turns implicit though every patch is coupled to every other", function()
    local count = 1500
    local m = patches(count, rates_of(count, function() return 0.5 end), through_hub, migrate_through_hub)
    local run = m:with({ I = 0, ["S[1]"] = 500 + 300 * count })
      :simulate { to = 20, step = 20, rtol = 1e-8 }
    assert.is_true(run.stiff)
    helpers.close(1000 - 200 * math.exp(-1), run:final()["S[9]"], 1e-6)
  end)
end)

describe("a large model written as equations", function()
  it("has one population in each patch, however its force of infection is written", function()
    for _, is_rewritten in ipairs { false, true } do
      local m = epi.model {
        strata = { patch = 40 },
        compartments = { "S[patch]", "I[patch]", "R[patch]" },
        parameters = { beta = 0.01, gamma = 0.2 },
        initial = { S = 0.9, I = 0.1 },
        dynamics = function(_ENV)
          for p = 1, 40 do
            infection(nil, I[p], beta * S[p] * sum(I))
            for q = 1, is_rewritten and 40 or 1 do
              deriv(S[p], -beta * S[p] * (is_rewritten and I[q] or sum(I)))
            end
            deriv(I[p], -gamma * I[p])
            deriv(R[p], gamma * I[p])
          end
        end,
      }
      helpers.close(2, m:r0(), 1e-10)
      assert.equal(40, #require("epilua.model.instance").analysed(m):populations())
    end
  end)
end)
