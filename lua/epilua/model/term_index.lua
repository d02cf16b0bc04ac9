-- The terms of a model's equations, indexed so that what one equation gains can be found in another.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local monomial = require "epilua.model.monomial"

local term_index = { ROUNDING = 1e-9 } -- coefficients that differ by less than this share are equal

---A term of an equation, and how it depends on the compartments.
---@class StateTerm
---@field key string
---@field coefficient number
---@field state_key string the same for terms that depend on the compartments in the same way
---@field factors PositionSet the compartments that it is proportional to
---@field reactants PositionSet those compartments, and the ones inside a factor such as S^p or min(S, k)
---@field constants table<string, true> the keys of its bases that do not depend on the compartments
---@field is_contact boolean whether more than one of its bases depends on the compartments
---@field has_opaque boolean? whether one is a total that was left whole; its compartments are no reactants

---@class TermIndex
---@field coefficients table<string, table<integer, number>> by the key of a term, and by compartment
---@field alike table<string, table<integer, StateTerm[]>> by state key and compartment

---@param graph Graph
---@param sum Terms
---@return StateTerm[]
function term_index.terms(graph, sum)
  return lists.map(check.keys(sum), function(key)
    local term = { key = key, coefficient = sum[key].coefficient, factors = {}, constants = {} }
    local varying, inner = {}, {}
    for _, factor in ipairs(sum[key]) do
      local base, op, position = factor.base, graph:node(factor.base.node)
      if not base.uses_state then
        term.constants[base.key] = true
      elseif base.is_opaque then
        term.has_opaque = true
      elseif factor.power > 0 and op == "state" then
        term.factors[position] = true
      elseif factor.power > 0 then
        inner[#inner + 1] = base.node
      end
      varying[#varying + 1] = base.uses_state and factor or nil
    end
    term.reactants = inner[1] and lists.with(term.factors, lists.set(graph:leaves(inner, "state")))
      or term.factors
    term.state_key, term.is_contact = monomial.key(varying), #varying > 1
    return term
  end)
end

---@param equations StateTerm[][]
---@return TermIndex
function term_index.new(equations)
  local grows = { __index = function(map, key) return rawset(map, key, {})[key] end }
  local coefficients, alike = setmetatable({}, grows), setmetatable({}, grows)
  for position, equation in ipairs(equations) do
    for _, term in ipairs(equation) do
      coefficients[term.key][position] = term.coefficient
      alike[term.state_key][position] = lists.joined(alike[term.state_key][position] or {}, { term })
    end
  end
  return { coefficients = coefficients, alike = alike }
end

---Whether a term is `whole` times further parameters, with the opposite sign. So p g I is a share of -g I.
---@param term StateTerm
---@param whole StateTerm
---@return boolean
function term_index.is_share(term, whole)
  for key in pairs(whole.constants) do
    if not term.constants[key] then return false end
  end
  return term.state_key == whole.state_key and term.coefficient * whole.coefficient < 0
end

---The compartments that lose at least `amount` by the very same term.
---@param index TermIndex
---@param term StateTerm
---@param amount number
---@return integer[]
function term_index.exact_losers(index, term, amount)
  local coefficients = index.coefficients[term.key]
  return lists.filter(
    check.keys(coefficients),
    function(at) return -coefficients[at] / amount > 1 - term_index.ROUNDING end
  )
end

---The reactants of a gain whose own equation has a loss of which the gain is a share.
---@param index TermIndex
---@param term StateTerm
---@return integer[]
function term_index.sharing_losers(index, term)
  return lists.filter(check.keys(term.coefficient > 0 and term.reactants or {}), function(reactant)
    for _, loss in ipairs(index.alike[term.state_key][reactant] or {}) do
      if next(loss.constants) and term_index.is_share(term, loss) then return true end
    end
  end)
end

return term_index
