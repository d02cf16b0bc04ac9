local helpers = require "helpers"
local close = helpers.close

describe("the result of a fit", function()
  local m = helpers.model("X", {}, function(_ENV)
    outflow(X, X)
    observe("share", p)
  end, { p = 0.5 })
  local function fitted()
    return m:fit {
      data = { t = { 1, 2, 3 }, positive = { 28, 30, 32 }, tested = { 100, 100, 100 } },
      match = { share = { prevalence = "positive", likelihood = "binomial", out_of = "tested" } },
      estimate = { p = { 0, 1 } },
    }
  end

  it("lists its intervals among its fields", function()
    local fields = {}
    for name, value in pairs(fitted()) do
      fields[name] = value
    end
    for _, p in ipairs(fields.interval.p) do
      close(3.841459 / 2, 90 * math.log(0.3 / p) + 210 * math.log(0.7 / (1 - p)), 2e-3)
    end
  end)

  it("labels a binomial series as a share", function()
    local folder <close> = helpers.folder()
    assert.matches("positive / tested", helpers.read(fitted():plot { file = folder.path .. "/a.svg" }))
  end)
end)

describe("a fit with several minima close together", function()
  local function curve(a, t, sin) return a * t / 10 + sin(8 * a + t) / 4 end
  local m = helpers.model("X", {}, function(_ENV)
    outflow(X, X)
    observe("y", curve(a, t, sin) + b)
  end, { a = 1, b = 1 })

  it("follows its profiles to the lowest", function()
    local data = {
      t = {},
      y = {
        1.19,
        0.36,
        -0.18,
        2.07,
        2.52,
        3.13,
        3.78,
        3.52,
        2.69,
        2.65,
        4.87,
        4.23,
        3.27,
        3.91,
        3.67,
        5.06,
        5.57,
        4.89,
        3.59,
        4.41,
      },
    }
    for t = 1, #data.y do
      data.t[t] = t
    end
    -- For each a on a grid, the best b is the mean of the residuals.
    local least = math.huge
    for a = -5, 8, 0.001 do
      local sum, squares = 0, 0
      for t, y in ipairs(data.y) do
        local residual = y - curve(a, t, math.sin)
        sum, squares = sum + residual, squares + residual ^ 2
      end
      least = math.min(least, squares - sum ^ 2 / #data.y)
    end
    local estimate = { a = { -5, 8 }, b = { -5, 8 } }
    close(
      least,
      m:fit({ data = data, match = { y = "y" }, estimate = estimate, seed = 27, warn = false }).loss,
      1e-5
    )
  end)
end)
