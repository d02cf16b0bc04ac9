local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

describe("an input from a table", function()
  local function integral(options, to)
    options.outside = options.outside or not options.period and "hold" or nil
    local input = epi.input(options)
    return epi
      .model({ compartments = { "u" }, dynamics = function(_ENV) inflow(u, input(t)) end })
      :simulate({ to = to })
      :final().u
  end

  it("is integrated exactly, however short its pieces", function()
    close(2 * 100 + 50 * 0.001, integral({ t = { 1, 100, 100.001 }, values = { 2, 50, 0 } }, 1000), 1e-10)
    close(1 + 4 + 3 * 2, integral({ t = { 1, 3 }, values = { 1, 3 }, kind = "linear" }, 5), 1e-12)
    close(3 * (2 + 5), integral({ t = { 0, 2 }, values = { 1, 5 }, period = 3 }, 9), 1e-12)
    -- The natural spline through (0, 0), (1, 1), (2, 0) is (3 t - t^3) / 2 on its first half.
    close(1.25, integral({ t = { 0, 1, 2 }, values = { 0, 1, 0 }, kind = "natural" }, 2), 1e-10)
  end)

  it("can have a number outside its range", function()
    local options = { t = { 1, 3 }, values = { 1, 3 }, kind = "linear", outside = 10 }
    close(10 + 4 + 2 * 10, integral(options, 5), 1e-10)
    local input = epi.input(options)
    assert.same({ 10, 1, 3, 10 }, { input(0), input(1), input(3), input(4) })
    fails(function() epi.input { t = { 0 }, values = { 1 }, outside = "zero" } end, '"hold" or a number')
    fails(function() epi.input { t = { 0 }, values = { 1 }, outside = 0, period = 2 } end, "no ends")
  end)

  it("as a spline does not overshoot", function()
    local spline = epi.input { t = { 0, 1, 2, 3 }, values = { 0, 0, 5, 5 }, kind = "spline" }
    assert.same({ 0, 2.5, 5 }, { spline(0.5), spline(1.5), spline(2.5) })
    fails(function() epi.input { t = { 0, 0 }, values = { 1, 2 } } end, "must rise")
  end)
end)

describe("a table that is read outside its range", function()
  -- X gains what `read` makes of a table from 0 to 10.
  local function model(read, more, outside)
    local f = epi.input { t = { 0, 10 }, values = { 2, 3 }, kind = "linear", outside = outside }
    local definition = { compartments = { "X" }, parameters = { a = 1 } }
    function definition.dynamics(_ENV) inflow(X, a * read(f, _ENV)) end
    for name, value in pairs(more or {}) do
      definition[name] = value
    end
    return epi.model(definition)
  end
  local function in_time(f, _ENV) return f(t) end
  local function count(m, to, from)
    return #helpers.warnings(function() m:simulate { from = from, to = to } end)
  end

  it("gives one warning, with the range, the values and the remedy", function()
    local m = model(in_time)
    local said = helpers.warnings(function()
      m:simulate { to = 11 }
      m:with({ a = 2 }):simulate { to = 12 }
    end)
    assert.equal(1, #said)
    for _, part in ipairs { "table_inputs_spec.lua:", "0 to 10", "(2)", "(3)", 'outside = "hold"' } do
      assert.truthy(said[1]:find(part, 1, true), part)
    end
    assert.equal(1, count(model(in_time), 5, -1))
    assert.equal(1, #helpers.warnings(function() epi.input { t = { 0, 1 }, values = { 1, 2 } }(2) end))
  end)

  it("gives none for rounding, for a branch not taken, or if the table says what is wanted", function()
    assert.equal(0, count(model(in_time), 10 + 1e-14))
    assert.equal(0, count(model(in_time, nil, "hold"), 20))
    assert.equal(0, count(model(function(f, _ENV) return t < 10 and f(t) or 1 end), 20))
    assert.equal(0, count(model(function(f, _ENV) return f(t) * step(10 - t) end), 20))
    assert.equal(0, count(model(function(f, _ENV) return f(t % 10) + f(min(t, 10)) end), 35))
    assert.equal(0, count(model(in_time, { discrete = true }), 11))
    assert.equal(0, count(model(function(f, _ENV) return lag(f(t), 5) end), 15))
  end)

  it("is found at a state, at an age, in steps and through a lag", function()
    local function at_state(f, _ENV) return f(X) end
    assert.same({ 0, 1 }, { count(model(at_state), 4), count(model(at_state), 5) })
    local function aged(oldest)
      local ages = { 0, oldest, cells = 10 }
      return model(function(f, _ENV) return f(age) end, { ages = ages, compartments = { "X[age]" } })
    end
    assert.same({ 0, 1 }, { count(aged(10), 20), count(aged(20), 1) })
    assert.equal(1, count(model(in_time, { discrete = true }), 12))
    assert.equal(1, count(model(function(f, _ENV) return lag(f(t), 5) end), 16))
  end)

  local ANALYSES = {
    fit = function(m, to)
      local data = { day = { 1, 2, to }, x = { 2, 4.3, 2.5 * to } }
      m:fit { data = data, time = "day", match = { X = "x" }, estimate = { a = { 0.1, 5 } } }
    end,
    optimize = function(m, to)
      m:optimize { controls = { a = { 0, 1 } }, to = to, cost = function(_ENV) return X + a ^ 2 end }
    end,
    compare = function(m, to) m:compare { vary = { a = { 1, 2 } }, to = to, peak = "X", cases = "X" } end,
    sweep = function(m, to) m:sweep { grid = { a = { 1, 2 } }, to = to } end,
    stochastic = function(m, to) m:stochastic { runs = 2, seed = 1, to = to } end,
    continue = function(m, to) m:simulate({ to = 5 }):continue { to = to } end,
    sensitivity = function(m, to) m:sensitivity { of = "X", to = to } end,
  }
  for name, analyse in pairs(ANALYSES) do
    it("is reported by " .. name, function()
      for to, expected in pairs { [10] = 0, [20] = 1 } do
        local said = table.concat(helpers.warnings(function() analyse(model(in_time), to) end))
        assert.equal(expected, select(2, said:gsub("covers only", "")))
      end
    end)
  end
end)

describe("a sweep or a sensitivity whose runs stop within the range of a table", function()
  it("gets no warning of that range", function()
    local rate = epi.input { t = { 0, 10 }, values = { 1, 2 } }
    local m = helpers.model("X", {}, function(_ENV) inflow(X, k * rate(t)) end, { k = 1 })
    local function said(stop)
      local interventions = { { at = stop, stop = true } }
      return helpers.warnings(
        function()
          m:sweep { grid = { k = { 1, 2 } }, to = 40, measure = "final(X)", interventions = interventions }
        end
      )
    end
    assert.same({}, said(5))
    local stopped = { of = "X", times = { 2, 40 }, interventions = { { at = 5, stop = true } } }
    assert.no.matches("covers", table.concat(helpers.warnings(function() m:sensitivity(stopped) end)))
    assert.matches("covers only 0 to 10", said(15)[1])
  end)
end)

describe("an ensemble with a table", function()
  it("gets a warning of its range only if some run goes past it", function()
    local function said(stop)
      local rate = epi.input { t = { 0, 10 }, values = { 1, 2 } }
      local m = helpers.model("X", {}, function(_ENV) inflow(X, rate(t)) end)
      local options = { to = 40, runs = 20, seed = 1, interventions = { stop } }
      return table.concat(helpers.warnings(function() m:stochastic(options) end))
    end
    assert.equal("", said { at = 5, stop = true })
    assert.equal("", said { when = function(_ENV) return X >= 1 end, stop = true })
    assert.matches("covers only", said { when = function(_ENV) return X >= 15 end, stop = true })
  end)
end)
