-- Rates that lose their digits to cancellation.
local close = require("helpers").close
local shared = require "bifurcations"
local follow, sis, verdicts = shared.follow, shared.sis, shared.verdicts

shared.capture_warnings(before_each, after_each)

describe("a force of infection that cancels at tiny I", function()
  -- Each is concave with slope b at 0, so the only bifurcation is a forward one at b = g.
  local rewritten = {
    function(_ENV) return S * (1 - exp(-b * I)) end,
    function(_ENV) return S - S * exp(-b * I) end,
    function(_ENV) return S * (1 - (1 - b * I / 5) ^ 5) end,
    function(_ENV) return S * 0.1 * log(1 + b * I / 0.1) end,
    function(_ENV) return S * (1 - (0.3 / (0.3 + b * I)) ^ 0.3) end,
    function(_ENV) return S * (1 - exp(-b) ^ I) end,
    function(_ENV) return S * (1 - (1 - b * I / 2) * exp(-b * I / 2)) end,
    function(_ENV) return S * (sqrt(1 + 2 * b * I) - 1) end,
  }
  local others = {
    function(_ENV) return S * 4 * b * (sqrt(4 + I) - 2) end,
    function(_ENV) return S * 4 * b * tanh(sqrt(4 + I) - 2) end,
    function(_ENV) return S * b * (exp(-I) - exp(-2 * I)) end,
  }

  it("keeps its digits in a run", function()
    for _, rate in ipairs(rewritten) do
      local run = sis(rate, { initial = { S = 1, I = 1e-20 } }):simulate { to = 10 }
      close(1e-20 * math.exp(4), run:final().I, 1e-6)
    end
  end)

  it("keeps its value far from 0", function()
    for _, rate in ipairs(rewritten) do
      for _, b in ipairs { 0.5, 1.9 } do
        local m = sis(rate):with { b = b }
        close(0, m:rhs(m:equilibria()[2].state).I, 0, 1e-14)
      end
    end
  end)

  it("has its direction, however the rounding falls", function()
    for _, c in ipairs { 1.5, 3, 5, 7 } do
      for _, g in ipairs { 0.1, 0.13, 0.37 } do
        local m = sis(function(_ENV) return S * b * (exp(-I) - exp(-c * I)) / (c - 1) end)
        local result, kinds = follow(m:with { g = g }, "b", 0.01, 1)
        assert.same({ "branch", "forward" }, { kinds, result.direction })
        close(g, result.points[1].value, 1e-9)
      end
    end
  end)

  it("gives no false fold or equilibrium", function()
    for _, rates in ipairs { rewritten, others } do
      for i, rate in ipairs(rates) do
        for _, discrete in ipairs { false, true } do
          local m = sis(rate, { discrete = discrete })
          local result, kinds = follow(m, "b", 0.01, 1)
          assert.same({ 2, "branch", "forward" }, { #result.branches, kinds, result.direction }, i)
          assert.same({}, shared.warnings)
          close(0.1, result.points[1].value, 1e-9)
          assert.equal("unstable stable", verdicts(m:equilibria()))
        end
      end
    end
  end)
end)
