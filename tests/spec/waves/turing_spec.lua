local helpers = require "helpers"

local close = helpers.close

-- With a = 2 and these coefficients of diffusion, the threshold is b = (1 + a / sqrt(8))^2, at k^2 = a /
-- sqrt(8).
local CRITICAL_K2 = 2 / math.sqrt(8)
local THRESHOLD, CRITICAL_LENGTH = (1 + CRITICAL_K2) ^ 2, 2 * math.pi / math.sqrt(CRITICAL_K2)

local function brusselator(b, space)
  return epi.model {
    space = space,
    compartments = { "u", "v" },
    parameters = { b = b },
    initial = { u = function(x) return 2 + 1e-6 * math.cos(math.pi * x / 4) end, v = b / 2 },
    dynamics = function(_ENV)
      deriv(u, 2 - (b + 1) * u + u ^ 2 * v)
      deriv(v, b * u - u ^ 2 * v)
      diffuse(u, 1)
      diffuse(v, 8)
    end,
  }
end

local function state(b, space) return brusselator(b, space):equilibria():find { present = "u" } end

local function line(length, periodic) return { x = { 0, length, cells = 100, periodic = periodic } } end

describe("a uniform state under diffusion", function()
  it("loses its stability at the Brusselator's threshold", function()
    local below = state(THRESHOLD * (1 - 1e-6), line(CRITICAL_LENGTH))
    assert.equal("stable", below.stability)
    assert.same({}, below.dispersion.bands)
    local above = state(THRESHOLD * (1 + 1e-6), line(CRITICAL_LENGTH))
    assert.equal("unstable", above.stability)
    close(CRITICAL_LENGTH, above.dispersion.fastest.wavelength, 1e-5)
  end)

  it("has the limit of short waves if the activator does not move", function()
    local found = epi
      .model({
        space = line(20),
        compartments = { "u", "v" },
        initial = { u = 1, v = 0.9 },
        dynamics = function(_ENV)
          deriv(u, 0.1 - u + u ^ 2 * v)
          deriv(v, 0.9 - u ^ 2 * v)
          diffuse(v, 1)
        end,
      })
      :equilibria()
    -- Short waves leave v uniform, so they grow with the slope of u's rate in u.
    close(0.8, found[1].dispersion.fastest.growth_rate, 1e-7)
    assert.matches("depends on the grid", tostring(found))
  end)

  it("has the band in which the determinant is negative", function()
    -- With b = 3.5 the determinant is 8 k^4 - 16 k^2 + 4.
    local band = state(3.5, line(20)).dispersion.bands[1]
    close(2 * math.pi / math.sqrt(1 + math.sqrt(0.5)), band[1], 1e-8)
    close(2 * math.pi / math.sqrt(1 - math.sqrt(0.5)), band[2], 1e-8)
  end)

  it("is stable if no growing wavelength fits the domain and its boundaries", function()
    assert.equal("unstable", state(3.5, line(4)).stability)
    local ring = brusselator(3.5, line(4, true)):equilibria()
    assert.equal("stable", ring:find({ present = "u" }).stability)
    assert.matches("wavelengths from 4.809 to 11.61 grow, but none fits", ring.caveats[1])
    local side = CRITICAL_LENGTH / math.sqrt(2)
    assert.equal("stable", state(THRESHOLD + 0.001, line(side)).stability)
    local square = state(THRESHOLD + 0.001, { x = { 0, side, cells = 4 }, y = { 0, side, cells = 4 } })
    close(CRITICAL_LENGTH, square.dispersion.fitting.wavelength, 1e-12)
  end)

  it("grows in a simulation at the rate of its fitting mode", function()
    local mode = state(3.5, line(4)).dispersion.fitting
    close(8, mode.wavelength, 1e-12)
    local run = brusselator(3.5, line(4)):simulate { times = { 0, 6, 12 }, rtol = 1e-10, cells = 40 }
    local function amplitude(t) return run:profile("u", t)[1] - 2 end
    close(mode.growth_rate, math.log(amplitude(12) / amplitude(6)) / 6, 2e-3)
  end)

  it("is not misled by totals that each place conserves", function()
    local found = epi.load("malaria_resistance_spatial"):equilibria()
    assert.is_true(found:find({ stability = "stable" }).state.I2 > 0)
  end)

  it("is unknown where diffusion depends on position", function()
    local m = epi.model {
      space = line(10),
      compartments = { "u" },
      dynamics = function(_ENV)
        deriv(u, 1 - u)
        diffuse(u, x)
      end,
    }
    assert.equal("unknown", m:equilibria()[1].stability)
  end)
end)
