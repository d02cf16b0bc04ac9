-- Thresholds beyond ordinary equations: with ages, in steps, under pulses, with seasons and a delay, and by
-- type of host. All values are illustrative.
local function draw_curve(m, file, options) m:r0_curve(options):plot { file = file } end

local measles = epi.model {
  ages = { 0, 80, cells = 320 },
  compartments = { "S[age]", "I[age]", "R[age]" },
  parameters = { beta = 150, coverage = 0.9, start = { 1, description = "age at vaccination" } },
  initial = { S = 1 },
  dynamics = function(_ENV)
    local contacts = age < 15 and 2 or 1
    newborn(S, 1)
    infection(S, I, beta * contacts * S * integral(contacts * I) / integral(S + I + R))
    flow(S, R, age >= start and age < start + 1 and -log(1 - coverage) * S or 0)
    flow(I, R, 52 * I)
  end,
}
draw_curve(measles, "thresholds_ages.png", { parameter = "start", from = 0, to = 20, points = 21 })

local weekly = epi.model {
  discrete = true,
  compartments = { "S", "I", "R" },
  parameters = { beta = 0.8, gamma = 0.5 },
  initial = { S = 9990, I = 10 },
  dynamics = function(_ENV)
    infection(S, I, S * (1 - exp(-beta * I / (S + I + R))))
    flow(I, R, gamma * I)
  end,
}
local steps = { xlabel = "step", ylabel = "I", file = "thresholds_steps.png" }
for k, beta in ipairs { 0.55, 0.5, 0.45 } do
  local m = weekly:with { beta = beta }
  local run = m:simulate { to = 20 }
  steps[k] = { x = run.t, y = run.I, label = ("R0 = %.1f"):format(m:r0()), style = "points" }
end
epi.plot(steps)

local pulsed = epi.model {
  compartments = { "S", "I", "R" },
  parameters = {
    beta = 520,
    p = { 0.5, description = "share vaccinated" },
    gap = { 4, description = "years" },
  },
  initial = { S = 1 },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I)
    flow(I, R, 52 * I)
    flow(I, S, I / 50)
    flow(R, S, R / 50)
  end,
}
pulsed
  :r0_map({
    x = { "gap", 1, 10 },
    y = { "p", 0.2, 1 },
    points = 17,
    interventions = { at = 0, every = "gap", move = { "S", "R", fraction = "p" } },
  })
  :plot { file = "thresholds_pulses.png" }

local latent = epi.model {
  period = 12,
  compartments = { "S", "E", "I" },
  parameters = { beta = 1.2, tau = { 1, description = "latent period, in months" } },
  initial = { S = 1 },
  dynamics = function(_ENV)
    local incidence = beta * (1 + 0.8 * cos(2 * pi * t / 12)) * S * I
    infection(S, E, incidence)
    flow(E, I, lag(incidence, tau, 0))
    flow(I, S, I)
  end,
}
draw_curve(latent, "thresholds_delay.png", { parameter = "tau", from = 0, to = 3, points = 13 })

local groups = epi.model {
  strata = { group = { "child", "adult" } },
  compartments = { "S[group]", "I[group]" },
  parameters = {
    beta = { { 0.3, 0.1 }, { 0.05, 0.08 } },
    p = { 0, description = "share of children immune" },
  },
  initial = { S = 1 },
  dynamics = function(_ENV)
    for i = 1, 2 do
      infection(S[i], I[i], (i == 1 and 1 - p or 1) * S[i] * (beta[i][1] * I[1] + beta[i][2] * I[2]))
      flow(I[i], S[i], 0.1 * I[i])
    end
  end,
}
local range = { parameter = "p", from = 0, to = 1 }
local whole = groups:r0_curve(range)
range.type = "I[child]"
epi.plot {
  { x = whole.p, y = groups:r0_curve(range).r0, label = "type number of the children" },
  { x = whole.p, y = whole.r0, label = "R0" },
  hlines = 1,
  xlabel = "share of children immune",
  file = "thresholds_types.png",
}

local generations, cases, ngm =
  { x = {}, y = {}, label = "from one adult", style = "points" }, { 0, 1 }, groups:ngm()
for k = 1, 7 do
  generations.x[k], generations.y[k] = k - 1, cases[1] / (cases[1] + cases[2])
  cases =
    { ngm.K[1][1] * cases[1] + ngm.K[1][2] * cases[2], ngm.K[2][1] * cases[1] + ngm.K[2][2] * cases[2] }
end
local share = ngm.distribution["I[child]"]
epi.plot {
  generations,
  { x = { 0, 6 }, y = { share, share }, label = "dominant eigenvector" },
  xlabel = "generation",
  ylabel = "children's share of new infections",
  file = "thresholds_eigenvector.png",
}

local sir = epi.load "sir"
local rate, doubling = sir:growth_rate()
print(("SIR grows at the rate %.2f, and doubles in %.2f days"):format(rate, doubling))
local run = sir:simulate { to = 60 }
epi.plot {
  { x = run.t, y = run.I, label = "simulation" },
  { x = { 0, 35 }, y = { run.I[1], run.I[1] * math.exp(35 * rate) }, label = "exp(r t)" },
  log = "y",
  xlabel = "time (days)",
  ylabel = "infectious",
  file = "thresholds_growth.png",
}
