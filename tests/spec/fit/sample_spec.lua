local helpers = require "helpers"
local close = helpers.close

local function normal()
  return math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
end

describe("fit:sample", function()
  local arrivals = epi.model {
    compartments = { "X" },
    parameters = { rate = 1 },
    dynamics = function(_ENV) inflow(X, rate) end,
  }
  local function fit_counts(likelihood, counts)
    return arrivals:fit {
      data = { t = epi.linspace(1, #counts, #counts), n = counts },
      match = { X = { per_interval = "n" } },
      estimate = { rate = { 0, 50 } },
      likelihood = likelihood,
      warn = false,
    }
  end
  local counts = fit_counts("poisson", { 2, 0, 3, 1 })

  it("prints R0 where the model has one", function()
    local posterior = epi
      .load("sir")
      :with({ gamma = 0.25 })
      :fit({
        data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } },
        match = { I = "ill" },
        estimate = { beta = { 0, 2 } },
        warn = false,
      })
      :sample { draws = 250 }
    close(posterior.estimate.beta / 0.25, tonumber(tostring(posterior):match "\nR0 +(%S+)"), 5e-4)
    assert.not_matches("R0", tostring(counts:sample { draws = 250 }))
  end)

  ---The mean within four of its standard errors, and the standard deviation within 5%.
  local function assert_moments(posterior, name, mean, sd)
    close(mean, posterior.mean[name], 0, 4 * sd / math.sqrt(posterior.ess[name]))
    close(sd, posterior.sd[name], 0.05)
    close(1, posterior.rhat[name], 0.01)
  end

  for method, long in pairs { metropolis = 10000, nuts = 4000 } do
    it(method .. " gives the gamma posterior of a Poisson rate", function()
      -- Shape 3 + 6 and rate 2 + 4, whose quantiles are those of chi-squared on 18 degrees, over 12.
      local posterior =
        counts:sample { method = method, priors = { rate = { "gamma", 3, 2 } }, draws = long }
      assert_moments(posterior, "rate", 9 / 6, 3 / 6)
      close(8.230746 / 12, posterior.interval.rate[1], 0.04)
      close(31.526378 / 12, posterior.interval.rate[2], 0.04)
    end)

    it(
      method .. " is uniform in the value by default, though it walks on the logarithm",
      function()
        assert_moments(counts:sample { method = method, draws = long }, "rate", 7 / 4, math.sqrt(7) / 4)
      end
    )

    it(method .. " gives Student's t for the mean of normal data", function()
      local fit = fit_counts("normal", { 21, 19, 23, 17, 20, 22, 18, 24, 16, 20 })
      assert_moments(
        fit:sample { method = method, draws = long },
        "rate",
        20,
        math.sqrt(60 / 9 / 10 * 9 / 7)
      )
    end)

    it(method .. " samples the dispersion of the negative binomial too", function()
      -- By quadrature over the rate and the dispersion.
      local posterior = fit_counts("negbin", { 2, 11, 3, 9, 0, 14, 5, 4, 7, 1, 6, 10 }):sample {
        method = method,
        draws = long,
      }
      assert_moments(posterior, "rate", 6.798, 2.124)
      close(1.977, posterior.estimate["dispersion(X)"], 0.05)
    end)

    it(method .. " gives the prior back where the data say nothing", function()
      local idle = epi.model {
        compartments = { "X" },
        parameters = { a = 0.5, b = 0.5, c = 0.5 },
        dynamics = function(_ENV) inflow(X, 1) end,
      }
      local posterior = idle
        :fit({
          data = { t = { 1, 2, 3, 4 }, n = { 1, 2, 3, 4 } },
          match = { X = "n" },
          estimate = { a = { -10, 10 }, b = { 0, 1 }, c = { 0, 100 } },
          likelihood = "poisson",
          warn = false,
        })
        :sample {
          method = method,
          priors = { a = { "normal", -1, 2 }, b = { "beta", 2, 3 }, c = { "lognormal", 0, 0.25 } },
          draws = long // 2,
        }
      assert_moments(posterior, "a", -1, 2)
      assert_moments(posterior, "b", 0.4, 0.2)
      assert_moments(posterior, "c", math.exp(1 / 32), math.exp(1 / 32) * math.sqrt(math.exp(1 / 16) - 1))
    end)

    it(method .. " gives the same draws on any number of threads, and others for another seed", function()
      local function draws(threads, seed)
        return counts:sample({ method = method, draws = 50, threads = threads, seed = seed }).rate
      end
      assert.same(draws(1, 7), draws(3, 7))
      assert.are_not.same(draws(1, 7), draws(1, 8))
    end)
  end

  it("uses NUTS where the slopes are exact, unless it is asked to thin", function()
    local posterior = counts:sample { draws = 250 }
    assert.same({ "nuts", 0, {} }, { posterior.method, posterior.divergences, posterior.warnings })
    assert.matches("NUTS", tostring(posterior))
    assert.equal("metropolis", counts:sample({ draws = 250, thin = 3 }).method)
    local steps = epi.model {
      discrete = true,
      compartments = { "X" },
      parameters = { rate = 1 },
      dynamics = function(_ENV) inflow(X, rate) end,
    }
    local fit = steps:fit {
      data = { t = { 1, 2, 3 }, x = { 1, 3, 4 } },
      match = { X = "x" },
      estimate = { rate = { 0, 5 } },
    }
    assert.equal("metropolis", fit:sample({ draws = 100, warmup = 100 }).method)
  end)

  local plane = epi.model {
    compartments = { "X" },
    parameters = { a = 0, b = 0 },
    dynamics = function(_ENV)
      inflow(X, 0)
      observe("first", a)
      observe("ridge", b - a ^ 2)
      observe("root", sqrt(a))
    end,
  }
  local function fit_plane(match, estimate)
    return plane:fit {
      data = { t = { 1, 2 }, y = { 0, 0 } },
      match = match,
      estimate = estimate,
      warn = false,
    }
  end
  local function zero(sigma) return { prevalence = "y", sigma = sigma * math.sqrt(2) } end

  it("follows a thin curved ridge that a bound cuts", function()
    -- a is standard normal and b is close to a^2, so b's bound truncates a at -2 and 2.
    local fit = fit_plane({ first = zero(1), ridge = zero(0.02) }, { a = { -9, 9 }, b = { -1, 4 } })
    local posterior = fit:sample {
      chains = 2,
      draws = 4000,
    }
    assert_moments(posterior, "a", 0, 0.879626)
    assert_moments(posterior, "b", 0.773741, math.sqrt(1.416189 - 0.773741 ^ 2))
    assert.is_true(posterior.ess.a > 1000)
  end)

  it("gives the half-normal posterior of an estimate on its bound", function()
    local posterior = fit_plane({ first = zero(1) }, { a = { -20, 0 } }):sample { draws = 4000 }
    assert_moments(posterior, "a", -math.sqrt(2 / math.pi), math.sqrt(1 - 2 / math.pi))
  end)

  it("counts divergences, and warns of them", function()
    local posterior = fit_plane({ root = zero(1) }, { a = { -1, 4 } }):sample {
      method = "nuts",
      draws = 100,
      warmup = 50,
    }
    assert.is_true(posterior.divergences > 0)
    assert.matches("diverged", table.concat(posterior.warnings))
  end)

  it("gives the scaled inverse chi-squared posterior of a lognormal's sigma", function()
    local data = { 21, 9, 33, 17, 12, 25, 18, 44, 16, 20 }
    local posterior =
      fit_counts("lognormal", data):sample { priors = { rate = { "lognormal", 3, 100 } }, draws = 4000 }
    -- The squares of the logarithms about their mean add up to 1.904757.
    -- Chi-squared on 9 degrees has the median 8.342833.
    close(math.sqrt(1.904757 / 8.342833), posterior.estimate["sigma(X)"], 0.015)
  end)

  it(
    "says when the chains are too short",
    function() assert.matches("not mixed", counts:sample({ draws = 10 }).warnings[1]) end
  )

  it("refuses priors that it cannot use", function()
    helpers.fails(function() counts:sample { priors = { rat = "uniform" } } end, "'rate'")
    helpers.fails(function() counts:sample { priors = { rate = { "gama", 1, 1 } } } end, "'gamma'")
    helpers.fails(function() counts:sample { priors = { rate = { "normal", 1, 0 } } } end, "above 0")
    helpers.fails(function() counts:sample { priors = { rate = { "uniform", 1, 2 } } } end, "bounds")
    helpers.fails(function() counts:sample { draws = 2e7, chains = 100 } end, "at most")
  end)
end)

describe("the effective sample size", function()
  local mixing = require("core.posterior").mixing

  it("is n (1 - r) / (1 + r) for an autoregression", function()
    math.randomseed(1)
    local draws, x = {}, 0
    for i = 1, 80000 do
      x = 0.8 * x + normal()
      draws[i] = x
    end
    close(80000 / 9, select(2, mixing(draws, 4)), 0.1)
  end)

  it("comes with an R-hat that sees chains apart", function()
    math.randomseed(1)
    local draws = {}
    for i = 1, 20000 do
      draws[i] = normal() + (i > 10000 and 2 or 0)
    end
    close(math.sqrt(1 + 4 / 3), mixing(draws, 2), 0.02)
  end)
end)
