local check = require "epilua.support.check"
local helpers = require "helpers"
local fails = helpers.fails

local function build(dynamics)
  return epi.model {
    strata = { group = 2 },
    compartments = { "X", "A", "G[group]" },
    parameters = { b = { 2, 3 }, flag = 0 },
    initial = { A = 600, G = 200 },
    dynamics = dynamics,
  }
end

local function warnings_of(action)
  local warn, said = stub(check, "warn_at"), {}
  finally(function() warn:revert() end)
  action()
  for i, call in ipairs(warn.calls) do
    said[i] = call.vals[2]:format(table.unpack(call.vals, 3))
  end
  return table.concat(said, "\n")
end

describe("a name that does not reach the rates", function()
  it("is warned of when it serves as a flag", function()
    assert.matches(
      "reads flag",
      warnings_of(function()
        build(function(_ENV) inflow(X, flag and 1 or 2) end)
      end)
    )
  end)

  it("is warned of when a local hides it in a trigger", function()
    local m, t = build(function(_ENV) inflow(X, 1) end), 5
    local late = { { when = function(_ENV) return t + X - 20 end, set = { A = 0 } } }
    assert.matches(
      "local 't' hides",
      warnings_of(function() m:simulate { to = 1, interventions = late } end)
    )
  end)

  it("is reported when a helper looks for it among the globals", function()
    local helper = load("return flag", "=slips_spec.lua", "t", require "_G")
    fails(function()
      build(function(_ENV) inflow(X, helper()) end)
    end, "cannot see flag")
    rawset(require "_G", "flag", 5)
    local said = warnings_of(function()
      build(function(_ENV) inflow(X, helper()) end)
    end)
    assert.equal(5, helper())
    rawset(require "_G", "flag", nil)
    assert.matches("reads the global flag", said)
  end)

  it("is not suspected because an outer switch has moved on", function()
    local scenario = 1
    local m = build(function(_ENV) inflow(X, scenario == 1 and flag or 2 * flag) end)
    scenario = 2
    assert.same({ 3, 2 }, { m:with({ flag = 3 }):rhs().X, scenario })
  end)
end)
