local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

-- Cases arise at the rate a, so every total is a multiple of it.
local m = epi.model {
  time_unit = "day",
  compartments = { "X", "Y" },
  initial = { X = 0, Y = 0 },
  parameters = { a = 10, effect = 0.5, b = 0 },
  dynamics = function(_ENV)
    inflow(X, a)
    inflow(Y, b)
    accumulate("cases", a)
    accumulate("doses", b)
  end,
}

-- The 400 cases come from 4 days at the full rate, counting the last two as half days.
local fit = m:fit {
  data = {
    date = { "2021-03-02", "2021-03-03", "2021-03-04", "2021-03-05", "2021-03-06" },
    n = { 100, 100, 100, 50, 50 },
  },
  match = { cases = { per_interval = "n" } },
  likelihood = "poisson",
  interventions = { at = "2021-03-04", scale = { a = "effect" } },
  estimate = { a = { 1, 1000 } },
}
local posterior = fit:sample { draws = 1000 }
-- With a uniform prior, a is gamma with the shape 401 and the rate 4. These quantiles are SciPy's.
local LOW, MEDIAN, HIGH = 90.6768, 100.1667, 110.2967

describe("draws in a comparison", function()
  local scenarios = {
    stricter = { interventions = { at = "2021-03-11", scale = { a = 0.2 } } },
    none = { interventions = false },
    fixed = { a = 60 },
  }

  it("are paired across scenarios, which have the fit's dates and interventions", function()
    for _, source in ipairs { posterior, fit } do
      local found = m:compare { draws = source, to = "2021-03-21", scenarios = scenarios, samples = 4000 }
      assert.same({ "baseline", "fixed", "none", "stricter" }, { table.unpack(found.scenario) })
      assert.same({ 0, 0 }, { found.averted_low[1], found.averted_high[1] })
      close(11.5 * MEDIAN, found.cases[1], 0.01)
      close(11.5 * (LOW - 60), found.averted_low[2], 0.03)
      close(-8.5 * HIGH, found.averted_low[3], 0.01)
      close(4 * LOW, found.averted_low[4], 0.01)
      close(4 * HIGH, found.averted_high[4], 0.01)
      close(690, found.cases_high[2], 1e-8)
    end
  end)

  it("do not depend on the threads", function()
    local function high(threads)
      return m:compare({ draws = fit, to = 20, scenarios = scenarios, threads = threads }).averted_high
    end
    assert.same(high(1), high(3))
  end)

  it("warn of a value that they replace, and of an intervention that is repeated", function()
    local again = { again = { interventions = fit.interventions } }
    local warnings = helpers.warnings(
      function() m:with({ a = 7 }):compare { draws = fit, scenarios = again } end
    )
    assert.matches("a = 7, but the draws replace it", warnings[1])
    assert.matches("repeats an intervention", warnings[2])
    fails(function() m:compare { draws = m, scenarios = again } end, "a fit, a posterior")
    fails(function() m:compare { to = 9, samples = 9, scenarios = again } end, "goes with 'draws'")
  end)
end)

describe("draws in a sweep", function()
  it("give a member each, in the fit's setting", function()
    for _, key in ipairs { "draws", "list" } do
      local sweep = m:sweep { [key] = posterior, measure = "final(cases)", to = "2021-03-21" }
      assert.equal(#posterior, #sweep)
      close(11.5 * posterior.a[7], sweep["final(cases)"][7], 1e-8)
    end
  end)

  it("are crossed with a grid", function()
    local sweep =
      m:sweep { draws = fit, samples = 3, grid = { effect = { 0, 1 } }, measure = "final(X)", to = 9 }
    assert.same({ 6, sweep.a[2] }, { #sweep, sweep.a[5] })
    close(3 * sweep.a[2], sweep["final(X)"][2], 1e-8)
    close(9 * sweep.a[2], sweep["final(X)"][5], 1e-8)
  end)

  it("may be read from a file, with a warning that the setting is lost", function()
    local folder <close> = helpers.folder()
    local saved, sweep = epi.read(posterior:save(folder.path .. "/draws.csv")), nil
    local warnings = helpers.warnings(function() sweep = m:sweep { draws = saved, to = 2 } end)
    assert.matches("plain table", warnings[1])
    close(2 * posterior.a[7], sweep["final(X)"][7], 1e-8)
    saved.chain, saved.sigma = nil, saved.a
    fails(function() m:sweep { draws = saved, to = 2 } end, "sigma")
  end)
end)

describe("draws in random runs", function()
  it("add their variance to that of the process", function()
    local options =
      { draws = posterior, to = "2021-03-21", step = 10, runs = 1500, seed = 1, threads = 1 }
    local e = m:stochastic(options)
    close(11.5 * 401 / 4, e:mean("X")[3], 0.005)
    close(math.sqrt(11.5 * 401 / 4 + 11.5 ^ 2 * 401 / 16), e:sd("X")[3], 0.06)
    assert.same({ 1500, "2021-03-04" }, { #e.events, e.events.date[1500] })
    options.threads = 3
    assert.same(e:final "X", m:stochastic(options):final "X")
  end)

  it("round initial values so as to keep their mean and their total", function()
    local folder <close> = helpers.folder()
    helpers.write(folder.path .. "/start.csv", "X,Y\n" .. ("0.3,99.7\n"):rep(200))
    local e =
      m:stochastic { draws = epi.read(folder.path .. "/start.csv"), to = 0.01, runs = 200, seed = 1 }
    close(0.3, e:mean("X")[1], 0.03)
    assert.same({ 100, 0 }, { e:mean({ "X", "Y" })[1], e:sd({ "X", "Y" })[1] })
  end)
end)

describe("costs in a comparison", function()
  it("give each ICER against the next best, and mark what is dominated", function()
    local scenarios =
      { A = { a = 9 }, B = { a = 8 }, C = { a = 8.5 }, D = { a = 5, b = 2 }, E = { a = 8 } }
    local costs = { A = 800, B = 1000, C = 1200, E = 1000, doses = 20, cases = 1 }
    local found = m:compare({ to = 100, scenarios = scenarios, costs = costs }).cost_effectiveness
    assert.same({ "baseline", "A", "C", "B", "E", "D" }, { table.unpack(found.scenario) })
    assert.same(
      { "efficient", "extendedly dominated", "dominated", "efficient", "same as B", "efficient" },
      { table.unpack(found.status) }
    )
    close((1800 - 1000) / 200, found.icer[4], 1e-8)
    close((4500 - 1800) / 300, found.icer[6], 1e-8)
    assert.not_equal(found.icer[2], found.icer[2])
  end)

  it("are discounted by the year, and may be of time in a compartment", function()
    local options =
      { to = 3652.5, vary = { a = { 10, 4 } }, costs = { X = 1 }, discount = { effects = 0.03 } }
    local found = m:compare(options).cost_effectiveness
    close(6 * 365.25 * (1 - 1.03 ^ -10) / math.log(1.03), found.effect[2], 1e-8)
    close(4 * 3652.5 ^ 2 / 2, found.cost[2], 1e-8)
    assert.equal("dominated", found.status[1])
  end)

  it("are means over the draws", function()
    local options =
      { draws = posterior, to = 20, vary = { effect = { 0.5, 0 } }, costs = "cases", samples = 4000 }
    local found = m:compare(options).cost_effectiveness
    close(8.5 * posterior.mean.a, found.effect[2], 1e-8)
  end)

  it("refuse a name that is neither a column nor a scenario", function()
    fails(function() m:compare { to = 9, vary = { a = { 1, 2 } }, costs = { dose = 1 } } end, "doses")
    fails(
      function() m:compare { to = 9, vary = { a = { 1, 2 } }, costs = "X", discount = 3 } end,
      "discount"
    )
  end)
end)
