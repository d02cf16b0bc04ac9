-- kinds.lua KIND SIZE solves one kind of problem, and prints a number that kinds.cpp also prints.
local kind, size = arg[1], math.tointeger(arg[2])
local kinds = {}

local function mean(values)
  local total = 0
  for _, value in ipairs(values) do
    total = total + value
  end
  return total / #values
end

local function swept(m, measure, low, high, count, options)
  options.grid, options.measure = { beta = epi.linspace(low, high, count) }, measure
  options.rtol, options.atol = 1e-8, options.atol or 1e-12
  return mean(m:sweep(options)[measure])
end

local function sirs(incidence)
  return epi.model {
    compartments = { "S", "I", "R" },
    parameters = { beta = 0.3, gamma = 0.1, w = 0.01 },
    initial = { S = 0.999, I = 0.001 },
    dynamics = function(_ENV)
      infection(S, I, incidence(_ENV))
      flow(I, R, gamma * I)
      flow(R, S, w * R)
    end,
  }
end

function kinds.seasons()
  local m = sirs(function(_ENV) return beta * (1 + 0.2 * sin(2 * pi * t / 365)) * S * I end)
  return swept(m, "final(S)", 0.2, 0.5, size, { to = 3650 })
end

function kinds.powers()
  local m = sirs(function(_ENV) return beta * exp(-3 * I) * S ^ 1.2 * I ^ 0.9 end)
  return swept(m, "final(S)", 0.2, 0.5, size, { to = 1000 })
end

function kinds.trigger()
  local lockdown = { when = function(_ENV) return I - 0.05 end, scale = { beta = 0.8 }, once = true }
  local m = sirs(function(_ENV) return beta * S * I end)
  return swept(m, "peak(I)", 0.25, 0.5, size, { to = 365, interventions = lockdown })
end

function kinds.stiff()
  local m = epi.model {
    compartments = { "T", "I", "V", "B" },
    parameters = { beta = 1e-7 },
    initial = { T = 1e6, V = 10 },
    dynamics = function(_ENV)
      deriv(T, 5000 - 0.005 * T - beta * T * V)
      deriv(I, beta * T * V - 0.7 * I)
      deriv(V, 1000 * I - 20 * V - 500 * V + 2e4 * B)
      deriv(B, 500 * V - 2e4 * B - 30 * B)
    end,
  }
  return swept(m, "final(T)", 5e-8, 2e-7, size, { to = 500, atol = 1e-10 })
end

--- SIR in age groups that all mix, in a ring of towns.
local function ages_in_towns(ages, towns)
  local contacts, first_cases = {}, {}
  for i = 1, ages do
    contacts[i] = {}
    for j = 1, ages do
      contacts[i][j] = (1 + 6 / (1 + (10 * (i - j) / ages) ^ 2)) / ages
    end
  end
  for k = 1, towns do
    first_cases[k] = k % 8 == 1 and 5 or 0
  end
  return epi.model {
    strata = { town = towns, age = ages },
    compartments = { "S[town][age]", "I[town][age]", "R[town][age]" },
    parameters = { C = contacts, beta = 0.1, gamma = 0.125 },
    initial = { S = 1e5, I = first_cases },
    dynamics = function(_ENV)
      for k = 1, towns do
        local met = {}
        for j = 1, ages do
          met[j] = towns == 1 and I[k][j] or 0.95 * I[k][j] + 0.05 * I[k % towns + 1][j]
        end
        for i = 1, ages do
          local force = 0
          for j = 1, ages do
            force = force + C[i][j] * met[j]
          end
          infection(S[k][i], I[k][i], beta / 1e5 * force * S[k][i])
          flow(I[k][i], R[k][i], gamma * I[k][i])
        end
      end
    end,
  }
end

local function one_run(m) return m:simulate({ to = 365, step = 365, rtol = 1e-8, atol = 1e-6 }):final().R end

local function age_sweep(ages)
  return swept(ages_in_towns(ages, 1), "final(R)", 0.1, 0.2, size, { to = 365, atol = 1e-6 })
end

function kinds.few_ages() return age_sweep(16) end
function kinds.many_ages() return age_sweep(100) end
function kinds.ages() return one_run(ages_in_towns(size, 1)) end
function kinds.towns() return one_run(ages_in_towns(16, size)) end

function kinds.space()
  local m = epi.model {
    space = { x = { 0, 40, cells = size }, y = { 0, 40, cells = size } },
    compartments = { "S", "I", "R" },
    initial = { S = 1, I = function(x, y) return 0.1 * math.exp(-(x * x + y * y) / 4) end },
    dynamics = function(_ENV)
      infection(S, I, 0.3 * S * I)
      flow(I, R, 0.1 * I)
      diffuse(I, 0.1)
    end,
  }
  return m:simulate({ to = 120, step = 120 }):final().R
end

function kinds.events()
  local m = epi.model {
    strata = { town = size },
    compartments = { "S[town]", "I[town]", "R[town]" },
    initial = { S = 1995, I = 5 },
    dynamics = function(_ENV)
      for k = 1, size do
        infection(S[k], I[k], 0.3 / 2000 * S[k] * (0.8 * I[k] + 0.2 * I[k % size + 1]))
        flow(I[k], R[k], 0.1 * I[k])
      end
    end,
  }
  return m:stochastic({ times = { 300 }, runs = 2, seed = 1 }):mean("R")[1]
end

print(("%.9g"):format(kinds[kind]()))
