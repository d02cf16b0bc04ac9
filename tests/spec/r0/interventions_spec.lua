local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

describe("R0 under repeating interventions", function()
  local sir = helpers.model("S I R", { S = 0.9, I = 0.1 }, function(_ENV)
    inflow(S, mu)
    infection(S, I, b * S * I)
    flow(I, R, 100 * I)
    for _, X in ipairs { S, I, R } do
      outflow(X, mu * X)
    end
  end, { b = 1800, mu = 0.02, p = 0.5 })
  local plain, pulses = 1800 / 100.02, { { at = 3, every = 2, move = { "S", "R", fraction = "p" } } }

  ---The mean of S between pulses (Shulgin, Stone and Agur, 1998).
  local function mean(p, period)
    local left = math.exp(-0.02 * period)
    return 1 - p * (1 - left) / (0.02 * period * (1 - (1 - p) * left))
  end
  local function under(...) return sir:r0 { interventions = { ... } } end

  it("is not the R0 of a sweep, which warns of that", function()
    local options = { grid = { p = { 0.5 } }, measure = { "r0", "final(S)" }, to = 0.01 }
    options.interventions = pulses
    local warnings = helpers.warnings(function() close(plain, sir:sweep(options).r0[1], 1e-9) end)
    assert.matches("from before any intervention", warnings[1])
  end)

  it("takes dates, with the date of time 0", function()
    local daily = helpers.model("S I", { S = 1 }, function(_ENV)
      infection(S, I, b * S * I)
      flow(I, S, I)
    end, { b = 2 })
    local weekends = { from = "2020-01-04", to = "2020-01-06", every = 7, scale = { b = 0.5 } }
    local options = { interventions = weekends, origin = "2020-01-01" }
    close(2 * 6 / 7, daily:r0(options), 1e-8)
    close(2 * 6 / 7 - 1, daily:growth_rate(options), 1e-8)
    close(1, daily:sensitivity(options).b, 1e-5)
    fails(function() daily:r0 { interventions = weekends } end, "time 0 has no date")
  end)

  it("follows the mean of the susceptibles under pulse vaccination", function()
    local options = { interventions = pulses }
    close(plain * mean(0.5, 2), sir:r0(options), 1e-9)
    close(1800 * mean(0.5, 2) - 100.02, sir:growth_rate(options), 1e-8)
    close(1, plain * mean(sir:threshold("p", { 0, 1 }, options), 2), 1e-8)
    close(math.log(mean(0.50005, 2) / mean(0.49995, 2)) / 2e-4, sir:sensitivity(options).p, 1e-5)
    local curve = sir:r0_curve { parameter = "p", from = 0, to = 1, points = 2, interventions = pulses }
    close(plain * mean(1, 2), curve.r0[2], 1e-9)
    close(plain, under(), 1e-12)
  end)

  it("takes amounts, even those that empty a compartment", function()
    close(plain / 2, under { at = 0, every = 1, move = { "S", "R", amount = 0.01 } }, 1e-8)
    close(plain * mean(1, 1), under { at = 0, every = 1, move = { "S", "R", amount = 0.1 } }, 1e-8)
  end)

  it("averages a parameter over its windows, on top of a permanent change", function()
    local window = { from = 0.75, to = 1.25, every = 1, scale = { b = 0.4 } }
    close(0.7 * plain, under(window), 1e-9)
    close(0.35 * plain, under(window, { at = 7.5, set = { b = 900 } }), 1e-9)
  end)

  it("takes pulses on the infected, with another period", function()
    local treated = 1800 / (100.02 - math.log(0.3) / 0.3)
    close(treated, under { at = 0, every = 0.3, move = { "I", "R", fraction = 0.7 } }, 1e-9)
    close(treated * mean(0.5, 2), under(pulses[1], { at = 0, every = 0.3, scale = { I = 0.3 } }), 1e-9)
    assert.equal(0, under { at = 0, every = 0.1, set = { I = 0 } })
  end)

  it("is the threshold of a simulation with seasons, and a quarantine that only pulses fill", function()
    local m = epi.model {
      compartments = { "S", "I", "Q", "R" },
      parameters = { b = 0.3 },
      initial = { S = 1, I = 1e-40 },
      period = 28,
      dynamics = function(_ENV)
        infection(S, I, b * (1 + 0.5 * sin(2 * pi * t / 28)) * S * (I + 0.3 * Q))
        flow(I, R, 0.1 * I)
        flow(Q, R, 0.1 * Q)
      end,
    }
    local moves = { { "I", "Q", fraction = 0.5 }, { "I", "R", fraction = 0.2 } }
    local plan = {
      { at = 2, every = 7, together = true, move = moves },
      { from = 3, to = 9, every = 21, scale = { b = 0.5 } },
    }
    local function simulated(factor)
      local I = m:with({ b = 0.3 * factor }):simulate({ times = { 168, 252 }, interventions = plan }).I
      return math.log(I[2] / I[1]) / 84
    end
    close(simulated(1), m:growth_rate { interventions = plan }, 1e-7)
    local r0 = m:r0 { interventions = plan }
    assert.is_true(simulated(0.9999 / r0) < 0 and simulated(1.0001 / r0) > 0)
  end)

  it("refuses what has no threshold", function()
    local halve = { b = 0.5 }
    for reason, item in pairs {
      ["depends on the state"] = { when = function(_ENV) return I > 1 end, scale = halve },
      ["comes to an end"] = { at = 3, every = 3, count = 4, move = { "S", "R", fraction = 0.5 } },
      ["what goes on for ever"] = { from = 1, to = 4, scale = halve },
      ["further each time"] = { at = 3, every = 3, scale = halve },
      ["puts cases in I"] = { at = 3, every = 3, add = { I = 1 } },
      ["makes I negative"] = { at = 3, every = 3, add = { I = -1 } },
      ["no common multiple"] = { at = 0, every = math.pi, scale = { I = 0.5 } },
      ["ends the run"] = { at = 0, every = 1, stop = true },
    } do
      fails(function() under(pulses[1], item) end, reason)
    end
    fails(function() under { at = 1, scale = halve } end, "no intervention repeats")
    fails(function() sir:r0 { interventions = pulses, time = 0 } end, "'time'")
  end)
end)
