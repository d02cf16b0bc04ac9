-- m:formula "dfe": the disease-free state, by compartment.
local blocks = require "epilua.typeset.blocks"
local disease_free = require "epilua.formula.disease_free"
local document = require "epilua.formula.result.document"
local lists = require "epilua.support.lists"
local result = require "epilua.formula.result"

local PROPORTIONS = "Where births differ from deaths, it is the proportions that come to rest. They are "
  .. "given here for a population of the initial size."

---@param derivation Derivation
---@return Formula
return function(derivation)
  local state = disease_free(derivation)
  local equations, empty = {}, {}
  local members = lists.map(state.variables, function(variable, position)
    local function reference(m)
      local vector = state.vector_of(m)
      return vector and vector[position], vector and 1e-6 * lists.max_norm(vector)
    end
    local is_empty = state.values[position]:is_zero()
    empty[#empty + 1] = is_empty and variable.symbol or nil
    equations[#equations + 1] = not is_empty and variable.tree and document.equation(variable) or nil
    local text = not variable.tree and { variable.note } or nil
    local own = { variable = variable, reference = reference, text = text }
    return { key = derivation.model:name(position), formula = result.verified(derivation, own) }
  end)
  local unsolved = lists.map(
    state.variables,
    function(variable) return not variable.tree and variable.note or nil end
  )
  local zeros = empty[1]
    and blocks.topic(
      blocks.sentence(empty[2] and "%s are zero." or "%s is zero.", blocks.enumeration(empty, " and "))
    )
  return result.new(derivation, {
    members = members,
    text = lists.joined({ equations[1] and { equations = equations } }, unsolved),
    remarks = lists.joined({ zeros }, { state.is_proportions and blocks.sentence(PROPORTIONS) or nil }),
  })
end
