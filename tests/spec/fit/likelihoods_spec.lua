local core = require "core.distribution"
local helpers = require "helpers"
local close = helpers.close

describe("the distribution of an observation", function()
  -- A value, then SciPy's log-density and distribution function there, and its 2.5% and 97.5% quantiles.
  local CASES = {
    { { "normal", -3, 2, 1 }, 0.5, -3.1433357, 0.95994084, -6.919927969, 0.9199279691 },
    { { "lognormal", 40, 0.3, 1 }, 55, -4.2857032, 0.85577146, 22.217722, 72.01458367 },
    { { "poisson", 3.5, 1, 1 }, 6, -2.5626734, 0.9347119, 0, 8 },
    { { "poisson", 30000, 1, 1 }, 30100, -6.2415633, 0.71933772, 29661, 30340 },
    { { "poisson", 5e+07, 1, 1 }, 50005000, -10.032747, 0.76027557, 49986141, 50013860 },
    { { "negbin", 12, 2.5, 1 }, 20, -3.8798053, 0.85567196, 1, 33 },
    { { "negbin", 4e+06, 8, 1 }, 3000000, -15.105209, 0.25602065, 1726914, 7211341 },
    { { "negbin", 3e+06, 900000, 1 }, 3001000, -9.1479174, 0.60942315, 2992937, 3007070 },
    { { "binomial", 0.2, 1, 30 }, 9, -2.6946858, 0.93891285, 2, 11 },
    { { "binomial", 0.4, 1, 100000 }, 40100, -6.1705358, 0.74178201, 39696, 40304 },
    { { "binomial", 0.7, 1, 2e+07 }, 14001000, -8.6632399, 0.68728501, 13995983, 14004017 },
  }
  for _, case in ipairs(CASES) do
    local family, prediction, spread, trials = table.unpack(case[1])
    local function with(factor, spread_factor)
      return {
        likelihood = family,
        prediction = prediction * factor,
        spread = spread * spread_factor,
        trials = trials,
      }
    end
    local d, value = with(1, 1), case[2]

    it(("is SciPy's for the %s at %g"):format(family, prediction), function()
      close(case[3], (core.log_density(d, value)), 1e-6)
      close(case[4], core.cdf(d, value), 0, 1e-6)
      close(case[5], core.quantile(d, 0.025), 1e-8)
      close(case[6], core.quantile(d, 0.975), 1e-8)
    end)

    if value < 100 then
      it("has the slopes of its log-density, for the " .. family, function()
        local _, by_prediction, by_spread = core.log_density(d, value)
        local function slope(a, b)
          return (
            core.log_density(with(1 + a, 1 + b), value) - core.log_density(with(1 - a, 1 - b), value)
          ) / 2e-5
        end
        close(slope(1e-5, 0) / prediction, by_prediction, 1e-6)
        close(slope(0, 1e-5), by_spread, 1e-6, 1e-9)
      end)

      it(
        "gives draws that follow it, with the Fisher information as the variance of the score: " .. family,
        function()
          local below, squares, count = 0, 0, 20000
          for _, draw in ipairs(core.draw(d, count, 1)) do
            below, squares =
              below + (draw <= value and 1 or 0), squares + select(2, core.log_density(d, draw)) ^ 2
          end
          close(case[4], below / count, 0, 0.01)
          close(select(4, core.log_density(d, value)), squares / count, 0.05)
        end
      )
    end
  end
end)

describe("the likelihoods of a fit", function()
  local levels = epi.model {
    compartments = { "X" },
    parameters = { p = 0.5, level = 1 },
    dynamics = function(_ENV)
      inflow(X, level)
      observe("share", p)
      observe("load", level)
    end,
  }
  local data = {
    t = { 1, 2, 3, 4, 5 },
    positive = { 3, 12, 0, 7, 0 },
    tested = { 20, 50, 10, 20, 0 },
    copies = { 8, 20, 11, 5, 14 },
  }
  local BINOMIAL = { prevalence = "positive", likelihood = "binomial", out_of = "tested" }
  local P, LEVEL = { p = { 0, 1 } }, { level = { 0.1, 100 } }
  local function fit(match, estimate, options)
    options = options or {}
    options.data, options.match, options.estimate, options.warn =
      options.data or data, match, estimate, false
    return levels:fit(options)
  end
  local mean_log, squares = math.log(8 * 20 * 11 * 5 * 14) / 5, 0
  for _, copies in ipairs(data.copies) do
    squares = squares + (math.log(copies) - mean_log) ^ 2
  end

  it("pools binomial trials, and leaves out a row with none", function()
    local found = fit({ share = BINOMIAL }, P)
    close(0.22, found.estimate.p, 1e-6)
    close(math.sqrt(0.22 * 0.78 / 100), found.standard_error.p, 1e-5)
    for _, p in ipairs(found.interval.p) do
      close(1.959964 ^ 2 / 2, 22 * math.log(0.22 / p) + 78 * math.log(0.78 / (1 - p)), 2e-3)
    end
    assert.same({ 0.15, 0.24, 0, 0.35 }, found:residuals().observed)
    assert.matches("^Binomial fit", tostring(found))
  end)

  it("is least squares on the logarithms with the lognormal", function()
    local found, sigma =
      fit({ load = "copies" }, LEVEL, { likelihood = "lognormal" }), math.sqrt(squares / 4)
    close(math.exp(mean_log), found.estimate.level, 1e-6)
    close(sigma, found.sigma, 1e-6)
    close(math.exp(mean_log) * sigma / math.sqrt(5), found.standard_error.level, 1e-5)
    close(math.exp(mean_log + 2.776445 * sigma / math.sqrt(5)), found.interval.level[2], 1e-3)
    close(-2.5 * (math.log(2 * math.pi * squares / 5) + 1) - 5 * mean_log, found.log_likelihood, 1e-8)
    close((math.log(8) - mean_log) / sigma, found:residuals().standardized[1], 1e-5)
  end)

  it("adds the log-likelihoods of series of different kinds", function()
    for _, family in ipairs { "normal", "lognormal", "negbin", "poisson" } do
      local load = { prevalence = "copies", likelihood = family }
      local both = fit({ share = BINOMIAL, load = load }, { p = P.p, level = LEVEL.level })
      local first, second = fit({ share = BINOMIAL }, P), fit({ load = load }, LEVEL)
      close(first.log_likelihood + second.log_likelihood, both.log_likelihood, 1e-8)
      close(first.aic + second.aic, both.aic, 1e-8)
      close(second.estimate.level, both.estimate.level, 1e-5)
    end
  end)

  it("holds a dispersion or a sigma where it is given", function()
    local found = fit(
      { X = { per_interval = "copies", dispersion = 3 } },
      LEVEL,
      { likelihood = "negbin" }
    )
    assert.equal(3, found.dispersion.X)
    close(math.sqrt((11.6 + 11.6 ^ 2 / 3) / 5), found.standard_error.level, 1e-5)
    close(2 - 2 * found.log_likelihood, found.aic, 1e-12)
    close(
      11.6 + 1.959964 * 2 / math.sqrt(5),
      fit({ load = "copies" }, LEVEL, { sigma = 2 }).interval.level[2],
      1e-3
    )
  end)

  it(
    "warns when a binomial's column is no share",
    function() assert.matches("needs a share", fit({ load = BINOMIAL }, { level = { 2, 9 } }).warnings[1]) end
  )

  it("refuses options and data that do not suit the likelihood", function()
    local function fails(match, message, options)
      helpers.fails(function() fit({ share = match }, P, options) end, message)
    end
    fails({ prevalence = "positive", likelihood = "binomial" }, "out_of")
    fails({ prevalence = "positive", out_of = "tested" }, "binomial")
    fails(
      { prevalence = "tested", likelihood = "binomial", out_of = "positive" },
      "more than its 3 trials"
    )
    fails({ prevalence = "positive", likelihood = "binomial", out_of = "testd" }, "'tested'")
    fails({ prevalence = "positive", likelihood = "lognormal" }, "row 3")
    fails({ prevalence = "positive", dispersion = 2 }, "negbin")
    fails("positive", "poisson", { likelihood = "negbin", dispersion = 1e15 })
    fails("positive", "negbin", { likelihood = "poisson", dispersion = 2 })
  end)
end)
