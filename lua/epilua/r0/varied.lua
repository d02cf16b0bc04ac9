-- R0 of many variants of one model, some of which may have none.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"

---@class VariedR0
---@field strictly fun(changes: table): number
---@field or_nan fun(changes: table): number
---@field require_some fun() raises the first error if no variant had an R0
---@field warn_of_gaps fun() the same, and warns if only some had
---@field gaps fun(): string? the first error, if any variant had none

---@param m Model
---@param options ReproductionOptions any other fields are ignored
---@return VariedR0
return function(m, options)
  local r0, varied, first_error, any = require "epilua.r0.number", {}, nil, false
  options = require("epilua.r0.options").among(options)
  -- Any warning about the model is given now, instead of being looked for in every variant.
  check.attempt(require "epilua.r0", m, options)

  function varied.strictly(changes) return (r0(instance.changed(m, changes), options)) end

  function varied.or_nan(changes)
    local ok, result = check.attempt(r0, instance.changed(m, changes), options)
    any, first_error = any or ok, first_error or not ok and result or nil
    return ok and result or 0 / 0
  end

  function varied.require_some()
    if not any then check.fail("%s", first_error) end
  end

  function varied.gaps() return first_error end

  function varied.warn_of_gaps()
    varied.require_some()
    if first_error then check.warn("R0 is NaN at some points: %s", first_error) end
  end

  return varied
end
