-- The frequency, the first Lyapunov coefficient and the criticality of Hopf points.
local close = require("helpers").close
local follow = require("bifurcations").follow

local function hopf_of(m, parameter, from, to)
  for _, point in ipairs(follow(m, parameter, from, to).points) do
    if point.kind == "hopf" then return point end
  end
end

-- z' = (a + i w) z + s z |z|^2 - z |z|^4 about (2, 2), for which the coefficient is 2 s / w.
local normal_form = epi.model {
  compartments = { "X", "Y" },
  parameters = { a = 0, s = -1, w = 3 },
  initial = { X = 2, Y = 2 },
  dynamics = function(_ENV)
    local x, y = X - 2, Y - 2
    local growth = a + s * (x * x + y * y) - (x * x + y * y) ^ 2
    deriv(X, growth * x - w * y)
    deriv(Y, w * x + growth * y)
  end,
}

describe("a Hopf point", function()
  it("has the coefficient and the period of the normal form", function()
    for s, expected in pairs { [-1] = "supercritical", [0.5] = "subcritical", [1e-9] = "subcritical" } do
      local point = hopf_of(normal_form:with { s = s }, "a", -1, 1)
      assert.equal(expected, point.criticality)
      close(2 * s / 3, point.lyapunov, 1e-8)
      close(3, point.frequency, 1e-10)
      close(2 * math.pi / 3, point.period, 1e-10)
    end
  end)

  it(
    "is degenerate when the coefficient is zero",
    function() assert.equal("degenerate", hopf_of(normal_form:with { s = 0 }, "a", -1, 1).criticality) end
  )

  it("is supercritical in the Brusselator, on any scale", function()
    for _, N in ipairs { 1, 1e7 } do
      local m = epi.model {
        compartments = { "X", "Y" },
        parameters = { a = 2, b = 1 },
        initial = { X = N, Y = N },
        dynamics = function(_ENV)
          deriv(X, a * N - (b + 1) * X + X * X * Y / N ^ 2)
          deriv(Y, b * X - X * X * Y / N ^ 2)
        end,
      }
      -- SymPy gives -1/6 from the exact eigenvectors at b = 1 + a^2.
      local point = hopf_of(m, "b", 1, 9)
      close(-1 / 6 / N ^ 2, point.lyapunov, 1e-8)
      close(2, point.frequency, 1e-10)
    end
  end)

  it("of a map has the coefficient of the delayed logistic map", function()
    local m = epi.model {
      compartments = { "X", "Y" },
      parameters = { r = 1.5 },
      initial = { X = 0.3, Y = 0.3 },
      discrete = true,
      dynamics = function(_ENV)
        update(X, r * X * (1 - Y))
        update(Y, X)
      end,
    }
    -- Kuznetsov's example has d = -2 with an eigenvector of squared length 2.
    local point = hopf_of(m, "r", 1.5, 2.2)
    close(-1, point.lyapunov, 1e-8)
    close(6, point.period, 1e-10)
  end)
end)
