local helpers = require "helpers"

describe("a stiff chain that decays past the smallest number", function()
  it("ends in few steps, with a root of its states too", function()
    local m = helpers.model("A G F P Q", { A = 1 }, function(_ENV)
      flow(A, G, A)
      flow(G, F, 1e4 * G)
      flow(F, P, 1e4 * F)
      deriv(Q, (G + F) ^ 0.5 - Q)
    end)
    for _, method in ipairs { "auto", "bdf" } do
      local final = m:simulate({ to = 1000, method = method, max_steps = 8e4 }):final()
      helpers.close(1, final.P, 1e-7)
      helpers.close(0, final.Q, 0, 1e-200)
    end
  end)
end)
