-- Formulas in the form that people write: sums of products of powers, with like terms combined. Brackets
-- that the user wrote are kept, unless expanding them gives fewer terms.
local lists = require "epilua.support.lists"
local monomial = require "epilua.model.monomial"

local algebra = {}
local key_of, scaled, times = monomial.key, monomial.scaled, monomial.product

local MOST_TERMS_SIMPLIFIED = 30 -- trying to expand each bracket of a longer sum would be slow
local LARGEST_COLLECTED = 14 -- in symbols; a larger coefficient is easier to read as separate terms
local LARGEST_IN_RATIO = 1000 -- the bound on the numerator and the denominator of a simple fraction

---Anything that can be a factor of a formula. Its items are its operands.
---@class Atom: Base
---@field kind string selects the rule in notations/typeset.lua
---@field size integer about how many symbols it has
---@field name any what else that rule needs, such as a MathName or the name of a function
---@field stars string? "**" for a value at an endemic state; one star marks the disease-free state
---@field variable Variable? what a name stands for, in a formula that can be evaluated

---@class MathTree: Atom
---@field terms Term[]
---@field computed number? of a rounded result, which a document may round further

---The sum of some terms, with like terms combined and zeros left out.
---@param terms Term[]
---@return MathTree
function algebra.of_terms(terms)
  local merged, place = {}, {}
  for _, term in ipairs(terms) do
    local key = key_of(term)
    local like = merged[place[key]]
    place[key] = place[key] or #merged + 1
    merged[place[key]] =
      scaled(like or term, monomial.add(like and like.coefficient or 0, term.coefficient))
  end
  local formula, keys = { kind = "sum", terms = {}, size = 0 }, {}
  for _, term in ipairs(merged) do
    if term.coefficient ~= 0 then
      table.insert(formula.terms, term)
      keys[#keys + 1] = ("%.17g %s"):format(term.coefficient, key_of(term))
      formula.size = formula.size + ((#term == 0 or math.abs(term.coefficient) ~= 1) and 1 or 0)
      for _, factor in ipairs(term) do
        formula.size, formula.varies =
          formula.size + factor.base.size, formula.varies or factor.base.varies
      end
    end
  end
  table.sort(keys)
  formula.key = "(" .. table.concat(keys, "+") .. ")"
  return formula
end

---@param value number
---@return MathTree
function algebra.number(value) return algebra.of_terms { { coefficient = value } } end

---Recognises 0.333... as 1/3. A short decimal, or a number that is no simple fraction, has denominator 1.
---@param value number above 0
---@return number numerator
---@return integer denominator
function algebra.ratio(value)
  for bottom = 1, tonumber(("%.7g"):format(value)) == value and 0 or LARGEST_IN_RATIO do
    local top = (value * bottom + 0.5) // 1
    if top < LARGEST_IN_RATIO and math.abs(value * bottom - top) < 1e-14 * top then return top, bottom end
  end
  return value, 1
end

---@param atom Atom with its kind, and its name and operands if it has any; it is completed in place
---@return MathTree
function algebra.atom(atom)
  local keys = { atom.kind, tostring(atom.name), atom.stars }
  atom.size = 1
  for _, operand in ipairs(atom) do
    keys[#keys + 1] = operand.key
    atom.size, atom.varies = atom.size + operand.size, atom.varies or operand.varies
  end
  atom.key = "<" .. table.concat(keys, " ") .. ">"
  return algebra.of_terms { { coefficient = 1, { base = atom, power = 1 } } }
end

---@param sign string such as "=" or "<"
---@param left MathTree
---@param right MathTree
---@return MathTree
function algebra.relation(sign, left, right)
  return algebra.atom { kind = "relation", name = sign, left, right }
end

---@param formula MathTree
---@return Atom? atom nil unless the formula consists of just one atom
function algebra.as_atom(formula)
  local term = formula.terms[1]
  local alone = #formula.terms == 1 and term.coefficient == 1 and #term == 1 and term[1].power == 1
  return alone and term[1].base or nil
end

---@param formula MathTree
---@return MathTree
function algebra.negated(formula)
  local function negated(term) return scaled(term, -term.coefficient) end
  return algebra.of_terms(lists.map(formula.terms, negated))
end

---A formula as one term. A sum goes in brackets, with a positive term first or the sign taken outside.
---@param formula MathTree
---@return Term
local function as_term(formula)
  if #formula.terms <= 1 then return formula.terms[1] or { coefficient = 0 } end
  for i, term in ipairs(formula.terms) do
    if term.coefficient > 0 then
      local terms = lists.joined(formula.terms)
      table.insert(terms, 1, table.remove(terms, i))
      return { coefficient = 1, { base = algebra.of_terms(terms), power = 1 } }
    end
  end
  return { coefficient = -1, { base = algebra.negated(formula), power = 1 } }
end

---@param a MathTree
---@param b MathTree
---@return MathTree
function algebra.product(a, b) return algebra.of_terms { times(as_term(a), as_term(b)) } end

---@param formula MathTree
---@param power integer
---@return MathTree
function algebra.power(formula, power)
  local term = as_term(formula)
  local raised, size = monomial.power(term, power), math.abs(term.coefficient)
  if power < 0 and size ~= 1 then
    -- The divisor becomes an atom, so that t / 365 is not written as 0.00274 t.
    local divisor = algebra.as_atom(algebra.atom { kind = "number", name = size, serial = 0 })
    raised.coefficient = term.coefficient < 0 and (-1) ^ power or 1
    table.insert(raised, 1, { base = divisor, power = power })
  end
  return algebra.of_terms { raised }
end

---@param terms Term[]
---@param i integer
---@param k integer
---@return MathTree sum with factor k of term i multiplied out
local function expanded(terms, i, k)
  local rest, result = scaled(terms[i], terms[i].coefficient), table.move(terms, 1, i - 1, 1, {})
  for _, inner in ipairs(table.remove(rest, k).base.terms) do
    result[#result + 1] = times(rest, inner)
  end
  return algebra.of_terms(table.move(terms, i + 1, #terms, #result + 1, result))
end

---Expands the brackets that add nothing: it turns p e + (1 - p) e into e, and a - (b + c) into a - b - c.
---@param formula MathTree
---@return MathTree
local function simplified(formula)
  local terms = formula.terms
  for i, term in ipairs(#terms <= MOST_TERMS_SIMPLIFIED and terms or {}) do
    for k, factor in ipairs(term) do
      if factor.base.kind == "sum" and factor.power == 1 then
        local other = expanded(terms, i, k)
        local only_bracket = #term == 1 and math.abs(term.coefficient) == 1
        if only_bracket or #other.terms < #terms then return simplified(other) end
      end
    end
  end
  return formula
end

---@param formulas MathTree[]
---@return MathTree
function algebra.sum(formulas)
  local terms = {}
  for _, formula in ipairs(formulas) do
    table.move(formula.terms, 1, #formula.terms, #terms + 1, terms)
  end
  return simplified(algebra.of_terms(terms))
end

---Collects the terms in each variable X: -a X - b X becomes -(a + b) X, where a and b are constant.
---@param formula MathTree
---@return MathTree
function algebra.collected(formula)
  local groups, by_key, terms = {}, {}, {}
  for i, term in ipairs(formula.terms) do
    local last, sign = term[#term], term.coefficient < 0 and -1 or 1
    local rate = scaled(term, math.abs(term.coefficient))
    rate[#rate] = nil
    local linear = last and last.base.varies and last.power == 1 and not algebra.of_terms({ rate }).varies
    local key = linear and sign .. last.base.key or i
    if not by_key[key] then
      groups[#groups + 1] = { variable = { coefficient = sign, last }, rates = {} }
      by_key[key] = groups[#groups]
    end
    table.insert(by_key[key], term)
    table.insert(by_key[key].rates, rate)
  end
  for _, group in ipairs(groups) do
    local rate = #group > 1 and algebra.sum { algebra.of_terms(group.rates) }
    if rate and rate.size <= LARGEST_COLLECTED then group = { times(as_term(rate), group.variable) } end
    table.move(group, 1, #group, #terms + 1, terms)
  end
  return algebra.of_terms(terms)
end

return algebra
