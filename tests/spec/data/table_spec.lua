local Table = require "epilua.data.table"
local helpers = require "helpers"

local function saved(tbl, name, options)
  local folder <close> = helpers.folder()
  local path = tbl:save(folder.path .. "/" .. (name or "table.csv"), options)
  return epi.read(path), helpers.read(path)
end

describe("a table", function()
  local tbl = Table.new(
    { "day", "plot", "names" },
    { day = { 1, 2 }, plot = { 7, 8 }, names = { "a", "b" } }
  )

  it("counts its rows, lists its columns in order and prints aligned", function()
    local order = {}
    for name in pairs(tbl) do
      order[#order + 1] = name
    end
    assert.same({ 2, "day", "plot", "names" }, { #tbl, table.unpack(order) })
    assert.equal("day  plot  names\n  1     7  a\n  2     8  b", tostring(tbl))
    assert.same({ day = 2, plot = 8, names = "b" }, tbl:row(2))
  end)

  it("keeps a column and a method of the same name", function()
    assert.equal("b", tbl.names[2])
    assert.same({ "day", "plot", "names" }, tbl:names())
  end)

  it("draws its numbers against a column of numbers or dates", function()
    local folder <close> = helpers.folder()
    local data = epi.read "data/boarding_school_1978.csv"
    local path = data:plot { "in_bed", x = "date", file = folder.path .. "/school.svg" }
    assert.matches("Jan 1978", helpers.read(path))
    helpers.fails(function() data:plot { "date", file = path } end, "not numbers")
  end)

  it("labels an axis as the file does", function()
    local folder <close> = helpers.folder()
    local data = epi.read(helpers.write(folder.path .. "/a.csv", "Jour;Cas déclarés\n1;200\n2;500\n"))
    local figure = helpers.read(data:plot { "cas_declares", x = "jour", file = folder.path .. "/a.svg" })
    assert.matches("Cas déclarés", figure)
    assert.matches("Jour", figure)
  end)

  it("refuses unknown names and rows", function()
    helpers.fails(function() return tbl.dya end, "did you mean 'day'")
    helpers.fails(function() return tbl[1] end, "row(1)")
    helpers.fails(function() tbl:row(3) end, "from 1 to 2")
    helpers.fails(function() tbl:save() end, "file name")
    helpers.fails(function() tbl:save "x.xlsx" end, ".csv")
  end)
end)

describe("assigning a column", function()
  local function counts()
    return Table.new(
      { "day", "Décès" },
      { day = { 1, 2 }, ["Décès"] = { 10, 20 } },
      { forgiving = true }
    )
  end

  it("reaches print, row, save and fit, under any spelling, after the column was read", function()
    local data = counts()
    assert.equal(10, data.deces[1])
    data.deces = { 300, 600 }
    assert.same({ 300, 600 }, data["Décès"])
    assert.same({ day = 1, ["Décès"] = 300 }, data:row(1))
    assert.matches("600", tostring(data))
    assert.equal("day,Décès\n1,300\n2,600\n", select(2, saved(data)))
    local line = epi.model {
      compartments = { "X" },
      parameters = { a = 1 },
      dynamics = function(_ENV) inflow(X, a) end,
    }
    local fit =
      line:fit { data = data, match = { X = "deces" }, estimate = { a = { 0, 1000 } }, warn = false }
    helpers.close(300, fit.estimate.a, 1e-6)
  end)

  it("takes an empty list to fill, but not its use before it is full", function()
    local data = counts()
    data.day = nil
    data.days = {}
    data.days[1] = 7
    helpers.fails(function() saved(data) end, "'days' has 1 item(s)", "2 row(s)")
    data.days[2] = 14
    assert.equal("Décès,days\n10,7\n20,14\n", select(2, saved(data)))
  end)

  it("refuses what is not a column, and a letter that may be another's", function()
    local data = counts()
    helpers.fails(function() data.x = { 1, 2, 3 } end, "3 item(s)", "2 row(s)")
    helpers.fails(function() data.x = 5 end, "a list")
    helpers.fails(function() data.x = { 1, {} } end, "row 2")
    helpers.fails(function() data.dya = nil end, "did you mean 'day'")
    data.S = { 1, 2 }
    helpers.fails(function() data.s = { 3, 4 } end, "'S'")
    assert.same({ "day", "Décès", "S" }, data:names())
  end)

  it("works on results whose columns are made on demand", function()
    local sir = epi.load "sir"
    local sweep = sir:sweep { grid = { beta = { 0.2, 0.4 } }, measure = "r0" }
    sweep.r0, sweep.label = nil, { "low", "high" }
    assert.equal("beta,label\n0.2,low\n0.4,high\n", select(2, saved(sweep)))
    helpers.fails(function() return sweep.r0 end, "unknown column")
    local run = sir:simulate { times = { 7, 14 } }
    run.week, run.S = { 1, 2 }, nil
    assert.same({ "t", "I", "R", "week" }, run:names())
    assert.same({ "t", "S", "I", "R" }, sir:simulate({ times = { 7, 14 } }):names())
  end)
end)
