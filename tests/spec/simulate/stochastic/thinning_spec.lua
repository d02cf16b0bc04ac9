-- Models with many flows, whose rates the exact method bounds over intervals of the counts.
local distributions = require "distributions"
local helpers = require "helpers"

local fits, binomial, poisson = distributions.fits, distributions.binomial, distributions.poisson
local PATCHES = 40

local function patches(initial, each)
  return epi.model {
    strata = { patch = PATCHES },
    compartments = { "X[patch]", "Y[patch]" },
    initial = initial,
    dynamics = function(_ENV)
      for p = 1, PATCHES do
        each(_ENV, p)
      end
    end,
  }
end

--- The final values of every patch in every run, for patches that are independent.
local function pooled(m, name, to)
  local e, values = m:stochastic { times = { to }, runs = 100, seed = 1 }, {}
  for p = 1, PATCHES do
    table.move(e:final(("%s[%d]"):format(name, p)), 1, e.runs, #values + 1, values)
  end
  return values
end

describe("exact events in many patches", function()
  it("give binomial survivors from large counts, with a rate that changes in time", function()
    local m = patches({ X = 300 }, function(_ENV, p) flow(X[p], Y[p], t * X[p] / 2) end)
    fits(binomial(300, math.exp(-1)), pooled(m, "X", 2))
  end)

  it("follow a rate that is the time itself", function()
    fits(poisson(8), pooled(patches({ X = 0 }, function(_ENV, p) inflow(X[p], t) end), "X", 4))
  end)

  it("follow a rate that is a small difference of large counts", function()
    local m = patches({ X = 1e6 }, function(_ENV, p) inflow(Y[p], X[p] - 999970 - Y[p]) end)
    fits(binomial(30, 1 - math.exp(-2)), pooled(m, "Y", 2))
  end)

  it("stop at a switch that lies inside the interval of a count", function()
    local m = patches({ X = 1000 }, function(_ENV, p) flow(X[p], Y[p], X[p] > 990 and 1e9 or 1) end)
    local beyond = pooled(m, "Y", 5)
    for i, count in ipairs(beyond) do
      beyond[i] = count - 10
    end
    fits(poisson(5), beyond)
  end)

  it("give Yule's distribution when births everywhere depend on the total", function()
    local m = patches({ X = 1 }, function(_ENV, p) inflow(Y[p], (sum(X) + sum(Y)) / PATCHES) end)
    local chance = math.exp(-1)
    local chances = { [0] = chance ^ PATCHES }
    for k = 1, 400 do
      chances[k] = chances[k - 1] * (1 - chance) * (PATCHES + k - 1) / k
    end
    fits(chances, m:stochastic({ times = { 1 }, runs = 4000, seed = 1 }):final "Y")
  end)

  it("fire a trigger on a total at the very event that reaches it", function()
    local m = patches({ X = 500 }, function(_ENV, p) flow(X[p], Y[p], X[p] * (1 + sum(Y) / 100)) end)
    local stop = { when = function(_ENV) return sum(Y) - 777 end, stop = true }
    assert.same(
      { 777, 777 },
      m:stochastic({ to = 9, runs = 2, seed = 1, interventions = stop }):final "Y"
    )
  end)

  it("report a rate as soon as it is negative", function()
    local m = patches({ X = 1000 }, function(_ENV, p) inflow(X[p], 1002.5 - X[p]) end)
    helpers.fails(function() m:stochastic { to = 9, seed = 1 } end, "has the negative rate -0.5")
  end)
end)
