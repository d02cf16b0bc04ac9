-- m:cycle(). Values from SciPy are those of DOP853 or LSODA at a tolerance of 1e-12, in logarithms.
local helpers = require "helpers"
local models = require "oscillators"
local close, fails, pi = helpers.close, helpers.fails, math.pi

describe("a free cycle", function()
  it("has van der Pol's period, even from his equilibrium or when it is stiff", function()
    local cycle = models.van_der_pol:with({ x = 0 }):cycle()
    close(6.6632868593, cycle.period, 1e-10)
    close(2.00861986087, cycle.greatest.x, 1e-9)
    close(-cycle.greatest.y, cycle.least.y, 1e-9)
    close(cycle.least.x, cycle.run.x[1], 1e-9)
    close(cycle.state.x, cycle.run:final().x, 1e-9)
    close(cycle.period / 2, select(2, cycle.run:peak "x"), 1e-5)
    close(162.837071053, models.van_der_pol:with({ mu = 100 }):cycle().period, 1e-8) -- SciPy
  end)

  it("does not depend on the unit of time", function()
    for _, rate in ipairs { 1e-10, 1e6 } do
      local cycle = helpers
        .model("x y", { x = 1 }, function(_ENV)
          deriv(x, rate * y)
          deriv(y, rate * ((1 - x ^ 2) * y - x))
        end)
        :cycle()
      close(6.6632868593 / rate, cycle.period, 1e-10)
      assert.equal(0, #cycle.run.events.t)
    end
  end)

  it("has the radius and the multipliers of the normal form, however weakly it attracts", function()
    for _, mu in ipairs { 0.25, 1e-4, 9 } do
      local cycle = models.normal_form:with({ mu = mu }):cycle()
      assert.equal("stable", cycle.stability)
      close(math.sqrt(mu), cycle.greatest.y, 1e-6)
      assert.same({ 2, 1, 0 }, { #cycle.multipliers, cycle.multipliers[1].re, cycle.multipliers[2].im })
      close(math.exp(-4 * pi * mu), cycle.multipliers[2].re, 1e-7)
    end
  end)

  it("is followed through troughs of 1e-20, and below the smallest number", function()
    local cycle = models.predators:with({ K = 30 }):cycle()
    close(109.058761350, cycle.period, 1e-9) -- SciPy
    close(7.43304514e-20, cycle.least.x, 1e-7)
    close(1461.94345311, models.predators:with({ K = 400 }):cycle().period, 1e-9)
  end)

  it("has the multiplier of a strain that is absent, or that dies out", function()
    -- The mean of x / (1 + x) is 1 / 2, since y is periodic.
    for _, case in ipairs { { 0.4, 0, "unstable", 1 }, { 0.55, 1, "stable", 2 } } do
      local cycle = models.predators:with({ e = case[1], z = case[2] }):cycle()
      assert.same({ case[3], 0 }, { cycle.stability, cycle.greatest.z })
      close(18.43629396, cycle.period, 1e-9) -- SciPy
      close(math.exp((0.5 - case[1]) * cycle.period), cycle.multipliers[case[4]].re, 1e-8)
    end
  end)

  it("has the jumps of a switch in its multiplier", function()
    -- Each half turn is that of a damped oscillator about x = 1 or x = -1.
    local cycle = helpers
      .model("x y", { x = 0.5, y = 1 }, function(_ENV)
        deriv(x, y)
        deriv(y, -x - 0.2 * y + (y > 0 and 1 or -1))
      end)
      :cycle()
    local decay = math.exp(-0.1 * pi / math.sqrt(0.99))
    close((1 + decay) / (1 - decay), cycle.greatest.x, 1e-8)
    close(decay ^ 2, cycle.multipliers[2].re, 1e-7)
  end)

  it("is found beside a stable equilibrium, with a warning", function()
    local cycle
    local said = helpers.warnings(
      function() cycle = models.normal_form:with({ mu = -0.2, a = 1, b = -1 }):cycle() end
    )
    close(math.sqrt((1 + math.sqrt(0.2)) / 2), cycle.greatest.x, 1e-8)
    assert.truthy(said[1]:find "does not reach this cycle from its initial state")
  end)
end)

describe("a seasonal cycle", function()
  it("lasts two years in measles, without multipliers for the total or the count", function()
    local cycle = models.measles:cycle()
    assert.same({ 2, "stable", 3 }, { cycle.period, cycle.stability, #cycle.multipliers })
    close(-0.4387802507, cycle.multipliers[1].re, 1e-7) -- SciPy
    close(0.5993773576, cycle.multipliers[1].im, 1e-7)
    close(3.09756747496e-5, math.min(cycle.state.I, cycle.run:at(1).I), 1e-7)
    close(
      models.measles:with(cycle.state):simulate({ to = 2 }):final().cases,
      cycle.run:final().cases,
      1e-7
    )
    assert.truthy(
      tostring(cycle):find "^stable seasonal cycle of period 2\nmultipliers: %-0.43878 %+ 0.599377i"
    )
  end)

  it("is annual just before the period doubles, and on request afterwards", function()
    -- AUTO-07p puts the doubling at 0.0541726.
    assert.equal(1, models.measles:with({ epsilon = 0.054 }):cycle().period)
    assert.equal(2, models.measles:with({ epsilon = 0.0544 }):cycle().period)
    local annual = models.measles:cycle { period = 1 }
    assert.same(
      { 1, "unstable", true },
      { annual.period, annual.stability, annual.multipliers[1].re < -1 }
    )
  end)

  it("follows school terms", function()
    local cycle = epi
      .model({
        compartments = { "S", "I", "R" },
        period = 1,
        initial = { S = 0.06, I = 0.001 },
        dynamics = function(_ENV)
          inflow(S, 0.02)
          outflow(S, 0.02 * S)
          infection(S, I, 1250 * (t % 1 < 0.5 and 1.05 or 0.95) * S * I)
          flow(I, R, 73.02 * I)
        end,
      })
      :cycle()
    close(3.23338459e-5, cycle.state.I, 1e-8) -- SciPy
    close(0.36217869, cycle.multipliers[1].im, 1e-6)
    close(0.02 * (1 - 73.02 / 1250), cycle.run:final().R, 1e-3) -- the births less the deaths of S
  end)

  it("has its least period", function()
    local cycle = models.forced(2 * pi, function(_ENV) return cos(2 * t) - x end):cycle()
    close(pi, cycle.period, 1e-15)
    close(5 ^ -0.5, cycle.greatest.x, 1e-9)
    close(math.exp(-pi), cycle.multipliers[1].re, 1e-9)
    close(
      2 * pi,
      models.forced(2 * pi, function(_ENV) return sin(t) + cos(t) - x end):cycle().period,
      1e-15
    )
  end)

  it("is neutral if nothing regulates the population", function()
    local cycle = models.forced(2 * pi, function(_ENV) return cos(t) * x end):cycle()
    assert.equal("neutral", cycle.stability)
    close(math.exp(1), cycle.greatest.x, 1e-6)
  end)
end)

describe("a model without a cycle", function()
  local function refuses(m, ...)
    fails(function() m:cycle() end, ...)
  end

  it("says what it does instead", function()
    refuses(models.predators:with { K = 2 }, "settles to an equilibrium with x = 1, y = 1, z = 0")
    refuses(models.measles:with { beta = 50 }, "equilibrium with S = 1, E = 0")
    refuses(models.normal_form:with { mu = -1e-4 }, "slowly die away")
    refuses(models.van_der_pol:with { mu = 0 }, "centre", "6.2832")
    refuses(epi.load "lotka_volterra", "centre")
    refuses(models.measles:with { epsilon = 0.28 }, "chaotic")
    refuses(epi.load "malthus", "P grows without bound")
    refuses(
      epi.model {
        compartments = { "x", "y" },
        period = 2.7,
        initial = { x = 1 },
        dynamics = function(_ENV)
          deriv(x, y)
          deriv(y, (1 - x ^ 2) * y - x + 0.1 * cos(2 * pi * t / 2.7))
        end,
      },
      "torus"
    )
  end)

  it("is told from a mistake", function()
    refuses(models.forced(1, function(_ENV) return cos(t) - x end), "do not repeat every 1")
    refuses(epi.load "verhulst_discrete", "use m:orbits")
    fails(function() models.measles:cycle { period = 1.5 } end, "whole times")
    fails(function() models.van_der_pol:cycle { period = 1 } end, "seasonal")
  end)
end)

describe("the orbit diagram of a seasonal model", function()
  it("reads it once in each period", function()
    local m = models.forced(2 * pi, function(_ENV) return a * cos(t) - x end, { a = 1 })
    local rows = m:orbits { parameter = "a", from = -2, to = 2, count = 3, discard = 5, keep = 2 }
    for k, x in ipairs { -1, -1, 0, 0, 1, 1 } do
      close(x, rows.x[k], 0, 1e-4)
    end
    rows = models.measles:orbits { parameter = "epsilon", from = 0, to = 0.2, count = 2, keep = 2 }
    close(3.09756747496e-5, math.min(rows.I[3], rows.I[4]), 1e-3) -- SciPy
    close(2.2525856e-4, math.max(rows.I[3], rows.I[4]), 1e-3)
  end)
end)

describe("the report", function()
  it("has a section on the cycle only where there is one", function()
    local folder <close> = helpers.folder()
    local function page(m)
      return helpers.read(m:report { file = folder.path .. "/a.html", language = "fr" })
    end
    assert.truthy(page(models.van_der_pol):find "cycle de période 6,663")
    assert.falsy(page(epi.load "verhulst"):find "Solution périodique")
  end)
end)

describe("a seasonal model without cycles = true", function()
  it("is refused a bifurcation diagram, with that option as the remedy", function()
    local m = epi.model {
      compartments = { "x" },
      parameters = { a = 1 },
      period = 1,
      dynamics = function(_ENV) deriv(x, 2 + a * cos(2 * pi * t) - x) end,
    }
    fails(function() m:continuation { parameter = "a", from = 0, to = 1 } end, "cycles = true")
  end)
end)
