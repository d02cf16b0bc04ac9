-- Bifurcations and stability when rates differ by many orders of magnitude.
local close = require("helpers").close
local shared = require "bifurcations"

local function model(compartments, initial, speed, dynamics)
  return epi.model {
    compartments = compartments,
    parameters = { b = 1, k = speed },
    initial = initial,
    dynamics = dynamics,
  }
end

-- In each of these, the endemic branch is b = 1 / ((1 + 3 I) (1 - I)), whatever k is. It leaves b = 1, is
-- unstable up to its fold at I = 1 / 3 and b = 3 / 4, and is stable from there on.
local BACKWARD = {
  ["a fast compartment that stands apart"] = function(speed)
    return model({ "I", "y" }, { I = 0.5, y = 1 }, speed, function(_ENV)
      infection(nil, I, b * I * (1 + 3 * I) * (1 - I))
      outflow(I, I)
      deriv(y, k * (1 - y))
    end)
  end,
  ["a fast vector, whose rate has a corner"] = function(speed)
    return model({ "S", "I", "V" }, { S = 0.99, I = 0.01 }, speed, function(_ENV)
      infection(S, I, b * S * V * (1 + 3 * V))
      deriv(V, k * (min(I, 5) - V))
      flow(I, S, I)
    end)
  end,
  ["fast movement between patches"] = function(speed)
    return model({ "I", "J" }, { I = 0.1, J = 0.1 }, speed, function(_ENV)
      for _, pair in ipairs { { I, J }, { J, I } } do
        local X, other = table.unpack(pair)
        infection(nil, X, b * X * (1 + 3 * X) * (1 - X))
        deriv(X, k * (other - X) - X)
      end
    end)
  end,
}

describe("rates of very different sizes", function()
  shared.capture_warnings(before_each, after_each)

  for name, build in pairs(BACKWARD) do
    it("keep the points and the stability with " .. name, function()
      for _, speed in ipairs { 1e4, 1e7, 1e10 } do
        local result, kinds = shared.follow(build(speed), "b", 0.5, 2)
        assert.same({ 2, "fold branch", "backward" }, { #result.branches, kinds, result.direction })
        close(0.75, result.points[1].value, 1e-9)
        -- With movement, the Jacobian's entry b - 1 - k is rounded to the last digit of k.
        close(1, result.points[2].value, 1e-9 + (name:find "movement" and 4e-16 * speed or 0))
        for _, branch in ipairs(result.branches) do
          for _, item in ipairs(branch) do
            local I = item.state.I
            if math.abs(item.value - 1) > 0.01 and math.abs(I - 1 / 3) > 0.01 then
              local stable = I == 0 and item.value < 1 or I > 1 / 3
              assert.equal(stable and "stable" or "unstable", item.stability)
            end
          end
        end
      end
    end)
  end

  it("warn when rounding error moves a point", function()
    shared.follow(BACKWARD["fast movement between patches"](1e7), "b", 0.5, 2)
    assert.same({}, shared.warnings)
    shared.follow(BACKWARD["fast movement between patches"](1e11), "b", 0.5, 2)
    assert.matches("may be off by", table.concat(shared.warnings))
  end)

  it("leave a slow Hopf point where it is", function()
    -- Rosenzweig and MacArthur's model, whose predator sees the prey with a delay of 1e-10.
    local m = model({ "x", "y", "z" }, { x = 1, y = 1, z = 1 }, 1e10, function(_ENV)
      deriv(x, x * (1 - x / b) - x * y / (1 + x))
      deriv(y, y * (z / (1 + z) - 0.4))
      deriv(z, k * (x - z))
    end)
    local result, kinds = shared.follow(m, "b", 0.2, 5)
    assert.equal("branch hopf", kinds)
    close(7 / 3, result.points[2].value, 1e-9)
  end)

  it("give a slow eigenvalue its sign and its size", function()
    -- At the disease-free state, (z + 1) (z + k) = b k, so z = b - 1 to within 1 / k.
    local m = BACKWARD["a fast vector, whose rate has a corner"](1e10):with { b = 1.00001 }
    local free = m:equilibria():find { kind = "disease-free" }
    assert.equal("unstable", free.stability)
    close(1e-5, free.eigenvalues[1].re, 1e-8)
  end)
end)
