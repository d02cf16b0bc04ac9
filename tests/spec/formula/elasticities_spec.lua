local helpers = require "tests.helpers"
local random_models = require "tests.random_models"
local close = helpers.close

local function contains(f, fragment)
  assert(
    tostring(f):gsub("%s+", " "):find(fragment, 1, true),
    ("expected %q in:\n%s"):format(fragment, f)
  )
end

--- The elasticity by central differences of the numerical R0.
local function by_differences(m, name)
  local function at(scale) return math.log(m:with({ [name] = m.parameters[name] * scale }):r0()) end
  return (at(math.exp(1e-4)) - at(math.exp(-1e-4))) / 2e-4
end

describe('m:formula "elasticities"', function()
  it("writes those of an SEIR model as sums of logarithmic derivatives", function()
    local f = helpers
      .model("S E I", { S = 1 }, function(_ENV)
        inflow(S, mu * (1 - p) - mu * S)
        infection(S, E, beta * S * I)
        flow(E, I, sigma * E)
        outflow(E, mu * E)
        outflow(I, (gamma + mu) * I)
      end, { beta = 0.5, gamma = 0.1, mu = 0.02, sigma = 0.3, p = 0, unused = 1 })
      :formula "elasticities"
    contains(f, "elasticity(mu) = -mu / k1 - mu / k2 (here -0.229167)")
    contains(f, "elasticity(sigma) = mu / k1")
    contains(f, "R0 does not depend on unused")
    close(1, f.beta:evaluate(), 1e-14)
    close(-0.25, f.p:evaluate { p = 0.2 }, 1e-14)
    assert.equal(0, f.unused:evaluate())
  end)

  it(
    "writes through routes",
    function() contains(epi.load "hepatitis_c":formula("elasticities").alpha1, "= R0_I / R0") end
  )

  it("follows roots, and an R0 without a closed form", function()
    for _, name in ipairs { "chagas", "chagas_jiang", "leishmaniasis" } do
      local m = epi.load(name)
      local f = m:formula "elasticities"
      for parameter in pairs(m.parameters) do
        close(by_differences(m, parameter), f[parameter]:evaluate(), 1e-5, 1e-7)
      end
    end
  end)

  it("follows whichever strain is the largest, also as code, and warns at a tie", function()
    local m = helpers.model("S I J", { S = 1 }, function(_ENV)
      infection(S, I, a * S * I)
      infection(S, J, b * S * J)
      flow(I, S, g * I)
      flow(J, S, g * J)
    end, { a = 2, b = 1, g = 1 })
    local f = m:formula "elasticities"
    assert.same({ a = 1, b = 0, g = -1 }, f:evaluate())
    assert.same({ a = 0, b = 1, g = -1 }, f:evaluate { b = 3 })
    assert.equal(1, load(f.b:code "lua", "b", "t", { math = math, a = 2, b = 3, g = 1 })())
    assert.matches("corner", helpers.warnings(function() f.a:evaluate { b = 2 } end)[1])
  end)

  for _, seed in ipairs { 5, 6 } do
    it("agrees with differences of R0 in the random model " .. seed, function()
      math.randomseed(seed)
      local m = random_models.build(random_models.plan(), "flows", true)
      local f = m:formula "elasticities"
      for name in pairs(m.parameters) do
        close(by_differences(m, name), f[name]:evaluate(), 1e-5, 1e-7)
      end
    end)
  end
end)
