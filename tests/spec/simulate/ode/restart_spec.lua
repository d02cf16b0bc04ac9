local helpers = require "helpers"
local warnings = helpers.warnings

describe("a delay model that starts again", function()
  local function latent()
    return helpers.model("S E I", { S = 0.99, I = 0.01 }, function(_ENV)
      infection(S, E, 0.5 * S * I)
      flow(E, I, lag(0.5 * S * I, 3, 0))
    end)
  end
  local function said(m, from)
    return warnings(function() m:simulate { from = from, to = 30 } end)
  end

  it("gets a warning if its state was copied by hand", function()
    local last = latent():simulate({ to = 10 }):final()
    assert.matches("run:continue", said(latent():with { S = last.S / 2, E = last.E, I = last.I }, 0)[1])
  end)

  it("gets a warning if a delayed stage holds people that its history does not", function()
    assert.matches("E holds 0.02 at t = 10", said(latent():with { E = 0.02 }, 10)[1])
    assert.same({}, said(latent(), 10))
  end)

  it("gets none if the history accounts for the stage", function()
    local m = helpers.model("E I", { E = 6 }, function(_ENV)
      inflow(E, 2 + 0 * I)
      flow(E, I, lag(2 + I / 1e6, 3))
    end)
    assert.same({}, said(m, 10))
  end)
end)
