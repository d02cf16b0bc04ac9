local distributions = require "distributions"
local helpers = require "helpers"

local close, fails, has_moments = helpers.close, helpers.fails, distributions.has_moments
local exp = math.exp

local function pair(initial, dynamics) return helpers.model("X Y", initial, dynamics) end

local function ensemble(m, to, options)
  options = options or {}
  options.times, options.runs, options.seed, options.method = { to }, options.runs or 2000, 1, "sde"
  return m:stochastic(options)
end

local function mapped(values, f)
  local results = {}
  for i, value in ipairs(values) do
    results[i] = f(value, i)
  end
  return results
end

local function least(values) return math.min(table.unpack(values)) end

describe("noise", function()
  it("gives the Ornstein-Uhlenbeck process, which changes sign", function()
    local m = pair({ X = 1 }, function(_ENV)
      deriv(X, -2 * X)
      noise(X, 3)
    end)
    has_moments(exp(-2), 9 / 4 * (1 - exp(-4)), ensemble(m, 1):final "X")
  end)

  it("gives geometric Brownian motion in Ito's sense, and is the default method", function()
    local m = pair({ X = 1 }, function(_ENV)
      deriv(X, 0.5 * X)
      noise(X, 2 * X)
    end)
    local e = m:stochastic { times = { 1 }, runs = 2000, seed = 1 }
    assert.equal("sde", e.method)
    has_moments(0.5 - 2, 4, mapped(e:final "X", function(x) return math.log(x) end))
  end)

  it("has a bias of second order in the mean and in the variance", function()
    local m = pair({ X = 1000 }, function(_ENV)
      deriv(X, -X)
      noise(X, 1e-6)
    end)
    local function bias(dt) return ensemble(m, 1, { dt = dt, runs = 2 }):mean("X")[1] - 1000 * exp(-1) end
    close(4, bias(0.02) / bias(0.01), 0.02)
    -- For dX = X dW, each step multiplies the mean square by 1 + h + h^2 / 2, against Euler's 1 + h.
    local growing = pair({ X = 1 }, function(_ENV) noise(X, X / 2) end)
    local sd = ensemble(growing, 1, { dt = 1, runs = 200000 }):sd("X")[1]
    close(exp(0.25) - 1, sd ^ 2, 0.02)
  end)

  it("keeps the Cox-Ingersoll-Ross process from going below 0, though it touches it", function()
    local m = pair({ X = 0.5 }, function(_ENV)
      deriv(X, 0.2 - X)
      noise(X, sqrt(X))
    end)
    local e = ensemble(m, 1)
    local variance = 0.5 * (exp(-1) - exp(-2)) + 0.1 * (1 - exp(-1)) ^ 2
    assert.is_true(least(e:final "X") >= 0)
    close(0.2 + 0.3 * exp(-1), e:mean("X")[1], 0, 4 * math.sqrt(variance / e.runs))
  end)

  it("is shared by the terms that name one process, and independent otherwise", function()
    local function sum_of(source)
      local m = pair({}, function(_ENV)
        noise(X, 1, source)
        noise(Y, 2, source)
      end)
      return ensemble(m, 1):final { "X", "Y" }
    end
    has_moments(0, 9, sum_of "W")
    has_moments(0, 5, sum_of(nil))
  end)

  it("keeps a total that it moves individuals within, even from an empty count", function()
    local m = pair({ X = 1 }, function(_ENV)
      flow(X, Y, 0.1 * X)
      noise(X, -0.5 * X, "W")
      noise(Y, 0.5 * X, "W")
    end)
    local e = ensemble(m, 2, { runs = 100 })
    assert.is_true(least(e:final "Y") >= 0)
    close(0, e:sd({ "X", "Y" })[1], 0, 1e-12)
  end)

  it("finds a short pulse in the drift and in the noise", function()
    local m = pair({ X = 1 }, function(_ENV)
      deriv(X, 4000 * math.exp(-(1000 * (t - 1.7)) ^ 2))
      noise(X, t > 1 and t < 1.0001 and 100 or 0)
    end)
    has_moments(1 + 4 * math.sqrt(math.pi), 1, ensemble(m, 3, { runs = 300 }):final "X")
  end)

  it("takes short steps for a fast rate that an intervention starts", function()
    local m = helpers.model("X", { X = 0 }, function(_ENV)
      deriv(X, -k * X)
      noise(X, 1)
    end, { k = 0 })
    local e = ensemble(m, 10, { runs = 500, interventions = { at = 9.9, set = { k = 200 } } })
    has_moments(0, 1 / 400, e:final "X")
  end)

  it("stops at a trigger after the time of first passage", function()
    local m = pair({ X = 0 }, function(_ENV)
      deriv(X, 1)
      noise(X, 0.1)
      deriv(Y, 1)
    end)
    local stop = { when = function(_ENV) return X - 4 end, stop = true }
    has_moments(4, 0.04, ensemble(m, 10, { runs = 1000, interventions = stop }):final "Y")
  end)

  it("warns of opposite terms that are independent", function()
    local m = pair({ X = 1, Y = 1 }, function(_ENV)
      noise(X, -0.1 * X * Y)
      noise(Y, 0.1 * X * Y)
    end)
    assert.matches("are independent", helpers.warnings(function() ensemble(m, 1, { runs = 1 }) end)[1])
  end)

  it("is refused by the methods that would leave it out", function()
    local m = pair({ X = 1 }, function(_ENV) noise(X, 1) end)
    fails(function() m:stochastic { to = 1, method = "tau" } end, "would leave out the noise")
  end)

  it("gives way to a parameter of that name", function()
    local m = helpers.model("X", { X = 1 }, function(_ENV) deriv(X, noise) end, { noise = 2 })
    close(3, m:simulate({ to = 1 }):final().X, 1e-9)
  end)

  it("is printed with the equations", function()
    local m = pair({ X = 1 }, function(_ENV) noise(X, 2 * X, "B") end)
    assert.matches("2X\\,\\frac{dB}{dt}", m:latex(), 1, true)
  end)
end)

describe("the diffusion approximation", function()
  it("has the mean and the variance of deaths, and counts them", function()
    local m = pair({ X = 1e4 }, function(_ENV) count("deaths", flow(X, Y, X)) end)
    local e = ensemble(m, 1)
    has_moments(1e4 * exp(-1), 1e4 * exp(-1) * (1 - exp(-1)), e:final "X", 2e-4)
    close(e:final("Y")[7], e:final("deaths")[7], 1e-12)
  end)

  it("dies out with the chance of Feller's diffusion", function()
    local m = pair({ X = 2 }, function(_ENV)
      inflow(X, 1.5 * X)
      outflow(X, X)
    end)
    local chance = exp(-2 * 0.5 * 2 / (2.5 * (1 - exp(-0.5 * 4))))
    local share, standard_error = ensemble(m, 4):extinction "X"
    close(chance, share, 0, 4 * standard_error)
  end)

  it("keeps small counts from going below 0, and keeps their total", function()
    local m = epi.load("sir"):with { S = 27.5, I = 2.5 }
    local e = m:stochastic { to = 100, step = 1, runs = 100, seed = 1, method = "sde" }
    for _, name in ipairs { "S", "I", "R" } do
      assert.is_true(least(e:quantile(name, 1e-9)) >= 0)
    end
    close(0, math.max(table.unpack(e:sd { "S", "I", "R" })), 0, 1e-9)
  end)

  it("warns of a trigger whose effect builds up at each crossing", function()
    local m = helpers.model("X", { X = 20 }, function(_ENV) outflow(X, k * X) end, { k = 1 })
    local function warnings(rule)
      rule.when = function(_ENV) return X < 10 end
      return helpers.warnings(function() ensemble(m, 1, { runs = 1, interventions = { rule } }) end)
    end
    assert.matches("add once = true", warnings({ scale = { k = 0.5 } })[1])
    assert.same({}, warnings { scale = { k = 0.5 }, once = true })
    assert.same({}, warnings { set = { k = 0.5 } })
  end)

  it("warns that runs which only tend to 0 are not counted as extinct", function()
    local m = pair({ X = 1 }, function(_ENV)
      outflow(X, X)
      noise(X, 0.1 * X)
    end)
    local function warnings(to)
      return helpers.warnings(
        function() assert.equal(0, (ensemble(m, to, { runs = 5 }):extinction "X")) end
      )
    end
    assert.matches("5 of 5 runs are below 1e%-09", warnings(30)[1])
    assert.same({}, warnings(1))
  end)

  it("gives the same runs on any number of threads", function()
    local function sizes(threads)
      return ensemble(epi.load "sir", 50, { runs = 50, threads = threads }):final "R"
    end
    assert.same(sizes(1), sizes(3))
  end)

  it("says what is wrong", function()
    local steady = pair({ X = 20 }, function(_ENV) outflow(X, 50) end)
    fails(function() ensemble(steady, 5) end, "X is empty")
    local fast = pair({ X = 20 }, function(_ENV) outflow(X, 50 * X) end)
    fails(function() ensemble(fast, 5, { dt = 0.1 }) end, "`dt` is too long")
    fails(function()
      ensemble(pair({ X = 1 }, function(_ENV) deriv(X, 1) end), 1)
    end, "nothing in this model is random")
    local warnings = helpers.warnings(function() ensemble(fast:with { X = 0.5 }, 0.1, { runs = 1 }) end)
    assert.matches("use counts, not fractions", warnings[1])
  end)
end)
