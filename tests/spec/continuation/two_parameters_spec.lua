-- Curves of bifurcations in two parameters, and the regions that they bound.
local helpers = require "helpers"
local lists = require "epilua.support.lists"
local shared = require "bifurcations"
local close = helpers.close

local function near(expected, actual, tolerance)
  assert(math.abs(actual - expected) <= tolerance, ("expected %.12g, got %.12g"):format(expected, actual))
end

local function range(parameter, from, to) return { parameter = parameter, from = from, to = to } end

local function of_kind(points, kind)
  return lists.filter(points, function(point) return point.kind == kind end)
end

local function follow(m, first, kind, second)
  local diagram = m:continuation(first)
  return diagram:follow(of_kind(diagram.points, kind)[1], second), diagram
end

local function sorted(items, field)
  local words = lists.map(items, function(item) return item[field] end)
  table.sort(words)
  return table.concat(words, "; ")
end

---A model of x = X - 3, and of y = Y - 3 if `rates` returns two.
local function shifted(parameters, names, rates)
  local initial = {}
  for _, name in ipairs(names) do
    initial[name] = 3
  end
  return epi.model {
    compartments = names,
    parameters = parameters,
    initial = initial,
    dynamics = function(_ENV)
      local offsets = lists.map(names, function(name) return _ENV[name] - 3 end)
      for i, rate in ipairs { rates(_ENV, table.unpack(offsets)) } do
        deriv(_ENV[names[i]], rate)
      end
    end,
  }
end

local treatment = epi.model {
  compartments = { "S", "I", "R" },
  parameters = { beta = 0.01, k = 0.21 },
  initial = { S = 159, I = 1 },
  dynamics = function(_ENV)
    inflow(S, 16)
    infection(S, I, beta * S * I)
    flow(I, R, 0.01 * I + 2 * I / (1 + k * I))
    outflow(S, 0.1 * S)
    outflow(I, 0.12 * I)
    outflow(R, 0.1 * R)
  end,
}

local vaccine = epi.model {
  compartments = { "S", "V", "I" },
  parameters = { beta = 3, phi = 1, imported = 0 },
  initial = { S = 0.99, I = 0.01 },
  infected = { "I" },
  dynamics = function(_ENV)
    infection(S, I, beta * S * I)
    infection(V, I, 0.1 * beta * V * I)
    flow(I, S, I)
    flow(S, V, phi * S)
    flow(V, S, 0.01 * V)
    flow(S, I, imported * S)
  end,
}

describe("a bifurcation curve", function()
  shared.capture_warnings(before_each, after_each)
  after_each(function() assert.same({}, shared.warnings) end)

  it("passes the cusp of its normal form, and closes if it is a loop", function()
    local cusp = shifted({ a = 0, b = 1 }, { "X" }, function(_ENV, x) return a + b * x - x ^ 3 end)
    local curve = follow(cusp, range("a", -1, 1), "fold", range("b", -1, 2))
    for _, node in ipairs(curve) do
      near(4 * node.parameters.b ^ 3, 27 * node.parameters.a ^ 2, 1e-9)
    end
    assert.same(
      { "cusp", 2, 2 },
      { sorted(curve.points, "kind"), curve[1].parameters.b, curve[#curve].parameters.b }
    )
    near(0, curve.points[1].parameters.b, 1e-10)

    local disc = shifted(
      { a = 0, b = 0 },
      { "X" },
      function(_ENV, x) return 1 - a * a - b * b - x ^ 2 end
    )
    curve = follow(disc, range("a", -2, 2), "fold", range("b", -2, 2))
    assert.same({ true, {} }, { curve.closed, curve.points })
    for _, node in ipairs(curve) do
      close(1, node.parameters.a ^ 2 + node.parameters.b ^ 2, 1e-9)
    end
  end)

  it("of Hopf points has its Bautin, double Hopf and zero-Hopf points", function()
    local m = shifted({ a = 0, s = -1 }, { "X", "Y", "Z", "U", "V" }, function(_ENV, x, y, z, u, v)
      local growth, other = a + s * (x * x + y * y), s - 0.3
      return growth * x - y, x + growth * y, 0.7 - s - z * z, other * u - 2.3 * v, 2.3 * u + other * v
    end)
    local curve = follow(m, range("a", -1, 1), "hopf", range("s", -2, 1))
    -- The curve turns at the fold of z, and so passes the other two points twice.
    assert.equal("bautin; bautin; double-hopf; double-hopf; zero-hopf", sorted(curve.points, "kind"))
    for _, point in ipairs(curve.points) do
      near(
        ({ bautin = 0, ["double-hopf"] = 0.3, ["zero-hopf"] = 0.7 })[point.kind],
        point.parameters.s,
        1e-9
      )
    end
    for _, node in ipairs(curve) do
      if not node.kind then near(2 * node.parameters.s, node.lyapunov, 1e-8) end
    end
  end)

  it("has the points of Bazykin's model, also beyond the diagram's range", function()
    local m = epi.model {
      compartments = { "X", "Y" },
      parameters = { alpha = 0.3, delta = 0.1 },
      initial = { X = 1, Y = 1 },
      dynamics = function(_ENV)
        deriv(X, X - X * Y / (1 + alpha * X) - 0.01 * X * X)
        deriv(Y, -Y + X * Y / (1 + alpha * X) - delta * Y * Y)
      end,
    }
    local curve = follow(m, range("delta", 0.01, 0.6), "fold", range("alpha", 0.05, 1.1))
    table.sort(curve.points, function(a, b) return a.parameters.alpha < b.parameters.alpha end)
    -- SymPy's roots of the equilibrium's equations and det J = 0, with the trace or w . f''(v, v).
    local expected = {
      { "cusp", 0.08876730806101, 2.802361210268 },
      { "bogdanov-takens", 0.4536243277781, 0.1751275929502 },
      { "bogdanov-takens", 0.8607044593099, 0.006058794394013 },
      { "cusp", 0.901232691939, 0.003568419361272 },
    }
    assert.same({ true, #expected }, { curve.closed, #curve.points })
    for i, point in ipairs(curve.points) do
      assert.equal(expected[i][1], point.kind)
      close(expected[i][2], point.parameters.alpha, 1e-9)
      close(expected[i][3], point.parameters.delta, 1e-9)
    end
  end)

  it("of Hopf points stops at the Bogdanov-Takens point of Ruan and Wang's model", function()
    local m = epi.model {
      compartments = { "I", "R" },
      parameters = { A = 5, m = 3 },
      initial = { I = 1, R = 1 },
      dynamics = function(_ENV)
        deriv(I, I ^ 2 / (1 + 0.2 * I ^ 2) * (A - I - R) - m * I)
        deriv(R, 2 * I - R)
      end,
    }
    local curve, diagram = follow(m, range("A", 2, 14), "hopf", range("m", 1.1, 6))
    local folds = diagram:follow(of_kind(diagram.points, "fold")[1], range("m", 1.1, 6))
    assert.same({ "bogdanov-takens", "range" }, curve.ends)
    -- A fold has A^2 = 4 m (0.2 m + 3), and its trace vanishes at m = 15 / 8.
    for _, points in ipairs { curve.points, folds.points } do
      assert.equal(1, #points)
      close(15 / 8, points[1].parameters.m, 1e-9)
      close(math.sqrt(7.5 * 3.375), points[1].parameters.A, 1e-9)
    end
  end)

  it("shows where a backward bifurcation turns forward, with an imperfect vaccine", function()
    -- Kribs-Zaleta and Velasco-Hernandez (2000) show that it is backward if
    -- (theta + sigma phi)^2 < sigma (1 - sigma) phi.
    local turn = (0.088 - math.sqrt(0.088 ^ 2 - 4e-6)) / 0.02
    local folds = follow(vaccine, range("beta", 0.5, 12), "fold", range("phi", 0, 1))
    -- Without vaccination, V is absent at the start.
    local thresholds =
      follow(vaccine:with { phi = 0 }, range("beta", 0.5, 12), "branch", range("phi", 0, 1))
    for _, curve in ipairs { folds, thresholds } do
      local point = curve.points[1]
      assert.same(
        { 1, "cusp", true, 0 },
        { #curve.points, point.kind, point.changes_direction, point.state.I }
      )
      close(turn, point.parameters.phi, 1e-8)
    end
    assert.same({ "cusp", "range" }, folds.ends)
    close(1, thresholds[#thresholds].parameters.phi, 1e-12)
    for _, node in ipairs(thresholds) do
      local phi = node.parameters.phi
      close((0.01 + phi) / (0.01 + 0.1 * phi), node.parameters.beta, 1e-9)
      assert.equal(not node.kind and (phi > turn and "backward" or "forward") or nil, node.direction)
    end
  end)

  it("copes with a prevalence of 1e-6, a counter, and a total that follows a parameter", function()
    local m = epi.model {
      compartments = { "S", "R", "I", "C" },
      parameters = { beta = 1e-5, k = 1, N = 1e7 },
      initial = function(_ENV) return { S = N - 1, I = 1 } end,
      dynamics = function(_ENV)
        infection(S, I, beta * S * I)
        flow(I, R, 50 * I + 50 * I / (1 + k * I))
        flow(R, S, 1e-4 * R)
        inflow(C, beta * S * I)
      end,
    }
    local curve = follow(m, range("beta", 0, 1e-4), "fold", range("N", 1e5, 1e8))
    -- The direction changes where 50 k = beta (1 + 100 / 1e-4), on the threshold beta N = 100.
    local point = of_kind(curve.points, "cusp")[1]
    close(2 * (1 + 1e6), point.parameters.N, 1e-8)
    close(50 / (1 + 1e6), point.parameters.beta, 1e-8)
    for _, node in ipairs(curve) do
      close(node.parameters.N, node.state.S + node.state.I + node.state.R, 1e-10)
    end
  end)

  it("says so when it reaches the edge of the non-negative states", function()
    local m = shifted({ a = 0, b = 0 }, { "X" }, function(_ENV, x) return a - (x - b) * (x - b) end)
    local curve = follow(m, range("a", -1, 1), "fold", range("b", -5, 1))
    assert.same({ "boundary", "range" }, curve.ends)
    near(-3, curve[1].parameters.b, 1e-3)
    assert.matches("where a compartment reaches 0", tostring(curve))
  end)

  it("follows a pitchfork and a transcritical point within a face", function()
    for _, power in ipairs { 2, 3 } do
      local m = shifted(
        { a = 0, b = 0.5 },
        { "X" },
        function(_ENV, x) return (a - b * b) * x - x ^ power end
      )
      local curve = follow(m, range("a", -1, 2), "branch", range("b", -1, 1))
      assert.same({ "range", "range" }, curve.ends)
      for _, node in ipairs(curve) do
        near(node.parameters.b ^ 2, node.parameters.a, 1e-9)
      end
    end
  end)

  it("follows a fold on the corner of a limited treatment", function()
    local m = epi.model {
      compartments = { "S", "I" },
      parameters = { beta = 2, capacity = 0.1 },
      initial = { S = 0.9, I = 0.1 },
      dynamics = function(_ENV)
        infection(S, I, beta * S * I)
        flow(I, S, I + min(I, capacity))
      end,
    }
    local diagram = m:continuation(range("beta", 1, 8))
    local curve = diagram:follow(of_kind(diagram.points, "fold")[2], range("capacity", 0.01, 0.6))
    assert.equal("corner", curve.kind)
    -- On the corner I = c, the outer side has the eigenvalue 1 - beta c, which changes sign at c = 1 / 3.
    for _, node in ipairs(curve) do
      close(2 / (1 - node.parameters.capacity), node.parameters.beta, 1e-9)
      assert.equal(node.parameters.capacity < 1 / 3 and "fold" or "none", node.corner)
    end
  end)

  it("follows the flips and Neimark-Sacker points of a map", function()
    local m = epi.model {
      compartments = { "X", "Y" },
      parameters = { a = 2.5, b = 2.5 },
      initial = { X = 0.3, Y = 0.1 },
      discrete = true,
      dynamics = function(_ENV)
        update(X, a * X * (1 - X) - X * Y)
        update(Y, b * X * Y)
      end,
    }
    -- The determinant is a (1 - 2 / b), and the trace is 2 - a / b.
    local curve, diagram = follow(m, range("a", 0.5, 16), "hopf", range("b", 1, 5))
    for _, node in ipairs(curve) do
      close(1, node.parameters.a * (1 - 2 / node.parameters.b), 1e-9)
    end
    assert.equal("1:2 resonance", curve.ends[1])
    close(9, curve.points[1].parameters.a, 1e-9)
    curve = diagram:follow(of_kind(diagram.points, "flip")[2], range("b", 1, 5))
    for _, node in ipairs(curve) do
      close(3 * node.parameters.a / (node.parameters.a + 3), node.parameters.b, 1e-9)
    end
  end)

  it("refuses what it cannot follow", function()
    local diagram = vaccine:continuation(range("beta", 0.5, 12))
    local fold, threshold = table.unpack(diagram.points)
    for message, arguments in pairs {
      ["one of the diagram's points"] = { { kind = "fold" }, range("phi", 0, 1) },
      ["name a second parameter"] = { fold, range("beta", 0, 1) },
      ["range of phi must include"] = { fold, range("phi", 2, 3) },
      ["ordinary size"] = { fold, range("phi", 1, 1) },
      ["that parameter destroys it"] = { threshold, range("imported", 0, 1) },
    } do
      assert.matches(message, select(2, pcall(diagram.follow, diagram, table.unpack(arguments))))
    end
  end)
end)

describe("the regions of SIR with saturating treatment", function()
  local regions
  setup(
    function() regions = treatment:continuation(range("beta", 0.002, 0.024)):regions(range("k", 0, 0.4)) end
  )

  it("have all their curves and special points", function()
    assert.equal("branch; fold; hopf; hopf", sorted(regions.curves, "kind"))
    table.sort(regions.points, function(a, b) return a.parameters.k < b.parameters.k end)
    -- The cusp is in closed form. The others are SymPy's, and AUTO-07p agrees on the Bogdanov-Takens points.
    -- The Bautin point is from the planar formula of Guckenheimer and Holmes.
    local expected = {
      { "cusp", 2.13 / 160, 2.13 ^ 2 / 32 },
      { "bogdanov-takens", 0.0133098470477391, 0.142804305715109 },
      { "bautin", 0.0171885756755859, 0.148399982889226 },
      { "bogdanov-takens", 0.00626636577151531, 0.266304491454160 },
    }
    assert.equal(#expected, #regions.points)
    for i, point in ipairs(regions.points) do
      assert.equal(expected[i][1], point.kind)
      close(expected[i][2], point.parameters.beta, 1e-8)
      close(expected[i][3], point.parameters.k, 1e-8)
    end
  end)

  it("are named for what is stable in them", function()
    local names = "bistable; disease-free; disease-free, endemic unstable; endemic; no stable equilibrium"
    assert.equal(names, sorted(regions.regions, "name"))
    for _, region in ipairs(regions.regions) do
      local is_above_threshold = region.name == "endemic" or region.name == "no stable equilibrium"
      assert.equal(is_above_threshold, region.parameters.beta > 2.13 / 160)
    end
  end)

  it("are saved, and drawn in both languages and as a panel", function()
    local stem = os.tmpname()
    finally(function()
      lists.map({ "", ".csv", ".svg" }, function(ending) os.remove(stem .. ending) end)
    end)
    local function contents(path)
      local file <close> = assert(io.open(path))
      return file:read "a"
    end
    local header =
      "beta,k,S,I,R,curve,curve_kind,point,already_unstable,direction,criticality,frequency,lyapunov"
    assert.equal(header, contents(regions:save(stem .. ".csv")):match "[^\r\n]*")
    assert.matches(
      "aucun équilibre stable",
      contents(regions:plot { file = stem .. ".svg", language = "fr" })
    )
    -- The backward threshold and the subcritical Hopf curve are dashed, in the legend too.
    assert.equal(4, select(2, contents(stem .. ".svg"):gsub("stroke%-dasharray", "")))
    local both = epi.figure { { regions }, { of_kind(regions.curves, "fold")[1] }, file = stem .. ".svg" }
    assert.matches("backward turns forward", contents(both))
  end)

  it("appear in the report, with the criticality of a Hopf point", function()
    local path = os.tmpname()
    finally(function()
      lists.map({ "", ".html" }, function(ending) os.remove(path .. ending) end)
    end)
    local file <close> = assert(io.open(treatment:report(path .. ".html", { parameter = "beta" })))
    local page = file:read "a"
    assert.matches("Hopf point, subcritical", page)
    assert.matches("<td[^>]*>Bogdanov%-Takens", page)
  end)
end)
