-- Runs on a calendar. X grows at a known rate, so every expected value is a count of days.
local helpers = require "helpers"
local close = helpers.close

local function arrivals(unit, rate, more)
  local definition = {
    time_unit = unit,
    compartments = { "X" },
    parameters = { a = 1, lag = 0 },
    dynamics = function(_ENV) inflow(X, a * (rate and rate(t, _ENV) or 1)) end,
  }
  for key, value in pairs(more or {}) do
    definition[key] = value
  end
  return epi.model(definition)
end

-- From 1 February to 1 April 2020 there are 60 days, of which 10 are in this window.
local SPRING = {
  from = "2020-02-01",
  to = "2020-04-01",
  interventions = { { from = "2020-02-25", to = "2020-03-06", scale = { a = 0 } } },
}

local function spring(changes)
  for key, value in pairs(SPRING) do
    changes[key] = changes[key] or value
  end
  return changes
end

describe("a dated run", function()
  it("takes dates in the model's unit", function()
    for unit, days in pairs { hour = 1 / 24, day = 1, semaines = 7, month = 30.4375, year = 365.25 } do
      local run = arrivals(unit):simulate(SPRING)
      close(50 / days, run:final().X, 1e-8)
      close(9 / days, run:at("2020-02-10").X, 1e-8)
      close(29 / days, run.calendar:t "2020-03-01", 1e-12)
      assert.same({ "2020-02-01", "2020-04-01" }, { run.date[1], run.date[#run] })
      assert.same({ "2020-02-25", "2020-03-06" }, run.events.date)
    end
  end)

  it("keeps `every` in the model's unit, and takes lists of dates", function()
    local run = arrivals("week"):with({ a = 0 }):simulate {
      origin = "2020-01-06",
      times = { "2020-01-20", 3, "2020-03-02" },
      interventions = {
        { at = "2020-01-07", every = 2, to = "2020-02-10", add = { X = 1 } },
        { at = { "2020-01-08", 4 }, add = { X = 10 } },
      },
    }
    assert.same({ 2, 3, 8 }, run.t)
    assert.same({ 11, 12, 23 }, run.X)
  end)

  it("prints and saves its dates, unless the model has a column of that name", function()
    local folder <close> = helpers.folder()
    local run = arrivals():simulate { from = "2020-02-28", to = 2, step = 1 }
    assert.matches("2020-02-29", tostring(run), 1, true)
    assert.same(
      { "2020-02-28", "2020-02-29", "2020-03-01" },
      epi.read(run:save(folder.path .. "/run.csv")).date
    )
    local own = epi.model { compartments = { "date" }, dynamics = function(_ENV) inflow(date, 1) end }
    run = own:simulate { from = "2020-02-28", to = 2 }
    assert.same({ "t", "date" }, run:names())
    close(2, run.date[#run], 1e-9)
    assert.same({ "t", "X" }, arrivals():simulate({ to = 2 }):names())
  end)

  it("continues on its calendar", function()
    local run = arrivals()
      :simulate(SPRING)
      :continue { to = "2020-05-01", interventions = { at = "2020-04-21", set = { a = 2 } } }
    close(90, run:final().X, 1e-8)
    assert.equal("2020-05-01", run.date[#run])
  end)

  it("may be of any kind", function()
    close(50, arrivals("day", nil, { discrete = true }):simulate(SPRING):at("2020-04-01").X, 1e-9)
    local grid = arrivals("day", nil, { space = { x = { 0, 1, cells = 4 } } }):simulate(SPRING)
    close(9, grid:at("2020-02-10").X, 1e-5)
    close(
      60,
      epi.ode(function() return 1 end, 0, { from = SPRING.from, to = SPRING.to }):at("2020-04-01").y,
      1e-9
    )
  end)

  it("takes 20200301 as a date, and warns of an intervention that is dated before its start", function()
    local function halted(at)
      return arrivals():simulate(spring { interventions = { at = at, set = { a = 0 } } })
    end
    close(29, halted(20200301):final().X, 1e-8)
    assert.matches(
      "on 2020-01-31 does nothing",
      helpers.warnings(function() halted "2020-01-31" end)[1],
      1,
      true
    )
  end)

  it("refuses a date that has no origin, is no date, or lies outside", function()
    local m = arrivals()
    helpers.fails(function() m:simulate { to = "2020-04-01" } end, "time 0 has no date")
    helpers.fails(
      function() m:simulate { to = 9, interventions = SPRING.interventions } end,
      "time 0 has no date"
    )
    helpers.fails(function() m:simulate({ to = 9 }):at "2020-04-01" end, "time 0 has no date")
    helpers.fails(function() m:simulate { from = "2020-02-30", to = 9 } end, "'from' must be a date")
    helpers.fails(function() m:simulate { from = "03/04/2020", to = 9 } end, "'from' must be a date")
    helpers.fails(function() m:simulate(SPRING):at "2020-04-02" end, "from 2020-02-01 to 2020-04-01")
    helpers.fails(
      function() m:simulate(spring { to = "2020-01-01" }) end,
      "'to' (2020-01-01) must come after"
    )
    helpers.fails(function() arrivals("generation"):simulate(SPRING) end, "time_unit")
  end)
end)

describe("the calendar", function()
  local m = arrivals()

  it("serves a comparison, a sweep and a sensitivity", function()
    local halted = { interventions = { at = "2020-03-16", set = { a = 0 } } }
    local compared = m:compare(spring { peak = "X", final = "X", scenarios = { halted = halted } })
    close(34, compared["final(X)"][2], 1e-8)
    assert.equal("2020-02-01", compared.runs.halted.date[1])
    local sweep =
      m:sweep(spring { grid = { a = { 1, 2 } }, measure = "final(X)", bands = "X", step = 30 })
    close(100, sweep["final(X)"][2], 1e-8)
    assert.same({ "2020-02-01", "2020-03-02", "2020-04-01" }, sweep.date)
    assert.equal(29, sweep.calendar:t "2020-03-01")
    assert.same(sweep.date, m:sensitivity(spring { of = "X", step = 30 }).date)
  end)

  it("labels the time axis of every figure, whose options then take dates", function()
    local folder <close> = helpers.folder()
    local file = folder.path .. "/dates.gp"
    for _, result in ipairs {
      m:simulate(SPRING),
      m:stochastic(spring { runs = 3, seed = 1 }),
      m:sweep(spring { grid = { a = { 1, 2 } }, bands = "X" }),
      m:compare(spring { peak = "X", vary = { a = { 1, 2 } } }),
    } do
      result:plot { "X", file = file, xrange = { "2020-02-10", "2020-03-10" } }
      assert.matches("10 Feb 2020. 9,", helpers.read(file))
    end
    helpers.fails(
      function() m:simulate({ to = 9 }):plot { file = file, vlines = "2020-02-10" } end,
      "no dates"
    )
  end)

  it("serves an ensemble", function()
    local e = m:stochastic(spring { step = 1, runs = 20, seed = 1 })
    assert.same(e:at("X", "2020-02-25"), e:at("X", "2020-03-06"))
    assert.same(e:at("X", 29), e:at("X", "2020-03-01"))
    assert.equal("2020-03-01", e:summary().date[30])
    assert.equal("2020-03-01", e:run(2).date[30])
    assert.equal("2020-02-25", e.events.date[1])
  end)
end)

describe("a dated input", function()
  -- It is 1 in January 2020, and 3 from then on.
  local function input(first, origin)
    return epi.input {
      t = { first or "2020-01-01", "2020-02-01" },
      values = { 1, 3 },
      outside = "hold",
      origin = origin,
    }
  end
  local rate = input()

  it("gives the model its origin, in the model's unit", function()
    for unit, days in pairs { day = 1, week = 7, year = 365.25 } do
      local m = arrivals(unit, function(t) return rate(t) end)
      close((31 + 3 * 10) / days, m:simulate({ to = "2020-02-11" }):final().X, 1e-8)
      local run = m:simulate { from = "2020-01-22", to = "2020-02-11" }
      close((10 + 3 * 10) / days, run:final().X, 1e-8)
      close(21 / days, run.t[1], 1e-12)
    end
    assert.same({ 1, 3, 3 }, { rate "2020-01-31", rate "2020-02-01", rate(31) })
  end)

  it("may be read with a delay, or lined up by hand", function()
    local span = { from = "2020-01-22", to = "2020-02-11" }
    local function total(unit, read)
      return arrivals(unit, read):with({ lag = 4 }):simulate(span):final().X
    end
    close(14 + 3 * 6, total("day", function(t, names) return rate(t - names.lag) end), 1e-8)
    close(40, total("day", function(t) return rate(t + 21) end), 1e-8)
    close(40 / 7, total("week", function(t) return rate(7 * t + 21) end), 1e-8)
  end)

  it("must agree with the other origins", function()
    local m = arrivals("day", function(t) return rate(t) end)
    helpers.fails(function() m:simulate { origin = "2020-01-05", to = 9 } end, 'origin = "2020-01-05"')
    local function with(other)
      return arrivals("day", function(t) return rate(t) + other(t) end)
    end
    helpers.fails(
      function() with(input "2020-01-10"):simulate { to = 9 } end,
      "2020-01-10",
      'origin = "2020-01-01"'
    )
    close(2 * 61, with(input("2020-01-10", "2020-01-01")):simulate({ to = 41 }):final().X, 1e-8)
  end)

  it("may have its newest row first", function()
    local weekly = epi.input { t = { "2015-W01", "2014-W53" }, values = { 2, 1 } }
    assert.same({ 1, 2 }, { weekly "2015-01-03", weekly "2015-01-04" })
  end)
end)
