-- Chooses the method by which a model is linearised at its disease-free state.
local instance = require "epilua.model.instance"

---The equations of a few cases. Each kind of model has its own method behind these functions.
---@class LinearisedCases
---@field model AnalysedModel ordinary differential equations with the same structure
---@field infected integer[]
---@field number fun(counted: PositionSet?): number R0, or the number that counts only the new infections in
---these compartments; that one is infinite or NaN if the others sustain the infection
---@field growth fun(): number the growth rate of the new infections

---@param m Model
---@param options R0Options|ReproductionOptions checked
---@param what string the analysis, for messages
---@return LinearisedCases
return function(m, options, what)
  local model = instance.analysed(m)
  local repetition = options.interventions and require "epilua.r0.repetition"(m, options)
  if model:ages() then return require "epilua.r0.age"(m, options, what) end
  if model:is_discrete() then
    return require("epilua.r0.discrete").linearise(m, options, what, repetition)
  end
  if not repetition and (options.time or not model:period()) then
    return require "epilua.r0.constant"(m, options, what)
  end
  if model:has_lags() then return require "epilua.r0.periodic_delay"(m, options, repetition) end
  return require("epilua.r0.floquet").linearise(m, options, repetition)
end
