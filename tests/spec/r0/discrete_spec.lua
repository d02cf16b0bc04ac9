local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

local function root(f) return epi.root(f, { between = { 0.1, 10 } }) end

describe("R0 in discrete time", function()
  local seir = epi.model {
    discrete = true,
    compartments = { "S", "E", "I", "R" },
    parameters = { b = 0.6, s = 0.3, g = 0.2 },
    initial = { S = 990, I = 10 },
    dynamics = function(_ENV)
      infection(S, E, S * (1 - exp(-b * I / (S + E + I + R))))
      flow(E, I, s * E)
      flow(I, R, g * I)
    end,
  }

  it("is the spectral radius of F (I - T)^-1", function()
    close(3, seir:r0(), 1e-12)
    close(3, seir:ngm().K.E.E, 1e-12)
    close(1000, seir:dfe().S, 1e-12)
    close(1.2, seir:invasion { invader = { "E", "I" }, at = { S = 400, R = 600 } }, 1e-12)
    close(math.log((1.5 + math.sqrt(0.73)) / 2), seir:growth_rate(), 1e-12)
    close(0.2, seir:threshold("b", { 0, 1 }), 1e-10)
    close(-1, seir:sensitivity().g, 1e-6)
    close(0.5, seir:sweep({ grid = { b = { 0.1 } }, measure = "r0" }).r0[1], 1e-12)
    fails(function() seir:re { S = 1 } end, "discrete time")
  end)

  it("separates growth from decline in a simulation", function()
    for _, b in ipairs { 0.199, 0.201 } do
      local I = seir:with({ b = b, I = 1e-3 }):simulate({ times = { 100, 200 } }).I
      assert.equal(b > 0.2, I[2] > I[1])
    end
  end)

  it("reads updates, as in the model of Reed and Frost", function()
    local m = epi.model {
      discrete = true,
      compartments = { "S", "I" },
      initial = { S = 990, I = 10 },
      dynamics = function(_ENV)
        update(S, S * exp(-0.002 * I))
        update(I, 0)
        infection(nil, I, S * (1 - exp(-0.002 * I)))
      end,
    }
    close(2, m:r0(), 1e-12)
    close(math.log(2), m:growth_rate(), 1e-12)
  end)

  it("takes seasons and pulses", function()
    local m = epi.model {
      discrete = true,
      period = 2,
      compartments = { "S", "I" },
      initial = { S = 1 },
      dynamics = function(_ENV)
        infection(S, I, (t % 2 < 1 and 0.6 or 1.8) * S * I)
        flow(I, S, 0.5 * I)
      end,
    }
    local function multiplier(r) return (0.5 + 0.6 / r) * (0.5 + 1.8 / r) end
    close(root(function(r) return multiplier(r) - 1 end), m:r0(), 1e-10)
    close(math.log(multiplier(1)) / 2, m:growth_rate(), 1e-10)
    close(3.6, m:r0 { time = 1 }, 1e-12)
    local treatment = { at = 4, every = 3, move = { "I", "S", fraction = 0.3 } }
    local treated = root(function(r) return multiplier(r) ^ 3 * 0.7 ^ 2 - 1 end)
    close(treated, m:r0 { interventions = treatment }, 1e-10)
    treatment.every = 2.5
    fails(function() m:r0 { interventions = treatment } end, "whole steps")
  end)

  it("follows the proportions of a population that grows with the seasons", function()
    local m = epi.model {
      discrete = true,
      period = 4,
      compartments = { "S", "V", "I" },
      initial = { S = 1, I = 1e-80 },
      dynamics = function(_ENV)
        inflow(S, 0.2 * (1 + sin(pi * t / 2)) * (S + V + I))
        flow(S, V, 0.3 * S)
        infection(S, I, 0.9 * S * I / (S + V + I))
        outflow(I, 0.3 * I)
      end,
    }
    local I = m:simulate({ times = { 100, 104 } }).I
    close(math.log(I[2] / I[1]) / 4, m:growth_rate(), 1e-9)
  end)

  it("follows a population that oscillates, and refuses one in chaos", function()
    local m = epi.model {
      discrete = true,
      compartments = { "S", "I" },
      parameters = { r = 2.2 },
      initial = { S = 0.5 },
      dynamics = function(_ENV)
        update(S, S + r * S * (1 - S))
        infection(S, I, 0.6 * S * I)
        outflow(I, 0.5 * I)
      end,
    }
    local high, low = (4.2 + math.sqrt(0.84)) / 4.4, (4.2 - math.sqrt(0.84)) / 4.4
    close(root(function(r) return (0.5 + 0.6 * high / r) * (0.5 + 0.6 * low / r) - 1 end), m:r0(), 1e-8)
    -- From the unstable equilibrium too, the cycle is found. There, S averages (r + 2) / (2 r).
    for _, r in ipairs { 2.2, 2.005 } do
      local sum, product = (r + 2) / r, (r + 2) / r ^ 2
      local growth = math.log(0.25 + 0.3 * sum + 0.36 * product) / 2
      close(growth, m:with({ S = 1, r = r }):growth_rate(), 1e-7)
    end
    fails(function() m:ngm() end, "oscillates")
    fails(function() m:with({ r = 2.9 }):r0() end, "no cycle")
  end)
end)
