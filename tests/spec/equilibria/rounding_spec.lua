local conserved = require "epilua.model.conserved"
local helpers = require "helpers"
local instance = require "epilua.model.instance"
local random_models = require "random_models"

describe("rounding error", function()
  it("hides no conserved total when ageing is far slower than the disease", function()
    local names = "S1 S2 S3 S4 E1 E2 E3 E4 I1 I2 I3 I4 R1 R2 R3 R4"
    local m = helpers.model(names, { S1 = 1 }, function(_ENV)
      for i = 1, 4 do
        infection(_ENV["S" .. i], _ENV["E" .. i], _ENV["S" .. i] * (I1 + I2 + I3 + I4))
        flow(_ENV["E" .. i], _ENV["I" .. i], sigma * _ENV["E" .. i])
        flow(_ENV["I" .. i], _ENV["R" .. i], gamma * _ENV["I" .. i])
        for stage in ("SEIR"):gmatch "." do
          flow(_ENV[stage .. i], i < 4 and _ENV[stage .. i + 1] or S1, a * _ENV[stage .. i])
        end
      end
    end, { sigma = 0.3, gamma = 0.2, a = 1e-4 })
    local model = instance.analysed(m)
    local totals = conserved.totals(model, model:rhs(), instance.values(m))
    assert.equal(1, #totals)
    assert.equal(("1"):rep(16), table.concat(totals[1].weights))
  end)

  it("gives no equilibrium with a trace of a disease that makes the population decline", function()
    -- Births balance the other deaths in these models, so a stage that kills is empty at rest.
    for _, seed in ipairs { 103, 189, 231 } do
      math.randomseed(seed)
      local plan = random_models.plan()
      for _, equilibrium in ipairs(random_models.build(plan, "flows"):equilibria()) do
        for name in pairs(plan.deaths) do
          assert.equal(0, equilibrium.state[name])
        end
      end
    end
  end)
end)
