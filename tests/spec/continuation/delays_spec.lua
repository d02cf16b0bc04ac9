-- Bifurcation diagrams of models with delays.
local follow = require("bifurcations").follow
local helpers = require "helpers"

local close, fails, model = helpers.close, helpers.fails, helpers.model

local hutchinson = model(
  "y",
  { y = 0.5 },
  function(_ENV) deriv(y, r * y * (1 - lag(y, tau))) end,
  { r = 1, tau = 1 }
)

---The first Hopf delay of x' = -a x - b x(t - tau), and its frequency.
local function hayes(a, b)
  local frequency = math.sqrt(b * b - a * a)
  return math.acos(-a / b) / frequency, frequency
end

---Checks the coefficient against the cycle of a run just past the Hopf point. A root of real part g gives
---the cycle the amplitude 2 sqrt(-g / (frequency lyapunov)), as a length in all compartments.
local function check_amplitude(m, parameter, point, to)
  local beyond = m:with { [parameter] = 1.01 * point.value }
  local found = beyond:equilibria()
  local run, squares =
    beyond:simulate { times = epi.linspace(to, to + 1.1 * point.period, 200), rtol = 1e-8 }, 0
  for _, name in ipairs(m.compartments) do
    local values = table.move(run[name], #run.t - 199, #run.t, 1, {})
    squares = squares + (math.max(table.unpack(values)) - math.min(table.unpack(values))) ^ 2 / 4
  end
  close(-4 * found[#found].eigenvalues[1].re / (point.frequency * squares), point.lyapunov, 0.05)
end

describe("continuation with a delay", function()
  it("finds Hutchinson's Hopf points, in the delay and in the rate", function()
    local diagram, kinds = follow(hutchinson, "tau", 0, 10)
    assert.equal("hopf hopf", kinds)
    close(math.pi / 2, diagram.points[1].value, 1e-10)
    close(2 * math.pi, diagram.points[1].period, 1e-10)
    close(5 * math.pi / 2, diagram.points[2].value, 1e-10)
    assert.same(
      { false, true },
      { diagram.points[1].already_unstable, diagram.points[2].already_unstable }
    )
    local point = follow(hutchinson:with { tau = 4 }, "r", 0.1, 1).points[1]
    close(math.pi / 8, point.value, 1e-10)
    -- The cycle has the squared amplitude 40 (r tau - pi / 2) / (3 pi - 2).
    close(-(3 * math.pi - 2) / (10 * (1 + math.pi ^ 2 / 4)), point.lyapunov, 1e-9)
    assert.equal("supercritical", point.criticality)
  end)

  it("finds the Hopf delay of Mackey and Glass", function()
    local m = model(
      "x",
      { x = 0.5 },
      function(_ENV) deriv(x, 0.2 * lag(x / (1 + x ^ 10), tau) - 0.1 * x) end,
      { tau = 1 }
    )
    local point, tau, frequency = follow(m, "tau", 0, 10).points[1], hayes(0.1, 0.4)
    close(tau, point.value, 1e-10)
    close(frequency, point.frequency, 1e-10)
  end)

  it("finds stability lost and regained, when the delay also kills", function()
    local blowflies = model(
      "N",
      { N = 100 },
      function(_ENV) deriv(N, 8 * exp(-0.05 * tau) * lag(N * exp(-N / 1e7), tau) - 0.2 * N) end,
      { tau = 1 }
    )
    local diagram, kinds = follow(blowflies, "tau", 0, 100)
    assert.equal("branch", kinds:match "%a+$")
    close(20 * math.log(40), diagram.points[#diagram.points].value, 1e-8)
    local switches = 0
    for _, point in ipairs(diagram.points) do
      if point.kind == "hopf" and not point.already_unstable then
        switches = switches + 1
        close(hayes(0.2, 0.2 * (math.log(40) - 0.05 * point.value - 1)), point.value, 1e-8)
      end
    end
    assert.equal(2, switches)
  end)

  it("finds the Hopf point of a fixed period of immunity, with the amplitude of a run", function()
    local sirs = model("S I R", { S = 0.95, I = 0.05 }, function(_ENV)
      infection(S, I, 5 * S * I)
      flow(I, R, I)
      flow(R, S, lag(I, tau, 0))
    end, { tau = 1 })
    local diagram, kinds = follow(sirs, "tau", 0, 10)
    assert.equal("hopf", kinds)
    -- z + k (1 + (1 - exp(-z tau)) / z) = 0 at z = i w, with k = beta I.
    local point = diagram.points[1]
    local w, tau = point.frequency, point.value
    close(-math.sin(w * tau), w, 1e-9)
    close(4 / (1 + tau) * (1 - math.cos(w * tau)), w * w, 1e-9)
    check_amplitude(sirs, "tau", point, 4000)
  end)

  it("finds the threshold of Ross and Macdonald in the incubation period", function()
    local m = model("X Z", { X = 0.01 }, function(_ENV)
      infection(nil, X, 0.5 * Z * (1 - X))
      outflow(X, 0.01 * X)
      infection(nil, Z, 0.1 * exp(-0.1 * tau) * lag(X * (1 - Z), tau))
      outflow(Z, 0.1 * Z)
    end, { tau = 10 })
    local diagram, kinds = follow(m, "tau", 0, 60)
    assert.same({ "branch", "forward" }, { kinds, diagram.direction })
    close(10 * math.log(50), diagram.points[1].value, 1e-8)
  end)

  it("lists no Hopf points in the empty compartments of an invaded state", function()
    local m = model("S E I", { S = 1e7 }, function(_ENV)
      local infections = beta * S * I / 1e7
      inflow(S, 1e7 / 80 - S / 80)
      infection(S, E, infections)
      flow(E, I, exp(-tau / 80) * lag(infections, tau))
      outflow(E, E / 80)
      outflow(I, 73 * I)
    end, { beta = 1000, tau = 8 / 365 })
    local diagram, kinds = follow(m, "beta", 1, 2000)
    assert.equal("branch", kinds)
    close(73 * math.exp(8 / 365 / 80), diagram.points[1].value, 1e-9)
    assert.equal("", select(2, follow(m, "tau", 0, 1)))
  end)

  it("finds a fold, and tells a subcritical point", function()
    local harvested = model(
      "y",
      { y = 1 },
      function(_ENV) deriv(y, y * (1 - lag(y, 0.5)) - h) end,
      { h = 0.1 }
    )
    local diagram, kinds = follow(harvested, "h", 0.01, 0.4)
    assert.equal("fold", kinds)
    close(0.25, diagram.points[1].value, 1e-9)
    local weakening = model("x", { x = 2 }, function(_ENV)
      local gap = lag(x, tau) - 2
      deriv(x, -gap - gap ^ 3)
    end, { tau = 1 })
    assert.equal("subcritical", follow(weakening, "tau", 1, 2).points[1].criticality)
  end)

  it("refuses negative delays, cycles and a second parameter", function()
    fails(
      function() hutchinson:continuation { parameter = "tau", from = -1, to = 2 } end,
      "a delay is -1"
    )
    fails(
      function() hutchinson:continuation { parameter = "tau", from = 1, to = 2, cycles = true } end,
      "with delays"
    )
    local diagram = follow(hutchinson, "tau", 1, 2)
    fails(
      function() diagram:follow(diagram.points[1], { parameter = "r", from = 1, to = 2 }) end,
      "delay"
    )
  end)
end)
