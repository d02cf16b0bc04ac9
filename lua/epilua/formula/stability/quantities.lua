-- Quantities that always have a numerical value, and also a formula where a short one is found.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local document = require "epilua.formula.result.document"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local result = require "epilua.formula.result"
local verify = require "epilua.formula.verify"

local quantities = {}

local DIGITS = 6
local TERMS_PER_SYMBOL = 0.6 -- a fraction with more terms, multiplied out, seldom has a short enough form
local WORTH_A_CHANGE = 0.7 -- a later form is taken only if it is this much shorter

---Names such as a1 to a3, with one of the letters for which all of them are free.
---@param derivation Derivation
---@param letters string[] those that the model does not use are taken first
---@param count integer
---@return MathName[]
function quantities.numbered(derivation, letters, count)
  local table_of_names = derivation.names
  local stems = lists.filter(letters, function(letter) return not table_of_names.model_bases[letter] end)
  stems = lists.joined(stems, letters)
  for attempt = 1, math.maxinteger do
    local stem, wanted = stems[attempt] or ("%s_%d_"):format(letters[1], attempt - #stems), {}
    for i = 1, count do
      wanted[i] = stem .. i
    end
    if not lists.any(wanted, function(name) return not table_of_names:is_free(name) end) then
      return lists.map(wanted, function(name) return table_of_names:claim(name) end)
    end
  end
end

---@param derivation Derivation
---@param wanted string[]
---@return MathName name the first of them that is free
function quantities.name(derivation, wanted)
  local free = lists.filter(wanted, function(name) return derivation.names:is_free(name) end)
  return derivation.names:claim(free[1] or wanted[1])
end

---@param value number
---@return MathTree
function quantities.rounded(value)
  local rounded = algebra.number(tonumber(("%." .. DIGITS .. "g"):format(value)))
  return lists.with(rounded, { computed = value })
end

---@param derivation Derivation
---@param weights MathTree[]
---@param positions integer[]
---@return MathTree sum of those compartments, each with its weight before it
function quantities.weighted_sum(derivation, weights, positions)
  return algebra.sum(lists.map(positions, function(position, i)
    local name =
      lists.with(algebra.as_atom(names.formula(derivation.names.state[position])), { varies = true })
    return algebra.product(weights[i], algebra.atom(name))
  end))
end

---Whether a fraction has few enough terms to be worth the search for a short form.
---@param field Field
---@param f Fraction
---@param longest integer in symbols
---@return boolean
function quantities.may_fit(field, f, longest)
  local terms = 0
  for _, factor in ipairs(f:is_zero() and {} or field:factors(f)) do
    terms = terms + #factor.base.top
  end
  return terms <= longest * TERMS_PER_SYMBOL
end

---A short way to write any of some equal fractions, of which the earlier are preferred.
---@param derivation Derivation
---@param forms Fraction[]
---@param abbreviations Abbreviation[]
---@param longest integer in symbols
---@return MathTree? tree nil if none is short enough
function quantities.shortest(derivation, forms, abbreviations, longest)
  local best
  for _, f in ipairs(forms) do
    local ok, tree = derivation:attempt(
      0.05,
      function()
        return quantities.may_fit(derivation.field, f, longest) and derivation:written(f, abbreviations)
      end
    )
    best = ok
        and tree
        and tree.size <= longest
        and (not best or tree.size < WORTH_A_CHANGE * best.size)
        and tree
      or best
  end
  return best
end

---A quantity that is known only as a number so far.
---@param derivation Derivation
---@param name MathName
---@param input Reference
---@return Variable
function quantities.numerical(derivation, name, input)
  local variable = derivation:variable({ input = input, number = input(derivation.m) }, name)
  variable.note =
    blocks.sentence("%s has no short formula; here it is %s.", variable.symbol, variable.number)
  return variable
end

---Gives a numerical variable a formula, if that agrees with its numbers.
---@param derivation Derivation
---@param variable Variable with an `input`, which stays as its `reference`
---@param tree MathTree?
---@param conditions MathTree[]?
---@return boolean adopted
function quantities.adopt(derivation, variable, tree, conditions)
  local agrees = tree
    and derivation:attempt(0, verify.formula, derivation, tree, variable.input, conditions)
  if agrees then
    variable.tree, variable.reference, variable.input, variable.note = tree, variable.input, nil, nil
  end
  return agrees or false
end

---@param variable Variable
---@return Equation equation with its formula, or else its present value
function quantities.equation(variable)
  return { left = variable.symbol, right = variable.tree or quantities.rounded(variable.number) }
end

---@param derivation Derivation
---@param variable Variable
---@param conditions MathTree[]?
---@return Formula
function quantities.formula(derivation, variable, conditions)
  local function is_numerical(own) return own.input and not own.is_total end
  return result.new(derivation, {
    variable = variable,
    reference = variable.reference,
    conditions = variable.tree and conditions,
    text = { { equations = { quantities.equation(variable) } } },
    fields = { closed_form = not lists.any(document.variables { variable.symbol }, is_numerical) },
  })
end

---@param derivation Derivation
---@param variables Variable[]
---@param positions integer[] the compartment of each
---@param own FormulaContents more of the result, such as its text
---@return Formula group by compartment
function quantities.by_compartment(derivation, variables, positions, own)
  local members = lists.map(variables, function(variable, i)
    local formula = quantities.formula(derivation, variable, own.conditions)
    return { key = derivation.model:name(positions[i]), formula = formula }
  end)
  local text = own.text or { { equations = lists.map(variables, quantities.equation) } }
  return result.new(derivation, lists.with(own, { members = members, text = text }))
end

return quantities
