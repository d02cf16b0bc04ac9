local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local function sign(x) return x > 0 and 1 or x < 0 and -1 or 0 end

-- Each gives the rate of vaccination while S lasts, from the environment of `dynamics`.
local GUARDS = {
  ["step(S)"] = function(_ENV) return nu * step(S) end,
  ["S > 0"] = function(_ENV) return S > 0 and nu or 0 end,
  ["S < 0"] = function(_ENV) return S < 0 and 0 or nu end,
  ["S ~= 0"] = function(_ENV) return S ~= 0 and nu or 0 end,
  ["a sign"] = function(_ENV) return nu * sign(S) end,
  ["S / abs(S)"] = function(_ENV) return nu * S / abs(S) end,
  ["a parameter that is 0"] = function(_ENV) return nu * step(S - level) end,
  ["a share of a sum"] = function(_ENV) return nu * S / (S + R) * step(S + R) end,
}
local METHODS =
  { auto = false, rk45 = false, rk8 = false, bdf = false, adams = false, rk4 = 0.02, abm4 = 0.02 }

-- S starts at 100 and gains 50 (1 - exp(-k t)) from B. Once it is empty, V has all of that.
local function campaign(guard, k, more)
  local definition = {
    compartments = { "S", "R", "V", "B" },
    parameters = { nu = 7, level = 0, k = k },
    initial = { S = 100, B = 50 },
    dynamics = function(_ENV)
      flow(S, V, guard(_ENV))
      flow(B, S, k * B)
      observe("spare", S - level)
    end,
  }
  for name, value in pairs(more or {}) do
    definition[name] = value
  end
  return epi.model(definition)
end
local function vaccinated(k) return 150 - 50 * math.exp(-40 * k) end

describe("a guarded outflow", function()
  for name, guard in pairs(GUARDS) do
    it("stops when its source is empty, with " .. name, function()
      for _, k in ipairs { 0, 0.05 } do
        local m = campaign(guard, k)
        for method, dt in pairs(METHODS) do
          local final = m:simulate({ to = 40, method = method, dt = dt or nil, max_steps = 2e4 }):final()
          close(vaccinated(k), final.V, 1e-6)
          close(150, final.S + final.V + final.B, 1e-8)
        end
        local swept = m:sweep { grid = { nu = { 6, 9 } }, to = 40, measure = { "final(V)" } }
        close(vaccinated(k), swept["final(V)"][2], 1e-8)
      end
    end)
  end

  it("keeps a level other than 0, and stops Euler's method too", function()
    local m = campaign(GUARDS["a parameter that is 0"], 0)
    close(90, m:with({ level = 10 }):simulate({ to = 40 }):final().V, 1e-10)
    close(100, m:simulate({ to = 40, method = "euler", dt = 0.5 }):final().V, 1e-10)
  end)

  it("stops the other flows and columns that have its guard", function()
    local m = helpers.model("S V stock", { S = 100, stock = 30 }, function(_ENV)
      outflow(stock, 2 * step(stock))
      flow(S, V, 2 * step(stock))
      accumulate("days", step(stock))
    end)
    local final = m:simulate({ to = 40 }):final()
    close(30, final.V, 1e-10)
    close(15, final.days, 1e-10)
  end)

  it("leaves step(0) = 1 for a count that it does not drain", function()
    local m = helpers.model("I X", {}, function(_ENV)
      outflow(I, I * step(I))
      inflow(X, step(I))
    end)
    close(3, m:simulate({ to = 3 }):final().X, 1e-12)
  end)

  it("is still an error if the guard lets it go on", function()
    local m = campaign(function(_ENV) return nu * step(S + 5) end, 0)
    fails(function() m:simulate { to = 40 } end, "S goes negative")
  end)

  it("stops on a grid and in discrete time", function()
    for _, k in ipairs { 0, 0.05 } do
      local m = campaign(GUARDS["step(S)"], k, { space = { x = { 0, 1, cells = 4 } } })
      close(vaccinated(k), m:simulate({ to = 40 }):final().V, 1e-5)
    end
    local in_steps = campaign(GUARDS["step(S)"], 0, { discrete = true }):with { nu = 10 }
    assert.equal(100, in_steps:simulate({ to = 40 }):final().V)
  end)

  it("stops in stochastic runs", function()
    for _, guard in pairs(GUARDS) do
      for _, method in ipairs { "exact", "tau" } do
        local m = campaign(guard, 1)
        assert.same(
          { 150, 150 },
          m:stochastic({ to = 90, runs = 2, seed = 1, method = method }):final "V"
        )
      end
    end
  end)

  it("can be fitted and controlled", function()
    local m = campaign(GUARDS["step(S)"], 0)
    local data = { day = { 5, 10, 20, 30 }, doses = { 25, 50, 100.5, 99.5 } }
    local fit =
      m:fit { data = data, time = "day", match = { V = "doses" }, estimate = { nu = { 1, 20 } } }
    close(5, fit.estimate.nu, 1e-2)
    -- Doses at the full rate are best, so S falls in a straight line, and its integral is 100^2 / (2 * 8).
    local best = m:optimize { controls = { nu = { 0, 8 } }, to = 20, cost = function(_ENV) return S end }
    close(625, best.cost, 1e-5)
  end)
end)
