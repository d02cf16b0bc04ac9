local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

local function latent(period)
  return epi.model {
    period = period,
    compartments = { "S", "E", "I", "R" },
    parameters = { b = 0.3, mu = 0.001 },
    initial = { S = 1 },
    dynamics = function(_ENV)
      local incidence = b * (period and 1 + 0.8 * cos(2 * pi * t / period) or 1) * S * I
      inflow(S, mu)
      infection(S, E, incidence)
      flow(E, I, exp(-10 * mu) * lag(incidence, 10, 0))
      flow(I, R, 0.1 * I)
      for _, X in ipairs { S, E, I, R } do
        outflow(X, mu * X)
      end
    end,
  }
end

describe("R0 with seasons and a delay", function()
  local average = 0.3 * math.exp(-0.01) / 0.101

  it("is the spectral radius of the next-generation operator", function()
    -- That operator on 401 Fourier modes, with NumPy.
    close(2.5229604724, latent(365):r0(), 1e-8)
    close(1, latent(365):sensitivity({ parameters = { "b" } }).b, 1e-5)
  end)

  it("is that of the averages if the delay is one period", function()
    close(average, latent(10):r0(), 1e-8)
    local left = math.exp(-0.01)
    local mean = 1 - 0.01 * (1 - left) / (0.01 * (1 - 0.99 * left))
    local pulses = { at = 0, every = 10, move = { "S", "R", fraction = 0.01 } }
    close(average * mean, latent():r0 { interventions = pulses }, 1e-8)
  end)

  it("follows an infectious stage of fixed length", function()
    local m = epi.model {
      period = 30,
      compartments = { "S", "I", "R" },
      parameters = { b = 0.3 },
      initial = { S = 1 },
      dynamics = function(_ENV)
        infection(S, I, b * S * I)
        flow(I, R, lag(b * S * I, 5, 0))
      end,
    }
    close(1.5, m:r0(), 1e-7)
    close(0.1, m:with({ b = 0.02 }):r0(), 1e-7)
    fails(function() m:with({ b = 0.02 }):growth_rate() end, "fall too far")
  end)

  it("is the threshold of a simulation in which the vectors mature with a delay", function()
    local m = epi.model {
      period = 365,
      compartments = { "L", "A", "Iv", "S", "I" },
      parameters = { a = 0.05 },
      initial = { A = 1000, S = 1000 },
      dynamics = function(_ENV)
        local eggs = 0.5 * (1 + 0.8 * cos(2 * pi * t / 365)) * (A + Iv) * exp(-(A + Iv) / 1000)
        inflow(L, eggs)
        flow(L, A, exp(-0.75) * lag(eggs, 15, 0))
        outflow(L, 0.05 * L)
        outflow(A, 0.08 * A)
        outflow(Iv, 0.08 * Iv)
        infection(A, Iv, a * A * I / 1000)
        infection(S, I, a * S * Iv / 1000)
        flow(I, S, 0.03 * I)
      end,
    }
    local function simulated(factor)
      local options = { times = { 8 * 365, 9 * 365 }, interventions = { at = 1000, add = { I = 1e-60 } } }
      local I = m:with({ a = 0.05 * factor }):simulate(options).I
      return math.log(I[2] / I[1]) / 365
    end
    local r0 = m:r0()
    assert.is_true(simulated(0.9999 / r0) < 0 and simulated(1.0001 / r0) > 0)
    close(simulated(1), m:growth_rate(), 1e-6)
    close(m:simulate({ times = { 3750 } }).A[1], m:dfe({ time = 100 }).A, 1e-7)
  end)
end)
