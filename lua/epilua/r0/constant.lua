-- The linearisation x' = (F - V) x of a model with constant rates.
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local next_generation = require "epilua.r0.next_generation"

---@param m Model
---@param options R0Options
---@param what string
---@return LinearisedCases
return function(m, options, what)
  local model, problem, time, vector = instance.analysed(m), disease_free.setting(m, options, what)
  local linearised = { model = model, infected = problem.infected }
  function linearised.number(counted)
    if not counted then return (next_generation.call("number", m, problem, time, vector)) end
    local pair = next_generation.matrices(m, problem, time, vector)
    return require("core.linear").spectral_radius(require("epilua.r0.pair").counting(pair, counted))
  end
  function linearised.growth()
    local pair = next_generation.matrices(m, problem, time, vector)
    if model:has_lags() then return require "epilua.r0.euler_lotka"(m, pair, time, vector) end
    return require("epilua.r0.pair").growth(pair)
  end
  return linearised
end
