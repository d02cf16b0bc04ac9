-- Elasticities of R0 by differences, for the models whose R0 is not that of two matrices or of Floquet
-- multipliers alone, and for type reproduction numbers.
local check = require "epilua.support.check"
local differences = require "epilua.sensitivity.differences"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local number = require "epilua.r0.number"
local remarks = require "epilua.sensitivity.remarks"

---@param m Model
---@param options SensitivityOptions
---@param parameters integer[]
---@return number[] elasticities by flat parameter
---@return table<integer, string> messages for each that needs a warning
return function(m, options, parameters)
  options = lists.with(require("epilua.r0.options").among(options), { at = options.at })
  local r0, elasticities, messages = m:r0(options), {}, {}
  if r0 == 0 or r0 == math.huge then
    check.fail("R0 is %s, so it has no elasticities", r0 == 0 and "0" or "infinite")
  end
  for _, parameter in ipairs(parameters) do
    local function relative(factor)
      if instance.values(m)[parameter] == 0 then return { 1 } end
      local found, varied = check.quietly(number, differences.variant(m, parameter, factor), options)
      return found and { varied / r0 } or nil
    end
    local slopes, doubts = differences.of(relative, { 1 }, { 1 })
    elasticities[parameter] = math.abs(slopes[1]) < 1e-7 and 0.0 or slopes[1]
    messages[parameter] = doubts[1] and remarks.doubt(doubts[1], "R0")
  end
  return elasticities, messages
end
