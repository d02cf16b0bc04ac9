local blocks = require "epilua.typeset.blocks"
local helpers = require "tests.helpers"
local render_text = require "epilua.typeset.render.text"

local function contains(f, ...)
  for _, fragment in ipairs { ... } do
    assert(tostring(f):find(fragment, 1, true), ("expected %q in:\n%s"):format(fragment, f))
  end
end

describe("a printed formula", function()
  it("is never broken inside a sentence", function()
    local algebra = require "epilua.typeset.algebra"
    local relation = algebra.atom { kind = "relation", name = "<", algebra.number(0), algebra.number(1) }
    for words = 45, 52 do
      contains(render_text { blocks.sentence(("a "):rep(words) .. "%s", relation) }, "0 < 1")
    end
  end)

  it("names a bracket that it repeats, and keeps the sign of an eigenvalue outside", function()
    local m = epi.load "hepatitis_c"
    contains(m:formula "elasticities", "c1 = k1 k2 - beta epsilon rho", "-lambda k2 / c1")
    contains(m:formula "stability", "-(kappa + mu + nu)", "a1 = k1 + k2 - alpha1 (")
  end)

  it("writes the long components of a null vector through the others", function()
    local f = epi.load("hepatitis_c"):formula "bifurcation"
    assert.is_true(f.a.closed_form)
    local w = f.w:evaluate { nu = 0.3 }
    helpers.close(0, w.S + w.I + w.Q + w.R + w.V, 0, 1e-12)
  end)

  it("gives an invasion number under competitive exclusion as a ratio", function()
    -- Bacaër and Sokhna (2005); the resident's own state is the root of a quadratic.
    local f = epi.load("malaria_resistance"):formula("invasion", { resident = { "I1", "i1" } })
    contains(f, "= R0_2 / R0_1")
  end)
end)
