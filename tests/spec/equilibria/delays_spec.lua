-- The characteristic roots and the stability of equilibria with delays.
local helpers = require "helpers"
local verdicts = require("bifurcations").verdicts

local close, fails, model = helpers.close, helpers.fails, helpers.model

local linear = model(
  "x",
  { x = 1 },
  function(_ENV) deriv(x, 100 - a * x - b * lag(x, tau)) end,
  { a = 0, b = 1, tau = 1 }
)

local sirs = model("S I R", { S = 1e7 - 10, I = 10 }, function(_ENV)
  infection(S, I, beta * S * I / 1e7)
  flow(I, R, gamma * I)
  flow(R, S, lag(gamma * I, tau, 0))
end, { beta = 0.5, gamma = 0.1, tau = 30 })

local function is_root(re, im, z, tolerance)
  close(
    0,
    math.abs(z.re - re) + math.abs(z.im - im),
    0,
    (tolerance or 1e-10) * (math.abs(re) + math.abs(im))
  )
end

local function growing(roots)
  local count = 0
  for _, z in ipairs(roots) do
    count = count + (z.re > 0 and 1 or 0)
  end
  return count
end

-- Branches 0, 1 and 2 of Lambert's W at -1, from scipy.special.lambertw.
local W = {
  { -0.318131505204764, 1.33723570143069 },
  { -2.06227772959828, 7.58863117847251 },
  { -2.6531919740387, 13.9492083345332 },
}

describe("the characteristic roots", function()
  it("are the branches of Lambert's W, in any unit of time", function()
    for _, tau in ipairs { 1, 1e-3, 1e5 } do
      local roots = linear:with({ b = 1 / tau, tau = tau }):equilibria()[1].eigenvalues
      for k, w in ipairs(W) do
        is_root(w[1] / tau, w[2] / tau, roots[2 * k - 1])
        is_root(w[1] / tau, -w[2] / tau, roots[2 * k])
      end
    end
    local double = linear:with({ b = math.exp(-1) }):eigenvalues()
    is_root(-1, 0, double[1], 1e-6)
    is_root(-1, 0, double[2], 1e-6)
  end)

  it("are the eigenvalues of the Jacobian for a delay of 0, and near them for a short one", function()
    assert.equal(1, #linear:with({ a = 2, tau = 0 }):eigenvalues())
    is_root(-3, 0, linear:with({ a = 2, tau = 0 }):eigenvalues()[1])
    for _, tau in ipairs { 1e-3, 1e-9 } do
      is_root(-1e-5 * (1 + 1e-5 * tau), 0, linear:with({ b = 1e-5, tau = tau }):eigenvalues()[1], 1e-12)
    end
  end)

  it(
    "cross in a pair for each 2 pi of a long delay",
    function() assert.equal(2 * 16, growing(linear:with({ tau = 100 }):eigenvalues())) end
  )

  it("add the delays of a lag of a lag, and take several delays", function()
    local nested = model("x", { x = 1 }, function(_ENV) deriv(x, 1 - lag(lag(x, 0.25), 0.75)) end)
    is_root(W[1][1], W[1][2], nested:equilibria()[1].eigenvalues[1])
    -- At z = i, the two lags give (exp(-i pi / 4) + exp(-3 i pi / 4)) / sqrt(2) = -i.
    local two = model(
      "x",
      { x = 1 },
      function(_ENV) deriv(x, 1 - (lag(x, pi / 4) + lag(x, 3 * pi / 4)) / sqrt(2)) end
    )
    assert.equal("neutral", verdicts(two:equilibria()))
    is_root(0, 1, two:equilibria()[1].eigenvalues[1])
  end)

  it("repeat for equal strata", function()
    -- The mean has b = 2, and each of the three differences has b = 1.
    local m = epi.model {
      strata = { g = 4 },
      compartments = { "x[g]" },
      initial = { x = 1 },
      dynamics = function(_ENV)
        for i = 1, 4 do
          deriv(x[i], 1 - lag(x[i] + sum(x) / 4, 1))
        end
      end,
    }
    local roots = m:equilibria()[1].eigenvalues
    assert.equal(2, growing(roots))
    for k = 3, 8 do
      is_root(W[1][1], W[1][2], { re = roots[k].re, im = math.abs(roots[k].im) })
    end
  end)

  it("are none where the delayed terms cancel", function()
    -- With a fixed infectious period, the infections S I have no slope at S = I.
    local m = model("S I", { S = 0.99, I = 0.01 }, function(_ENV)
      infection(S, I, 0.4 * S * I)
      flow(I, S, lag(0.4 * S * I, 5, 0.002))
    end)
    local endemic = m:equilibria()[2]
    assert.same({ "stable", 0 }, { endemic.stability, #endemic.eigenvalues })
  end)

  it("are drawn, as are multipliers", function()
    local made <close> = helpers.folder()
    local folder = made.path
    linear:eigenvalues():plot { file = folder .. "/roots.svg", language = "fr" }
    assert.matches("partie imaginaire", helpers.read(folder .. "/roots.svg"))
    epi.load("verhulst_discrete"):equilibria()[2].eigenvalues:plot { file = folder .. "/map.svg" }
    assert.matches("real part", helpers.read(folder .. "/map.svg"))
  end)
end)

describe("stability with a delay", function()
  it("follows Hayes's conditions, also for fast rates", function()
    for _, case in ipairs { { 1, 2 }, { -0.5, 1 }, { 0.99, 1 }, { 1e3, 1001 } } do
      local a, b = table.unpack(case)
      local critical = math.acos(-a / b) / math.sqrt(b * b - a * a)
      assert.equal("stable", verdicts(linear:with({ a = a, b = b, tau = 0.999 * critical }):equilibria()))
      assert.equal(
        "unstable",
        verdicts(linear:with({ a = a, b = b, tau = 1.001 * critical }):equilibria())
      )
    end
    assert.equal("stable", verdicts(linear:with({ a = 1e3, b = 900, tau = 100 }):equilibria()))
  end)

  it("leaves out the zeros of a total and of a stage of fixed length", function()
    local found = sirs:equilibria()
    assert.equal("unstable stable", verdicts(found))
    -- The root of z + 0.1 (1 + 0.1 (1 - exp(-30 z)) / z) = 0, from scipy.optimize.fsolve.
    is_root(-0.01063351282453, 0.1337883458306, found[2].eigenvalues[1])
    assert.equal("unstable unstable", verdicts(sirs:with({ tau = 100 }):equilibria()))
    assert.equal("stable", verdicts(sirs:with({ beta = 0.09999 }):equilibria()))
    assert.equal("neutral", verdicts(sirs:with({ beta = 0.1 }):equilibria()))
    local all = sirs:eigenvalues(found[2].state)
    assert.same({ 0, 0 }, { all[1].re, all[2].re })
    is_root(found[2].eigenvalues[1].re, found[2].eigenvalues[1].im, all[3])
  end)

  it("is that of a run, for the bundled model", function()
    local m = epi.load "leishmaniasis_burattini"
    local found = m:equilibria()
    assert.equal("unstable stable", verdicts(found))
    close(m:growth_rate(), found[1].eigenvalues[1].re, 1e-10)
    local run, rest = m:simulate { times = { 4000, 5000 }, rtol = 1e-11 }, found[2].state.R_H
    local ratio = (run.R_H[#run.t] - rest) / (run.R_H[#run.t - 1] - rest)
    close(math.log(ratio) / 1000, found[2].eigenvalues[1].re, 1e-3)
  end)

  it("is unknown on a corner between the present and the past", function()
    local m = model("x", { x = 1 }, function(_ENV) deriv(x, 1 - x + 5 * max(0, x - lag(x, 1))) end)
    assert.equal("unknown", verdicts(m:equilibria()))
    assert.matches("were not all found", m:equilibria().caveats[1])
    fails(function() m:eigenvalues() end, "were not all found")
  end)

  it("says when the roots are too many, and refuses a negative delay", function()
    local found = linear:with({ tau = 1e5 }):equilibria()
    assert.equal("unstable", verdicts(found))
    assert.matches("were not all found", found.caveats[1])
    fails(function() linear:with({ tau = -1 }):equilibria() end, "a delay is -1")
  end)

  it("is checked for the population without the disease", function()
    local m = model("S I", { S = 1 }, function(_ENV)
      deriv(S, S * (1 - lag(S, tau)))
      infection(S, I, S * I)
      outflow(I, 2 * I)
    end, { tau = 1.5 })
    assert.matches("conditions hold", tostring(m:check()))
    assert.matches("unstable even without the disease", tostring(m:with({ tau = 1.6 }):check()))
  end)

  it("has its section in a report", function()
    local folder <close> = helpers.folder()
    sirs:report {
      file = folder.path .. "/sirs.html",
      language = "fr",
      parameter = "tau",
      range = { 1, 60 },
    }
    local page = helpers.read(folder.path .. "/sirs.html")
    assert.matches("Racines caractéristiques", page)
    assert.matches("point de Hopf", page)
  end)

  it("warns of individuals who are in no compartment during a delay", function()
    local m = model("S I", { S = 0.9, I = 0.1 }, function(_ENV)
      infection(S, I, S * I)
      outflow(I, I / 2)
      inflow(S, lag(I / 2, 1))
    end)
    assert.matches("in no compartment", helpers.warnings(function() m:equilibria() end)[1])
    assert.same({}, helpers.warnings(function() sirs:equilibria() end))
  end)
end)
