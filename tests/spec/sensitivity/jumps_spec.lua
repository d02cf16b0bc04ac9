local helpers = require "helpers"
local close, model = helpers.close, helpers.model

--- Compares the last row with the expected elasticities, and asserts that nothing is warned of.
local function expect(m, options, expected, tolerance)
  local found
  assert.same({}, helpers.warnings(function() found = m:sensitivity(options) end))
  for name, value in pairs(expected) do
    close(value, found[name][#found.t], tolerance or 1e-8, tolerance or 1e-8)
  end
end

local function warned(m, options, fragment)
  local found
  local warnings = table.concat(helpers.warnings(function() found = m:sensitivity(options) end), "\n")
  assert.truthy(warnings:find(fragment, 1, true), warnings)
  return found
end

local function growth(parameters)
  parameters.r = 0.1
  return model("X Y Z", { X = 1 }, function(_ENV) inflow(X, r * X) end, parameters)
end

describe("elasticities across a switch", function()
  it("follow a date in calendar years", function()
    local m = model("I", { I = 1 }, function(_ENV)
      if t < T then inflow(I, r * I) end
    end, { T = 2020.25, r = 10 })
    expect(m, { of = "I", from = 2020, times = { 2020.1 } }, { T = 0, r = 1 })
    expect(m, { of = "I", from = 2020, times = { 2021 } }, { T = 20202.5, r = 2.5 })
  end)

  it("follow a short season, its period, and steps of a floor", function()
    local m = model("X", { X = 1 }, function(_ENV)
      if t % P >= a and t % P < a + w then inflow(X, r * X) end
    end, { P = 365, a = 200, w = 0.01, r = 50 })
    expect(m, { of = "X", times = { 1000 } }, { P = 0, a = 0, w = 1.5, r = 1.5 })
    -- Within the third season, log X = r (2 w + t - 2 P - a).
    expect(m, { of = "X", times = { 930.005 } }, { P = -36500, a = -10000, w = 1 })
    local stairs = model("X", {}, function(_ENV) inflow(X, floor(t / P)) end, { P = 2 })
    expect(stairs, { of = "X", times = { 7 } }, { P = -12 / 9 }) -- X = 3 t - 6 P
  end)

  it("follow the steps of a table that a parameter shifts", function()
    local rate = epi.input { t = { -10, 2, 4, 20 }, values = { 1, 3, 0, 0 } }
    local m = model("X", {}, function(_ENV) inflow(X, rate(t - d)) end, { d = 0.5 })
    expect(m, { of = "X", times = { 10 } }, { d = 0.5 / 8.5 }) -- X = 8 + d
  end)

  it("follow a threshold on the state, with every method", function()
    -- log X = log K + b (t - log K / a)
    local m = model(
      "X",
      { X = 1 },
      function(_ENV) inflow(X, (X < K and a or b) * X) end,
      { K = 3, a = 1, b = 0.25 }
    )
    local expected = { K = 0.75, a = 0.25 * math.log(3), b = 0.25 * (4 - math.log(3)) }
    for _, method in ipairs { "auto", "rk8", "bdf", "adams", "rk4" } do
      expect(
        m,
        { of = "X", times = { 4 }, method = method, dt = method == "rk4" and 0.01 or nil },
        expected,
        1e-7
      )
    end
  end)

  it("follow a compartment that empties, and one that is held at zero against an inflow", function()
    local m = model("S V", { S = 10 }, function(_ENV)
      inflow(S, b)
      flow(S, V, v * step(S))
      outflow(V, w * V)
    end, { v = 3, b = 0, w = 0.1 })
    local function log_v(v, b)
      local empty = 10 / (v - b)
      local left = math.exp(-0.1 * (8 - empty))
      return math.log(10 * v * (1 - math.exp(-0.1 * empty)) * left + 10 * b * (1 - left))
    end
    for _, b in ipairs { 0, 1 } do
      local h = 1e-5
      expect(m:with { b = b }, { of = "V", times = { 8 } }, {
        v = (log_v(3 * (1 + h), b) - log_v(3 * (1 - h), b)) / (2 * h),
        b = (log_v(3, b * (1 + h)) - log_v(3, b * (1 - h))) / (2 * h),
      }, 1e-6)
    end
  end)
end)

describe("elasticities across interventions", function()
  it("follow times and sizes that are parameters", function()
    local m = growth { T = 3, U = 5, k = 2, P = 2.5 }
    local function after(intervention, expected)
      expect(m, { of = "X", times = { 10 }, interventions = { intervention } }, expected)
    end
    after({ at = "T", set = { X = "k" } }, { T = -0.3, k = 1, r = 0.7 })
    after({ at = "T", scale = { r = "k" } }, { T = -0.3, k = 1.4, r = 1.7 })
    after({ at = -1, add = { r = function(_ENV) return k / 10 end } }, { k = 2, r = 1 })
    after({ at = "T", set = { r = 0.3 } }, { T = -0.6, r = 0.3 })
    after({ from = "T", to = "U", scale = { r = "k" } }, { T = -0.3, U = 0.5, k = 0.4, r = 1.2 })
    after({ at = "T", every = "P", set = { X = 1 } }, { T = -0.3, P = -0.5 })
    after({ from = "T", to = "U", every = 6, scale = { r = 2 } }, { T = -0.6, U = 0.5 })
    local added = 2 * math.exp(0.7) / (math.exp(1) + 2 * math.exp(0.7))
    after({ at = "T", add = { X = "k" } }, { T = -0.3 * added, k = added })
  end)

  it("follow moves made together, which share what is there", function()
    local m = growth { a = 0.9, b = 0.6 }
    for _, size in ipairs { "fraction", "amount" } do
      local moves = { { "X", "Y", [size] = "a" }, { "X", "Z", [size] = "b" } }
      local options =
        { of = "Y", times = { 2 }, interventions = { { at = 1, move = moves, together = true } } }
      local found
      helpers.warnings(function() found = m:sensitivity(options) end) -- of fractions that add up to 1.5
      for name, value in pairs { a = 0.4, b = -0.4, r = 0.1 } do
        close(value, found[name][1], 1e-8)
      end
      expect(m:with { a = 0.1 }, options, { a = 1, b = 0, r = size == "fraction" and 0.1 or 0 })
    end
  end)

  it("follow repeated triggers and their cascades", function()
    -- X is halved on reaching K, at t = (log K + j log 2) / r; each time, that sets off a change in r.
    local interventions = {
      { when = function(_ENV) return X - K end, scale = { X = 0.5 }, set = { Y = 1 } },
      { when = function(_ENV) return Y - 0.5 end, set = { Y = 0 }, scale = { r = "k" } },
    }
    -- With k = 1, log X = r t - 2 log 2, and r is multiplied by k at both times.
    local first, second = 10 * math.log(3), 10 * math.log(6)
    local options = { of = "X", times = { 20 }, interventions = interventions }
    expect(growth { K = 3, k = 1 }, options, { K = 0, r = 2, k = 0.1 * (40 - first - second) })
    -- With k = 2, log X = log(K / 2) + r k (t - log K / r) until the second time.
    options.times = { 12 }
    expect(growth { K = 3, k = 2 }, options, { K = -1, r = 2.4 })
  end)

  it("match SciPy for an epidemic with a threshold, pulses, a window and a trigger", function()
    local m = model("S I R", { S = 990, I = 10 }, function(_ENV)
      infection(S, I, beta * (I > K and low or 1) * S * I / 1000)
      flow(I, R, gamma * I)
    end, {
      beta = 0.5,
      gamma = 0.2,
      K = 40,
      low = 0.9,
      T = 12,
      gap = 9,
      dose = 0.1,
      effect = 0.5,
      cap = 55,
      take = 30,
    })
    local interventions = {
      { at = "T", every = "gap", count = 3, move = { "S", "R", fraction = "dose" } },
      {
        from = function(_ENV) return T + 3 end,
        to = function(_ENV) return T + 8 end,
        scale = { beta = "effect" },
      },
      { when = function(_ENV) return R - 4 * cap end, once = true, move = { "S", "R", amount = "take" } },
    }
    -- Central differences of solve_ivp with events, by DOP853 at a tolerance of 1e-13.
    local expected = {
      beta = -6.44469595,
      gamma = -1.13813901,
      K = -0.16647064,
      low = -6.47115945,
      T = -1.39008238,
      gap = 0.02996783,
      dose = -0.67839615,
      effect = -0.70855663,
      cap = -0.16135392,
      take = -0.06936836,
    }
    expect(m, { of = "I", times = { 60 }, interventions = interventions }, expected, 1e-6)
  end)

  it("warn of an output at a moving event, and of the times after a stop", function()
    local m, options = growth { T = 3 }, { of = "X", times = { 2, 3, 4 } }
    options.interventions = { { at = "T", set = { X = 1 } } }
    close(-0.3, warned(m, options, "output at t = 3 falls on").T[2], 1e-8)
    options.interventions = { { at = 2.5, stop = true } }
    local found = warned(m, options, "stops at t = 2.5")
    close(0.2, found.r[1], 1e-8)
    assert.is_true(found.r[2] ~= found.r[2])
  end)

  it("exist for coinciding events only if their order does not matter", function()
    local m, options = growth { T = 3 }, { of = "X", times = { 10 } }
    options.interventions = { { at = "T", scale = { r = 2 } }, { at = 3, scale = { X = 2 } } }
    expect(m, options, { T = -0.3, r = 1.7 }, 1e-6)
    options.interventions = { { at = "T", add = { X = 1 } }, { at = 3, scale = { X = 2 } } }
    local found = warned(m, options, "no elasticity for T: X at t = 10 has a jump or a corner")
    assert.is_true(found.T[1] ~= found.T[1])
    options.from, options.interventions = 3, { { at = "T", scale = { r = 2 } } }
    warned(m, options, "no elasticity for T")
    options.from, options.interventions = 0, { { from = 3, to = "T", scale = { r = 2 } } }
    warned(m, options, "no elasticity for T")
  end)
end)

describe("elasticities from differences", function()
  it("resolve a date in a model with a delay", function()
    -- Y = r (min(t - d, T) - 2020)
    local m = model("X Y", {}, function(_ENV)
      inflow(X, t < T and r or 0)
      inflow(Y, lag(t < T and r or 0, d, 0))
    end, { T = 2020.25, r = 10, d = 0.1 })
    expect(m, { of = "Y", from = 2020, times = { 2021 } }, { T = 8081, r = 1, d = 0 }, 1e-5)
    expect(m, { of = "Y", from = 2020, times = { 2020.3 } }, { T = 0, d = -0.5 }, 1e-5)
  end)

  it("resolve the ends of a short season in the periodic R0", function()
    local m = epi.model {
      compartments = { "I" },
      parameters = { beta = 500, a = 300, b = 300.1, c = 300.15, gamma = 0.1 },
      period = 365,
      dynamics = function(_ENV)
        if t % 365 >= a and t % 365 < min(b, c) then infection(nil, I, beta * I) end
        outflow(I, gamma * I)
      end,
    }
    local found = m:sensitivity() -- R0 = beta (b - a) / (365 gamma)
    for name, value in pairs { beta = 1, gamma = -1, a = -3000, b = 3001, c = 0 } do
      close(value, found[name], 1e-5, 1e-5)
    end
    warned(m:with { c = 300.1 }, {}, "no elasticity for b, c")
  end)
end)

describe("elasticities at a corner", function()
  it("are warned of, for R0 and for an equilibrium", function()
    local m = model("S I", { S = 1, I = 1 }, function(_ENV)
      inflow(S, b)
      outflow(S, S)
      infection(nil, I, beta * min(S, K) * I)
      outflow(I, I + I * I)
    end, { b = 2, K = 2, beta = 1 })
    warned(m, {}, "moves with K, b,")
    warned(m, { of = "I", at = { S = 2, I = 1 } }, "moves with K, b,")
    warned(m:with { S = 2 }, { of = "I", times = { 1 } }, "K, b")
    assert.same({}, helpers.warnings(function() m:with({ K = 2.001 }):sensitivity() end))
  end)
end)

describe("epi.jacobian", function()
  it("warns at a corner or a jump, whether or not the function works on symbols", function()
    for _, hide in ipairs {
      function(x) return x end,
      function(x) return (string.unpack("d", string.pack("d", x))) end,
    } do
      local function count(f, x)
        return #helpers.warnings(function()
          epi.jacobian(function(y) return f(hide(y)) end, x)
        end)
      end
      assert.equal(1, count(function(x) return x < 1 and x or 2 * x - 1 end, 1))
      assert.equal(1, count(function(x) return x < 1 and x or x + 1 end, 1))
      assert.equal(0, count(function(x) return x < 1 and 2 * x - 1 or x * x end, 1))
      assert.equal(0, count(function(x) return x < 1 and x or 2 * x - 1 end, 1.001))
      assert.equal(0, count(function(x) return x * x * x end, 0))
    end
  end)
end)
