local helpers = require "helpers"
local close = helpers.close

local function filled(dynamics, more)
  local description = { compartments = { "A" }, parameters = { c = 0.5, k = 1 }, dynamics = dynamics }
  for key, value in pairs(more or {}) do
    description[key] = value
  end
  return epi.model(description)
end

local function season(_ENV) inflow(A, k * max(0, sin(2 * pi * t / 365) - c)) end
local function ten_seasons(c) return 3650 / math.pi * (math.sqrt(1 - c * c) - c * math.acos(c)) end
local LEVELS = epi.linspace(0, 0.95, 39)

describe("a season with nothing between", function()
  for _, method in ipairs { "auto", "rk8", "bdf", "adams" } do
    it("is never stepped over by " .. method, function()
      for _, c in ipairs(LEVELS) do
        local run = filled(season):with({ c = c }):simulate { to = 3650, method = method }
        close(ten_seasons(c), run:final().A, 1e-6)
      end
    end)
  end

  it("is never stepped over in a sweep, or on a grid", function()
    local swept = filled(season):sweep { grid = { c = LEVELS }, to = 3650 }
    local line = filled(season, { space = { x = { 0, 1, cells = 3 } } })
    for i, c in ipairs(LEVELS) do
      close(ten_seasons(c), swept["final(A)"][i], 1e-6)
      close(ten_seasons(c), line:with({ c = c }):simulate({ to = 3650 }):final().A, 1e-5)
    end
  end)

  it("counts in random runs and in a fit", function()
    for _, method in ipairs { "exact", "tau" } do
      local e =
        filled(season):stochastic { to = 3650, step = 3650, runs = 400, seed = 1, method = method }
      close(ten_seasons(0.5), e:mean("A")[2], 0, 4 * math.sqrt(ten_seasons(0.5) / 400))
    end
    local data = { t = { 1825, 3650 }, A = { ten_seasons(0.5), 2 * ten_seasons(0.5) } }
    local options = { data = data, match = { A = "A" }, estimate = { k = { 0.1, 9 } }, warn = false }
    close(2, filled(season):fit(options).estimate.k, 1e-5)
  end)

  it("may be smooth", function()
    -- 36500 exp(-100) I0(100), by SciPy's i0e.
    local births = filled(function(_ENV) inflow(A, exp(-200 * cos(pi * t / 365) ^ 2)) end)
    close(36500 * 0.03994437929909668, births:simulate({ to = 36500 }):final().A, 1e-6)
  end)

  it("may be cut off by a compartment", function()
    local m = filled(
      function(_ENV) inflow(A, max(0, B * sin(2 * pi * t / 365) - c)) end,
      { compartments = { "A", "B" }, initial = { B = 1 } }
    )
    for _, c in ipairs { 0, 0.2, 0.5, 0.7, 0.8 } do
      close(ten_seasons(c), m:with({ c = c }):simulate({ to = 3650 }):final().A, 1e-6)
    end
  end)
end)

describe("a smooth pulse", function()
  it("is seen on a trend or a high baseline", function()
    local m = filled(function(_ENV) inflow(A, k * (100 + t / 10 + exp(-(t - 517) ^ 2))) end)
    close(150000 + math.sqrt(math.pi), m:simulate({ to = 1000 }):final().A, 1e-8)
  end)

  it("is seen when it is lagged", function()
    local m = filled(function(_ENV) inflow(A, lag(exp(-(t - 317) ^ 2), 200, 0)) end)
    close(math.sqrt(math.pi), m:simulate({ to = 1000 }):final().A, 1e-6)
  end)

  it("is seen as it crosses a grid", function()
    local line = { space = { x = { 0, 10, cells = 50 } } }
    local sharp = filled(function(_ENV) inflow(A, abs(x - (t - 500)) < 0.5 and 1 or 0) end, line)
    close(10, sharp:simulate({ to = 1000 }):final().A, 1e-4)
    local plane = { space = { x = { 0, 10, cells = 20 }, y = { -5, 5, cells = 20 } } }
    local smooth = filled(function(_ENV) inflow(A, exp(-(x - (t - 500)) ^ 2 - y ^ 2)) end, plane)
    close(10 * math.pi, smooth:simulate({ to = 1000 }):final().A, 1e-4)
  end)
end)

describe("two forcings that nearly cancel", function()
  it("take no more steps than a run allows", function()
    local times, values = epi.linspace(0, 10, 201), {}
    for i, time in ipairs(times) do
      values[i] = time ^ 2
    end
    local chords = epi.input { t = times, values = values, kind = "linear" }
    local m = epi.model {
      compartments = { "x" },
      dynamics = function(_ENV) deriv(x, (chords(t) - t ^ 2) ^ 2) end,
    }
    -- A chord of width h lies s (h - s) above the parabola.
    close(200 * 0.05 ^ 5 / 30, m:simulate({ to = 10, max_steps = 1e5 }):final().x, 1e-6)
  end)
end)

describe("a short pulse is found wherever it lies", function()
  local function bell(_ENV, centre) return exp(-((t - centre) / k) ^ 2) / k end
  local area = math.sqrt(math.pi)
  local shapes = {
    ["on a season"] = {
      function(_ENV) return bell(_ENV, c) + 0.01 * (1 + sin(2 * pi * t / 100)) end,
      function() return area + 10 end,
    },
    ["times a season"] = {
      function(_ENV) return bell(_ENV, c) * (2 + sin(t / 9)) end,
      function(c, k) return area * (2 + math.sin(c / 9) * math.exp(-k * k / 324)) end,
    },
    ["under a root, with a trend"] = {
      function(_ENV) return sqrt((bell(_ENV, c) + t / 1e5) ^ 2) end,
      function() return area + 5 end,
    },
    ["under a square, with another"] = {
      function(_ENV) return k * (bell(_ENV, c) + bell(_ENV, c + 50)) ^ 2 end,
      function() return math.sqrt(2) * area end,
    },
    ["as a difference of two rises"] = {
      function(_ENV) return (tanh((t - c) / k) - tanh((t - c) / k - 3)) / k end,
      function() return 6 end,
    },
    ["as a quotient"] = {
      function(_ENV) return 1 / k / (1 + ((t - c) / k) ^ 2) end,
      function(c, k) return math.atan((1000 - c) / k) + math.atan(c / k) end,
    },
    ["as a triangle"] = {
      function(_ENV) return max(0, 1 - abs(t - c) / k) / k end,
      function() return 1 end,
    },
  }
  for name, shape in pairs(shapes) do
    it(name, function()
      local m = filled(function(_ENV) inflow(A, shape[1](_ENV)) end, { initial = { A = 1 } })
      local ranges = { c = { 100, 900 }, k = { 0.001, 0.5, log = true } }
      local swept = m:sweep { lhs = ranges, samples = 100, to = 1000 }
      for i, c in ipairs(swept.c) do
        local k = swept.k[i]
        close(1 + shape[2](c, k), swept["final(A)"][i], 1e-6)
        if i <= 10 then
          close(1 + shape[2](c, k), m:with({ c = c, k = k }):simulate({ to = 1000 }):final().A, 1e-6)
        end
      end
    end)
  end

  it("after an intervention has made it narrow", function()
    local m = filled(function(_ENV) inflow(A, bell(_ENV, 700)) end, { parameters = { k = 1e9 } })
    local narrowing = { at = 1, set = { k = 0.01 } }
    close(area, m:simulate({ to = 1000, interventions = narrowing }):final().A, 1e-6)
  end)
end)
