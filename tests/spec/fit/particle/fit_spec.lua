-- The expected values are from the exact likelihood of this chain of 21 states: SciPy's expm in the forward
-- algorithm, maximised by Nelder-Mead, and summed over a grid of 60 by 40 for the posterior.
local helpers = require "helpers"
local lists = require "epilua.support.lists"
local close, fails = helpers.close, helpers.fails

local m = epi.model {
  compartments = { "S", "I" },
  parameters = { beta = 0.6, gamma = 0.3, I0 = 2, effect = 1 },
  initial = function(_ENV) return { S = 20 - I0, I = I0 } end,
  dynamics = function(_ENV)
    infection(S, I, (beta * I / 20 + 0.05) * S)
    flow(I, S, gamma * I)
    observe("reported", 4 * I)
  end,
}
local DAYS = epi.linspace(1, 20, 20)
local POISSON = { 21, 40, 39, 39, 27, 28, 26, 24, 8, 47, 46, 50, 44, 47, 61, 62, 57, 57, 56, 31 }
local SCATTERED = { 14, 40, 19, 28, 28, 39, 17, 30, 56, 20, 12, 35, 58, 41, 85, 39, 64, 45, 25, 20 }

local function fit(options, model)
  return (model or m):fit(lists.with({
    data = { day = DAYS, seen = POISSON },
    match = { reported = "seen" },
    likelihood = "poisson",
    estimate = { beta = { 0.05, 2 }, gamma = { 0.05, 1 } },
    method = "particle",
    particles = 300,
    iterations = 30,
    searches = 2,
    warn = false,
  }, options))
end

describe("m:fit with particles", function()
  local rates = fit {}

  it("finds the maximum of the exact likelihood", function()
    -- The posterior standard deviations are 0.40 and 0.19.
    close(1.2093, rates.estimate.beta, 0, 0.2)
    close(0.5446, rates.estimate.gamma, 0, 0.09)
    close(-78.458, rates.log_likelihood, 0, 0.2 + 3 * rates.log_likelihood_error)
    assert.is_true(rates.converged)
    assert.equal(60, #rates.trace)
  end)

  it("samples the exact posterior, even with few particles", function()
    local posterior = rates:sample { chains = 2, draws = 1200, warmup = 150, particles = 50 }
    for name, exact in pairs { beta = { 1.3208, 0.4044 }, gamma = { 0.5999, 0.1851 } } do
      assert.is_true(posterior.ess[name] > 100)
      close(exact[1], posterior.mean[name], 0, 3 * exact[2] / math.sqrt(posterior.ess[name]))
      close(exact[2], posterior.sd[name], 0.15)
    end
    assert.matches(
      "particle marginal Metropolis-Hastings, with 50 particles",
      tostring(posterior),
      1,
      true
    )
  end)

  it("samples with priors, whatever the number of threads", function()
    local function sample(threads)
      local priors = { gamma = { "beta", 5000, 5000 } }
      return rates:sample {
        chains = 2,
        draws = 20,
        warmup = 80,
        particles = 30,
        priors = priors,
        threads = threads,
      }
    end
    local one = sample(1)
    assert.same(lists.joined(one.beta), lists.joined(sample(2).beta))
    close(0.5, one.mean.gamma, 0, 0.03)
    fails(function() rates:sample { method = "nuts" } end, "leave out 'method'")
  end)

  it("estimates an initial value and a dispersion", function()
    local found = fit({
      data = { day = DAYS, seen = SCATTERED },
      likelihood = "negbin",
      estimate = { I0 = { 1, 19 }, gamma = { 0.01, 1 } },
    }, m:with { beta = 0.1 })
    close(5, found.estimate.I0, 0, 1)
    close(0.08574, found.estimate.gamma, 0.15)
    close(5.896, found.dispersion.reported, 0.15)
    close(-83.495, found.log_likelihood, 0, 0.3)
  end)

  it("applies an intervention to a parameter that it perturbs", function()
    local found = fit {
      estimate = { beta = { 0.1, 4 }, gamma = { 0.05, 1 } },
      interventions = {
        { at = 0, scale = { beta = 0.5 } },
        { when = function(_ENV) return I - 4 end, once = true, scale = { beta = 1 } },
      },
    }
    close(2 * 1.2093, found.estimate.beta, 0, 0.4)
  end)

  it("says when it cannot tell that it has converged, and does not depend on the threads", function()
    local one, two = fit { iterations = 2, threads = 1 }, fit { iterations = 2, threads = 2 }
    assert.equal(one.estimate.beta, two.estimate.beta)
    assert.is_false(one.converged)
    assert.matches("whether the searches converged", tostring(one))
  end)

  it("claims no intervals, and refuses options that do not apply", function()
    assert.matches("no confidence intervals", tostring(rates))
    fails(function() return rates.interval end, "use fit:sample()")
    fails(function() fit { method = "deterministic" } end, 'goes with method = "particle"')
    fails(function() fit({}, epi.load "verhulst_discrete") end, "a particle fit does not apply")
  end)

  it("forecasts from the particles at the last observation", function()
    -- Each individual survives a day with the chance exp(-mu). The last count is far below the model's
    -- mean, so a forecast that ignored it would be much higher.
    local deaths = helpers.model("X", { X = 400 }, function(_ENV)
      outflow(X, mu * X)
      observe("reported", 10 * X)
    end, { mu = 1 })
    local data = { day = { 1, 2 }, seen = { 1500, 400 } }
    local found =
      fit({ data = data, estimate = { mu = { 0.99, 1.01 } }, particles = 2000, iterations = 2 }, deaths)
    local left, chance = found.filter.X[2], math.exp(-found.estimate.mu)
    local forecast = found:predict { to = 3, seed = 1 }
    close(10 * left * chance, forecast.seen[3], 0.04)
    local variance = 100 * left * chance * (1 - chance) + 10 * left * chance + 400 * chance ^ 2
    close(2 * 1.96 * math.sqrt(variance), forecast.seen_high[3] - forecast.seen_low[3], 0.08)
  end)
end)
