local helpers = require "helpers"

local function fails(part, action, first, second)
  helpers.fails(function() local _ = action(first, second) end, part)
end

local function sis(initial, more)
  local definition = more or {}
  definition.compartments = { "S", "I" }
  definition.parameters = { beta = 0.5, gamma = 0.25, N = 1000, I0 = 10 }
  definition.initial = initial or function(_ENV) return { S = N - I0, I = I0 } end
  definition.dynamics = function(_ENV)
    infection(S, I, beta * S * I / 1000)
    flow(I, S, gamma * I)
  end
  return epi.model(definition)
end

-- The SIS model is logistic, with the rate r = beta N / 1000 - gamma and the capacity 1000 r / beta.
local function logistic(t, N, I0)
  local r = 0.5 * N / 1000 - 0.25
  return 2000 * r / (1 + (2000 * r / I0 - 1) * math.exp(-r * t))
end

describe("initial values from parameters", function()
  it("follow with and presets", function()
    local m = sis(nil, { presets = { town = { N = 5000 } } })
    assert.equal(990, m.initial.S)
    assert.equal(4990, m:with("town").initial.S)
    helpers.close(logistic(8, 2000, 3), m:with({ N = 2000, I0 = 3 }):simulate({ to = 8 }):final().I, 1e-8)
    assert.equal(990, m.initial.S)
  end)

  it("are replaced one by one, and stay replaced", function()
    local m = sis():with({ S = 5 }):with { I0 = 2000 }
    assert.same({ 5, 2000 }, { m.initial.S, m.initial.I })
    local final = sis():simulate({ to = 1 }):final()
    assert.equal(final.I, sis():with(final):with({ I0 = 1 }).initial.I)
    assert.equal(7, sis():with({ N = 1 }, { S = 7 }).initial.S)
  end)

  it("do not follow an intervention", function()
    local run = sis():simulate { to = 8, interventions = { { at = 1, set = { I0 = 5000 } } } }
    helpers.close(logistic(8, 1000, 10), run:final().I, 1e-8)
    assert.equal(10, run:continue({ to = 9 }).I[1])
  end)

  it("may branch, and are 0 where only rounding is negative", function()
    local m = sis(function(_ENV)
      if I0 > 100 then return { S = N } end
      return { S = N - I0 - gamma, I = I0 }
    end)
    assert.same({ 1000, 0 }, { m:with({ I0 = 200 }).initial.S, m:with({ I0 = 200 }).initial.I })
    assert.equal(0, m:with({ N = 1, I0 = 0.9, gamma = 0.1 }).initial.S)
  end)

  it("refuse what is not a possible start", function()
    fails("S, N - I0, is -1000 when", sis().with, sis(), { I0 = 2000 })
    fails("is infinite when", sis, function(_ENV) return { S = N / (I0 - 10) } end)
    fails("cannot be negative", sis, function(_ENV) return { S = -1 } end)
    fails("cannot be negative", sis, nil, { presets = { small = { N = 1 } } })
    fails("I is a compartment", sis, function(_ENV) return { S = N - I } end)
    fails("t is the time", sis, function(_ENV) return { S = t } end)
    fails("unknown compartment", sis, function(_ENV) return { beta = N } end)
    fails("the result of `initial`", sis, function(_ENV) return N end)
    fails("function(_ENV)", sis, function() return {} end)
  end)

  it("warn of a parameter that is used as an index", function()
    local said = helpers.warnings(function()
      sis(function(_ENV) return { S = ({ 5, 6 })[I0] } end)
    end)
    assert.truthy(said[1]:find "reads I0, but no initial value depends on it")
  end)

  it("follow each member of a sweep, and fail those that cannot start", function()
    local sweep
    local options =
      { grid = { I0 = { 1, 50, 1500 }, N = { 1000, 2000 } }, measure = { "final(I)", "r0" }, to = 8 }
    helpers.warnings(function() sweep = sis():sweep(options) end)
    assert.equal(1, sweep.failures)
    for i = 1, #sweep do
      local N, I0, final, r0 = sweep.N[i], sweep.I0[i], sweep["final(I)"][i], sweep.r0[i]
      if I0 > N then
        assert.truthy(final ~= final and r0 ~= r0 and sweep.failure[i]:find "cannot be negative")
      else
        helpers.close(logistic(8, N, I0), final, 1e-6)
        helpers.close(N / 500, r0, 1e-9)
      end
    end
    local over_S = sis():sweep { grid = { S = { 700 }, I0 = { 1500 } }, measure = "final(I)", to = 8 }
    helpers.close(logistic(8, 2200, 1500), over_S["final(I)"][1], 1e-6)
  end)

  it("move R0's threshold, scenarios and stochastic runs", function()
    helpers.close(500, sis():threshold("N", { 100, 3000 }), 1e-8)
    local comparison = sis():compare { scenarios = { a = {}, b = { I0 = 40 } }, to = 1 }
    assert.equal(960, comparison.runs.b.S[1])
    assert.equal(993, sis():with({ I0 = 7 }):stochastic({ to = 1, runs = 1, seed = 1 }):run().S[1])
  end)

  it("are fitted with the slopes of their formulas", function()
    local data = { t = {}, y = {} }
    for i = 1, 20 do
      data.t[i], data.y[i] = i, logistic(i, 1400, 4) + (-1) ^ i
    end
    local estimate = { N = { 100, 3000 }, I0 = { 0.1, 500 } }
    local fit = sis():fit { data = data, time = "t", match = { I = "y" }, estimate = estimate }
    -- The normal equations and the covariance of least squares, from the closed form.
    local N, I0, NN, NI, II, along_N, along_I0 = fit.estimate.N, fit.estimate.I0, 0, 0, 0, 0, 0
    for i = 1, 20 do
      local by_N = (logistic(i, N + 1e-3, I0) - logistic(i, N - 1e-3, I0)) / 2e-3
      local by_I0 = (logistic(i, N, I0 + 1e-5) - logistic(i, N, I0 - 1e-5)) / 2e-5
      local residual = data.y[i] - logistic(i, N, I0)
      NN, NI, II = NN + by_N ^ 2, NI + by_N * by_I0, II + by_I0 ^ 2
      along_N, along_I0 = along_N + residual * by_N, along_I0 + residual * by_I0
    end
    assert.truthy(math.abs(along_N) < 1e-4 * NN ^ 0.5 and math.abs(along_I0) < 1e-4 * II ^ 0.5)
    helpers.close(fit.sigma * (II / (NN * II - NI ^ 2)) ^ 0.5, fit.standard_error.N, 1e-5)
    helpers.close(fit.sigma * (NN / (NN * II - NI ^ 2)) ^ 0.5, fit.standard_error.I0, 1e-5)
  end)

  it("move a conserved total in continuation", function()
    for _, case in ipairs { { sis(), 0 }, { sis():with { I = 110 }, 100 } } do
      local diagram, extra = case[1]:continuation { parameter = "N", from = 100, to = 2000 }, case[2]
      assert.equal(1, #diagram.points)
      helpers.close(500 - extra, diagram.points[1].value, 1e-7)
      for _, branch in ipairs(diagram.branches) do
        for _, item in ipairs(branch) do
          helpers.close(item.value + extra, item.state.S + item.state.I, 1e-8)
        end
      end
    end
  end)

  it("fill strata", function()
    local m = epi.model {
      strata = { age = { "child", "adult" } },
      compartments = { "S[age]", "I[age]" },
      parameters = { N = { 200, 800 }, seed = 2 },
      initial = function(_ENV) return { S = N, ["S[child]"] = N.child - seed, I = { child = seed } } end,
      dynamics = function(_ENV) flow(S[1], I[1], S[1]) end,
    }
    local start = m:with({ ["S[adult]"] = 1 }):with({ N = { 300, 900 }, seed = 5 }).initial
    assert.same({ 295, 1, 5, 0 }, { start.S[1], start.S[2], start.I[1], start.I[2] })
  end)

  it("reach profiles in space", function()
    local m = epi.model {
      compartments = { "U" },
      space = { x = { 0, 10, cells = 10 } },
      parameters = { height = 2, edge = 3 },
      initial = function(_ENV)
        return { U = function(x) return x < edge and height or 0 end }
      end,
      dynamics = function(_ENV) diffuse(U, 1) end,
    }
    local sweep = m:sweep { grid = { edge = { 3, 6 }, height = { 5 } }, measure = "final(U)", to = 1 }
    helpers.close(15, sweep["final(U)"][1], 1e-8)
    helpers.close(30, sweep["final(U)"][2], 1e-8)
    assert.truthy(tostring(m:check()):find "every parameter is used")
  end)

  it("are shown as formulas, and count as a use", function()
    assert.truthy(tostring(sis()):find("N - I0 = 990", 1, true))
    assert.truthy(tostring(sis():check()):find "every parameter is used")
    assert.truthy(tostring(sis({ S = 1 }):check()):find "I0 is unused.*if only an intervention uses it")
  end)
end)
