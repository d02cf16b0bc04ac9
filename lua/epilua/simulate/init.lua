local warn_of_underflow = require "epilua.simulate.underflow"
local driver = require "epilua.simulate.driver"
local input_ranges = require "epilua.simulate.input_ranges"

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
  local run = driver(m, options)
  warn_of_underflow(run)
  input_ranges.check_run(run)
  return run
end

return simulate
