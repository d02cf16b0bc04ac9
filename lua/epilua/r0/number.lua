-- R0, or a type reproduction number, for checked options and any kind of model.
local linearise = require "epilua.r0.linearisation"

---@param m Model
---@param options R0Options|ReproductionOptions checked
---@return number
---@return string? reason why a type reproduction number is infinite
return function(m, options)
  local linearised = linearise(m, options, "R0")
  local r0 = linearised.number()
  if not options.type then return r0 end
  local type_number = require "epilua.r0.type_number"
  local counting = type_number.counting_every_host(m)
  return type_number.of(counting and linearise(counting, options, "R0") or linearised, options.type, r0)
end
