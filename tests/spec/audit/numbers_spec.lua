local helpers = require "helpers"

describe("m:audit", function()
  local sir = epi.load("sir"):with { beta = 0.32404 }

  it("judges by the printed digits", function()
    for printed, ok in pairs {
      ["3.240"] = true,
      ["3.2400"] = false,
      [3.24] = true,
      ["3,2404"] = true,
      ["3.25"] = false,
    } do
      assert.equal(ok, sir:audit({ r0 = printed }).ok, printed)
    end
    helpers.fails(function() sir:audit { r0 = "3,240" } end, "comma")
  end)

  it("pairs eigenvalues by nearness", function()
    local audit = sir:audit { eigenvalues = { "0", "−0.1", "0.224" } }
    assert.same({ true, false, true }, { audit[1].ok, audit[2].ok, audit[3].ok })
    assert.matches("DIFFERS", tostring(audit))
  end)

  it("takes a pair of eigenvalues as papers print it", function()
    local function spiral(damping)
      return epi.model {
        compartments = { "x", "y" },
        initial = { x = 1 },
        dynamics = function(_ENV)
          deriv(x, -damping * x + 0.05821 * y)
          deriv(y, -damping * y - 0.05821 * x)
        end,
      }
    end
    local function verdicts(damping, printed)
      local audit = spiral(damping):audit { at = { x = 0, y = 0 }, eigenvalues = { printed } }
      return { #audit, audit.ok }
    end
    for _, printed in ipairs {
      "-0.0227 ± 0.0582i",
      "−0.0227 +/- 0.0582 j",
      "-2.27×10^-2 \\pm 5.82e-2i",
    } do
      assert.same({ 2, true }, verdicts(0.02273, printed), printed)
    end
    assert.same({ 2, false }, verdicts(0.02273, "-0.0227 ± 0.0583i"))
    assert.same({ 2, true }, verdicts(0, "±0.0582i"))
    assert.same({ 2, false }, verdicts(0.02273, "±0.0582i"))
    helpers.fails(function() verdicts(0, "-0.0227 ± 0.0582") end, "with its i")
  end)
end)

describe("the option `at` without eigenvalues", function()
  it("is checked, and said to have no effect", function()
    local m = epi.load "sir"
    helpers.fails(function() m:audit { r0 = "3.0", at = { S = 0 / 0 } } end, "'at'")
    assert.matches(
      "no effect",
      helpers.warnings(function() m:audit { r0 = "3.0", at = { S = 1 } } end)[1]
    )
  end)
end)
