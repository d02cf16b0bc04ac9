local core = require "core.fit"
local helpers = require "helpers"
local close = helpers.close

---A fit's Estimation, to data that are a run of the model with a fixed wobble.
local function estimation_of(m, match, estimate, interventions)
  local run, data = m:simulate { to = 40, step = 2, interventions = interventions }, {}
  data.t = run.t
  for name in pairs(match) do
    data[name] = {}
    for i, value in ipairs(run[name]) do
      data[name][i] = value * (1 + 0.02 * math.sin(i * i))
    end
  end
  local fit_options = require "epilua.fit.options"
  local options =
    { data = data, match = match, estimate = estimate, interventions = interventions, warn = false }
  options = fit_options.read(m, options, fit_options.SCHEMA, "fit")
  return require "epilua.fit.estimation"(m, options)
end

---The covariance depends on every slope, so it must be the one that differences give.
local function assert_exact(estimation)
  assert.is_nil(estimation.optimum.difference_errors)
  estimation.problem.predictor.sensitive = nil
  local differenced, k = core.refine(estimation.problem, estimation.optimum.point), #estimation.names
  assert.is_table(differenced.difference_errors)
  local expected = differenced.covariance
  for i, entry in ipairs(estimation.optimum.covariance) do
    local row, column = (i - 1) // k, (i - 1) % k
    close(
      expected[i],
      entry,
      0,
      1e-3 * math.sqrt(expected[row * (k + 1) + 1] * expected[column * (k + 1) + 1])
    )
  end
end

describe("the slopes of a fit", function()
  local regions = epi.model {
    strata = { region = 2 },
    compartments = { "S[region]", "I[region]" },
    parameters = { beta = { 0.5, 0.6 }, day = 11.3, effect = { 0.4, 0.5 }, seed = { 3, 5 }, alarm = 60 },
    initial = function(_ENV) return { S = { 1000 - seed[1], 1000 - seed[2] }, I = { seed[1], seed[2] } } end,
    dynamics = function(_ENV)
      for i = 1, 2 do
        infection(S[i], I[i], beta[i] * S[i] * I[i] / 1000)
        outflow(I[i], 0.2 * I[i])
      end
    end,
  }
  local BOTH = { ["I[1]"] = "I[1]", ["I[2]"] = "I[2]" }

  it("are exact across an intervention, in directions that separate regions share", function()
    local estimate = { day = { 5, 20 } }
    for i = 1, 2 do
      estimate[("effect[%d]"):format(i)], estimate[("seed[%d]"):format(i)] = { 0.1, 1 }, { 1, 20 }
    end
    local lockdown = { at = "day", scale = { ["beta[1]"] = "effect[1]", ["beta[2]"] = "effect[2]" } }
    local estimation = estimation_of(regions, BOTH, estimate, { lockdown })
    assert.equal(3, estimation.problem.predictor.sensitive.directions.count)
    assert_exact(estimation)
  end)

  it("follow a trigger by which one region acts on another", function()
    local trigger =
      { when = function(_ENV) return I[1] > alarm end, once = true, scale = { ["beta[2]"] = 0.5 } }
    local estimate = { alarm = { 20, 120 }, ["beta[1]"] = { 0.3, 1 }, ["beta[2]"] = { 0.3, 1 } }
    local estimation = estimation_of(regions, BOTH, estimate, { trigger })
    assert.equal(3, estimation.problem.predictor.sensitive.directions.count)
    assert_exact(estimation)
  end)

  it("are exact for one value that several strata share", function()
    local alike = regions:with { beta = 0.5 }
    assert_exact(estimation_of(alike, BOTH, { beta = { 0.3, 1 }, ["I[2]"] = { 1, 20 } }))
  end)

  it("give the standard error of a switch's time that the closed form does", function()
    local ramp = epi.model {
      compartments = { "X" },
      parameters = { day = 2 },
      dynamics = function(_ENV) inflow(X, 3 * step(t - day)) end,
    }
    local data = { t = { 1, 5, 6, 7, 8 }, x = { 0, 4.4, 7.7, 10.3, 13.6 } }
    local fit =
      ramp:fit { data = data, match = { X = "x" }, estimate = { day = { 1.5, 4.5 } }, sigma = 0.3 }
    close(3.5, fit.estimate.day, 1e-7)
    close(0.3 / (3 * math.sqrt(4)), fit.standard_error.day, 1e-9)
  end)

  it("get a warning where differences cannot be trusted", function()
    local rough = epi.model {
      discrete = true,
      compartments = { "X" },
      parameters = { rate = 2 },
      dynamics = function(_ENV) inflow(X, rate + 1e-5 * sin(1e5 * rate)) end,
    }
    local data = { t = { 1, 2, 3, 4 }, x = { 2.1, 3.9, 6.2, 7.9 } }
    local fit =
      rough:fit { data = data, match = { X = "x" }, estimate = { rate = { 1.5, 2.5 } }, warn = false }
    assert.matches("does not vary smoothly with rate", table.concat(fit.warnings))
  end)

  it("give a warning where a quantity such as R0 is too rough for the delta method", function()
    local estimation = estimation_of(regions, BOTH, { ["beta[1]"] = { 0.3, 1 } })
    local delta_method, best, warnings =
      require "epilua.fit.delta_method", estimation.optimum.point[1], {}
    function estimation.warn(_, messages) warnings = messages end
    local function smooth(changes) return 3 * (changes[1] or best) end
    close(3 * math.sqrt(estimation.optimum.covariance[1]), delta_method(estimation, smooth, "R0"), 1e-8)
    assert.same({}, warnings)
    delta_method(
      estimation,
      function(changes) return smooth(changes) + (smooth(changes) > 3 * best and 1e-4 or 0) end,
      "R0"
    )
    assert.matches("interval of R0 is unreliable", warnings[1])
  end)

  it("leave the profiles until an interval is read", function()
    local estimation =
      estimation_of(regions, BOTH, { ["beta[1]"] = { 0.3, 1 }, ["beta[2]"] = { 0.3, 1 } })
    assert.is_nil(next(estimation.limits))
    local wald = estimation:approximate_limits(2)
    close(wald[1], estimation.limits[2][1], 0, 0.01 * (wald[2] - wald[1]))
  end)
end)
