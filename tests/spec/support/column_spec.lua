local helpers = require "helpers"

local NAN = 0 / 0

local function column_of(items) return require("epilua.data.table").new({ "x" }, { x = items }).x end

describe("a column", function()
  it("computes item by item, with a number or a list on either side", function()
    local x = column_of { 1, 2, 4 }
    assert.same({ { 2, 4, 8 }, { 9, 8, 6 }, { 0.5, 1, 2 }, { 4, 2, 1 } }, { x + x, 10 - x, x / 2, 4 / x })
    assert.same({ { 1, 4, 16 }, { 2, 4, 16 }, { 1, 0, 0 }, { 0, 1, 2 } }, { x ^ 2, 2 ^ x, x % 2, x // 2 })
    assert.same({ { -1, -2, -4 }, { 3, 4, 4 }, { 2, 0, -3 } }, { -x, x * { 3, 2, 1 }, { 3, 2, 1 } - x })
    assert.same({ { 0, 1, 2 }, { 2, 2, 4 }, 4 }, { math.log(x, 2), math.max(2, x), math.max(x) })
  end)

  it("says what it cannot be combined with", function()
    local x = column_of { 1, 2, 4 }
    helpers.fails(function() return { x + { 1, 2 } } end, "have 3 and 2 items")
    helpers.fails(function() return { x * nil } end, "not with nil")
    helpers.fails(function() return { column_of { "a" } / 2 } end, 'row 1 of this column is the text "a"')
    helpers.fails(function() x.sum() end, "with a colon")
    helpers.fails(function() x:max(0) end, "math.max(x, y)")
  end)

  it("has summaries", function()
    local x = column_of { 3, 9, 1, 9 }
    assert.same({ { 9, 2 }, { 1, 3 }, 22, 5.5 }, { { x:max() }, { x:min() }, x:sum(), x:mean() })
    assert.same(
      { { 6, -8, 8 }, { 2, 6, -8, 8 }, { 3, 12, 13, 22 } },
      { x:diff(), x:diff { prepend = 1 }, x:cumsum() }
    )
    assert.same({ {}, 0 }, { column_of({}):diff(), column_of({}):sum() })
  end)

  it("leaves NaN out of its extremes, and out of sums only on request", function()
    local x, skip = column_of { NAN, 2, NAN, 4 }, { skip_missing = true }
    assert.same({ { 4, 4 }, { 2, 2 } }, { { x:max() }, { x:min() } })
    assert.same({ 6, 3, { 0, 2, 2, 6 } }, { x:sum(skip), x:mean(skip), x:cumsum(skip) })
    assert.equal(
      "{ NaN, NaN, NaN }",
      tostring(column_of { x:sum(), x:mean(), (column_of({ NAN }):max()) })
    )
  end)

  it("is an ordinary list", function()
    local x = column_of { 3, 1, 2 } * 1
    table.sort(x)
    assert.same({ "table", 3, "1 2 3", 1 }, { type(x), #x, table.concat(x, " "), (next(x)) })
    assert.is_nil(x[4])
    assert.is_false(x == x * 1)
  end)

  it("prints its numbers, and only the ends of many", function()
    assert.equal("{ 0, 0.5, 1 }", tostring(epi.linspace(0, 1, 3)))
    local text = tostring(epi.linspace(1, 1e6, 1e6))
    assert(#text < 200 and text:find "999984 more" and text:find "1000000", text)
  end)

  it("comes from every kind of result, and goes back into one", function()
    local m = epi.load "sir"
    local run = m:simulate { to = 10, step = 5 }
    run.share = (run.S + run.I + run.R) / 1000
    helpers.close(1, run.share:mean(), 1e-9)
    local sweep = m:sweep { grid = { beta = epi.linspace(1, 2, 2) / 10 }, to = 1 }
    helpers.close(0.3, sweep.beta:sum(), 1e-15)
    local e = m:stochastic { to = 10, step = 5, runs = 4, seed = 1 }
    helpers.close(3000, (e:mean "S" + e:mean "I" + e:mean "R"):sum(), 1e-15)
    assert.same({ 5, 5 }, e.t:diff())
    for _, each in pairs(e:run(1)) do
      assert.equal(2, #each:diff())
    end
  end)

  it("may share its name with a method", function()
    local data = require("epilua.data.table").new({ "row" }, { row = { 5, 6 } })
    assert.same({ { 10, 12 }, 11, { row = 6 } }, { data.row * 2, data.row:sum(), data:row(2) })
  end)

  it("cannot be indexed by the time in `dynamics`", function()
    local doses = epi.linspace(1, 7, 7)
    helpers.fails(function()
      helpers.model("X", {}, function(_ENV) deriv(X, doses[floor(t) + 1] or 0) end)
    end, "cannot be the index")
  end)
end)

describe("the lists inside a result", function()
  it("are columns too, such as a fit's intervals and the rows of a matrix", function()
    local column = require "epilua.support.column"
    local result = { interval = { beta = { 1, 2 } }, matrix = { { 1, 2 }, { 3, 4 } }, names = { "a" } }
    result.itself = result
    column.in_result(result)
    assert.equal("{ 1, 2 }", tostring(result.interval.beta))
    assert.equal("{ 3, 4 }", tostring(result.matrix[2]))
    assert.is_false(column.is(result.matrix) or column.is(result.names))
  end)
end)
