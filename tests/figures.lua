-- What the specs of figures share.
local helpers = require "helpers"

local figures = {}

--- The file that a function such as epi.plot, or a result's plot, writes with these options.
function figures.file(draw, options, extension)
  local folder <close> = helpers.folder()
  options.file = folder.path .. "/a." .. extension
  return helpers.read(type(draw) == "function" and draw(options) or draw:plot(options))
end

--- The gnuplot script that a plot makes.
function figures.script(draw, options) return figures.file(draw, options, "gp") end

--- The texts that a script draws, apart from the ticks' labels, with ordinary spaces.
function figures.texts(script)
  local texts = {}
  for text in script:gmatch 'set label "([^"]+)"' do
    texts[#texts + 1] = text:gsub("\u{A0}", " ")
  end
  return texts
end

--- The clause of the plot command whose title starts with this text.
function figures.clause(script, title) return script:match('([^\n]*) title "' .. title) end

--- One result of each kind that can be drawn, from a model with no words of its own, as { result, options }.
function figures.of_every_kind()
  local m = epi.model {
    time_unit = "day",
    compartments = { "S", "I", "R" },
    parameters = { beta = 0.5, gamma = 0.2, mu = 0.01, u = 0 },
    initial = { S = 95, I = 5 },
    dynamics = function(_ENV)
      inflow(S, 100 * mu)
      infection(S, I, beta * S * I / 100)
      flow(I, R, (gamma + u) * I)
      for _, X in ipairs { S, I, R } do
        outflow(X, mu * X)
      end
    end,
  }
  local run, ensemble = m:simulate { to = 40 }, m:stochastic { to = 40, runs = 20, seed = 1 }
  local ranges = { beta = { 0.3, 0.6 }, gamma = { 0.1, 0.3 } }
  local sweep = m:sweep { lhs = ranges, samples = 20, measure = "peak_time(I)", bands = "I", to = 40 }
  local data = { t = { 2, 4, 6, 8, 10 }, n = { 8, 13, 18, 23, 24 } }
  local fit = m:fit { data = data, match = { I = "n" }, estimate = { beta = { 0.1, 2 } }, warn = false }
  local ages = epi.load("lotka_mckendrick"):simulate { to = 5, cells = 20 }
  local lockdown = { interventions = { { from = 5, to = 20, scale = { beta = 0.5 } } } }
  return {
    { run },
    { run, panels = true },
    { run, "S", y2 = "I" },
    { run, x = "S", y = "I", mark = m:equilibria():find { kind = "endemic" } },
    { run, phase = { "S", "I", "R" } },
    { ensemble, "I" },
    { ensemble, "R", kind = "histogram" },
    { sweep, "I" },
    { sweep, "peak_time(I)" },
    { sweep:prcc() },
    { m:sobol_indices { ranges = ranges, measure = "peak(I)", samples = 32, to = 40 } },
    { m:sweep { grid = { beta = { 0.3, 0.5 }, gamma = { 0.1, 0.2 } }, measure = "final(R)", to = 40 } },
    { m:r0_curve { parameter = "beta", from = 0.5, to = 2, factor = true, points = 3 } },
    { m:r0_map { x = { "beta", 0.1, 0.6 }, y = { "gamma", 0.1, 0.3 }, points = 15 } },
    { m:compare { to = 40, scenarios = { A = lockdown } }, "I" },
    { m:continuation { parameter = "beta", from = 0.1, to = 0.5 } },
    { m:portrait() },
    { fit },
    { fit:profile() },
    { fit:sample { seed = 1 } },
    { ages, "P", times = { 1, 5 } },
    { ages, "P", kind = "map" },
    { ages, "P", kind = "surface" },
    { m:sensitivity() },
    {
      m:optimize {
        controls = { u = { 0, 0.5 } },
        cost = function(_ENV) return I + 50 * u ^ 2 end,
        to = 10,
      },
    },
    { m:sensitivity { of = "I", to = 20 } },
  }
end

return figures
