local helpers = require "helpers"
local close = helpers.close

-- Arrivals at the rate a + b t, so that a t + b t^2 / 2 have come by the time t.
local function arrivals(unit)
  return epi.model {
    time_unit = unit,
    compartments = { "X" },
    parameters = { a = 1, b = 0 },
    dynamics = function(_ENV) inflow(X, a + b * t) end,
  }
end

local function arrived(t) return 3 * t + t ^ 2 / 4 end

local function between(edges)
  local counts = {}
  for i = 2, #edges do
    counts[i - 1] = arrived(edges[i]) - arrived(edges[i - 1])
  end
  return counts
end

local function fit(unit, data, match, changes)
  local options =
    { data = data, match = { X = match }, estimate = { a = { 0, 100 }, b = { 0, 10 } }, warn = false }
  for key, value in pairs(changes or {}) do
    options[key] = value
  end
  return (arrivals(unit):fit(options))
end

local function assert_exact(found)
  close(3, found.estimate.a, 1e-5)
  close(0.5, found.estimate.b, 1e-5)
end

local COUNTS = { per_interval = "n" }
local MONTHS = between { 0, 31, 60, 91, 121 } -- January to April 2020

describe("counts by the calendar", function()
  for name, case in pairs {
    ["first days"] = { { "2020-01-01", "2020-02-01", "2020-03-01", "2020-04-01" }, MONTHS },
    ["last days"] = { { "2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30" }, MONTHS },
    ["packed numbers"] = { { 20200101, 20200201, 20200301, 20200401 }, MONTHS },
    ["months, one missing"] = { { "2020-04", "2020-01", "2020-02" }, { MONTHS[4], MONTHS[1], MONTHS[2] } },
    ["quarters"] = { { "2020-03-31", "2020-06-30", "2020-09-30" }, between { 0, 91, 182, 274 } },
    ["years"] = { { "2020-01-01", "2021-01-01", "2022-01-01" }, between { 0, 366, 731, 1096 } },
  } do
    it("are dated by " .. name, function()
      local found = fit("jours", { date = case[1], n = case[2] }, COUNTS)
      assert_exact(found)
      assert.matches("time 0 is 2020%-01%-01\neach count in 'n' covers its calendar", tostring(found))
    end)
  end

  it("follow ISO weeks through a year of 53", function()
    local weeks = { "2020-W52", "2020-W53", "2021-W01", "2021-W02" }
    local found = fit("semaine", { date = weeks, n = between { 0, 1, 2, 3, 4 } }, COUNTS)
    assert_exact(found)
    assert.matches("time 0 is 2020%-12%-21", tostring(found))
    helpers.fails(
      function() fit("week", { date = { "2021-W52", "2021-W53" }, n = { 1, 2 } }, COUNTS) end,
      "row 2"
    )
  end)

  it("run in the model's unit, from the date given", function()
    local data = { date = { "2020-01", "2020-02", "2020-03" } }
    data.n = between { 31 / 365.25, 62 / 365.25, 91 / 365.25, 122 / 365.25 }
    assert_exact(fit("Années", data, COUNTS, { from = "2019-12-01" }))
  end)

  it("are totals at the end of their months", function()
    local data =
      { date = { "2020-01", "2020-02", "2020-03" }, n = { arrived(31), arrived(60), arrived(91) } }
    assert_exact(fit("day", data, { cumulative = "n" }))
  end)

  it("ask about other days of the month, and about doubtful dates", function()
    local data = { date = { "2020-01-15", "2020-02-15", "2020-03-15", "2020-04-15" }, n = MONTHS }
    local monthly = { per_interval = "n", interval = "month" }
    helpers.fails(function() fit("day", data, COUNTS) end, 'interval = "month"')
    assert_exact(fit("day", data, monthly))
    for fragment, dates in pairs {
      ["the same one"] = { "2020-01-08", "2020-01-15" },
      ["seasons"] = { "2009-10", "2010-11" },
      ["a month like"] = { "2020-01", "2020-02-01" },
      ["needs dates"] = { 1, 2 },
    } do
      helpers.fails(function() fit("day", { date = dates, n = { 1, 2 } }, monthly) end, fragment)
    end
  end)
end)

describe("times like 2020-01", function()
  local function fit_weeks(name, weeks, edges, from)
    return fit("day", { [name] = weeks, n = between(edges) }, COUNTS, { time = name, from = from })
  end

  it("are ISO weeks if the column is named so", function()
    for _, name in ipairs { "year_week", "YearWeek", "Année-semaine", "wk", "an_sem" } do
      local found = fit_weeks(name, { "2020-01", "2020-02", "2020-03" }, { 0, 7, 14, 21 })
      assert_exact(found)
      assert.matches("time 0 is 2019%-12%-30\n.* holds ISO weeks", tostring(found))
    end
    assert_exact(fit_weeks("week", { "2020-03", "2020-04", "2020-05" }, { 7, 14, 21, 28 }, "2020-02"))
  end)

  it("are ISO weeks if they run past 12", function()
    assert_exact(fit_weeks("date", { "2020-11", "2020-12", "2020-13" }, { 0, 7, 14, 21 }))
    assert_exact(fit_weeks("date", { "2020-52", "2020-53", "2021-01" }, { 0, 7, 14, 21 }))
  end)

  it("are refused if the signs disagree", function()
    for _, case in ipairs {
      { "week", { "2020-11", "2020-12", "2021-01" }, "named for weeks" },
      { "sem", { "2020-01", "2020-02", "2021-01" }, "half-years" },
      { "month", { "2020-11", "2020-12", "2020-13" }, "row 3" },
      { "date", { "2020-12", "2021-01", "2021-20" }, "row 3" },
      { "date", { "2012-13", "2013-14", "2014-15" }, "row 1" },
    } do
      helpers.fails(function() fit_weeks(case[1], case[2], { 0, 7, 14, 21 }) end, case[3])
    end
  end)
end)

describe("the start of a fit to dates", function()
  local WEEKLY = { "2020-01-08", "2020-01-15", "2020-01-22" }

  it("is one interval before the first count", function()
    local found = fit("day", { date = WEEKLY, n = between { 0, 7, 14, 21 } }, COUNTS)
    assert_exact(found)
    assert.matches("time 0 is 2020%-01%-01: the model starts one interval before", tostring(found))
    assert_exact(fit("week", { date = WEEKLY, n = between { 0, 1, 2, 3 } }, COUNTS))
    local gap = { date = { "2020-01-04", "2020-01-01", "2020-01-02" } }
    gap.n = { arrived(4) - arrived(3), arrived(1), arrived(2) - arrived(1) }
    assert_exact(fit("day", gap, { per_interval = "n", interval = 1 }))
  end)

  it("stays at a first row with no count, or where it is put", function()
    local data = { date = WEEKLY, n = { 0 / 0, table.unpack(between { 0, 7, 14 }) } }
    data.date, data.n[4] = { "2020-01-01", table.unpack(WEEKLY) }, arrived(21) - arrived(14)
    assert.matches("time 0 is 2020%-01%-01$", tostring(fit("day", data, COUNTS)):match "time 0[^\n]*")
    data = { date = { "2020-01-08", "2020-01-10", "2020-01-12" }, n = between { -2, 0, 2, 4 } }
    assert_exact(fit("day", data, COUNTS, { from = -2 }))
    helpers.fails(
      function() fit("day", data, { per_interval = "n", interval = "since_last" }) end,
      "earlier"
    )
  end)

  it("may be written as the file writes its dates", function()
    local path, counts = os.tmpname(), between { 7, 14, 21, 28 }
    finally(function() os.remove(path) end)
    for form, from in pairs { ["%02d/03/2020"] = "01/03/2020", ["3/%d/2020"] = "3/1/2020" } do
      local rows = { "date,n" }
      for i, count in ipairs(counts) do
        rows[i + 1] = form:format(8 + 7 * i) .. "," .. count .. "0"
      end
      assert_exact(fit("day", helpers.write(path, table.concat(rows, "\n")), COUNTS, { from = from }))
    end
    local data = { date = WEEKLY, n = counts }
    assert_exact(fit("day", data, COUNTS, { from = "25/12/2019" }))
    helpers.fails(function() fit("day", data, COUNTS, { from = "01/12/2019" }) end, "'from'")
  end)
end)

describe("a column of numbers as the time", function()
  it("is dates if they are like 20200130", function()
    local data = { date = { 20200130, 20200131, 20200201 }, n = { arrived(1), arrived(2), arrived(3) } }
    assert_exact(fit("day", data, "n", { from = 20200129 }))
    data.date[3] = 20200132
    helpers.fails(function() fit("day", data, "n") end, "row 3", "a date")
    data.date = { 202052, 202053, 202101 }
    assert_exact(fit("week", data, "n", { from = 202051 }))
    data.date = { 202001, 202002, 202003 }
    helpers.fails(function() fit("week", data, "n") end, "2020-W01")
  end)

  it("is questioned if it is named for another unit, or starts again", function()
    local function warnings(unit, name, times)
      local found = fit(unit, { [name] = times, n = { 3, 7, 11, 16 } }, "n", { time = name, from = 0 })
      return table.concat(found.warnings, "\n")
    end
    assert.matches(
      "named for weeks, but is taken as days",
      warnings("day", "Semaine épi", { 1, 2, 3, 4 })
    )
    assert.not_matches("named for", warnings("jours", "day_of_year", { 1, 2, 3, 4 }))
    assert.matches("goes back to 1", warnings("week", "week", { 51, 52, 1, 2 }))
  end)
end)

describe("counts that are dated by their last day", function()
  local saturdays, start =
    { "2020-01-11", "2020-01-18", "2020-01-25", "2020-02-01" }, { from = "2020-01-05" }
  local weekly = { week_ending = saturdays, n = between { 0, 7, 14, 21, 28 } }

  it("take in the whole of that day", function()
    local last_day = { per_interval = "n", dated = "last_day" }
    assert_exact(fit("day", weekly, last_day, start))
    assert_exact(fit("day", weekly, last_day))
    assert_exact(
      fit(
        "day",
        { date = { "2020-01-31", "2020-02-29", "2020-03-31", "2020-04-30" }, n = MONTHS },
        last_day
      )
    )
    local totals = { date = saturdays, n = { arrived(7), arrived(14), arrived(21), arrived(28) } }
    assert_exact(fit("day", totals, { cumulative = "n", dated = "last_day" }, start))
    local forecast = fit("day", weekly, last_day, start):predict { to = "2020-02-08", samples = 20 }
    assert.equal("2020-02-08", forecast.date[5])
    close(arrived(35) - arrived(28), forecast.n[5], 1e-4)
    helpers.fails(
      function() fit("day", { t = { 1, 2, 3 }, n = { 1, 2, 3 } }, last_day) end,
      "dates of days"
    )
  end)

  it("get a warning if the header suggests so, and the fit has other dates", function()
    local function said(match, changes) return table.concat(fit("day", weekly, match, changes).warnings) end
    assert.matches("last_day", said(COUNTS, { from = "2020-01-04" }))
    assert.not_matches("last_day", said(COUNTS))
    assert.not_matches("last_day", said({ per_interval = "n", dated = "end" }, { from = "2020-01-04" }))
  end)
end)

describe("a fit with dates", function()
  it("finds the only column of them, whatever its name", function()
    local days = { "2020-01-02", "2020-01-03", "2020-01-04", "2020-01-05" }
    assert_exact(fit("day", { Date_reported = days, n = between { 0, 1, 2, 3, 4 } }, COUNTS))
  end)

  it("takes dates as the bounds of a time, and prints the date of its estimate", function()
    local m = epi.model {
      time_unit = "week",
      compartments = { "X" },
      parameters = { a = 7, closure = 1 },
      dynamics = function(_ENV) inflow(X, a) end,
    }
    local function closed(bounds)
      return m:fit {
        data = { date = { "2020-01-01", "2020-01-08", "2020-01-15", "2020-01-22" }, n = { 0, 7, 10, 10 } },
        match = { X = "n" },
        interventions = { at = "closure", set = { a = 0 } },
        estimate = { closure = bounds },
      }
    end
    for _, bounds in ipairs { { "2020-01-03", "2020-01-20" }, { 0.5, 3 } } do
      local found = closed(bounds)
      close(10 / 7, found.estimate.closure, 1e-6)
      assert.matches("closure as a date is 2020-01-11", tostring(found), 1, true)
    end
  end)
end)
