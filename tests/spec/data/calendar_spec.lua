-- The C library's calendar, through os.date, is the independent reference.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local helpers = require "helpers"

local function reference(format, day) return os.date("!" .. format, math.floor(day * 86400)) end

local function day_of(text) return calendar.read({ text }, "the dates").first end

describe("the calendar", function()
  it("writes and reads the days from 1600 to 2400 as the C library does", function()
    for day = -135140, 157420, 11 do
      local text = reference("%Y-%m-%d", day)
      if calendar.format(day) ~= text or day_of(text) ~= day then error(text) end
    end
  end)

  it("has 29 February only in leap years", function()
    assert.equal(day_of "2000-03-01" - 1, day_of "2000-02-29")
    for _, text in ipairs { "1900-02-29", "2023-02-29", "2024-02-30", "2024-04-31", "2024-12-32" } do
      helpers.fails(function() day_of(text) end, "a date")
    end
  end)

  it("keeps the time of day, to the nearest second", function()
    assert.equal("1969-12-31 18:00:00", calendar.format(-0.25))
    assert.equal("2020-01-01", calendar.format(day_of "2019-12-31 23:59:59.7"))
  end)

  it("puts each day in its ISO week, its month, its quarter and its year", function()
    for day = -4000, 20000, 5 do
      local monday, following = calendar.period_of(day, "week")
      assert.same({ day_of(reference("%G-W%V", day)), 7 }, { monday, following - monday })
      assert.equal("1", reference("%u", monday))
      assert.equal(reference("%Y-%m-01", day), calendar.format((calendar.period_of(day, "month"))))
    end
    local day = day_of "2020-11-15"
    assert.same({ day_of "2020-10-01", day_of "2021-01-01" }, { calendar.period_of(day, "quarter") })
    assert.same({ day_of "2020-01-01", day_of "2021-01-01" }, { calendar.period_of(day, "year") })
  end)

  it("numbers MMWR weeks by the Wednesday that they hold", function()
    for day = -4000, 30000, 5 do
      local sunday = day - tonumber(reference("%w", day))
      local week = ("%s-W%02d"):format(
        reference("%Y", sunday + 3),
        (tonumber(reference("%j", sunday + 3)) + 6) // 7
      )
      assert.equal(sunday, calendar.read({ week }, "the weeks", "mmwr_week").first)
    end
  end)

  it("keeps the time between rows in different time zones", function()
    local folder <close> = helpers.folder()
    local rows = "date,n\n2020-03-29T01:00:00+01:00,1\n29/03/2020 03:00 +0200,2\n"
      .. "2020-03-29 02:00 UTC,3\n28 Mar 2020 23:30 -03:30,4\n"
    local read =
      calendar.read(epi.read(helpers.write(folder.path .. "/zones.csv", rows)).date, "the dates")
    for i, day in ipairs(read.days) do
      assert.equal(("2020-03-29 %02d:00:00"):format(i), calendar.format(day))
    end
    assert.equal(
      "2020-03-29 06:00:00",
      calendar.format(calendar.read_date("2020-03-29T05:00Z", "it", read))
    )
    for _, zone in ipairs { "+15:00", "+02:60", "+", "+020", "+02:0" } do
      helpers.fails(function() day_of("2020-03-29T01:00" .. zone) end, "a date")
    end
  end)

  it("finds the order of a list of dates, or asks for it", function()
    local function first(cells, order)
      return calendar.format(calendar.read(cells, "it", nil, { dates = order }).first)
    end
    assert.equal("2020-01-31", first { "1/31/20", "2/1/20" })
    assert.equal("2020-01-31", first { "31/01/20", "01/02/20" })
    assert.equal("2020-02-01", first({ "2/1/20", "2/2/20" }, "mdy"))
    helpers.fails(function() first { "2/1/20", "2/2/20" } end, '"dmy" or "mdy"')
    helpers.fails(function() first { "20/04/13", "20/04/14" } end, '"ymd"')
  end)

  it("has round dates for an axis", function()
    local timeline = calendar.timeline(day_of "2019-11-20", "week")
    local function labels(days, language)
      local texts = {}
      for i, tick in ipairs(calendar.ticks(timeline, 0, days / 7, 5, language)) do
        texts[i] = tick.text
      end
      return table.concat(texts, ", ")
    end
    assert.equal("20 Nov 00:00, 12:00, 21 Nov 00:00, 12:00", labels(1.5))
    assert.equal("25 Nov 2019, 2 Dec, 9 Dec, 16 Dec", labels(30))
    assert.equal("déc. 2019, janv. 2020, févr., mars", labels(120, "fr"))
    assert.equal("2020, 2025, 2030, 2035", labels(7000))
    assert.equal(11 / 7, calendar.ticks(timeline, 0, 17, 5)[1].value)
  end)

  it("converts between days and a model's time", function()
    local timeline = calendar.timeline(day_of "2020-01-01", "semaines")
    assert.same({ -1, 2 }, timeline:times { day_of "2019-12-25", day_of "2020-01-15" })
    assert.equal("2020-01-04 12:00:00", calendar.format(timeline:day(0.5)))
    helpers.fails(function() calendar.timeline(0, "fortnight") end, "time_unit")
    helpers.fails(function() calendar.format(1e300) end, "millions of years")
  end)

  it("gives epi.plot the same weeks as the plot of a table", function()
    local folder <close> = helpers.folder()
    local file = folder.path .. "/weeks.gp"
    for name, weeks in pairs {
      week = { "2020-01", "2020-02", "2020-03", monday = "30 Dec 2019" },
      date = { "2020-52", "2020-53", "2021-01", monday = "21 Dec 2020" },
    } do
      local data = Table.new({ name, "n" }, { [name] = { table.unpack(weeks) }, n = { 1, 2, 3 } })
      for _, draw in ipairs { epi.plot, function() data:plot { file = file } end } do
        draw { data = data, "n", file = file }
        assert.matches(weeks.monday, helpers.read(file), 1, true)
        assert.matches("0 1\n7 2\n14 3\n", helpers.read(file), 1, true)
      end
    end
  end)
end)
