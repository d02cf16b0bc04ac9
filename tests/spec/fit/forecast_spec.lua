local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local function uniform() return 1 - math.random() end
local function normal() return math.sqrt(-2 * math.log(uniform())) * math.cos(2 * math.pi * uniform()) end

local function poisson(mean)
  local count, time = 0, -math.log(uniform())
  while time < mean do
    count, time = count + 1, time - math.log(uniform())
  end
  return count
end

local function list(count, item)
  local made = {}
  for i = 1, count do
    made[i] = item(i)
  end
  return made
end

-- X = X(0) + a t, and the share rho of that is counted.
local line = epi.model {
  time_unit = "day",
  compartments = { "X" },
  initial = { X = 0 },
  parameters = { a = 10, rho = 1 },
  dynamics = function(_ENV)
    inflow(X, a)
    accumulate("cases", rho * a)
    observe("share", a / 1000)
  end,
}

local function steady(data, match, more)
  local options = { data = data, match = { cases = match or { per_interval = "n" } } }
  options.estimate, options.likelihood, options.warn = { a = { 0.1, 1e5 } }, "poisson", false
  for name, value in pairs(more or {}) do
    options[name] = value
  end
  return line:fit(options)
end

local function median_near(expected, actual) close(expected, actual, 0.01, 1) end

describe("a fitted run", function()
  local dates = list(10, function(i) return ("2021-03-%02d"):format(i + 1) end)
  local halved = { { at = "2021-03-06", scale = { a = 0.5 } } }
  local data = { date = dates, n = list(10, function(i) return i <= 5 and 100 or 50 end) }
  local fit = steady(data, nil, { interventions = halved })

  it("has the fit's start, dates and interventions, and ends with the data", function()
    local run = fit:simulate()
    assert.same({ "2021-03-01", "2021-03-11" }, { run.date[1], run.date[#run] })
    close(750, run:final().cases, 1e-6)
    close(1250, fit:simulate({ to = "2021-03-21" }):final().cases, 1e-6)
  end)

  it("adds further interventions, but does not apply the fit's twice", function()
    local further = { halved[1], { at = "2021-03-11", scale = { a = 0.2 } } }
    close(850, fit:simulate({ to = 20, interventions = further }):final().cases, 1e-6)
    median_near(10, fit:predict({ to = 20, interventions = further }).n[20])
    median_near(50, fit:predict({ to = 20 }).n[20])
  end)

  it("refuses another start", function()
    fails(function() fit:simulate { from = "2021-03-05", to = 20 } end, "those at 2021-03-01")
    fails(function() fit:simulate { origin = "2020-01-01" } end, "leave out 'origin'")
  end)
end)

describe("a forecast", function()
  it("is the prediction interval of linear regression", function()
    local data = { t = { 1, 2, 3, 4, 5, 6, 7, 8 }, y = { 112.5, 118, 133, 138.5, 153, 157, 171, 182 } }
    local fit =
      line:fit { data = data, match = { X = "y" }, estimate = { a = { -50, 50 }, X = { 0, 500 } } }
    local sxy, squares, mean = 0, 0, 1165 / 8
    for i, y in ipairs(data.y) do
      sxy = sxy + (i - 4.5) * y
    end
    for i, y in ipairs(data.y) do
      squares = squares + (y - mean - sxy / 42 * (i - 4.5)) ^ 2
    end
    -- Student's t with 6 degrees of freedom is 2.4469 at 97.5%.
    local half = 2.4469 * math.sqrt(squares / 6 * (1 + 1 / 8 + 7.5 ^ 2 / 42))
    for _, source in ipairs { fit, fit:sample { draws = 2500 } } do
      local row = source:predict({ to = 12, samples = 10000 }):row(12)
      close(mean + sxy / 42 * 7.5, row.y, 0, 0.03 * half)
      close(half, (row.y_high - row.y_low) / 2, 0.05)
    end
  end)

  it("adds the variance of the estimate to that of a Poisson count", function()
    local fit = steady({ t = { 1, 2 }, n = { 4950, 5050 } }, nil)
    local row = fit:predict({ to = 3, level = 0.9, samples = 5000 }):row(3)
    close(2 * 1.6449 * math.sqrt(5000 * 1.5), row.n_high - row.n_low, 0.04)
    assert.equal(0, row.n_low % 1)
  end)

  it("covers about 95% of held-out observations, with each likelihood", function()
    local growth = epi.model {
      compartments = { "I" },
      initial = { I = 100 },
      parameters = { r = 0.1 },
      dynamics = function(_ENV)
        inflow(I, r * I)
        accumulate("cases", 0.3 * I)
        observe("share", I / 2000)
      end,
    }
    local function count(t) return 300 * (math.exp(0.1 * t) - math.exp(0.1 * (t - 1))) end
    local function gamma() return -math.log(uniform() * uniform() * uniform() * uniform() * uniform()) / 5 end
    local NOISE = {
      normal = function(t) return count(t) + 5 * normal() end,
      lognormal = function(t) return count(t) * math.exp(0.2 * normal()) end,
      poisson = function(t) return poisson(count(t)) end,
      negbin = function(t) return poisson(count(t) * gamma()) end,
    }
    function NOISE.binomial(t)
      local successes, chance = 0, 0.05 * math.exp(0.1 * t)
      for _ = 1, 300 do
        successes = successes + (math.random() < chance and 1 or 0)
      end
      return successes
    end
    local pooled = 0
    for likelihood, noise in pairs(NOISE) do
      math.randomseed(1)
      local covered, trials = 0, 150
      local match = likelihood == "binomial" and { share = { prevalence = "n", out_of = 300 } }
        or { cases = { per_interval = "n" } }
      for seed = 1, trials do
        local fit = growth:fit {
          data = { t = list(12, function(t) return t end), n = list(12, noise) },
          match = match,
          likelihood = likelihood,
          estimate = { r = { -1, 1 }, I = { 1, 1e4 } },
          starts = 1,
          warn = false,
        }
        local forecast = fit:predict { to = 16, seed = seed, samples = 200, threads = 1 }
        for k = 0, 19 do
          local t, held_out = 13 + k % 4, noise(13 + k % 4)
          if held_out >= forecast.n_low[t] and held_out <= forecast.n_high[t] then
            covered = covered + 1
          end
        end
      end
      -- The coverage of one fit has a standard deviation of up to 0.14, so these are three standard errors.
      close(0.95, covered / (20 * trials), 0, 0.035)
      pooled = pooled + covered / (20 * trials) / 5
    end
    close(0.95, pooled, 0, 0.02)
  end)

  it("does not depend on the threads, but does on the seed", function()
    local fit = steady(
      { t = { 1, 2, 3, 4 }, n = { 900, 1200, 1000, 700 } },
      nil,
      { likelihood = "negbin" }
    )
    local one = fit:predict { to = 30, threads = 1 }
    assert.same(one.n_high, fit:predict({ to = 30, threads = 3 }).n_high)
    assert.not_same(one.n_high, fit:predict({ to = 30, seed = 2 }).n_high)
  end)

  it("goes on by weeks, and fills those that are missing", function()
    local data =
      { week = { "2020-W50", "2020-W51", "2020-W52", "2020-W53" }, n = { 700, 0 / 0, 700, 700 } }
    data.week[5], data.n[5] = "2021-W01", 700
    local forecast = steady(data):predict { to = "2021-W03" }
    assert.same({ 7, "2020-12-14", "2021-01-18" }, { #forecast, forecast.date[2], forecast.date[7] })
    assert.not_equal(forecast.n_data[2], forecast.n_data[2])
    median_near(700, forecast.n[2])
    median_near(700, forecast.n[7])
  end)

  it("goes on by months of their own length", function()
    for _, dates in ipairs {
      { "2019-10", "2019-11", "2019-12", last = "2020-03-01" },
      { "2019-10-31", "2019-11-30", "2019-12-31", last = "2020-03-31" },
    } do
      local data = { date = { table.unpack(dates) }, n = { 31000, 30000, 31000 } }
      local forecast = steady(data):predict { to = "2020-03-31" }
      assert.equal(dates.last, forecast.date[6])
      median_near(29000, forecast.n[5])
      median_near(31000, forecast.n[6])
    end
  end)

  it("keeps the offset of a running total, which cannot fall, and warns of its band", function()
    local data = { t = { 1, 2, 3, 4 }, n = { 5000, 5010, 5020, 5030 } }
    local fit, forecast = steady(data, { cumulative = "n", since = 1 }, { warn = true }), nil
    local warnings = helpers.warnings(function() forecast = fit:predict { to = 8 } end)
    assert.matches("running total", table.concat(warnings))
    close(5070, forecast.n[#forecast], 0, 2)
    assert.same({ 5, 5030 }, { forecast.t[4], forecast.n_low[4] })
  end)

  it("gives binomial counts, out of the data's trials and then of those asked for", function()
    local data = { t = { 1, 2, 3 }, n = { 1000, 2000, 500 }, tested = { 1e4, 2e4, 5e3 } }
    local match = { share = { prevalence = "n", out_of = "tested", likelihood = "binomial" } }
    local fit = steady(data, nil, { match = match, estimate = { a = { 1, 999 } } })
    median_near(2000, fit:predict().n[2])
    median_near(1000, fit:predict({ to = 4 }).n[4])
    median_near(8000, fit:predict({ to = 4, out_of = 80000 }).n[4])
  end)

  it("has a row for each stratum, and draws each on dates", function()
    local regions = epi.model {
      strata = { region = { "north", "south" } },
      compartments = { "X[region]" },
      parameters = { a = 1 },
      initial = { X = 0 },
      dynamics = function(_ENV)
        for r = 1, 2 do
          inflow(X[r], a * r)
        end
      end,
    }
    local days = { "2021-03-02", "2021-03-02", "2021-03-03", "2021-03-03" }
    local forecast = regions
      :fit({
        data = {
          date = days,
          region = { "north", "south", "north", "south" },
          n = { 1e3, 2e3, 1e3, 2e3 },
        },
        by = "region",
        match = { X = { per_interval = "n" } },
        likelihood = "poisson",
        estimate = { a = { 1, 1e4 } },
      })
      :predict { to = "2021-03-20" }
    assert.same({ "t", "date", "region", "n", "n_low", "n_high", "n_data" }, forecast:names())
    assert.same({ 38, "south", "2021-03-20" }, { #forecast, forecast.region[38], forecast.date[38] })
    median_near(2000, forecast.n[38])
    local folder <close> = helpers.folder()
    local script = helpers.read(forecast:plot { file = folder.path .. "/forecast.gp" })
    assert.matches("n, south", script)
    assert.matches("Mar", script)
  end)

  it("serves a model in discrete time", function()
    local steps = epi.model {
      discrete = true,
      compartments = { "X" },
      parameters = { a = 1 },
      initial = { X = 0 },
      dynamics = function(_ENV) inflow(X, a) end,
    }
    local options =
      { data = { t = { 2, 4 }, n = { 2000, 4000 } }, match = { X = "n" }, likelihood = "poisson" }
    options.estimate = { a = { 1, 1e4 } }
    median_near(10000, steps:fit(options):predict({ to = 10, samples = 200 }).n[5])
  end)

  it("of a particle fit has the variance of the process too", function()
    -- Both the arrivals and their observation are Poisson, so the variance is twice the mean.
    local counts = { 95, 120, 88, 104, 79, 113, 101, 100 }
    local data = { t = list(8, function(t) return t end), n = counts }
    local more = { method = "particle", particles = 100, iterations = 15, searches = 2 }
    more.match, more.estimate = { X = { per_interval = "n" } }, { a = { 10, 500 } }
    local fit = steady(data, nil, more)
    local row = fit:predict({ to = 10 }):row(10)
    close(fit.estimate.a, row.n, 0.02)
    close(2 * 1.96 * math.sqrt(2 * fit.estimate.a), row.n_high - row.n_low, 0.08)
    fails(function() line:sweep { draws = fit } end, "fit:sample()")
  end)

  it("warns where the normal approximation is poor", function()
    local data = { t = { 1, 2, 3, 4 }, n = { 98, 103, 95, 104 } }
    local function warnings(estimate)
      local fit
      helpers.warnings(function() fit = steady(data, nil, { estimate = estimate, warn = true }) end)
      return table.concat(helpers.warnings(function() fit:predict() end))
    end
    assert.equal("", warnings { a = { 1, 1000 } })
    assert.matches("beyond the bounds", warnings { a = { 1, 90 } })
    assert.matches("normal approximation", warnings { a = { -1000, 5000 }, rho = { 0.01, 1 } })
  end)

  it("refuses what it cannot do", function()
    local fit = steady { t = { 5, 6, 7 }, n = { 9, 10, 11 } }
    fails(function() fit:predict { to = 2 } end, "comes before the data")
    fails(function() fit:predict { to = 1e12 } end, "earlier 'to'")
    fails(function() fit:predict { to = "2021-01-01" } end, "time 0 has no date")
    fails(function() fit:predict { out_of = 5 } end, "binomial")
    fails(function() fit:predict { interventions = { at = 9, stop = true } } end, "'stop'")
  end)
end)

describe("a comparison of fits", function()
  local data = { t = { 1, 2, 3, 4, 5, 6 }, n = { 5, 30, 12, 2, 25, 16 } }
  local simple, spread = steady(data), steady(data, nil, { likelihood = "negbin" })

  it("has the criteria and the weights, with the best first", function()
    local found = epi.compare_fits({ poisson = simple, negbin = spread }, { by = "bic" })
    local log_likelihood = 0
    for _, count in ipairs(data.n) do
      log_likelihood = log_likelihood + count * math.log(15) - 15
      for k = 2, count do
        log_likelihood = log_likelihood - math.log(k)
      end
    end
    assert.same(
      { "negbin", "poisson", 2, 1 },
      { found.fit[1], found.fit[2], table.unpack(found.parameters) }
    )
    close(2 - 2 * log_likelihood + 4 / 4, found.aicc[2], 1e-8)
    close(math.log(6) - 2 * log_likelihood, found.bic[2], 1e-8)
    close(1 / (1 + math.exp((found.bic[2] - found.bic[1]) / 2)), found.weight[2], 1e-8)
  end)

  it("refuses other data, and warns of densities beside probabilities", function()
    local other = steady { t = data.t, n = { 5, 30, 12, 2, 25, 17 } }
    fails(function() epi.compare_fits { simple, other } end, "not fits of the same data")
    fails(function() epi.compare_fits { simple, line } end, "a fit")
    local squares = steady(data, nil, { likelihood = "normal" })
    assert.matches("density", helpers.warnings(function() epi.compare_fits { simple, squares } end)[1])
  end)
end)
