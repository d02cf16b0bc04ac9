local helpers = require "tests.helpers"

local close, fails, model = helpers.close, helpers.fails, helpers.model

--- Calls `test` with each point of some curves, of which there must be many.
local function each_point(curves, test)
  local count = 0
  for _, curve in ipairs(curves) do
    for i, x in ipairs(curve.x) do
      count = count + 1
      test(x, curve.y[i])
    end
  end
  assert(count > 20, "too few points")
end

local function expect(equilibrium, x, y, stability, kind)
  close(x, equilibrium.x, 1e-9, 1e-12)
  close(y, equilibrium.y, 1e-9, 1e-12)
  assert.same({ stability, kind }, { equilibrium.stability, equilibrium.type })
end

local sirs = model("S I R", { S = 990, I = 10 }, function(_ENV)
  infection(S, I, 0.5 * S * I / (S + I + R))
  flow(I, R, 0.2 * I)
  flow(R, S, 0.05 * R)
end)

local seir = model("S E I R", { S = 0.99, I = 0.01 }, function(_ENV)
  infection(S, E, 2 * S * I)
  flow(E, I, E)
  flow(I, R, I)
end)

describe("a portrait in a plane", function()
  it("has the nullclines and the equilibria of SIRS, within S + I <= N", function()
    local portrait = sirs:portrait { starts = 0 }
    assert.same({ "S", "I", true, 2 }, { portrait.x, portrait.y, portrait.planar, #portrait.equilibria })
    expect(portrait.equilibria[1], 1000, 0, "unstable", "saddle")
    expect(portrait.equilibria[2], 400, 120, "stable", "focus")
    each_point(
      portrait.nullclines.S,
      function(S, I) close(0.05 * (1000 - S) / (0.0005 * S + 0.05), I, 1e-9, 1e-9) end
    )
    each_point(
      portrait.nullclines.I,
      function(S, I) assert(I == 0 or math.abs(S - 400) < 1e-8 and S + I <= 1000) end
    )
    assert.equal(2, #portrait.nullclines.I)
    assert.truthy(tostring(portrait):find "400 +120 +endemic +stable focus")
  end)

  it("has the same equilibria in other coordinates", function()
    local portrait = sirs:portrait { x = "R", y = "S", starts = 0 }
    expect(portrait.equilibria[2], 480, 400, "stable", "focus")
    each_point(portrait.nullclines.R, function(R, S) close(1000 - 1.25 * R, S, 1e-9, 1e-8) end)
  end)

  it("keeps the invariant of SIR along each trajectory, when R and D are not known apart", function()
    local portrait = model("S I R D", { S = 0.99, I = 0.01 }, function(_ENV)
      infection(S, I, 3 * S * I / (S + I + R + D))
      flow(I, R, 0.9 * I)
      flow(I, D, 0.1 * I)
    end):portrait { starts = 3 }
    assert.same({ true, 3 }, { portrait.planar, #portrait.trajectories })
    for _, path in ipairs(portrait.trajectories) do
      local constant = path.x[1] + path.y[1] - math.log(path.x[1]) / 3
      each_point({ path }, function(S, I) close(constant, S + I - math.log(S) / 3, 1e-7) end)
      assert(path.x[1] + path.y[1] <= 1 + 1e-15 and path.y[#path.y] < 1e-6)
    end
  end)

  it("reduces Ross-Macdonald, with the mosquitoes at their equilibrium or at its limit", function()
    local m = model("S_h I_h S_v I_v", { S_h = 99, I_h = 1, S_v = 1000 }, function(_ENV)
      infection(S_h, I_h, 0.001 * I_v * S_h)
      infection(S_v, I_v, 0.001 * S_v * I_h)
      flow(I_h, S_h, 0.1 * I_h)
      inflow(S_v, 200)
      outflow(S_v, 0.2 * S_v)
      outflow(I_v, 0.2 * I_v)
    end)
    for start, note in pairs {
      [1000] = "S_v + I_v stays at 1000",
      [300] = "S_v + I_v is taken at its limit, 1000",
    } do
      local portrait = m:with({ S_v = start }):portrait { x = "I_h", y = "I_v", starts = 1 }
      expect(portrait.equilibria[2], 800 / 11, 800 / 3, "stable", "node")
      each_point(portrait.nullclines.I_h, function(h, v) close(100 * v / (100 + v), h, 1e-9, 1e-9) end)
      each_point(portrait.nullclines.I_v, function(h, v) close(1000 * h / (200 + h), v, 1e-9, 1e-9) end)
      assert.truthy(tostring(portrait):find(note, 1, true))
    end
  end)

  it("finds negative equilibria, and the homoclinic loops of Duffing's saddle", function()
    local portrait = model("u v", { u = 1.6 }, function(_ENV)
      deriv(u, v)
      deriv(v, u - u ^ 3)
    end):portrait { starts = 1 }
    table.sort(portrait.equilibria, function(a, b) return a.x < b.x end)
    expect(portrait.equilibria[1], -1, 0, "neutral", "centre")
    expect(portrait.equilibria[2], 0, 0, "unstable", "saddle")
    for _, branches in pairs(portrait.manifolds) do
      assert.equal(2, #branches)
      each_point(branches, function(u, v) close(u ^ 2, v ^ 2 + u ^ 4 / 2, 0, 1e-6) end)
    end
  end)

  it("does not take a pole for a nullcline, and goes on when a solution blows up", function()
    local m = model("u v", { u = 0.5, v = 0.5 }, function(_ENV)
      deriv(u, (v - 0.3) / (u - 1.01))
      deriv(v, v ^ 2)
    end)
    local portrait = m:portrait { xrange = { 0, 2 }, yrange = { 0, 1 }, starts = 2 }
    each_point(portrait.nullclines.u, function(_, v) close(0.3, v, 1e-9) end)
    local path = portrait.trajectories[1]
    assert(path.y[#path.y] > 1)
    each_point({ { x = path.t, y = path.y } }, function(t, v) close(2 - t, 1 / v, 0, 1e-8) end)
  end)

  it("judges a map by its multipliers, and follows its steps", function()
    local portrait = epi
      .model({
        discrete = true,
        compartments = { "u", "v" },
        initial = { u = 4, v = 0 },
        dynamics = function(_ENV)
          update(u, 1 + u / 2)
          update(v, u - v / 2 + 1)
        end,
      })
      :portrait { starts = { 4, 1 }, to = 2 }
    expect(portrait.equilibria[1], 2, 2, "stable", "node")
    assert.same({ t = { 0, 1, 2 }, x = { 4, 3, 2.5 }, y = { 1, 4.5, 1.75 } }, portrait.trajectories[1])
    each_point(portrait.nullclines.v, function(u, v) close((u + 1) / 1.5, v, 1e-9) end)
  end)

  it("freezes seasonal rates only on request", function()
    local m = model("u v", { u = 1, v = 1 }, function(_ENV)
      deriv(u, 2 + sin(t) - u)
      deriv(v, u - 2 * v)
    end)
    fails(function() m:portrait() end, "time = ...")
    local portrait = m:portrait { time = math.pi / 2, starts = 1 }
    expect(portrait.equilibria[1], 3, 1.5, "stable", "node")
    close(3, table.remove(portrait.trajectories[1].x), 1e-6)
  end)
end)

describe("a projection", function()
  it("has no nullclines, and the trajectories of the whole model", function()
    local portrait = seir:portrait { x = "S", y = "R", starts = { { S = 0.9, E = 0.09 } } }
    assert.is_false(portrait.planar)
    assert.is_nil(portrait.nullclines)
    each_point(portrait.trajectories, function(S, R) close(0.9 * math.exp(-2 * R), S, 1e-7) end)
    assert.truthy(tostring(portrait):find "no nullclines")
  end)

  it("is all that a delay allows", function()
    local m = model("u v", { u = 1 }, function(_ENV)
      deriv(u, -lag(u, 0.1))
      deriv(v, u - v)
    end)
    assert.is_false(m:portrait({ starts = 1, to = 5 }).planar)
  end)
end)

describe("the figure of a portrait", function()
  it("names what it shades, marks and leaves out", function()
    local folder <close> = helpers.folder()
    local path, portrait = folder.path .. "/a.gp", sirs:portrait { starts = 1 }
    local script = helpers.read(portrait:plot(path))
    for _, words in ipairs { "S + I > 1000", "S nullcline", "saddle", "unstable manifold" } do
      assert(script:find(words, 1, true), words)
    end
    assert.is_nil(
      helpers.read(portrait:plot { file = path, nullclines = false, log = "y" }):find "nullcline"
    )
    epi.figure { { portrait, field = false }, { sirs:simulate { to = 9 } }, language = "fr", file = path }
    assert.truthy(helpers.read(path):find "point selle")
    seir:portrait { starts = 1, file = path }
    assert.truthy(helpers.read(path):find "projection")
  end)
end)

describe("m:portrait refuses", function()
  it("what has no plane", function()
    fails(function() epi.load("verhulst"):portrait() end, "two compartments")
    fails(function() epi.load("malaria_resistance_spatial"):portrait() end, "with space")
    fails(function() sirs:portrait { x = "I", y = "I" } end, "must differ")
    fails(function() sirs:portrait { x = "i" } end, "did you mean 'I'")
  end)

  it("starts that are not in the plane", function()
    fails(function() sirs:portrait { starts = { { 900, 200 } } } end, "impossible")
    fails(function() sirs:portrait { starts = { { R = 500 } } } end, "S + I + R = 1500")
    fails(function() sirs:portrait { starts = { { beta = 1 } } } end, "unknown compartment")
    fails(function() sirs:portrait { log = "y", yrange = { 0, 1 } } end, "above 0")
  end)
end)
