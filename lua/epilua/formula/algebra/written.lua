-- Turns a fraction into the tree that is printed and evaluated. The search of shorten.lua gives its shape;
-- this file settles the order of terms and factors, the signs of brackets, and the scale of coefficients.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local shorten = require "epilua.formula.algebra.shorten"
local signs = require "epilua.formula.algebra.signs"

local MOST_TERMS = 400 -- in a fraction, multiplied out; a longer one would fill pages however it is written
local LARGEST_KEPT_WHOLE = 4 -- a sum with a larger coefficient is scaled, if the model has decimals

local written

---@param field Field
---@param value number
---@return MathTree number a half is 1/2, unless the model itself has decimals
local function number(field, value)
  local ratio = not field.has_decimals and value % 1 ~= 0 and field:number(value)
  if not (ratio and ratio:number()) then return algebra.number(value) end
  local top, bottom = algebra.number(ratio.top:terms()[1] or 0), algebra.number(ratio.bottom:terms()[1])
  return algebra.product(top, algebra.power(bottom, -1))
end

---@param field Field
---@param variable Variable
---@param abbreviations Abbreviation[]
---@return MathTree
local function symbol_of(field, variable, abbreviations)
  if variable.symbol then return variable.symbol end
  if not variable.operation then return algebra.number(variable.number) end
  local name = variable.operation.name
  local atom = lists.map(variable.arguments, function(a) return written(field, a, abbreviations) end)
  atom.kind, atom.name = name == "pow" and "power" or name == "less" and "relation" or "call", name
  if name ~= "less" then return algebra.atom(atom) end
  atom.name = "<"
  return algebra.atom { kind = "indicator", algebra.atom(atom) }
end

---Positive terms come first, then short ones, then those of earlier symbols.
---@param terms Term[]
---@return MathTree
local function ordered_sum(terms)
  local ranks = {}
  for i, term in ipairs(terms) do
    local serials = lists.map(
      term,
      function(factor) return ("%09d"):format(factor.base.serial or 1e8) end
    )
    local size = #term == 0 and 0 or algebra.of_terms({ { coefficient = 1, table.unpack(term) } }).size
    ranks[term] = ("%d %06d %s %06d"):format(
      term.coefficient < 0 and 1 or 0,
      size,
      table.concat(serials),
      i
    )
  end
  table.sort(terms, function(a, b) return ranks[a] < ranks[b] end)
  return algebra.of_terms(terms)
end

---@param field Field
---@param polynomial Fraction
---@return Product[] monomials
local function monomials(field, polynomial)
  local coefficients, exponents = polynomial.top:terms()
  return lists.map(coefficients, function(coefficient, i)
    local product = lists.map(
      check.keys(exponents[i]),
      function(index) return { base = field:of(field.variables[index]), power = exponents[i][index] } end
    )
    product.constant = coefficient
    return product
  end)
end

---What to divide each sum of a product by. A sum is made positive at the model's own values, unless the
---product would then need a minus sign that a sum of open sign can take. In a model that has decimals,
---10 - 7 p is written as 1 - 0.7 p.
---@param field Field
---@param product Product
---@param sign number of its constant
---@return table<Factor, number>
local function scales(field, product, sign)
  local by_factor = {}
  for _, factor in ipairs(product) do
    local largest = lists.max_norm((factor.base.top:terms()))
    local is_negative = #factor.base.top > 1
      and (field:vanishes(factor.base) and signs.of(field, factor.base) or field:value(factor.base)) < 0
    by_factor[factor] = (is_negative and -1 or 1)
      * (field.has_decimals and largest > LARGEST_KEPT_WHOLE and largest or 1)
    sign = sign * by_factor[factor] ^ factor.power
  end
  for _, factor in ipairs(sign < 0 and product or {}) do
    if
      factor.power == 1
      and not select(2, factor.base.top:signs())
      and not signs.of(field, factor.base)
    then
      by_factor[factor] = -by_factor[factor]
      break
    end
  end
  return by_factor
end

---@param field Field
---@param products Product[]
---@param scale number by which to divide their sum
---@param abbreviations Abbreviation[]
---@return MathTree
local function sum_of(field, products, scale, abbreviations)
  local terms = {}
  for _, product in ipairs(products) do
    local constant, trees, by_factor =
      product.constant / scale, {}, scales(field, product, product.constant / scale)
    local is_bracket = #product == 1 and product[1].power == 1 and math.abs(constant) == 1
    for i, factor in ipairs(product) do
      local variable, own = field:as_variable(factor.base), is_bracket and constant or by_factor[factor]
      local tree = variable and symbol_of(field, variable, abbreviations)
        or sum_of(field, factor.parts or monomials(field, factor.base), own, abbreviations)
      constant = variable and constant or constant * own ^ factor.power
      trees[i] = {
        tree = tree,
        power = factor.power,
        rank = (variable and variable.operation and 1e6 or 0) + tree.size + i / 1e3,
      }
    end
    table.sort(trees, function(a, b) return a.rank < b.rank end)
    local tree = number(field, constant)
    for _, item in ipairs(trees) do
      tree = algebra.product(tree, algebra.power(item.tree, item.power))
    end
    local only = algebra.as_atom(tree)
    terms = lists.joined(terms, (only and only.terms and only or tree).terms)
  end
  return ordered_sum(terms)
end

---@param field Field
---@param f Fraction
---@param abbreviations Abbreviation[]
---@return MathTree
function written(field, f, abbreviations)
  if f:number() then return number(field, f:number()) end
  for _, factor in ipairs((field:factors(f))) do
    if #factor.base.top > MOST_TERMS then
      check.fail("the formula is too long to be of use: it has a sum of more than %d terms", MOST_TERMS)
    end
  end
  return sum_of(field, shorten.terms(field, f, abbreviations), 1, abbreviations)
end

return written
