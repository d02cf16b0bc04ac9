local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local state = require "epilua.model.state"

---@class DfeOptions
---@field time number? the time at which to freeze rates that change; in a seasonal model, the time of year

---The disease-free equilibrium. The infected and the recovered are made susceptible again, and the model
---then settles, keeping every conserved total. In a seasonal model it is a point of the periodic
---disease-free solution. With ages, it has the total of each compartment.
---
---    print(epi.load "sir":dfe())
---@param m Model
---@param options DfeOptions?
---@return State
local function dfe(m, options)
  local model, what = instance.analysed(m), "the disease-free state"
  local time = check.options(options, { time = check.number }, "dfe").time
  if model:ages() and require("epilua.r0.age.totals").structure(model).is_population then
    model:require("marked", what)
  end
  local function vector_of(variant)
    if model:ages() then return require "epilua.r0.age"(variant, { time = time }, what).totals end
    if model:is_discrete() and not model:period() then
      local discrete = require "epilua.r0.discrete"
      return discrete.disease_free(discrete.as_equations(variant), what, time)
    end
    if model:period() then return require "epilua.r0.seasonal_dfe"(variant, time or 0) end
    return disease_free.vector(variant, what, autonomous.time(model, what, time))
  end
  local vector = vector_of(m)
  require "epilua.r0.ambiguity"(m, what, vector, vector_of)
  return state.new(model, vector)
end

return dfe
