local helpers = require "helpers"
local close, warnings = helpers.close, helpers.warnings

describe("a fixed step on the steep side of a min", function()
  -- S falls by 6 a day, and then rests at 1 / k.
  local m = helpers.model("S", { S = 100 }, function(_ENV) deriv(S, 1 - min(7, k * S)) end, { k = 1000 })

  it("is reported if it is unstable", function()
    for _, method in ipairs { "euler", "rk4", "abm4" } do
      local said = warnings(function() m:simulate { to = 40, method = method, dt = 0.1 } end)
      assert.matches("unstable.*not at 0.001;", said[1])
    end
  end)

  it("is not reported if it is stable, or if the run never gets there", function()
    local said = warnings(function()
      close(0.1, m:with({ k = 10 }):simulate({ to = 40, method = "euler", dt = 0.1 }):final().S, 1e-9)
      close(40, m:simulate({ to = 10, method = "rk4", dt = 0.1 }):final().S, 1e-9)
    end)
    assert.same({}, said)
  end)
end)

describe("a test for zero in the rate of a state that may be negative", function()
  local function said(rate, to)
    local m = helpers.model("S", { S = 1 }, function(_ENV) deriv(S, rate(S)) end)
    return warnings(function() m:simulate { to = to } end)
  end

  it("is reported when the state passes through", function()
    local function drain(S) return S ~= 0 and -1 or 0 end
    assert.matches("write S > 0", said(drain, 2)[1])
    assert.same({}, said(drain, 0.5))
  end)

  it("is not reported if it only guards a division", function()
    assert.same({}, said(function(S) return S ~= 0 and -math.sin(S) / S or -1 end, 2))
  end)
end)
