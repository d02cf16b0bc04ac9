local check = require "epilua.support.check"
local number = require "epilua.r0.number"
local warn_if_ambiguous = require "epilua.r0.ambiguity"

---@class R0Choices: ReproductionOptions
---@field at State? a disease-free equilibrium, where there are several; by default that of `m:dfe()`
local SCHEMA = require("epilua.r0.options").schema_with { at = check.table }

---The basic reproduction number: the spectral radius of F V^-1 at the disease-free state. It is
---`math.huge` if cases never stop transmitting. With a `period` or with `interventions` it is the periodic
---R0. For a population with ages and no infection, it is the net reproduction.
---
---    print(epi.load "sir":r0())
---@param m Model
---@param options R0Choices?
---@return number
local function r0(m, options)
  options = check.options(options, SCHEMA, "r0")
  local found, reason = number(m, options)
  if reason then check.warn("the type reproduction number is infinite: %s", reason) end
  if not options.at then
    warn_if_ambiguous(m, "R0", { found }, function(variant) return { (number(variant, options)) } end)
  end
  return found
end

return r0
