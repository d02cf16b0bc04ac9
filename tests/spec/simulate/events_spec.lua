-- Stops, moves made together, the table of events, continued runs, and times and sizes that are parameters.
-- drivers_spec.lua checks all of them against a reference in every driver.
local helpers = require "helpers"
local close, fails, warnings = helpers.close, helpers.fails, helpers.warnings

---I = exp(r t), or (1 + r)^t in discrete time.
local function growth(kind)
  kind = kind or {}
  kind.compartments, kind.initial = { "I" }, { I = 1 }
  kind.parameters = { r = 0.2, day = 5, effect = 0.5, days = { 1, 2 } }
  function kind.dynamics(_ENV) inflow(I, r * I) end
  return epi.model(kind)
end

local function stop_at(level)
  return { name = "alert", when = function(_ENV) return I - level end, stop = true }
end

local REACHED = math.log(80) / 0.2

describe("a stop", function()
  it("ends a run, which has no later values", function()
    local run = growth():simulate { to = 100, step = 1, interventions = { stop_at(80) } }
    assert.is_true(run.stopped)
    assert.equal(23, #run)
    close(REACHED, run.t[#run], 1e-8)
    close(80, run:final().I, 1e-8)
    close(80, (run:peak "I"), 1e-8)
    close(math.exp(2.1), run:at(10.5).I, 1e-8)
    fails(function() run:at(30) end, "outside the run", "stopped")
    assert.is_false(growth():simulate({ to = 10, interventions = { stop_at(80) } }).stopped)
  end)

  it(
    "leaves enough rows of a run whose end was far off",
    function() assert.is_true(#growth():simulate { to = 1e6, interventions = { stop_at(80) } } > 300) end
  )

  it("ends the profiles of a grid", function()
    local run = growth({ space = { x = { 0, 1, cells = 4 } } }):simulate {
      to = 100,
      interventions = { stop_at(80) },
    }
    close(80, run:profile "I"[2], 1e-6)
    fails(function() run:profile("I", 30) end, "stopped")
  end)

  it("gives each member of a sweep its own end", function()
    local options = { grid = { r = { 0.2, 0.4, 0.01 } }, to = 30, step = 1, bands = "I" }
    options.measure, options.interventions = { "final(t)", "peak(I)" }, { stop_at(80) }
    local sweep, steps
    assert.matches("still running", warnings(function() sweep = growth():sweep(options) end)[1])
    for i, time in ipairs { REACHED, REACHED / 2, 30 } do
      close(time, sweep["final(t)"][i], 1e-8)
    end
    close(80, sweep["peak(I)"][2], 1e-8)
    close(math.exp(0.3), sweep:quantile("I", 1)[31], 1e-8)
    warnings(function() steps = growth({ discrete = true }):sweep(options) end)
    assert.same({ 25, 14, 30 }, steps["final(t)"])
    close(1.2 ^ 25, steps:quantile("I", 1)[26], 1e-12)
    close(1.01 ^ 26, steps:quantile("I", 1)[27], 1e-12)
  end)

  it("gives each scenario its own end", function()
    local comparison = epi.load "sir":compare {
      to = 300,
      scenarios = { cut = { interventions = { { at = 20, stop = true } } } },
    }
    local start = epi.load "sir":simulate { to = 20 }
    assert.same({ 300, 20 }, comparison.end_time)
    close(start.S[1] - start:final().S, comparison.cases[2], 1e-7)
    assert.matches("end_time", tostring(comparison))
  end)

  it("ends each run of an ensemble at its own time", function()
    local e =
      growth():stochastic { to = 200, step = 10, runs = 400, seed = 1, interventions = { stop_at(4) } }
    local total = 0
    for run, final in ipairs(e:final "I") do
      assert.equal(4, final)
      assert.equal(run, e.events.run[run])
      total = total + e.events.t[run]
    end
    -- The waits of a Yule process have the means 1 / (r n), and the standard error here is 0.29.
    close(5 * (1 + 1 / 2 + 1 / 3), total / 400, 0, 1)
    assert.equal(e.events.t[7], e:run(7).t[#e:run(7)])
    assert.matches("stopped 400", tostring(e))
    local mean
    assert.matches("400 of 400 runs stopped", warnings(function() mean = e:mean "I" end)[1])
    assert.is_true(mean[1] == 1 and mean[21] ~= mean[21])
  end)

  it("is passed by a fit, with a warning", function()
    local data = { t = { 1, 2, 3, 4 }, y = {} }
    for i, t in ipairs(data.t) do
      data.y[i] = math.exp(0.5 * t)
    end
    local fit = growth():fit {
      data = data,
      match = { I = "y" },
      estimate = { r = { 0.1, 1 } },
      interventions = { stop_at(3) },
      warn = false,
    }
    close(0.5, fit.estimate.r, 1e-6)
    assert.matches("would stop the fitted run at time 2.197", table.concat(fit.warnings))
  end)

  it("does not go with a window", function()
    fails(
      function() growth():simulate { to = 9, interventions = { from = 1, to = 2, stop = true } } end,
      "'stop' goes with"
    )
  end)
end)

describe("moves made together", function()
  local still = helpers.model("A B C", { A = 90 }, function(_ENV) flow(A, B, k * A) end, { k = 0 })
  local function options(key, to_b, to_c)
    local moves = { { "A", "B", [key] = to_b }, { "A", "C", [key] = to_c } }
    return { to = 1, interventions = { at = 0.5, together = true, move = moves } }
  end

  it("take fractions of the same source", function()
    local last = still:simulate(options("fraction", 0.5, 0.3)):final()
    close(45, last.B, 1e-14)
    close(27, last.C, 1e-14)
  end)

  it("share a source that is too small", function()
    local last = still:simulate(options("amount", 200, 100)):final()
    assert.same({ 0, 60, 30 }, { last.A, last.B, last.C })
    assert.matches(
      "more than 1",
      warnings(function() last = still:simulate(options("fraction", 1, 0.5)):final() end)[1]
    )
    assert.same({ 0, 60, 30 }, { last.A, last.B, last.C })
  end)

  it("keep counts whole, and their means right", function()
    for _, case in ipairs { { "fraction", 0.5, 0.3, 27, 0.5 }, { "amount", 50, 90, 90 * 9 / 14, 0.05 } } do
      local asked = options(table.unpack(case))
      asked.runs, asked.seed, asked.step = 1000, 1, 1
      local e = still:stochastic(asked)
      close(case[4], e:mean "C"[2], 0, case[5])
      assert.equal(90, e:mean { "A", "B", "C" }[2])
    end
  end)
end)

describe("the events of a run", function()
  it("are a table that saves", function()
    local run = growth():simulate {
      to = 100,
      interventions = {
        stop_at(80),
        { from = 1, to = 2, scale = { r = 1 } },
        { at = 3, add = { I = 0 } },
      },
    }
    local folder <close> = helpers.folder()
    local saved = epi.read(run.events:save(folder.path .. "/events.csv"))
    assert.same({ 2, 2, 3, 1 }, saved.intervention)
    assert.same({ "opened", "closed", "fired", "stopped" }, saved.event)
    assert.equal("alert", saved.name[4])
    assert.equal(0, #growth():simulate({ to = 1 }).events)
  end)

  it("give way to the user's own columns", function()
    local m = helpers.model(
      "events continue stopped",
      { events = 1, continue = 2, stopped = 3 },
      function(_ENV) inflow(events, 1) end
    )
    local run = m:simulate { to = 1 }
    assert.same({ 1, 2, 3 }, { run.events[1], run.continue[1], run.stopped[1] })
    close(3, run:continue({ to = 2 }):final().events, 1e-12)
  end)
end)

describe("a continued run", function()
  local delayed = helpers.model("y", { y = 1 }, function(_ENV) deriv(y, -lag(y, 1)) end)

  it("keeps the history of its delays", function()
    -- By the method of steps, y(2) = -1/2 and y(3) = -1/6.
    local run = delayed:simulate({ times = { 0.5, 1.5 } }):continue { times = { 2, 3 } }
    assert.same({ 0.5, 1.5, 2, 3 }, run.t)
    close(-1 / 2, run.y[3], 1e-8)
    close(-1 / 6, run.y[4], 1e-8)
  end)

  it("is what a restart without that history is told to use", function()
    local last = delayed:simulate({ to = 1.5 }):final()
    local function dynamics(_ENV) deriv(y, -lag(y, 1)) end
    for _, m in ipairs {
      delayed:with(last),
      delayed:with(last):with {},
      epi.model { compartments = { "y" }, initial = last, dynamics = dynamics },
    } do
      assert.matches("run:continue", warnings(function() m:simulate { from = 1.5, to = 3 } end)[1])
    end
    local plain = growth():with(growth():simulate({ to = 1 }):final())
    assert.same({}, warnings(function() plain:simulate { to = 1 } end))
  end)

  it("goes on from a stop, and stops at the next", function()
    for _, kind in ipairs { {}, { space = { x = { 0, 1, cells = 4 } } } } do
      local run = growth(kind):simulate { to = 100, interventions = { stop_at(80) } }
      for round = 1, 4 do
        run = run:continue { to = 100 + round, interventions = { at = run.t[#run], scale = { I = 0.5 } } }
        close(REACHED + round * math.log(2) / 0.2, run.t[#run], 1e-5)
      end
      assert.equal(9, #run.events)
      close(80 * math.exp(0.2 * (50 - run.t[#run])), run:continue({ to = 50 }):final().I, 1e-4)
    end
  end)

  it("lets further interventions act only from the join", function()
    local run = growth():simulate { to = 10 }
    local later = run:continue { to = 20, interventions = { stop_at(2), { to = 15, set = { r = 0 } } } }
    close(math.exp(3), later:final().I, 1e-8)
    fails(
      function() run:continue { to = 20, interventions = { at = 5, add = { I = 1 } } } end,
      "change the past"
    )
    fails(function() run:continue { to = 10 } end, "later than the end")
  end)

  it("keeps its interventions as they were when it was made", function()
    local level, dose = 2, { at = 1, add = { I = 0 } }
    local run = growth():simulate {
      to = 10,
      interventions = { dose, { when = function(_ENV) return I - level end, set = { r = 0 } } },
    }
    level, dose.add.I = 3, 100
    close(2, run:continue({ to = 20 }):final().I, 1e-8)
  end)
end)

describe("a time or a size that is a parameter", function()
  local measure = { at = "day", scale = { r = "effect" } }
  local function exact(t, day, effect)
    return math.exp(0.2 * (math.min(t, day) + effect * math.max(t - day, 0)))
  end

  it("is that of each member of a sweep, which fails alone", function()
    local window = { from = "day", to = function(_ENV) return 2 * day end, scale = { r = "effect" } }
    local sweep
    warnings(
      function()
        sweep = growth()
          :with({ day = -1 })
          :sweep { grid = { day = epi.linspace(-1, 38, 40) }, to = 80, interventions = window }
      end
    )
    assert.matches("intervention 1 an impossible time", sweep.failure[1])
    for i = 2, 40 do
      close(math.exp(0.2 * (80 - (i - 2) / 2)), sweep["final(I)"][i], 1e-7)
    end
  end)

  it(
    "may be a list of times",
    function()
      assert.same(
        { 1, 2 },
        growth():simulate({ to = 9, interventions = { at = "days", add = { I = 1 } } }).events.t
      )
    end
  )

  it("is fitted, with the standard errors of the exact Jacobian", function()
    local data = { t = {}, y = {} }
    for t = 1, 20 do
      data.t[t], data.y[t] = t, exact(t, 8.4, 0.3) + 0.02 * (-1) ^ t
    end
    local fit = growth():fit {
      data = data,
      match = { I = "y" },
      estimate = { day = { 2, 15 }, effect = { 0, 1 } },
      interventions = measure,
    }
    local day, effect, squares, a, b, c = fit.estimate.day, fit.estimate.effect, 0, 0, 0, 0
    close(8.4, day, 1e-2)
    close(0.3, effect, 1e-2)
    for t, y in ipairs(data.y) do
      local value = exact(t, day, effect)
      local by_day, by_effect =
        t > day and 0.2 * (1 - effect) * value or 0, 0.2 * math.max(t - day, 0) * value
      squares, a, b, c =
        squares + (y - value) ^ 2, a + by_day ^ 2, b + by_day * by_effect, c + by_effect ^ 2
    end
    close(math.sqrt(squares / 18 * c / (a * c - b * b)), fit.standard_error.day, 1e-3)
    close(math.sqrt(squares / 18 * a / (a * c - b * b)), fit.standard_error.effect, 1e-3)
  end)

  it("cannot be fitted as a time of a discrete model", function()
    local options =
      { data = { t = { 1, 2, 3 }, y = { 1, 2, 3 } }, match = { I = "y" }, interventions = measure }
    options.estimate = { day = { 1, 3 } }
    fails(function() growth({ discrete = true }):fit(options) end, "day times an intervention")
  end)

  it("keeps the model's value when an intervention changes it, with a warning", function()
    local list, run = { { at = 1, set = { effect = 0 } }, measure, { at = 8, set = { r = "r" } } }, nil
    local said = warnings(function() run = growth():simulate { to = 9, interventions = list } end)
    assert.equal(1, #said)
    assert.matches("changes effect", said[1])
    close(math.exp(0.2 * 7.5), run:final().I, 1e-8)
  end)

  it("must be a parameter, with a possible value", function()
    local function run(item)
      return function() growth():simulate { to = 9, interventions = item } end
    end
    fails(run { at = "dya", add = { I = 1 } }, "unknown parameter", "dya", "day")
    fails(run { at = 1, add = { I = "I" } }, "unknown parameter")
    fails(run { from = "days", scale = { r = 0 } }, "takes one number")
    fails(run { at = function(_ENV) return I end, stop = true }, "only on parameters")
    fails(run { at = 1, move = { "I", "I", fraction = "day" } }, "which is day", "0 to 1")
  end)
end)
