-- What the groups of formulas by parameter share: a member for each, and sentences for those without one.
local blocks = require "epilua.typeset.blocks"
local document = require "epilua.formula.result.document"
local lists = require "epilua.support.lists"
local reproduction = require "epilua.formula.r0.reproduction"

local by_parameter = {}

local LARGEST_SHARE, SHARE_OF_ALL = 0.1, 0.8 -- of the allowed work, for one parameter and for all of them

---@class ParameterMember
---@field key string
---@field symbol MathTree of the parameter
---@field formula Formula?
---@field reason string? why there is none

---@param derivation Derivation
---@param formula_for fun(derivation: Derivation, position: integer): Formula raises an error if there is none
---@return ParameterMember[]
function by_parameter.members(derivation, formula_for)
  local share = math.min(LARGEST_SHARE, SHARE_OF_ALL / #derivation.names.parameter)
  return lists.map(derivation.names.parameter, function(name, position)
    local ok, found = derivation:attempt(share, formula_for, derivation, position)
    local symbol = derivation.field:as_variable(derivation:parameter(position)).symbol
    return {
      key = name.typed,
      symbol = symbol,
      formula = ok and found or nil,
      reason = not ok and found or nil,
    }
  end)
end

---@param members ParameterMember[]
---@return Block[] sentences one for each reason
function by_parameter.reasons(members)
  local symbols = {}
  local reasons = lists.unique(lists.map(members, function(member)
    if member.reason then lists.append_at(symbols, member.reason, member.symbol) end
    return member.reason
  end))
  return lists.map(
    reasons,
    function(reason)
      return blocks.sentence(
        "There is no formula for %s: %s.",
        blocks.enumeration(symbols[reason], " or "),
        reason
      )
    end
  )
end

---Where R0 is the spectral radius of a matrix, that is said first, since the matrix follows the first block.
---@param derivation Derivation
---@param text Block[]
---@return Block[]
function by_parameter.opened(derivation, text)
  local opening = lists.map(
    reproduction.basic(derivation).strains,
    function(strain) return not strain.has_closed_form and document.equation(strain.variable) or nil end
  )
  return opening[1] and lists.joined({ { equations = opening }, blocks.sentence "It follows that" }, text)
    or text
end

return by_parameter
