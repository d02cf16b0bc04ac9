local figures = require "figures"
local helpers = require "helpers"
local script_of = figures.script

local function colour_of(script, title) return figures.clause(script, title):match "#%x+" end

describe("a compartment's role", function()
  it("follows from the flows, and not from its name or place", function()
    local m = helpers.model("A B C D E F", { F = 1 }, function(_ENV)
      local force = E / (A + B + C + D + E + F)
      infection(F, C, force * F)
      infection(B, C, leak * force * B)
      flow(F, B, F)
      flow(C, E, C)
      flow(E, D, E)
      flow(E, A, E)
      flow(D, C, D)
    end, { leak = 0.1 })
    assert.same({
      A = "recovered",
      B = "vaccinated",
      C = "exposed",
      D = "isolated",
      E = "infectious",
      F = "susceptible",
    }, require "epilua.model.roles"(require("epilua.model.instance").analysed(m)))
  end)

  it("gives its colour, in every model and figure", function()
    local sir, seir = epi.load "sir", epi.load "seir_vaccination"
    local infectious = colour_of(script_of(sir:simulate { to = 1 }, {}), "I")
    assert.equal(infectious, colour_of(script_of(seir:simulate { to = 1 }, { "R", "I" }), "I"))
    assert.equal(
      infectious,
      colour_of(script_of(sir:stochastic { to = 1, runs = 5, seed = 1 }, { "I" }), "median")
    )
  end)

  it("leaves hosts and vectors distinct", function()
    local script, seen = script_of(epi.load("leishmaniasis"):simulate { to = 1 }, {}), {}
    for colour in script:gmatch '(#%x+)" title' do
      assert.is_nil(seen[colour])
      seen[colour] = true
    end
    assert.matches("dashtype 1", figures.clause(script, "I_{H"))
    assert.matches("dashtype %(", figures.clause(script, "I_{M"))
  end)
end)

describe("by default", function()
  it("a map of R0 is white at 1", function()
    -- R0 = beta / gamma runs from 0.5 to 3, so 1 is a fifth of the way.
    local map = epi.load("sir"):r0_map { x = { "beta", 0.1, 0.3 }, y = { "gamma", 0.1, 0.2 }, points = 3 }
    assert.matches('0.200000 "#F7F7F7"', script_of(map, {}))
    assert.matches('defined %(0.000000 "#F7F7F7"', script_of(map, { zrange = { 1, 3 } }))
  end)

  it("an axis names its quantity in words", function()
    local sweep = epi.load("sir"):sweep { grid = { beta = { 0.2, 0.3 } }, measure = "peak(I)", to = 9 }
    assert.matches('"peak of I %(infected%)"', script_of(sweep, {}))
    local m = helpers.model("S I", { S = 1 }, function(_ENV) flow(S, I, S) end)
    assert.matches('"population"', script_of(m:simulate { to = 1 }, {}))
  end)
end)

describe("the figure of a large model", function()
  it("does not wait for its terms to be matched", function()
    local names = {}
    for i = 1, 60 do
      names[i] = "town" .. i
    end
    local m = epi.model {
      strata = { town = names },
      compartments = { "S[town]", "I[town]" },
      initial = { S = 1, I = 0.01 },
      dynamics = function(_ENV)
        for i = 1, #S do
          infection(nil, I[i], S[i] * sum(I))
          outflow(S[i], S[i] * sum(I))
        end
      end,
    }
    local matching = spy.on(require "epilua.model.stoichiometry", "transfers")
    finally(function() matching:revert() end)
    require("figures").script(m:simulate { to = 0.1 }, {})
    assert.spy(matching).was_not_called()
  end)
end)
