local helpers = require "helpers"

local function decay(parameters, strata, dynamics)
  return epi.model {
    strata = strata,
    compartments = { "X[g]" },
    parameters = parameters,
    initial = { X = 1 },
    dynamics = dynamics,
  }
end

describe("a symbol", function()
  it("that is kept outside its model is refused, before and after that model is collected", function()
    local kept
    decay({ k = 1 }, { g = 1 }, function(_ENV)
      kept = k
      outflow(X[1], k * X[1])
    end)
    for _ = 1, 2 do
      helpers.fails(function()
        decay({}, { g = 1 }, function(_ENV) outflow(X[1], kept * X[1]) end)
      end, "belongs to another model")
      collectgarbage()
      collectgarbage()
    end
  end)
end)

describe("the flat name of a parameter", function()
  it("has positions, even where the labels are numbers", function()
    local m = decay({ k = { 1, 2, 3 } }, { g = { 0, 1, 2 } }, function(_ENV)
      for i = 1, 3 do
        outflow(X[i], k[i] * X[i])
      end
    end)
    local changed = m:with { ["k[1]"] = 5, ["k[0]"] = 4, ["k[3]"] = 6, ["X[1]"] = 7 }
    assert.same({ 5, 2, 6 }, { table.unpack(changed.parameters.k) })
    assert.same({ 1, 7, 1 }, { table.unpack(changed.initial.X) })
  end)
end)

describe("a run of many compartments", function()
  local rates = epi.linspace(0.1, 3, 251)
  local m = decay({ k = rates }, { g = #rates }, function(_ENV)
    for i = 1, #X do
      outflow(X[i], k[i] * X[i] * X[i] / X[i])
    end
  end)

  it("is accurate in each of them, between steps too, and takes 0 / 0 as 0", function()
    for _, method in ipairs { "auto", "bdf" } do
      local state = m:with({ ["X[2]"] = 0 }):simulate({ to = 2, step = 0.7, method = method }):at(1.4)
      for i, rate in ipairs(rates) do
        helpers.close(i == 2 and 0 or math.exp(-1.4 * rate), state[("X[%d]"):format(i)], 1e-7)
      end
    end
  end)
end)
