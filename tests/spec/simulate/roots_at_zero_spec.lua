local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

-- G is never negative, but it starts as a high power of t, which a step gets wrong in sign.
local function chain(response)
  return helpers.model("A B C D E F G H", { A = 10 }, function(_ENV)
    deriv(A, -A)
    deriv(B, A - B)
    deriv(C, B * B - C)
    deriv(D, B * C - D)
    deriv(E, D - E)
    deriv(F, E * E - 50 * F)
    deriv(G, F - G)
    deriv(H, response(G, F, h))
  end, { h = 2.3 })
end

-- The values of H at t = 10 are from SciPy's Radau, with the arguments clamped at 0.
local RESPONSES = {
  ["a Hill function"] = { function(G, _, h) return G ^ h / (1 + G ^ h) end, 3.96930734 },
  ["the root of a sum"] = { function(G, F, h) return h * math.sqrt(G + F) end, 27.9806088 },
  ["a power by logarithms"] = { function(G, _, h) return math.exp(h * math.log(G)) end, 38.4651383 },
  ["G log G"] = { function(G, _, h) return h * G * math.log(G) end, 19.5329942 },
}

describe("a state that is below zero only by the solver's error", function()
  for name, case in pairs(RESPONSES) do
    it("is read as zero by " .. name, function()
      local m = chain(case[1])
      for _, method in ipairs { "auto", "rk45", "rk8", "bdf", "adams", "rk4", "abm4" } do
        local run = m:simulate { to = 10, method = method, dt = method:find "4$" and 0.005 or nil }
        close(case[2], run:final().H, 1e-6)
      end
      local swept =
        m:sweep { grid = { h = { 2, 2.3 } }, to = 10, measure = { "final(H)" }, max_steps = 1e5 }
      close(case[2], swept["final(H)"][2], 1e-6)
    end)
  end

  it("stays at zero once a root has emptied it", function()
    local m = helpers.model("I", { I = 4 }, function(_ENV) deriv(I, -I ^ p) end, { p = 0.5 })
    for _, p in ipairs { 0.2, 0.5, 0.9 } do
      for _, method in ipairs { "auto", "rk8", "bdf", "adams" } do
        close(0, m:with({ p = p }):simulate({ to = 30, method = method }):final().I, 0, 1e-7)
      end
    end
    close(
      0,
      epi.ode(function(_, y) return { -math.sqrt(y[1]) } end, { 4 }, { to = 6 }):final()[1],
      0,
      1e-9
    )
  end)

  it("is read as zero by an observed column", function()
    local m = helpers.model("I", { I = 4 }, function(_ENV)
      deriv(I, -sqrt(I))
      observe("root", sqrt(I))
    end)
    for _, method in ipairs { "auto", "bdf", "rk4" } do
      local run =
        m:simulate { to = 8, step = 0.25, method = method, dt = method == "rk4" and 0.01 or nil }
      for i, t in ipairs(run.t) do
        close(math.max(2 - t / 2, 0), run.root[i], 0, 5e-3)
      end
    end
  end)

  it("has a finite adjoint", function()
    local m = helpers.model("I R", { R = 1 }, function(_ENV) flow(I, R, u * I ^ 0.9) end, { u = 1 })
    local best =
      m:optimize { controls = { u = { 1, 2 } }, to = 3, cost = function(_ENV) return I + u ^ 2 end }
    close(3, best.cost, 1e-9)
  end)
end)

describe("a state that the equations take below zero", function()
  it("is an error under a root or a logarithm, however small its units", function()
    for _, unit in ipairs { 1, 1e-12 } do
      local function falling(response)
        return helpers.model("X Y", { Y = 100 }, function(_ENV)
          deriv(X, unit * (1 - t))
          deriv(Y, response(X))
        end)
      end
      local rooted, logged = falling(math.sqrt), falling(function(X) return X * math.log(X) end)
      fails(function() rooted:simulate { to = 3 } end, "X, under a root, is negative")
      fails(function() rooted:simulate { to = 3, method = "rk4", dt = 0.01 } end, "X, under a root")
      fails(function() logged:simulate { to = 3 } end, "the rate of Y is infinite or undefined at t = 2")
    end
  end)

  it("is an error on a grid, unless its branch is not taken", function()
    local function falling(response)
      return epi.model {
        space = { x = { 0, 1, cells = 4 } },
        compartments = { "X", "Y" },
        initial = { X = 1 },
        dynamics = function(_ENV)
          deriv(X, -1)
          deriv(Y, response(X))
        end,
      }
    end
    fails(function() falling(math.sqrt):simulate { to = 3 } end, "X, under a root, is negative")
    local guarded = falling(function(X) return X > 0 and math.sqrt(X) or 0 end)
    close(2 / 3, guarded:simulate({ to = 3 }):final().Y, 1e-4)
  end)
end)
