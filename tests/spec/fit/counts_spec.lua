-- What each count of a fit covers, when counting began, and which stratum a row is for.
local helpers = require "helpers"
local close = helpers.close

-- Arrivals at the rate a + b t, so that with a = 30 and b = 5 this many have come by the time t.
local function arrived(t) return 30 * t + 2.5 * t ^ 2 end

local function arrivals(unit)
  return epi.model {
    time_unit = unit or "day",
    compartments = { "X" },
    parameters = { a = 1, b = 0 },
    dynamics = function(_ENV) inflow(X, a + b * t) end,
  }
end

local function list(count, item)
  local items = {}
  for i = 1, count do
    items[i] = item(i)
  end
  return items
end

local function every(length, count)
  return list(count, function(i) return arrived(i * length) - arrived((i - 1) * length) end)
end

local function date(day) return os.date("!%Y-%m-%d", 1577836800 + 86400 * day) end -- from 1 January 2020

local function fit(data, match, options, m)
  options = options or {}
  options.data, options.match, options.warn = data, { X = match or { per_interval = "n" } }, false
  options.estimate = { a = { 0, 1000 }, b = { 0, 100 } }
  return (m or arrivals()):fit(options)
end

local function assert_exact(found, origin, tolerance)
  close(30, found.estimate.a, tolerance or 1e-5)
  close(5, found.estimate.b, tolerance or 1e-5)
  if origin then assert.equal(origin, found.calendar:date(0)) end
end

local function warnings(found) return table.concat(found.warnings, "\n") end

describe("numbered weeks", function()
  local N = every(7, 3)

  it("follow the option, the header, or a week 53 that ISO lacks", function()
    for _, case in ipairs {
      { "week", { "2014-W52", "2014-W53", "2015-W01" }, "2014-12-21" },
      { "week", { 202251, 202252, 202301 }, "2022-12-19" },
      { "week", { 202251, 202252, 202301 }, "2022-12-18", "mmwr" },
      { "epiweek", { 202251, 202252, 202301 }, "2022-12-18" },
      { "MMWR_WEEK", { "2015-51", "2015-52", "2016-01" }, "2015-12-20" },
      { "epiweek", { "2015-W52", "2015-W53", "2016-W01" }, "2015-12-21", "iso" },
      { "t", { "202201", "202202", "202203" }, "2022-01-03", "iso" },
    } do
      assert_exact(fit({ [case[1]] = case[2], n = N }, nil, { weeks = case[4] }), case[3])
    end
    helpers.fails(
      function() fit({ iso_week = { "2014-W52", "2014-W53" }, n = { 1, 2 } }) end,
      "2014 has 52 weeks"
    )
    assert.matches("lacks week 53 of 2015", warnings(fit { week = { 201551, 201552, 201601 }, n = N }))
  end)

  it("may have their year in another column", function()
    local data = { YEAR = { 2014, 2014, 2015 }, WEEK = { 52, 53, 1 }, n = N }
    assert_exact(fit(data, nil, { time = { "YEAR", "WEEK" } }), "2014-12-21")
    assert_exact(fit(data), "2014-12-21")
    data = { year = { 2022, 2022, 2023 }, week = { 51, 52, 1 }, n = every(1, 3) }
    assert_exact(fit(data, nil, nil, arrivals "week"), "2022-12-19")
  end)
end)

describe("a count", function()
  local MONDAYS = list(4, function(i) return date(7 * i - 2) end)

  it("is dated by the end of its interval, unless the option or the header says the start", function()
    local n, starts = every(7, 4), { per_interval = "n", dated = "start" }
    assert_exact(fit { date = MONDAYS, n = n }, "2019-12-30")
    assert_exact(fit({ date = MONDAYS, n = n }, starts), "2020-01-06")
    assert_exact(fit({ t = { 0, 7, 14, 21 }, n = n }, starts))
    for name, origin in pairs {
      week_start = "2020-01-06",
      ["Date de début"] = "2020-01-06",
      date_debut_symptomes = "2019-12-30",
    } do
      assert_exact(fit({ [name] = MONDAYS, n = n }, nil, { time = name }), origin)
    end
    assert_exact(
      fit({ week_start = MONDAYS, n = n }, { per_interval = "n", dated = "end" }),
      "2019-12-30"
    )
    assert_exact(
      fit(
        { week_start = MONDAYS, n = list(4, function(i) return arrived(7 * i) end) },
        { cumulative = "n" }
      ),
      "2020-01-06"
    )
    local months = { date = { "2020-02-01", "2020-03-01", "2020-04-01" } }
    months.n = { arrived(31), arrived(60) - arrived(31), arrived(91) - arrived(60) }
    assert_exact(fit(months, { per_interval = "n", dated = "end" }), "2020-01-01")
  end)

  it("covers a whole day when the hour of publication moves", function()
    local hours = { "18:00:00", "18:00:00", "17:00:00", "17:30:00" }
    assert_exact(
      fit { date = list(4, function(i) return date(i) .. "T" .. hours[i] end), n = every(1, 4) }
    )
    local summer = { "2020-03-28T00:00+01:00", "2020-03-29T00:00+01:00", "2020-03-30T00:00+02:00" }
    assert_exact(fit { date = summer, n = every(1, 3) }, "2020-03-27")
  end)

  it("covers an even share of rounded decimal years", function()
    local years = list(60, function(i) return tonumber(("%.3f"):format(1944 + i / 26)) end)
    local steady = list(60, function() return 100 end)
    local options = {
      data = { t = years, n = steady },
      from = 1944,
      match = { X = { per_interval = "n" } },
      estimate = { a = { 1, 1e4 } },
    }
    close(2600, arrivals("year"):fit(options).estimate.a, 1e-3)
    options.data, options.time, options.from = { year = years, n = steady }, "year", nil
    close(2600 / 365.25, arrivals("day"):fit(options).estimate.a, 2e-3)
    table.remove(years, 30)
    table.remove(steady)
    helpers.fails(function() arrivals("day"):fit(options) end, "not evenly spaced")
  end)

  it("covers the gap if its column is filled at regular gaps", function()
    local weekly = every(7, 4)
    local data = { date = list(28, date), n = list(28, function(i) return weekly[i / 7] or 0 / 0 end) }
    local found = fit(data)
    assert_exact(found, "2020-01-01")
    assert.matches("interval = 7", warnings(found))
    assert.not_matches("interval =", warnings(fit(data, { per_interval = "n", interval = 7 })))
    data.n[1], data.n[2] = 30, 40
    assert.matches("between empty rows", warnings(fit(data)))
    data.n = list(28, function(i) return weekly[i / 7] or 0 end)
    assert.matches("0 but on one row in 7", warnings(fit(data)))
  end)
end)

describe("the start of counting", function()
  local TIMES = { 107, 114, 121, 128, 135 }

  it("may follow a burn-in", function()
    local data = { t = TIMES, n = list(5, function(i) return arrived(TIMES[i]) - arrived(100) end) }
    assert.matches("if counting began later", warnings(fit(data, { cumulative = "n" }, { from = 0 })))
    assert_exact(fit(data, { cumulative = "n", since = 100 }))
    data.n = list(5, function(i) return arrived(TIMES[i]) - arrived(i == 1 and 104 or TIMES[i - 1]) end)
    local match = { per_interval = "n", interval = "since_last" }
    assert.matches("if counting began later", warnings(fit(data, match)))
    match.since = 104
    assert_exact(fit(data, match))
  end)

  it("may be a row of a running total that has an offset", function()
    local data = { date = list(6, date), n = list(6, function(i) return 804 + arrived(i - 1) end) }
    assert.matches('since = "2020-01-02"', warnings(fit(data, { cumulative = "n" })), 1, true)
    assert.matches("804 already", warnings(fit(data, { cumulative = "n" }, { from = "2020-01-01" })))
    assert_exact(fit(data, { cumulative = "n", since = "2020-01-02" }), "2020-01-02")
    helpers.fails(function() fit(data, { cumulative = "n", since = 0.5 }) end, "one total then")
  end)

  it("is questioned if the first count holds a backlog, and not otherwise", function()
    local data = { date = list(6, date), n = every(1, 6) }
    assert.not_matches("first count", warnings(fit(data)))
    data.n[1] = 900
    assert.matches("as if it held earlier cases", warnings(fit(data)))
  end)
end)

describe("a fit on a calendar", function()
  it("shares it with its interventions, its inputs and its runs", function()
    local level = epi.input { t = { "2019-12-01", "2020-01-04" }, values = { 1, 2 }, outside = "hold" }
    local m = epi.model {
      compartments = { "X" },
      parameters = { a = 1 },
      dynamics = function(_ENV) inflow(X, a * level(t)) end,
    }
    local found = m:fit {
      data = { date = list(6, date), n = { 7, 7, 7, 14, 70, 70 } },
      match = { X = { per_interval = "n" } },
      estimate = { a = { 0, 100 } },
      interventions = { { at = "2020-01-05", scale = { a = 5 } } },
      warn = false,
    }
    close(7, found.estimate.a, 1e-6)
    assert.same({ "2019-12-01", 31 }, { found.calendar:date(0), found.from })
    assert.equal("2020-01-02", found:residuals().date[1])
    local options = {
      origin = found.calendar,
      from = found.from,
      interventions = found.interventions,
      to = "2020-01-08",
    }
    close(245, found.model:simulate(options):final().X, 1e-6)
  end)

  it("takes the dates and not the numbers of the days, if it starts on a date", function()
    local data = { day = { 1, 2, 3 }, date = list(3, function(i) return date(i + 5) end) }
    data.n = list(3, function(i) return arrived(i + 5) end)
    assert_exact(fit(data, "n", { from = date(0) }))
  end)

  it("has the R0 of its start, or says why it has none", function()
    local m = epi.model {
      compartments = { "I" },
      parameters = { beta = 1 },
      initial = { I = 1 },
      infected = { "I" },
      dynamics = function(_ENV)
        infection(nil, I, beta * (1 - t / 10) * I)
        outflow(I, I)
      end,
    }
    -- With beta = 2, log I = t - t^2 / 10 + 7.5 from t = -5, where R0 is 3.
    local t = { -4, -3, -2, -1 }
    local data = { t = t, n = list(4, function(i) return math.exp(t[i] - t[i] ^ 2 / 10 + 7.5) end) }
    close(
      3,
      m:fit({ data = data, from = -5, match = { I = "n" }, estimate = { beta = { 0, 5 } } }).r0,
      1e-6
    )
    local found = fit { t = { 1, 2, 3 }, n = every(1, 3) }
    assert.is_nil(found.r0)
    assert.matches("no R0: " .. found.no_r0, tostring(found), 1, true)
  end)
end)

describe("data in long format", function()
  local m = epi.model {
    strata = { region = { "north", "south" } },
    compartments = { "X[region]" },
    parameters = { a = { 1, 1 } },
    dynamics = function(_ENV)
      for i, name in ipairs { "north", "south" } do
        inflow(X[i], a[i])
        accumulate(("cases[%s]"):format(name), a[i])
      end
    end,
  }
  local data = {
    t = { 1, 1, 2, 2, 3 },
    region = { "south", "north", "north", "south", "north" },
    n = { 9, 4, 5, 11, 6 },
  }
  local function fit_regions(name, by)
    local estimate = { ["a[1]"] = { 0, 99 }, ["a[2]"] = { 0, 99 } }
    return m:fit {
      data = data,
      by = by,
      match = { [name] = { per_interval = "n" } },
      estimate = estimate,
      warn = false,
    }
  end

  it("match each row to its stratum", function()
    for _, name in ipairs { "X", "cases" } do
      local found = fit_regions(name, "region")
      close(5, found.estimate["a[1]"], 1e-6)
      close(10, found.estimate["a[2]"], 1e-6)
      assert.equal(name .. "[south]", found:residuals().series[1])
      assert.not_matches("replicates", warnings(found))
    end
  end)

  it("are questioned without `by`, and refused with a label that the model lacks", function()
    assert.matches("differ in 'region'.*replicates", warnings(fit_regions "X"))
    data.replicate, data.region = data.region, nil
    assert.not_matches("replicates", warnings(fit_regions "X"))
    data.replicate, data.region = nil, data.replicate
    data.region[5] = "west"
    helpers.fails(function() fit_regions("X", "region") end, "row 5", "X[west]", "X[north]")
  end)
end)
