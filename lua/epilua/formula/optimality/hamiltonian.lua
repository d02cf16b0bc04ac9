-- The Hamiltonian H = L + lambda . f as a list of terms. Each is a rate times a sum of adjoints, so that a
-- flow from S to I stands once, with the weight lambda_I - lambda_S. Its derivatives keep that form.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"
local patterns = require "epilua.typeset.patterns"
local width = require "epilua.typeset.notations.width"

local hamiltonian = {}

local WIDEST_RATE = 52 -- in letters; a line cannot break inside a bracket

---@class WeightedRate: { weight: MathTree, rate: Fraction }

---@param symbols OptimalitySymbols
---@param expr Expr
---@return Fraction[] summands
local function summands(symbols, expr)
  local parts = patterns.summands(
    symbols.derivation.model:graph(),
    expr,
    function(sum) return symbols.whole[sum] end
  )
  return lists.map(parts, function(part)
    local f = symbols.convert(part.expr)
    return not f:is_zero() and (part.negative and -f or f) or nil
  end)
end

---@param symbols OptimalitySymbols
---@param expr Expr
---@return WeightedRate[] terms of a cost
function hamiltonian.of_cost(symbols, expr)
  return lists.map(
    summands(symbols, expr),
    function(f) return { weight = algebra.number(1), rate = f } end
  )
end

---@param symbols OptimalitySymbols
---@return WeightedRate[]
function hamiltonian.terms(symbols)
  local field, terms, by_key = symbols.derivation.field, {}, {}
  for _, position in ipairs(symbols.positions) do
    for _, f in ipairs(summands(symbols, symbols.rates[position])) do
      local key = by_key[(-f):key()] and (-f):key() or f:key()
      local sign = by_key[key] and (key == f:key() and 1 or -1)
        or select(2, field:factors(f)) < 0 and -1
        or 1
      if not by_key[key] then
        terms[#terms + 1] = { weight = algebra.number(0), rate = sign * f }
        key = (sign * f):key()
        by_key[key] = terms[#terms]
      end
      local adjoint = algebra.product(algebra.number(sign), symbols.adjoints[position].symbol)
      by_key[key].weight = algebra.sum { by_key[key].weight, adjoint }
    end
  end
  return lists.joined(hamiltonian.of_cost(symbols, symbols.running), terms)
end

---@param terms WeightedRate[]
---@param transform fun(rate: Fraction): Fraction
---@return WeightedRate[] terms with the new rates, and without those that vanish
function hamiltonian.mapped(terms, transform)
  return lists.map(terms, function(term)
    local rate = transform(term.rate)
    return not rate:is_zero() and term.weight.terms[1] and { weight = term.weight, rate = rate } or nil
  end)
end

---@param field Field
---@param terms WeightedRate[]
---@return Fraction
function hamiltonian.total(field, terms)
  local total = field:number(0)
  for _, term in ipairs(terms) do
    for _, part in ipairs(term.weight.terms) do
      total = total
        + term.rate
          * field:number(part.coefficient)
          * (part[1] and field:of(part[1].base.variable) or 1)
    end
  end
  return total
end

---@param weight MathTree
---@param rate MathTree
---@return Term[] product with the adjoints first, and with a minus sign taken into a difference of adjoints
local function product(weight, rate)
  if weight.key == algebra.number(1).key then return rate.terms end
  local term = algebra.product(algebra.number(1), rate).terms[1]
  local is_difference = lists.any(
    weight.terms,
    function(part) return part.coefficient * weight.terms[1].coefficient < 0 end
  )
  local sign = is_difference and term.coefficient < 0 and -1 or 1
  local first =
    algebra.product(algebra.number(1), sign < 0 and algebra.negated(weight) or weight).terms[1]
  return {
    lists.with({ coefficient = sign * term.coefficient * first.coefficient }, lists.joined(first, term)),
  }
end

---The sum of the terms, with those of the same weight in one bracket if that fits a line.
---@param derivation Derivation
---@param terms WeightedRate[]
---@return MathTree
function hamiltonian.written(derivation, terms)
  local groups, by_key, sum = {}, {}, {}
  for _, term in ipairs(terms) do
    local opposite = algebra.negated(term.weight).key
    local group = by_key[term.weight.key] or by_key[opposite] or { weight = term.weight }
    groups[#groups + 1], by_key[group.weight.key] = not group[1] and group or nil, group
    table.insert(group, group.weight.key == opposite and -term.rate or term.rate)
  end
  for _, group in ipairs(groups) do
    local trees = lists.map(group, function(rate) return derivation:written(rate) end)
    local together = algebra.sum(trees)
    for _, tree in ipairs(width.of(together) <= WIDEST_RATE and { together } or trees) do
      sum = lists.joined(sum, tree.terms[1] and product(group.weight, tree) or {})
    end
  end
  return algebra.of_terms(sum)
end

---H with each adjoint times its whole rate, as the equations are written; by flows if a rate is too long.
---@param symbols OptimalitySymbols
---@param terms WeightedRate[]
---@return MathTree
function hamiltonian.whole(symbols, terms)
  local derivation = symbols.derivation
  local sum = hamiltonian.written(derivation, hamiltonian.of_cost(symbols, symbols.running)).terms
  for _, position in ipairs(symbols.positions) do
    local rate = algebra.collected(
      hamiltonian.written(derivation, hamiltonian.of_cost(symbols, symbols.rates[position]))
    )
    if width.of(rate) > WIDEST_RATE then return hamiltonian.written(derivation, terms) end
    sum = lists.joined(sum, rate.terms[1] and product(symbols.adjoints[position].symbol, rate) or {})
  end
  return algebra.of_terms(sum)
end

return hamiltonian
