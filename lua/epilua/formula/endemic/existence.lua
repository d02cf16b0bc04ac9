-- The conditions under which some fractions are all positive. Every way of giving signs to their open factors
-- is tried, and those that make a fraction negative, or are proved impossible, are struck out. A factor that
-- has the same sign in all the others gives a condition by itself.
local algebra = require "epilua.typeset.algebra"
local descartes = require "epilua.formula.endemic.descartes"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"

local MOST_CASE_FACTORS = 5 -- with more open factors, each fraction gives a condition as a whole

---The sign of a fraction, as a fixed sign times those of some open factors.
---@class SignProduct: { sign: integer, [integer]: integer }

---@param field Field
---@param values Fraction[]
---@return Fraction[] factors the distinct ones of open sign
---@return SignProduct[] products for each value
local function open_factors(field, values)
  local open, place = {}, {}
  local products = lists.map(values, function(value)
    local factors, constant = field:factors(value)
    local product = { sign = constant < 0 and -1 or 1 }
    for _, factor in ipairs(factors) do
      local sign, key = factor.power % 2 == 0 and 1 or signs.of(field, factor.base), factor.base:key()
      if not (sign or place[key]) then
        table.insert(open, factor.base)
        place[key] = #open
      end
      product.sign, product[#product + 1] = product.sign * (sign or 1), not sign and place[key] or nil
    end
    table.sort(product)
    return product
  end)
  return open, products
end

---@param field Field
---@param f Fraction
---@param given Fraction[]
---@return boolean follows whether f > 0 is proved from one of them, or from all together
local function follows(field, f, given)
  return lists.any(given, function(one) return signs.of(field, f, { one }) == 1 end)
    or given[2] ~= nil and signs.of(field, f, given) == 1
end

---@param items any[]
---@param index integer
---@return any[]
local function without(items, index)
  return lists.map(items, function(item, i) return i ~= index and item or nil end)
end

---@param field Field
---@param open Fraction[]
---@param products SignProduct[]
---@return integer[][] cases the signs of the factors that may make every product positive
local function possible_cases(field, open, products)
  local cases = {}
  for bits = 0, (1 << #open) - 1 do
    local case = lists.map(open, function(_, i) return bits >> i - 1 & 1 == 1 and -1 or 1 end)
    local given = lists.map(open, function(factor, i) return factor * case[i] end)
    local is_excluded = lists.any(products, function(product)
      local sign = product.sign
      for _, i in ipairs(product) do
        sign = sign * case[i]
      end
      return sign < 0
    end)
    for i, factor in ipairs(given) do
      is_excluded = is_excluded or follows(field, -factor, without(given, i))
    end
    cases[#cases + 1] = not is_excluded and case or nil
  end
  return cases
end

---@param tree MathTree|Atom
---@return boolean
local function is_evidently_positive(tree)
  if not tree.terms then return tree.variable and tree.variable.is_positive end
  return not lists.any(tree.terms, function(term)
    return term.coefficient < 0
      or lists.any(term, function(factor) return not is_evidently_positive(factor.base) end)
  end)
end

---A short tree with the sign of f, without the positive factors that it has when written through R0.
---@param derivation Derivation
---@param state EndemicState
---@param f Fraction
---@return MathTree
local function signed_part(derivation, state, f)
  for _, threshold in ipairs(state.thresholds) do
    local sign = signs.of(derivation.field, f / threshold.excess)
    if sign then return descartes.excess(threshold.symbol, sign) end
  end
  local tree = derivation:written(f, state.abbreviations)
  if tree.terms[2] then return tree end
  local term = lists.filter(
    tree.terms[1],
    function(factor) return not is_evidently_positive(factor.base) end
  )
  term.coefficient = tree.terms[1].coefficient < 0 and -1 or 1
  return algebra.sum { algebra.of_terms { term } }
end

---@param tree MathTree
---@return MathTree relation tree > 0, with the negative terms of a sum on the right
local function is_positive(tree)
  local left = algebra.of_terms(lists.filter(tree.terms, function(term) return term.coefficient > 0 end))
  local right = algebra.negated(
    algebra.of_terms(lists.filter(tree.terms, function(term) return term.coefficient < 0 end))
  )
  if left.terms[1] and left.terms[1][1] then return algebra.relation(">", left, right) end
  return algebra.relation("<", right, left)
end

---@param derivation Derivation
---@param state EndemicState
---@param values Fraction[] none of them zero
---@return MathTree[]? conditions necessary and sufficient; nil if the values are never all positive
return function(derivation, state, values)
  local field = derivation.field
  local open, products = open_factors(field, values)
  local cases = #open <= MOST_CASE_FACTORS and possible_cases(field, open, products)
  if cases and not cases[1] then return nil end
  local fixed, given = {}, {}
  for i, factor in ipairs(cases and open or {}) do
    fixed[i] = not lists.any(cases, function(case) return case[i] ~= cases[1][i] end) and cases[1][i]
      or nil
    given[#given + 1] = fixed[i] and factor * fixed[i]
  end
  for i = #given, 1, -1 do
    if follows(field, given[i], without(given, i)) then table.remove(given, i) end
  end
  local trees, seen = lists.map(given, function(f) return signed_part(derivation, state, f) end), {}
  local rank = {}
  for i, tree in ipairs(trees) do
    rank[tree] = i
  end
  table.sort(trees, function(a, b) return a.size < b.size or a.size == b.size and rank[a] < rank[b] end)
  for _, product in ipairs(products) do
    local rest, sign = lists.filter(product, function(i) return not fixed[i] end), product.sign
    for _, i in ipairs(product) do
      sign = sign * (fixed[i] or 1)
    end
    local key, tree = sign .. " " .. table.concat(rest, " "), algebra.number(1)
    for k, i in ipairs(seen[key] and {} or rest) do
      local part = signed_part(derivation, state, open[i] * (k == 1 and sign or 1))
      tree = k == 1 and part or algebra.product(tree, part)
    end
    trees[#trees + 1], seen[key] = rest[1] and not seen[key] and tree or nil, true
  end
  return lists.map(trees, is_positive)
end
