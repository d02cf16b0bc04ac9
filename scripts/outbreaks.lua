-- How large an epidemic gets, and how likely it is to take off, computed from the equations and compared with
-- simulations. All values are illustrative.
local sir = epi.load "sir"
print(
  ("SIR infects %.4f of the population, with the chance %.4f"):format(
    sir:final_size(),
    (sir:outbreak_probability())
  )
)

local function curve(label, xs, value_at, style)
  local ys = {}
  for i, x in ipairs(xs) do
    ys[i] = value_at(x)
  end
  return { x = xs, y = ys, label = label, style = style }
end

local function at(r0, start) return sir:with(start):with { beta = r0 * sir.parameters.gamma } end

local r0s, some = epi.linspace(0, 4, 161), { 0.5, 1.25, 2, 3, 4 }
local few, many, immune = { S = 1000, I = 0 }, { S = 900, I = 100 }, { S = 600, I = 0, R = 400 }
epi.plot {
  curve("very few first cases", r0s, function(r0) return at(r0, few):final_size() end),
  curve("40% immune at the start", r0s, function(r0) return at(r0, immune):final_size() end),
  curve(
    "10% infected at the start",
    r0s,
    function(r0) return at(r0, many):final_size { initial = true } end
  ),
  curve(
    "the same, simulated",
    some,
    function(r0) return at(r0, many):simulate({ to = 1000 }):final().R / 1000 end,
    "points"
  ),
  xlabel = "R0",
  ylabel = "share infected in all",
  file = "outbreaks_final_size.png",
}

local chances =
  { xlabel = "R0", ylabel = "chance of a major outbreak", file = "outbreaks_probability.png" }
local simulated = { x = {}, y = {}, label = "2,000 exact runs", style = "points" }
local has_taken_off = { when = function(_ENV) return I - 40 end, stop = true }
for k, cases in ipairs { 1, 2, 5 } do
  local start = { S = 1e5, I = cases }
  local label = cases == 1 and "1 first case" or cases .. " first cases"
  chances[k] = curve(label, r0s, function(r0) return at(r0, start):outbreak_probability() end)
  for _, r0 in ipairs { 1.25, 2, 3 } do
    local runs = at(r0, start):stochastic {
      times = { 0, 2000 },
      runs = 2000,
      seed = k,
      interventions = has_taken_off,
    }
    local major = 0
    for _, left in ipairs(runs:final "I") do
      major = major + (left > 0 and 1 or 0)
    end
    table.insert(simulated.x, r0)
    table.insert(simulated.y, major / 2000)
  end
end
table.insert(chances, simulated)
epi.plot(chances)

local seasonal = epi.model {
  period = 12,
  compartments = { "S", "I" },
  parameters = { beta = 3, gamma = 2 },
  initial = { S = 1000 },
  dynamics = function(_ENV)
    infection(S, I, beta * (1 + 0.6 * cos(2 * pi * t / 12)) * S * I / (S + I))
    flow(I, S, gamma * I)
  end,
}
local months = epi.linspace(0, 12, 49)
epi.plot {
  curve(
    "with the seasons to come",
    months,
    function(t) return seasonal:outbreak_probability { I = 1, time = t } end
  ),
  curve(
    "if the rates stayed as they are",
    months,
    function(t) return math.max(0, 1 - 1 / seasonal:r0 { time = t }) end
  ),
  xlabel = "month in which the first case arrives",
  ylabel = "chance of a major outbreak",
  file = "outbreaks_seasons.png",
}
