-- Gathers what must be said of some parameters' elasticities, so that each thing is said once.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local remarks = {}

-- A warning names no more parameters than this.
local MOST_NAMED = 12

---@param model AnalysedModel
---@param parameters integer[]
---@param messages table<integer, string> by flat parameter; each has one %s, for the names
function remarks.warn(model, parameters, messages)
  local names_of = {}
  for _, parameter in ipairs(parameters) do
    local message = messages[parameter]
    if message then lists.append_at(names_of, message, model:parameters().names[parameter]) end
  end
  for _, message in ipairs(check.keys(names_of)) do
    local names = names_of[message]
    local listed = table.concat(names, ", ", 1, math.min(#names, MOST_NAMED))
    check.warn(
      message,
      #names > MOST_NAMED and ("%s and %d more"):format(listed, #names - MOST_NAMED) or listed
    )
  end
end

---@param reason string
---@return string message
function remarks.lacking(reason) return "no elasticity for %s: " .. reason end

---@param error number of an elasticity from differences; infinite if there is none
---@param subject string what the elasticity is of
---@return string message
function remarks.doubt(error, subject)
  subject = subject:gsub("%%", "%%%%")
  if error == math.huge then
    return remarks.lacking(
      subject .. " has a jump or a corner there, or is too small to be solved accurately"
    )
  end
  local message = "the elasticity for %%s of %s comes from differences, and may be off by %.1g"
  return message:format(subject, error)
end

return remarks
