local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local function dosed(dynamics)
  return epi.model {
    space = { x = { 0, 1, cells = 10 } },
    compartments = { "S", "V" },
    initial = { S = 1000 },
    dynamics = dynamics,
  }
end

local function warnings_of(fields, dynamics)
  local script = ("epi.model { %s, dynamics = function(_ENV) %s end }:simulate { to = 1 }"):format(
    fields,
    dynamics
  )
  return (helpers.shell(helpers.quote(helpers.binary) .. " -e " .. helpers.quote(script)))
end

describe("a threshold on a grid", function()
  it("may empty a compartment", function()
    local run = dosed(function(_ENV) flow(S, V, S > 0 and 50 or 0) end):simulate { to = 100 }
    close(500, run:at(10).V, 1e-6)
    close(1000, run:final().V, 1e-6)
  end)

  it(
    "that pushes back from both sides keeps an empty compartment empty, whether it is sharp or smooth",
    function()
      local sharp = dosed(function(_ENV)
        inflow(S, 1)
        flow(S, V, S > 0 and 50 or 0)
      end)
      close(1100, sharp:simulate({ to = 100 }):final().V, 1e-6)
      local smooth = dosed(function(_ENV)
        inflow(S, 1)
        flow(S, V, 50 * tanh(S / 0.1))
      end)
      close(1100 - 0.05 * math.log(51 / 49), smooth:simulate({ to = 100 }):final().V, 1e-6)
    end
  )

  it("on an integral does too", function()
    local m = epi.model {
      ages = { 0, 100, cells = 100 },
      compartments = { "P[age]" },
      dynamics = function(_ENV)
        newborn(P, integral(P) < 10 and 5 or 0)
        outflow(P, 0.1 * P)
      end,
    }
    fails(function() m:simulate { to = 50 } end, "integral(P) < 10 flips without end", "tanh")
  end)
end)

describe("a feature that no cell sees", function()
  local AGES = 'ages = { 0, 80, cells = 80 }, compartments = { "P[age]" }'
  local PLANE = 'space = { x = { 0, 10, cells = 10 }, y = { 0, 10, cells = 10 } }, compartments = { "P" }'

  it("gets a warning if it is a condition", function()
    assert.matches("near age = 1", warnings_of(AGES, "if age >= 1 and age < 1.25 then inflow(P, 1) end"))
    assert.matches(
      "less than a cell",
      warnings_of(AGES, "if abs(age - 7.3) < 0.001 then inflow(P, 1) end")
    )
    local disc = "if (x - 5) ^ 2 + (y - 3) ^ 2 < %g then inflow(P, 1) end"
    assert.matches("less than a cell", warnings_of(PLANE, disc:format(0.1)))
    assert.equal("", warnings_of(PLANE, disc:format(4)))
    assert.equal(
      "",
      warnings_of(AGES, "if age > 0 and age <= 15 or age >= 15 and age < 80 then inflow(P, 1) end")
    )
  end)

  it("gets a warning if it is an initial function", function()
    local seed = PLANE .. ", initial = { P = function(x) return x == 5 and 1 or 0 end }"
    assert.matches("P is 0 at the centre of every cell", warnings_of(seed, "diffuse(P, 1)"))
  end)
end)

describe("a move from all ages to a compartment with none", function()
  it("arrives as its integral", function()
    local m = epi.model {
      ages = { 0, 100, cells = 50 },
      compartments = { "S[age]", "V" },
      initial = { S = function(age) return age < 20 and 10 or 0 end },
      dynamics = function(_ENV) flow(S, V, 0.01 * S) end,
    }
    local function moved(move)
      return m:simulate({ to = 5, interventions = { at = 1, move = move } }):final()
    end
    local final = moved { "S", "V", fraction = 0.25 }
    close(150 * math.exp(-0.05), final.S, 1e-5)
    close(200 - 150 * math.exp(-0.05), final.V, 1e-5)
    fails(function() moved { "S", "V", amount = 1 } end, "move a fraction")
    fails(function() moved { "V", "S", fraction = 1 } end, "at what age")
  end)
end)
