-- The roots of a linear or quadratic equation as people write them: (-b + sqrt(b^2 - 4 a c)) / (2 a), with a
-- name for each long coefficient, unless the root is short when it is worked out.
local algebra = require "epilua.typeset.algebra"
local eliminate = require "epilua.formula.algebra.eliminate"
local lists = require "epilua.support.lists"

local LONGEST_WORKED_OUT, LONGEST_COEFFICIENT = 12, 4 -- in symbols

---@class FormulaRoot
---@field value Fraction with the square root as an atom
---@field number number at the model's own values; NaN if it is not real there
---@field tree fun(): MathTree

---@param derivation Derivation
---@param c table<integer, Fraction> the coefficients, of which that of the square is positive
---@param sign integer before the square root
---@param abbreviations Abbreviation[]?
---@return MathTree
local function by_formula(derivation, c, sign, abbreviations)
  local function coefficient(f)
    local is_negative = derivation.field:value(f) < 0
    local tree = derivation:written(is_negative and -f or f, abbreviations)
    tree = tree.size > LONGEST_COEFFICIENT and derivation:abbreviated(tree) or tree
    return is_negative and algebra.negated(tree) or tree
  end
  local a, b, constant = coefficient(c[2]), coefficient(c[1]), coefficient(c[0])
  local square = algebra.of_terms(
    lists.joined(
      algebra.power(b, 2).terms,
      algebra.product(algebra.number(-4), algebra.product(a, constant)).terms
    )
  )
  local root =
    algebra.product(algebra.number(sign), algebra.atom { kind = "call", name = "sqrt", square })
  local top = algebra.of_terms(lists.joined(algebra.negated(b).terms, root.terms))
  return algebra.product(top, algebra.power(algebra.product(algebra.number(2), a), -1))
end

---@param derivation Derivation
---@param equation Fraction
---@param unknown Variable
---@param abbreviations Abbreviation[]?
---@return FormulaRoot[] roots the larger first; none if the equation is of another kind
return function(derivation, equation, unknown, abbreviations)
  local field, c = derivation.field, equation:coefficients(unknown.index)
  equation = field:value(c[#c]) < 0 and -equation or equation
  return lists.map(eliminate.roots(field, equation, unknown), function(value, i)
    local function tree()
      if #c == 1 then return derivation:written(value, abbreviations) end
      local ok, worked_out =
        derivation:attempt(0.01, derivation.written, derivation, value, abbreviations)
      if ok and worked_out.size <= LONGEST_WORKED_OUT then return worked_out end
      return by_formula(
        derivation,
        equation:coefficients(unknown.index),
        i == 1 and 1 or -1,
        abbreviations
      )
    end
    return { value = value, number = field:value(value), tree = tree }
  end)
end
