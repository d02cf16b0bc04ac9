local helpers = require "helpers"

local function read(text, options)
  local folder <close> = helpers.folder()
  return epi.read(helpers.write(folder.path .. "/data.csv", text), options)
end

--- The cells of a column as one line, with ? for a missing one.
local function line(column)
  local words = {}
  for i, cell in ipairs(column) do
    words[i] = cell ~= cell and "?" or type(cell) == "number" and ("%g"):format(cell) or tostring(cell)
  end
  return table.concat(words, " ")
end

--- The result of an action that gives exactly one warning, which has every fragment.
local function warned(action, ...)
  local result
  local said = helpers.warnings(function() result = action() end)
  assert.equal(1, #said, table.concat(said))
  for _, fragment in ipairs { ... } do
    assert.truthy(said[1]:find(fragment, 1, true), said[1])
  end
  return result
end

--- A table with a row for each day from the given one.
local function daily(year, month, day, count, value)
  local lines = { "date,n" }
  for i = 1, count do
    local date = os.date("%Y-%m-%d", os.time { year = year, month = month, day = day + i - 1 })
    lines[i + 1] = date .. "," .. (value and value(i) or 1)
  end
  return read(table.concat(lines, "\n"))
end

local JHU = [[
Province/State,Country/Region,Lat,Long,1/30/20,1/31/20,2/1/20,2/2/20
Hubei,China,30.9,112.2,10,15,14,30
Anhui,China,31.8,117.2,1,2,4,8
,France,46.2,2.2,0,1,3,6
]]

describe("filter", function()
  local data = read "Région,age,cases\nNord,10,1\nSud,20,2\n,30,3\nNord,40,4\n"

  it("takes values, lists and functions, and leaves its table whole", function()
    assert.equal("1 4", line(data:filter({ region = "Nord" }).cases))
    assert.equal("2 3", line(data:filter({ region = { "Sud", "" } }).cases))
    assert.equal("4", line(data:filter({ region = "Nord", age = function(x) return x > 10 end }).cases))
    assert.equal("2", line(data:filter(function(row) return row.region == "Sud" end).CASES))
    data:filter({ age = 10 }).cases[1] = 99
    assert.equal("1 2 3 4", line(data.cases))
  end)

  it("refuses a misspelling or a value of another kind, and warns if nothing is left", function()
    helpers.fails(function() data:filter { region = "Nrod" } end, "did you mean 'Nord'")
    helpers.fails(function() data:filter { age = "10" } end, "like the column's")
    helpers.fails(function()
      data:filter(function(row) return row.agee end)
    end, "'age'")
    helpers.fails(function() data:filter "Nord" end, "conditions by column")
    assert.equal(0, #warned(function() return data:filter { age = 11 } end, "none of the 4"))
  end)
end)

describe("window", function()
  it("includes both ends, and the whole of a last month or week", function()
    local data = daily(2020, 2, 25, 50)
    assert.equal(
      "2020-02-28 2020-02-29",
      line(data:window({ from = "2020-02-28", to = "2020-02-29" }).date)
    )
    assert.equal(31, #data:window { from = "2020-03", to = "2020-03" })
    assert.equal(7, #data:window { from = "2020-W10", to = "2020-W10" })
    helpers.fails(function() data:window { from = "2020-04-01", to = "2020-03-01" } end, "before")
    helpers.fails(function() data:window { from = 3 } end, "a date")
    warned(function() return data:window { from = "2021-01-01" } end, "2020-02-25 to 2020-04-14")
  end)

  it("takes packed weeks, newest first", function()
    local data = read "week,inc\n202102,4\n202101,3\n202053,2\n202052,1\n"
    assert.equal("3 2", line(data:window({ from = 202053, to = "2021-W01" }).inc))
  end)

  it("keeps the calendar of a run, and takes its times or its dates", function()
    local run = epi.load("sir"):simulate { from = "2020-03-01", to = 20, step = 1 }
    local part = run:window { from = "2020-03-03", to = "2020-03-05" }
    assert.equal("2 3 4", line(part.t))
    assert.equal(line(part.date), line(run:window({ from = 2, to = 4 }).date))
    assert.equal("2020-03-11", part:filter({ t = 3 }).calendar:date(10))
  end)

  it("keeps MMWR weeks when the week 53 that showed them is left out", function()
    local data = read "year,week,n\n2014,52,1\n2014,53,2\n2015,1,3\n2015,2,4\n"
    for _, part in ipairs { data:window { from = "2015-W01" }, data:filter { year = 2015 } } do
      -- MMWR week 2 of 2015 began on 11 January, and ISO week 2 on 5 January.
      local input = epi.input { data = part, t = { "year", "week" }, values = "n" }
      assert.same({ 3, 4 }, { input "2015-01-10", input "2015-01-11" })
    end
  end)
end)

describe("difference", function()
  local data = read "date,total\n2020-03-05,12\n2020-03-04,6\n2020-03-03,9\n2020-03-02,7\n2020-03-01,2\n"

  it("follows each policy for a fall, and counts the falls", function()
    for policy, expected in pairs {
      keep = "5 2 -3 6",
      zero = "5 2 0 6",
      missing = "5 2 ? 6",
      earlier = "4 0 0 6",
    } do
      local function counts() return data:difference { "total", negative = policy } end
      assert.equal(expected, line(warned(counts, "1 fall(s), of 3", "2020-03-04").total))
    end
    local all = data:difference { into = "new", prepend = 0, warn = false }
    assert.same({ "2 5 2 -3 6", "2 7 9 6 12" }, { line(all.new), line(all.total) })
  end)

  it("loses no case across a missing total, and says so", function()
    local gapped = read "day,total\n1,1\n2,3\n3,\n4,9\n5,10\n"
    assert.equal("2 ? 6 1", line(warned(function() return gapped:difference "total" end, "1 gap").total))
  end)

  it("works by group, and refuses groups that are not named", function()
    local long = read(JHU):to_long()
    helpers.fails(function() long:difference "value" end, 'by = "Province/State"')
    local function counts() return long:difference { "value", by = "Province/State" } end
    assert.equal("5 -1 16 1 2 4 1 2 3", line(warned(counts, '2020-02-01 for "Hubei"').value))
  end)
end)

describe("aggregate", function()
  it("numbers ISO and MMWR weeks across a new year", function()
    local data = daily(2014, 12, 21, 22)
    local iso = warned(function() return data:aggregate { per = "week" } end, "1 week(s)", "2014-W51")
    assert.same({ "2014-W51 2014-W52 2015-W01 2015-W02", "1 7 7 7" }, { line(iso.week), line(iso.n) })
    local cdc = data:aggregate { "n", per = "week", weeks = "mmwr", incomplete = "drop" }
    assert.equal("2014-W52 2014-W53 2015-W01", line(cdc.mmwr_week))
  end)

  it("sums months, and months into quarters", function()
    local months = daily(2020, 1, 1, 100):aggregate { per = "month", incomplete = "missing" }
    assert.same(
      { "2020-01 2020-02 2020-03 2020-04", "31 29 31 ?" },
      { line(months.month), line(months.n) }
    )
    assert.equal("91", line(months:aggregate({ per = "quarter", incomplete = "drop", warn = false }).n))
    helpers.fails(function() months:aggregate { per = "week" } end, "cannot be split")
  end)

  it("warns of missing values, absent rows, running totals and weeks that straddle months", function()
    local holed = daily(2020, 3, 2, 14, function(i) return i == 3 and "" or 2 end)
    assert.equal(
      "? 14",
      line(warned(function() return holed:aggregate { per = "week" } end, "2020-W10").n)
    )
    assert.equal("12 14", line(holed:aggregate({ per = "week", skip_missing = true }).n))
    warned(function() return read("day,area,n\n1,a,1\n1,b,1\n2,a,1\n"):aggregate "n" end, "fewer rows")
    local totals = daily(2020, 3, 2, 21, function(i) return i * i end)
    warned(function() return totals:aggregate { per = "week" } end, "running total")
    local weekly = read "week,n\n2020-W06,1\n2020-W07,2\n2020-W08,1\n2020-W09,3\n"
    assert.equal("7", line(warned(function() return weekly:aggregate { per = "month" } end, "7 days").n))
  end)

  it("sums over groups, or within them", function()
    local long = read(JHU):to_long { values_to = "total" }
    assert.equal("11 18 21 44", line(long:aggregate("total").total))
    local countries = long:aggregate { "total", by = "country/region" }
    assert.same({ "date", "Country/Region", "total" }, countries:names())
    assert.equal("11 17 18 38 0 1 3 6", line(countries.total))
    helpers.fails(function() long:aggregate() end, "names of its columns")
    helpers.fails(function() long:aggregate "Country/Region" end, "needs numbers")
  end)

  it("gives weeks that a fit recovers a known rate from", function()
    local m = helpers.model("X", { X = 0 }, function(_ENV) inflow(X, rate) end, { rate = 1 })
    for _, options in ipairs { { per = "week" }, { per = "week", weeks = "mmwr" }, { per = "month" } } do
      options.incomplete = "drop"
      local data = daily(2020, 1, 1, 100, function() return 5 end):aggregate(options)
      local match = { X = { per_interval = "n" } }
      local fit = m:fit {
        data = data,
        match = match,
        warn = false,
        likelihood = "poisson",
        estimate = { rate = { 1, 20 } },
      }
      helpers.close(5, fit.estimate.rate, 1e-5)
      assert.equal(data.n[1], epi.input { data = data, values = "n" }(1))
    end
  end)
end)

describe("to_long", function()
  it("stacks the columns that are dates or years", function()
    local long = read(JHU):filter({ ["Country/Region"] = "France" }):to_long { keep = "Lat" }
    assert.same({ "date", "Lat", "value" }, long:names())
    assert.equal("2020-01-30 2020-01-31 2020-02-01 2020-02-02", line(long.date))
    assert.equal("2019 2018", line(read("country,2019,2018\nMali,4,5\n"):to_long().year))
  end)

  it("stacks named columns, and asks about ambiguous dates", function()
    local long = read("day,a,b\n1,2,3\n2,4,5\n"):to_long { keep = "day", names_to = "age" }
    assert.same({ "1 1 2 2", "a b a b", "2 3 4 5" }, { line(long.day), line(long.age), line(long.value) })
    local doubtful = read "area,1/2/2020,1/3/2020\nx,1,2\n"
    helpers.fails(function() doubtful:to_long() end, "ambiguous")
    assert.equal("2020-02-01 2020-03-01", line(doubtful:to_long({ dates = "dmy" }).date))
  end)
end)

describe("tally", function()
  local patients =
    read "onset,admitted,ward\n2024-01-06,2024-01-07,A\n2024-01-03,2024-01-09,B\n2024-01-03,,A\n"

  it("counts every day for every group", function()
    assert.equal("2 0 0 1", line(patients:tally("onset").cases))
    assert.equal("1 0 0 1 1 0 0 0", line(patients:tally({ "onset", by = "ward" }).cases))
    assert.equal("0 1 0", line(patients:tally({ "onset", from = "2024-01-05", to = "2024-01-07" }).cases))
    assert.equal("3 0", line(patients:tally({ "onset", per = "week", to = "2024-W02" }).cases))
    assert.equal("1 0 2", line(read("day\n3\n1\n3.5\n"):tally().cases))
  end)

  it("says what it leaves out or doubts", function()
    helpers.fails(function() patients:tally() end, "onset, admitted")
    warned(function() return patients:tally "admitted" end, "1 row(s) with nothing in 'admitted'")
    warned(function() return patients:tally { "onset", per = "week" } end, "incomplete (2024-W01)")
    warned(function() return read("d\n2024-01-02\n2014-01-03\n2024-01-04\n"):tally() end, "row 2")
  end)
end)

describe("NA", function()
  it("is text among codes of two letters, and missing among numbers and other words", function()
    local data = read "code,sex,n\nMZ,F,1\nNA,NA,NA\nNE,M,3\n"
    assert.same({ "MZ NA NE", "F ? M", "1 ? 3" }, { line(data.code), line(data.sex), line(data.n) })
    assert.equal("MZ ?", line(read("code,n\nMZ,1\nNA,2\n", { missing = "NA" }).code))
  end)
end)

describe("a column with the name of an operation", function()
  it("is still found, in any spelling, and the operation still works", function()
    local data = read "day,Window,difference\n1,5,1\n2,6,3\n"
    assert.same({ 6, 4, 12 }, { data.window[2], data.difference:sum(), (2 * data.window)[2] })
    data.difference[2] = 7
    assert.equal("7", line(data:window({ from = 2 }).difference))
    assert.equal("6", line(data:difference("difference").difference))
  end)
end)
