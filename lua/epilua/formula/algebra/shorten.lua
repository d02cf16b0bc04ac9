-- Searches for a short way to write a fraction. Its factors are written through known names, such as k1 or
-- R0, where that saves symbols. A factor that is still long is split in two, as in Horner's scheme for many
-- variables, and each part is factored in turn. The search is greedy, and counts symbols to compare.
local check = require "epilua.support.check"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"

local shorten = {}

local MOST_SPLITS_TRIED, MOST_SOLUTIONS_TRIED = 4, 3
local DIFFERENCE_COST = 2 -- in symbols; a difference hides the sign of a formula, which a sum does not
local PARTIAL_FRACTION_COST = 1.5 -- times its symbols; one fraction is easier to read than two

---A quantity to write others through.
---@class Abbreviation
---@field symbol Fraction such as k1, or R0^2
---@field index integer of the variable in that symbol
---@field is_polynomial boolean whether the meaning is one
---@field meaning Fraction with no names in it
---@field solutions { index: integer, value: Fraction }[] variables of the meaning, in terms of the symbol

---A constant times powers of sums, each of which is a polynomial or a list of such products.
---@class Product
---@field constant number
---@field [integer] Factor|{ parts: Product[], base: Fraction, power: integer }

---@param field Field
---@param symbol Fraction
---@param meaning Fraction
---@param only_whole boolean? for a quotient: whether to use it only as a factor, and never inside a sum
---@return Abbreviation
function shorten.abbreviation(field, symbol, meaning, only_whole)
  meaning = field:expand(meaning)
  local equation = fraction.of(meaning.top) - symbol * fraction.of(meaning.bottom)
  local solutions = lists.map(check.keys(meaning:degrees()), function(index)
    local c = meaning:degrees()[index] == 1 and equation:coefficients(index)
    return c and { index = index, value = -c[0] / c[1] } or nil
  end)
  table.sort(solutions, function(a, b)
    local first, second = a.value:length(), b.value:length()
    return first < second or first == second and a.index < b.index
  end)
  local is_polynomial = not next(meaning.bottom:degrees())
  solutions = is_polynomial and solutions
    or table.move(solutions, 1, only_whole and 0 or MOST_SOLUTIONS_TRIED, 1, {})
  return {
    symbol = symbol,
    index = next(symbol:degrees()),
    meaning = meaning,
    solutions = solutions,
    is_polynomial = is_polynomial,
  }
end

---@param polynomial Fraction
---@return integer symbols when it is multiplied out
---@return table<integer, integer> terms how many have each variable
local function count(polynomial)
  if not polynomial.symbols then
    local symbols, terms, coefficients, exponents = 0, {}, polynomial.top:terms()
    for i, coefficient in ipairs(coefficients) do
      symbols = symbols + ((math.abs(coefficient) ~= 1 or not next(exponents[i])) and 1 or 0)
      for index in pairs(exponents[i]) do
        symbols, terms[index] = symbols + 1, (terms[index] or 0) + 1
      end
    end
    local is_share = #coefficients == 2 and not next(exponents[2])
    local is_difference = not select(2, polynomial.top:signs()) and not is_share
    polynomial.symbols, polynomial.terms_with = symbols + (is_difference and DIFFERENCE_COST or 0), terms
  end
  return polynomial.symbols, polynomial.terms_with
end

---@param factors Factor[]
---@return integer symbols
local function cost_of(factors)
  local symbols = 0
  for _, factor in ipairs(factors) do
    symbols = symbols + count(factor.base)
  end
  return math.max(symbols, 1)
end

---@param product Product
---@param field Field
---@param f Fraction
---@param power integer
---@return Product product times f to that power
local function times(product, field, f, power)
  local factors, constant = field:factors(f)
  local merged, place = {}, {}
  for i, factor in ipairs(lists.joined(product, factors)) do
    local key = factor.base:key()
    place[key] = place[key] or #merged + 1
    local before = merged[place[key]] and merged[place[key]].power or 0
    merged[place[key]] =
      { base = factor.base, power = before + factor.power * (i > #product and power or 1) }
  end
  merged = lists.filter(merged, function(factor) return factor.power ~= 0 end)
  merged.constant = product.constant * constant ^ power
  return merged
end

---The product after the one use of an abbreviation that saves most; nil if none saves anything.
---@param field Field
---@param product Product
---@param abbreviations Abbreviation[]
---@return Product?
local function abbreviated_once(field, product, abbreviations)
  local best, least = nil, cost_of(product)
  local function try(ratio, power)
    if ratio:is_zero() then return end
    local other = times(product, field, ratio, power)
    if cost_of(other) < least then
      best, least = other, cost_of(other)
    end
  end
  local sums = lists.filter(product, function(factor) return #factor.base.top > 1 end)
  for _, name in ipairs(abbreviations) do
    for power = -1, name.is_polynomial and -2 or 1, 2 do
      try(name.symbol / name.meaning, power)
    end
    for _, factor in ipairs(sums) do
      local base = factor.base
      -- A name that was worth having in a long sum may not be in a part of it.
      if name.is_polynomial and base:degrees()[name.index] then
        try(base:replaced(name.index, name.meaning) / base, factor.power)
      end
      local function is_absent(index) return not base:degrees()[index] end
      local fits = not (name.is_polynomial and lists.any(check.keys(name.meaning:degrees()), is_absent))
      for _, solution in ipairs(fits and name.solutions or {}) do
        if not is_absent(solution.index) then
          try(base:replaced(solution.index, solution.value) / base, factor.power)
        end
      end
    end
  end
  return best
end

---@param field Field
---@param f Fraction
---@param abbreviations Abbreviation[]
---@return Product
local function factored(field, f, abbreviations)
  local product = times({ constant = 1 }, field, f, 1)
  -- A quotient such as R0 is recognised best before its parts have been given names.
  for _, is_polynomial in ipairs { false, true } do
    local chosen = lists.filter(
      abbreviations,
      function(name) return name.is_polynomial == is_polynomial end
    )
    for other in function() return abbreviated_once(field, product, chosen) end do
      product = other
    end
  end
  return product
end

---Ways to write a polynomial as the sum of two: by a frequent variable, or as p A + (1 - p) B.
---@param field Field
---@param polynomial Fraction
---@return Fraction[][]
local function splits(field, polynomial)
  local _, terms = count(polynomial)
  local frequent = lists.filter(check.keys(terms), function(index) return terms[index] > 1 end)
  table.sort(frequent, function(a, b) return terms[a] > terms[b] or terms[a] == terms[b] and a < b end)
  local found = lists.map(table.move(frequent, 1, MOST_SPLITS_TRIED, 1, {}), function(index)
    local rest = fraction.of(polynomial.top:coefficient(index, 0))
    return { polynomial - rest, rest }
  end)
  for _, assumption in ipairs(field.assumptions) do
    local share = field:as_variable(1 - assumption)
    if share and polynomial:degrees()[share.index] == 1 then
      local c = polynomial:coefficients(share.index)
      found[#found + 1] = not (c[0] + c[1]):is_zero()
          and { assumption * c[0], (1 - assumption) * (c[0] + c[1]) }
        or nil
    end
  end
  return found
end

---Ways to write a fraction as the sum of two, by dividing its numerator by a factor of its denominator.
---@param field Field
---@param f Fraction
---@return Fraction[][]
local function partial_fractions(field, f)
  local found, top, bottom = {}, fraction.of(f.top), fraction.of(f.bottom)
  for _, factor in ipairs(#f.top > 1 and field:factors(bottom) or {}) do
    for _, index in ipairs(check.keys(factor.base:degrees())) do
      local c = factor.base:coefficients(index)
      local remainder = #c == 1
        and c[1]:number()
        and top:degrees()[index]
        and top:replaced(index, -c[0] / c[1])
      found[#found + 1] = remainder and { (top - remainder) / bottom, remainder / bottom } or nil
    end
  end
  return found
end

---@param field Field
---@param candidates Fraction[][]
---@param abbreviations Abbreviation[]
---@param least number the cost to beat
---@return Fraction[]?
local function cheapest(field, candidates, abbreviations, least)
  local best
  for _, parts in ipairs(candidates) do
    local first, second =
      factored(field, parts[1], abbreviations), factored(field, parts[2], abbreviations)
    local cost = cost_of(first)
      + cost_of(second)
      + (field:value(parts[1]) * field:value(parts[2]) < 0 and DIFFERENCE_COST or 0)
    if cost < least then
      best, least = parts, cost
    end
  end
  return best
end

---@param field Field
---@param f Fraction not zero
---@param abbreviations Abbreviation[]
---@return Product[] terms whose sum is the fraction
function shorten.terms(field, f, abbreviations)
  local product = factored(field, f, abbreviations)
  local function terms_of(parts)
    return lists.joined(
      shorten.terms(field, parts[1], abbreviations),
      shorten.terms(field, parts[2], abbreviations)
    )
  end
  local parts =
    cheapest(field, partial_fractions(field, f), abbreviations, cost_of(product) / PARTIAL_FRACTION_COST)
  if parts then return terms_of(parts) end
  -- Inside a bracket only sums are abbreviated, so that no fraction stands within another.
  abbreviations = lists.filter(abbreviations, function(name) return name.is_polynomial end)
  for _, factor in ipairs(product) do
    parts = #factor.base.top > 2
      and cheapest(field, splits(field, factor.base), abbreviations, count(factor.base))
    factor.parts = parts and terms_of(parts) or nil
  end
  return { product }
end

return shorten
