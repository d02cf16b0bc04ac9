local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local remarks = require "epilua.sensitivity.remarks"
local request = require "epilua.simulate.request"

---With `to` or `times`, the options of `simulate` apply too.
---@class SensitivityOptions: SimulateOptions
---@field of string? "r0" (the default), a compartment, or an observed or accumulated column
---@field at State? the equilibrium; by default the disease-free one for R0, and else the only stable one
---@field parameters string[]? all by default
---@field infected string[]? for the R0 of one strain
---@field type string[]? for a type reproduction number in place of R0
---@field time number? the time at which to freeze rates that change
local SCHEMA = request.schema_with {
  of = check.string,
  at = check.table,
  parameters = check.names,
  infected = check.names,
  type = check.names,
  time = check.number,
}

---The elasticity of R0 to each parameter: its percentage change for a 1% rise in that parameter. With
---`of`, it gives the elasticities of a compartment at an equilibrium. With `of` and `to`, it gives them
---along a run, which may have `interventions`.
---
---    print(epi.load "chagas":sensitivity())
---@param m Model
---@param options SensitivityOptions?
---@return Elasticities|SensitivityOverTime
local function sensitivity(m, options)
  options = check.options(options, SCHEMA, "sensitivity")
  local model, of_r0 = instance.analysed(m), options.of == nil or options.of == "r0"
  local parameters = layout.select(model:parameters(), options.parameters or model:parameters().declared)
  if options.type and not of_r0 then check.fail "'type' is for the elasticities of R0" end
  if options.to or options.times then
    if of_r0 or options.at then
      check.fail "along a run, sensitivity needs 'of', a compartment or a column, and no 'at'"
    end
    return require "epilua.sensitivity.trajectory"(m, options, parameters)
  end
  for name in pairs(request.schema) do
    if options[name] and not (of_r0 and (name == "interventions" or name == "origin")) then
      check.fail("'%s' is for sensitivity along a run; give 'to' as well", name)
    end
  end

  local is_seasonal = model:period() and not options.time
  local has_matrices = not (model:ages() or model:is_discrete() or is_seasonal and model:has_lags())
  local elasticities, messages
  if not of_r0 then
    elasticities, messages = require "epilua.sensitivity.equilibrium"(m, options)
  elseif options.interventions or options.type or not has_matrices then
    elasticities, messages = require "epilua.sensitivity.varied_r0"(m, options, parameters)
  elseif is_seasonal then
    elasticities, messages = require "epilua.sensitivity.periodic_r0"(m, options, parameters)
  else
    elasticities, messages = require "epilua.sensitivity.r0"(m, options)
  end
  local by_name = {}
  for _, parameter in ipairs(parameters) do
    by_name[model:parameters().names[parameter]] = elasticities[parameter] or 0 / 0
  end
  remarks.warn(model, parameters, messages)
  return require "epilua.sensitivity.result"(by_name, m, of_r0 and "R0" or options.of)
end

return sensitivity
