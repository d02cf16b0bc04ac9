local check = require "epilua.support.check"
local model = require "epilua.model"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"

---Solves the model over time. A run that fails is an error that names the time and the compartment.
---
---    local run = epi.load "sir":simulate {
---      to = 160,
---      interventions = { { from = 20, to = 50, scale = { beta = 0.4 } } },
---    }
---    print(run:peak "I")
---@param m Model
---@param options SimulateOptions
---@return Run
local function simulate(m, options)
  local form = model.form(m)
  local kind = form.discrete and "epilua.discrete.simulate"
    or (form.space or form.ages) and "epilua.grid.simulate"
  local run = kind and require(kind)(m, options)
    or require("epilua.simulate.ode").simulate(m, check.options(options, request.schema, "simulate"))
  runs.source(run).options = request.changed(options, {})
  return run
end

return simulate
