local helpers = require "helpers"

local close, fails, warnings = helpers.close, helpers.fails, helpers.warnings

local function focus(x) return x < 5 and 0.1 or 0 end

local function on_line(compartments, initial, dynamics)
  return epi.model {
    space = { x = { 0, 100, cells = 50 } },
    compartments = compartments,
    initial = initial,
    dynamics = dynamics,
  }
end

local function scalar(rate, coefficient)
  return on_line({ "u" }, { u = focus }, function(_ENV)
    deriv(u, rate(u, x))
    diffuse(u, coefficient and coefficient(u, x) or 3)
  end)
end

local function logistic(u) return 2 * u * (1 - u) end

describe("the wave speed", function()
  it("is exactly 2 sqrt(r D) for Fisher's equation", function()
    local speed, wave = scalar(logistic):wave_speed()
    close(2 * math.sqrt(6), speed, 1e-12)
    close(math.sqrt(2 / 3), wave.steepness, 1e-6)
    assert.is_true(wave.exact)
  end)

  it("takes the state ahead of an epidemic in a plane, with its immune", function()
    local m = epi.model {
      space = { x = { 0, 40, cells = 20 }, y = { 0, 40, cells = 20 } },
      compartments = { "S", "I", "R" },
      initial = { S = 0.6, R = 0.4, I = function(x, y) return math.exp(-x * x - y * y) end },
      dynamics = function(_ENV)
        infection(S, I, 5 * S * I)
        flow(I, R, I)
        diffuse(I, 2)
      end,
    }
    local speed, wave = m:wave_speed()
    close(4, speed, 1e-12)
    assert.is_true(wave.exact)
    close(2 * math.sqrt(8), m:wave_speed { at = { S = 1 } }, 1e-12)
    local found = warnings(function() assert.equal(0, (m:with({ S = 0.2 }):wave_speed())) end)
    assert.matches("nothing invades", found[1])
  end)

  it("has the formula of Bacaër and Sokhna for a strain that invades another", function()
    local m = epi.load "malaria_resistance_spatial"
    local p = m.parameters
    local b2 = p.b + p.c + p.mu + p.nu
    local y, z = b2 / p.bm2, p.a2 * p.am2 * (b2 + p.f * (p.bhat - p.b)) / (b2 * p.a1 * p.am1) - 1
    local function cubic(X)
      return ((1 + y) ^ 2 + 4 * y * z) * X ^ 3
        + 2 * ((1 + y) ^ 2 * (2 + y) + 3 * (3 + y) * y * z) * X ^ 2
        + y ^ 2 * ((1 + y) ^ 2 - 6 * z * (3 + y) - 27 * z ^ 2) * X
        - 4 * y ^ 4 * z
    end
    local speed, wave = m:wave_speed()
    close(math.sqrt(p.bm2 * p.d * epi.root(cubic, 10)), speed, 1e-8)
    close(0.1369, speed, 0, 5e-5)
    assert.same({ "I2", "i2" }, wave.invader)
    close(speed, m:wave_speed { invader = { "I2", "i2" }, at = wave.at }, 1e-10)
    fails(function() m:wave_speed { invader = "I2" } end, "I2 fills even where the invader is absent")
  end)

  it("finds the invader among equations", function()
    local m = on_line(
      { "u", "v" },
      { u = function(x) return x < 5 and 0 or 0.7 end, v = focus },
      function(_ENV)
        deriv(u, u * (1 - u - 2 * v))
        deriv(v, v * (1 - v - 0.75 * u))
        diffuse(u, 1)
        diffuse(v, 1)
      end
    )
    close(1, m:wave_speed(), 1e-9)
    close(1, m:with({ u = 1, v = function(x) return 0.1 / (1 + x) end }):wave_speed(), 1e-9)
    fails(function() m:with({ u = 1, v = 0.1 }):wave_speed() end, "does not show who invades")
  end)

  it("is that of the faster of two separate invaders", function()
    local m = on_line({ "u", "v" }, { u = focus, v = focus }, function(_ENV)
      deriv(u, 9 * u * (1 - u))
      deriv(v, v * (1 - v))
      diffuse(u, 1)
      diffuse(v, 16)
    end)
    close(8, m:wave_speed(), 1e-12)
    close(6, m:with({ v = 0 }):wave_speed(), 1e-12)
  end)

  it("warns that it is a lower bound where the front may be pushed", function()
    local pushed, speed, wave = scalar(function(u) return u * (1 - u) * (1 + 8 * u) end), nil, nil
    local found = warnings(function()
      speed, wave = pushed:wave_speed()
    end)
    close(2 * math.sqrt(3), speed, 1e-12)
    assert.is_false(wave.exact)
    assert.matches("lower bound", found[1])
    assert.is_false(
      select(2, scalar(function(u) return math.max(u, 9 * u - 1) - u * u end):wave_speed()).exact
    )
    local bistable = scalar(function(u) return u * (1 - u) * (u - 0.2) end)
    assert.matches("large introduction", warnings(function() bistable:wave_speed() end)[1])
  end)

  it("refuses a habitat that varies, and diffusion that vanishes ahead", function()
    fails(function()
      scalar(function(u, x) return x * logistic(u) end):wave_speed()
    end, "position")
    fails(function()
      scalar(logistic, function(_, x) return x end):wave_speed()
    end, "same at all places")
    fails(function()
      scalar(logistic, function(u) return u end):wave_speed()
    end, "diffusion of u is 0")
    fails(function() epi.load("sir"):wave_speed() end, "needs a model with `space`")
    local uneven = on_line({ "S", "I" }, { S = function(x) return x end, I = focus }, function(_ENV)
      infection(S, I, S * I)
      diffuse(I, 1)
    end)
    fails(function() uneven:wave_speed() end, "differs from place to place")
  end)
end)
