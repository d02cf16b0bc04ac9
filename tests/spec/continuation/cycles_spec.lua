-- m:continuation with cycles = true. Values from AUTO-07p (Doedel and Oldeman) are those of collocation on
-- 100 or 200 intervals.
local figures = require "figures"
local helpers = require "helpers"
local models = require "oscillators"
local close, pi = helpers.close, math.pi

local function follow(m, parameter, from, to, doublings)
  local diagram
  local options = { parameter = parameter, from = from, to = to, cycles = true, doublings = doublings }
  assert.same({}, helpers.warnings(function() diagram = m:continuation(options) end))
  return diagram
end

local function on_cycles(diagram, kind)
  local found = {}
  for _, point in ipairs(diagram.points) do
    found[#found + 1] = point.cycle and point.kind == kind and point or nil
  end
  return found
end

local function ends_of(branch) return branch.ends[1].kind .. " to " .. branch.ends[2].kind end

describe("cycles from a Hopf point", function()
  it("turn at the fold of Bautin's normal form, and are printed, saved and drawn", function()
    local diagram = follow(models.normal_form:with { a = 1, b = -1 }, "mu", -1, 1)
    assert.same({ 1, "hopf to range" }, { #diagram.cycles, ends_of(diagram.cycles[1]) })
    close(-0.25, on_cycles(diagram, "fold")[1].value, 1e-7)
    for _, cycle in ipairs(diagram.cycles[1]) do
      local squared = cycle.greatest.x ^ 2
      close(squared ^ 2 - squared, cycle.value, 0, 1e-5)
      close(2 * pi, cycle.period, 1e-6)
      if not cycle.special then
        assert.equal(squared > 0.5 and "stable" or "unstable", cycle.stability)
      end
    end
    assert.truthy(tostring(diagram):find "cycles 1  0 %(a Hopf point%)  1 %(the end of the range%)")
    local folder <close> = helpers.folder()
    local saved = epi.read(diagram:save(folder.path .. "/a.csv"))
    close(-math.sqrt((1 + math.sqrt(5)) / 2), saved.x_least[#saved.mu], 1e-5)
    local script = figures.script(diagram, {})
    assert.truthy(figures.clause(script, "unstable cycles"):find "dashtype %(")
    assert.truthy(figures.clause(script, "stable cycles"):find "dashtype 1")
  end)

  it("end at another Hopf point in Selkov's model, where b^2 = (1 - 2 a -+ sqrt(1 - 8 a)) / 2", function()
    local selkov = helpers.model("x y", { x = 1, y = 1 }, function(_ENV)
      deriv(x, -x + 0.08 * y + x ^ 2 * y)
      deriv(y, b - 0.08 * y - x ^ 2 * y)
    end, { b = 0.6 })
    local cycles = follow(selkov, "b", 0.1, 1.2).cycles
    assert.same({ 1, "hopf to hopf" }, { #cycles, ends_of(cycles[1]) })
    close(math.sqrt(0.72), cycles[1].ends[2].value, 1e-8)
    close(math.sqrt(0.72), cycles[1][#cycles[1]].value, 1e-3)
  end)

  it("end in a homoclinic orbit, in SIRS with nonlinear incidence and in Lorenz's equations", function()
    local sirs = helpers.model("S I R", { S = 0.9, I = 0.1 }, function(_ENV)
      infection(S, I, beta * S * I ^ 2)
      flow(I, R, I)
      flow(R, S, 0.1 * R)
    end, { beta = 120 })
    for _, case in ipairs { { sirs, "beta", 110, 140, 117.696 }, { models.lorenz, "r", 5, 25, 13.9266 } } do
      local branch = follow(table.unpack(case, 1, 4)).cycles[1]
      assert.equal("hopf to infinite period", ends_of(branch))
      close(case[5], branch.ends[2].value, 2e-5) -- AUTO-07p
    end
  end)
end)

describe("cycles with no Hopf point in the range", function()
  it("are followed as they turn stiff", function()
    local branch = follow(models.van_der_pol, "mu", 1, 100).cycles[1]
    close(6.6632868593, branch[1].period, 1e-7)
    close(162.837071053, branch[#branch].period, 1e-7) -- SciPy's LSODA
  end)

  it("are followed to where another strain can invade", function()
    local diagram = follow(models.predators, "e", 0.45, 0.58)
    close(0.5, on_cycles(diagram, "branch")[1].value, 1e-7)
    assert.equal("cycles 1 without z", diagram.cycles[1].name)
  end)
end)

describe("seasonal cycles", function()
  it("double their period in measles", function()
    local diagram = follow(models.measles, "epsilon", 0, 0.267, 2)
    local flips = on_cycles(diagram, "flip")
    assert.same({ 0, 3 }, { #diagram.branches, #flips })
    for k, value in ipairs { 0.0541726, 0.239554, 0.264743 } do -- AUTO-07p
      close(value, flips[k].value, 3e-6)
      assert.equal(2 ^ (k - 1), flips[k].period)
    end
  end)

  it("meet the disease-free cycle where the mean R0 of SIS is 1", function()
    local sis = epi.model {
      compartments = { "S", "I" },
      period = 1,
      parameters = { beta = 3 },
      initial = { S = 0.9, I = 0.1 },
      dynamics = function(_ENV)
        infection(S, I, beta * (1 + cos(2 * pi * t)) * S * I)
        flow(I, S, 2 * I)
      end,
    }
    local diagram = follow(sis, "beta", 1, 4)
    assert.same({ 2, "boundary to range" }, { #diagram.cycles, ends_of(diagram.cycles[1]) })
    close(2, diagram.cycles[1].ends[1].value, 1e-5)
    close(2, on_cycles(diagram, "branch")[1].value, 1e-7)
  end)

  it("are left out, with a warning, if they are not isolated", function()
    local m, diagram = models.forced(2 * pi, function(_ENV) return a * cos(t) * x end, { a = 1 }), nil
    local said = helpers.warnings(
      function() diagram = m:continuation { parameter = "a", from = 1, to = 2, cycles = true } end
    )
    assert.same({ 0, 1 }, { #diagram.cycles, #said })
    assert.truthy(said[1]:find "not isolated")
  end)

  it("have a torus point where a focus that they drive turns unstable", function()
    local driven = epi.model {
      compartments = { "x", "y" },
      period = 1,
      parameters = { a = 0 },
      dynamics = function(_ENV)
        deriv(x, (a - 0.1) * x - y + cos(2 * pi * t))
        deriv(y, (a - 0.1) * y + x)
      end,
    }
    local points = follow(driven, "a", -0.5, 0.15).points
    assert.same({ 1, "torus" }, { #points, points[1].kind })
    close(0.1, points[1].value, 1e-6)
  end)
end)
