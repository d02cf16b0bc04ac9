local helpers = require "tests.helpers"
local random_models = require "tests.random_models"

describe("formulas of random models", function()
  for seed = 1, 18 do
    local form = ({ "flows", "equations", "fractions" })[seed % 3 + 1]
    it(
      ("give the R0 of F V^-1, also as code, for the model %d written as %s"):format(seed, form),
      function()
        math.randomseed(seed)
        local plan = random_models.plan()
        local m, source = random_models.build(plan, form, true)
        local f, expected = m:formula "r0", random_models.r0(plan)
        local chunk = assert(load(
          f:code "lua",
          "r0",
          "t",
          setmetatable({ math = math }, {
            __index = function(_, name) return m.parameters[name] end,
          })
        ))
        local agrees, why = pcall(function()
          helpers.close(expected, f:evaluate(), 1e-7)
          helpers.close(expected, chunk(), 1e-7)
        end)
        assert(agrees, ("%s\n%s\n%s"):format(why, source, f))
      end
    )
  end
end)
