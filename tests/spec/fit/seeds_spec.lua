local helpers = require "helpers"

describe("different seeds", function()
  local function model(rate)
    return helpers.model("X", { X = 100 }, function(_ENV) outflow(X, rate(k, _ENV) * X) end, { k = 0.5 })
  end
  local function fit(m, seed)
    local data = { t = { 1, 2, 3, 4 }, X = { 61, 36, 23, 13 } }
    return m:fit {
      data = data,
      match = { X = "X" },
      estimate = { k = { 0.01, 90 } },
      seed = seed,
      starts = 4,
    }
  end

  it("start a fit from different points, though GSL takes 0 as 4357", function()
    local core, ends = require "core.fit", {}
    local search = core.search
    local _ <close> = setmetatable({}, { __close = function() core.search = search end })
    function core.search(...)
      ends[#ends + 1] = search(...)
      return ends[#ends]
    end
    local m = model(function(k, e) return e.sin(k) ^ 2 end)
    helpers.warnings(function()
      for _, seed in ipairs { 0, 0, 4357 } do
        fit(m, seed)
      end
    end)
    assert.same(ends[1].points, ends[2].points)
    assert.not_same(ends[1].points, ends[3].points)
  end)

  it("give different posterior draws", function()
    local fitted, seen = fit(model(function(k) return k end)), {}
    -- The Mersenne Twister gives the same first number for the last two seeds.
    for _, seed in ipairs { 0, 4357, 49827, 119702 } do
      helpers.warnings(function()
        local draws = table.concat(fitted:sample({ seed = seed, draws = 100, chains = 2 }).k, " ")
        assert.is_nil(seen[draws])
        seen[draws] = true
      end)
    end
  end)

  it("are refused where only 32 bits would count, and differ where all 64 do", function()
    local m = model(function(k) return k end)
    helpers.fails(function() fit(m, 1 << 32) end, "'seed'")
    helpers.fails(
      function() m:sweep { lhs = { k = { 0, 1 } }, samples = 2, seed = 1 << 32 } end,
      "'seed'"
    )
    local function runs(seed) return m:stochastic({ to = 1, runs = 9, seed = seed }):final "X" end
    assert.not_same(runs(0), runs(1 << 32))
    assert.not_same(runs(0), runs(4357))
  end)
end)
