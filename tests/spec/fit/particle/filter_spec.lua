local helpers = require "helpers"
local lists = require "epilua.support.lists"
local close, fails = helpers.close, helpers.fails

local SIZE, MOST_CASES = 8, 16

local function sis(forcing)
  return epi.model {
    compartments = { "S", "I" },
    parameters = { beta = 0.8, gamma = 0.4, eta = 0.05, day = 2.5, effect = 0.3 },
    initial = { S = SIZE - 2, I = 2 },
    dynamics = function(_ENV)
      count("cases", infection(S, I, (forcing and forcing(t) or 1) * (beta * I / SIZE + eta) * S))
      flow(I, S, gamma * I)
      observe("reported", 3 * I)
      observe("share", I / SIZE)
    end,
  }
end
local m = sis()

local function factorial(n) return n == 0 and 1.0 or n * factorial(n - 1) end
local function poisson(y, mean) return math.exp(-mean) * mean ^ y / factorial(y) end

-- The exact chain. A state is the number infected, the cases since the last reset, and a flag that is
-- set once the infected have reached `threshold`.
local function key(i, cases, flag) return i + 100 * cases + 10000 * flag end
local function parts(state) return state % 100, state // 100 % 100, state // 10000 end

-- Multiplies by the matrix exponential, by uniformization.
local function evolve(p, length, beta_of, threshold, factor)
  local most, result, weight = 8, {}, math.exp(-8 * length)
  for n = 1, 10 + 20 * length do
    local moved = {}
    for state, mass in pairs(p) do
      local i, cases, flag = parts(state)
      local up, down =
        (factor or 1) * (beta_of(flag) * i / SIZE + 0.05) * (SIZE - i) / most, 0.4 * i / most
      local above = key(i + 1, math.min(cases + 1, MOST_CASES), i + 1 == threshold and 1 or flag)
      result[state] = (result[state] or 0) + weight * mass
      moved[state] = (moved[state] or 0) + mass * (1 - up - down)
      if up > 0 then moved[above] = (moved[above] or 0) + mass * up end
      if down > 0 then moved[state - 1] = (moved[state - 1] or 0) + mass * down end
    end
    p, weight = moved, weight * most * length / n
  end
  return result
end

-- The forward algorithm, at the times 1, 2, ...
local function forward(chain)
  local p, total, steps, pieces = chain.start or { [2] = 1 }, 0, {}, chain.pieces or 1
  for time = 1, chain.times do
    for piece = 1, pieces do
      local middle = time - 1 + (piece - 0.5) / pieces
      local function beta_of(flag) return chain.beta and chain.beta(middle, flag) or 0.8 end
      p = evolve(p, 1 / pieces, beta_of, chain.threshold, chain.forcing and chain.forcing(middle))
    end
    local sum, mean, after = 0, 0, {}
    for state, mass in pairs(p) do
      local i, cases, flag = parts(state)
      i = chain.change and chain.change(time, i) or i
      mass = mass * chain.density(time, i, cases)
      state = key(i, chain.keeps and chain.keeps(time) and cases or 0, flag)
      sum, mean, after[state] = sum + mass, mean + i * mass, (after[state] or 0) + mass
    end
    for state, mass in pairs(after) do
      after[state] = mass / sum
    end
    p, total, steps[time] =
      after, total + math.log(sum), { log = math.log(sum), mean = mean / sum, p = after }
  end
  return total, steps
end

local DAYS, SEEN = { 1, 2, 3, 4, 5, 6 }, { 7, 12, 10, 16, 8, 11 }
local function prevalence(time, i) return poisson(SEEN[time], 3 * i) end
local function filter(options, model)
  local usual =
    { data = { day = DAYS, seen = SEEN }, match = { reported = "seen" }, likelihood = "poisson" }
  return (model or m):filter(lists.with(lists.with(usual, { particles = 2000, seed = 1 }), options))
end

-- The Monte Carlo error of these filters is at most about 0.02.
local function agrees(chain, result)
  close(forward(lists.with({ times = 6, density = prevalence }, chain)), result.log_likelihood, 0, 0.07)
end

describe("m:filter", function()
  local exact, steps = forward { times = 6, density = prevalence }

  it("gives the likelihood and the states of the forward algorithm", function()
    local result = filter { particles = 5000 }
    close(exact, result.log_likelihood, 0, 0.04)
    for time, step in ipairs(steps) do
      close(step.log, result.conditional_log_likelihood[time], 0, 0.025)
      close(step.mean, result.states.I[time], 0, 0.03)
      close(SIZE - step.mean, result.S[time], 0, 0.03)
      for tail, limit in pairs { [0.025] = result.I_low[time], [0.975] = result.I_high[time] } do
        local below = 0
        for i = 0, limit - 1 do
          below = below + (step.p[i] or 0)
        end
        assert.is_true(below < tail + 0.005 and below + step.p[limit] > tail - 0.005)
      end
    end
    local sum = 0
    for _, i in ipairs(result.last_particles.I) do
      sum = sum + i
    end
    close(steps[6].mean, sum / 5000, 0, 0.07)
  end)

  it("is unbiased for the likelihood with few particles, and knows its error", function()
    local ratio, squares, claimed, seeds = 0, 0, 0, 200
    for seed = 1, seeds do
      local result = filter { particles = 4, replicates = 50, seed = seed, threads = 1, warn = false }
      ratio = ratio + math.exp(result.log_likelihood - exact) / seeds
      squares = squares + (result.log_likelihood - exact) ^ 2
      claimed = claimed + result.log_likelihood_error ^ 2
    end
    close(1, ratio, 0, 3.5 * math.sqrt(squares) / seeds)
    close(1, math.sqrt(claimed / squares), 0.2)
  end)

  it("takes a lognormal likelihood", function()
    local function density(time, i)
      local z = math.log(SEEN[time] / (3 * i)) / 0.5
      return math.exp(-z * z / 2) / (SEEN[time] * 0.5 * math.sqrt(2 * math.pi))
    end
    agrees({ density = density }, filter { likelihood = "lognormal", sigma = 0.5 })
  end)

  it("gives the same result on any number of threads", function()
    local one, three = filter { threads = 1 }, filter { threads = 3 }
    assert.same(one.log_likelihoods, three.log_likelihoods)
    assert.equal(tostring(one.states), tostring(three.states))
    assert.is_true(one.log_likelihood ~= filter({ seed = 2 }).log_likelihood)
  end)

  it("takes incidence, a second series with its own likelihood, and missing values", function()
    local new, positive = { 1, 2, 0 / 0, 3, 0, 1 }, { 1, 0 / 0, 2, 3, 2, 1 }
    local function density(time, i, cases)
      local y, share = positive[time], i / SIZE
      local binomial = y ~= y and 1
        or 24 / factorial(y) / factorial(4 - y) * share ^ y * (1 - share) ^ (4 - y)
      return binomial * (time == 3 and 1 or poisson(new[time], cases))
    end
    for _, name in ipairs { "cases", "I" } do
      local match = { share = { prevalence = "positive", likelihood = "binomial", out_of = 4 } }
      match[name] = { per_interval = "new" }
      agrees(
        { density = density },
        filter { data = { day = DAYS, new = new, positive = positive }, match = match }
      )
    end
  end)

  it("counts over intervals that span other observations, on dates", function()
    local function density(time, i, cases)
      return prevalence(time, i) * (time % 3 == 0 and poisson(time - 1, cases) or 1)
    end
    local dates = lists.map(DAYS, function(day) return "2020-03-0" .. day + 1 end)
    local result = filter {
      data = { date = dates, seen = SEEN, new = { 0 / 0, 0 / 0, 2, 0 / 0, 0 / 0, 5 } },
      match = { reported = "seen", cases = { per_interval = "new", interval = 3 } },
      from = "2020-03-01",
    }
    agrees({ density = density, keeps = function(time) return time % 3 ~= 0 end }, result)
    assert.same(dates, lists.joined(result.date))
  end)

  it("takes the negative binomial and the normal likelihood", function()
    local function geometric(time, i) return (3 * i) ^ SEEN[time] / (1 + 3 * i) ^ (SEEN[time] + 1) end
    agrees({ density = geometric }, filter { likelihood = "negbin", dispersion = 1 })
    local function normal(time, i)
      return math.exp(-(SEEN[time] - 3 * i) ^ 2 / 32) / math.sqrt(32 * math.pi)
    end
    agrees({ density = normal }, filter { likelihood = "normal", sigma = 4 })
  end)

  it("follows windows, changes at an observation, and times that are parameters", function()
    local window = { from = 1.5, to = 4, scale = { beta = 0.1 } }
    agrees({
      pieces = 2,
      beta = function(time) return time > 1.5 and time < 4 and 0.08 or 0.8 end,
      change = function(time, i) return time == 3 and math.max(i - 2, 0) or i end,
    }, filter { interventions = { window, { at = 0.1 * 3 * 10, move = { "I", "S", amount = 2 } } } })
    agrees(
      { pieces = 2, beta = function(time) return time > 2.5 and 0.24 or 0.8 end },
      filter { interventions = { { at = "day", scale = { beta = "effect" } } } }
    )
  end)

  it("lets each particle remember its own triggers", function()
    local trigger = { when = function(_ENV) return I - 4 end, once = true, scale = { beta = 0.2 } }
    agrees(
      { threshold = 4, beta = function(_, flag) return flag == 1 and 0.16 or 0.8 end },
      filter { interventions = { trigger } }
    )
  end)

  it("follows rates that vary with time, by either simulator", function()
    local function forcing(time) return 1 + 0.9 * math.sin(2 * time) end
    for _, simulator in ipairs { "exact", "tau" } do
      agrees({ pieces = 10, forcing = forcing }, filter({ simulator = simulator }, sis(forcing)))
    end
  end)

  it("leaps in a large population", function()
    -- Arrivals are Poisson, so a count with normal noise is nearly normal, with the two variances added.
    local arrivals = helpers.model("X", {}, function(_ENV) inflow(X, 1e6) end)
    local result = arrivals:filter {
      data = { t = { 1, 2 }, n = { 1001000, 998000 } },
      match = { X = { per_interval = "n" } },
      sigma = 1000,
      simulator = "tau",
      seed = 1,
    }
    close(-math.log(2 * math.pi * 2e6) - (1 + 4) / 4, result.log_likelihood, 0, 0.07)
  end)

  it("rounds initial counts by chance, and keeps their total", function()
    local result = filter({}, m:with { S = SIZE - 0.3, I = 0.3 })
    agrees({ start = { [0] = 0.7, [1] = 0.3 } }, result)
    close(SIZE, result.S[6] + result.I[6], 1e-12)
  end)

  it("names an observation that is impossible, or at which the particles collapse", function()
    local result
    local said = helpers.warnings(function() result = filter({}, m:with { S = SIZE, I = 0, eta = 0 }) end)
    assert.equal(-math.huge, result.log_likelihood)
    assert.matches("every particle finds 'seen' = 7 in row 1 (time 1) impossible", said[1], 1, true)
    result = filter { data = { day = { 1, 2 }, seen = { 6, 90 } }, particles = 200, warn = false }
    assert.matches("collapse at 'seen' = 90 in row 2 (time 2)", result.warnings[1], 1, true)
    assert.same({}, filter({}).warnings)
  end)

  it("prints, saves and plots", function()
    local folder <close> = helpers.folder()
    local result = filter { particles = 100 }
    assert.matches("log-likelihood " .. ("%.2f"):format(result.log_likelihood), tostring(result), 1, true)
    close(result.ess[2], epi.read(result:save(folder.path .. "/f.csv")).ess[2], 1e-9)
    assert.matches("effective", helpers.read(result:plot { file = folder.path .. "/f.svg" }))
  end)

  it("refuses what it cannot filter", function()
    fails(function() filter { likelihood = "negbin" } end, "needs its 'dispersion'")
    fails(function() filter { estimate = {} } end, "option of filter")
    fails(function() filter({}, m:with { S = 0.9, I = 0.1 }) end, "use counts, not fractions")
    fails(function() filter({}, m:with { gamma = -1 }) end, "in a particle", "negative rate")
    fails(function() filter({}, epi.load "verhulst_discrete") end, "a particle filter does not apply")
    local impossible = { { at = 1, move = { "I", "S", fraction = "day" } } }
    fails(function() filter { interventions = impossible } end, "which is day")
  end)
end)
