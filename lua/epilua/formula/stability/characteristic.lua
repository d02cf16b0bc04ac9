-- Factors the characteristic polynomial det(x I - J) at the disease-free state: first by the diagonal blocks
-- of J's block triangular form, and then each block's polynomial over the integers. For a strain, the last
-- coefficient is det(V) det(I - F V^-1), so it is written through the reproduction number.
local algebra = require "epilua.typeset.algebra"
local exit_rates = require "epilua.formula.exit_rates"
local jacobian = require "epilua.formula.stability.jacobian"
local linear = require "epilua.formula.algebra.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"
local signs = require "epilua.formula.algebra.signs"
local verify = require "epilua.formula.verify"

local LARGEST_EXPANDED = 8 -- rows; of a larger block, only the trace and the determinant are worked out
local LONGEST_COEFFICIENT = 100 -- in symbols
local FOR_EXIT_RATES = 4 -- the symbols that it is worth, to show a trace as exit rates less new cases

---@class DiagonalBlock
---@field positions integer[]
---@field rows Fraction[][]
---@field strain Strain?
---@field given Fraction[]? what must be positive for its R to be a threshold; nil if that is not proved
---@field zeros integer how many of its eigenvalues are zero for all values of the parameters
---@field factors CharacteristicFactor[] for the others

---x^n + c[1] x^(n - 1) + ... + c[n]
---@class CharacteristicFactor
---@field degree integer
---@field power integer
---@field c table<integer, Fraction> those that were worked out
---@field trees table<integer, MathTree> those that are short enough to write
---@field input (fun(m: Model): number[])? all of them as numbers, if the factor is its block's only one
---@field is_threshold boolean? whether the last is proved to have the sign of 1 - R
---@field block DiagonalBlock

---The determinant by Laplace's expansion, which needs no division. Each minor is computed once.
---@param rows Fraction[][]
---@return Fraction
local function expanded_determinant(rows)
  local known = { [(1 << #rows) - 1] = rows[1][1] * 0 + 1 }
  local function minor(row, used)
    if known[used] then return known[used] end
    local sum, sign = rows[1][1] * 0, 1
    for j, entry in ipairs(rows[row]) do
      if used & 1 << j - 1 == 0 then
        sum, sign =
          entry:is_zero() and sum or sum + sign * entry * minor(row + 1, used | 1 << j - 1), -sign
      end
    end
    known[used] = sum
    return sum
  end
  return minor(1, 0)
end

---@param f Fraction
---@param x Variable
---@param power integer
---@return CharacteristicFactor
local function monic(f, x, power)
  local by_power, c = f:coefficients(x.index), {}
  for i = 1, #by_power do
    c[i] = by_power[#by_power - i] / by_power[#by_power]
  end
  return { degree = #c, power = power, c = c, trees = {} }
end

---@param derivation Derivation
---@param block DiagonalBlock
---@param x Variable
---@return CharacteristicFactor whole with the exit rates named
local function unfactored(derivation, block, x)
  local field, size = derivation.field, #block.rows
  local function shifted(by)
    return linear.matrix(size, size, function(i, j) return (i == j and by or 0) - block.rows[i][j] end)
  end
  if size <= LARGEST_EXPANDED then
    local ok, polynomial = derivation:attempt(0.1, expanded_determinant, shifted(field:of(x)))
    if ok then return monic(polynomial, x, 1) end
  end
  local c, found, determinant =
    { field:number(0) }, derivation:attempt(0.1, linear.determinant, shifted(0))
  for i, row in ipairs(block.rows) do
    c[1] = c[1] - row[i]
  end
  c[size] = found and determinant or nil
  return { degree = size, power = 1, c = c, trees = {} }
end

---@param field Field
---@param whole CharacteristicFactor
---@param x Variable
---@return CharacteristicFactor[]? factors nil if it is irreducible
local function split(field, whole, x)
  local polynomial = field:number(1)
  for i = 1, whole.degree do
    if not whole.c[i] then return nil end
    polynomial = polynomial * field:of(x) + whole.c[i]
  end
  local factors = lists.map(
    field:factors(field:expand(polynomial)),
    function(factor) return factor.base:degrees()[x.index] and monic(factor.base, x, factor.power) end
  )
  return factors[1].degree < whole.degree and factors or nil
end

---The names of exit rates that a block's coefficients may be written through: those of the infected for a
---block of them, and none for a small block of the uninfected, which reads better in the parameters.
---@param derivation Derivation
---@param block DiagonalBlock
---@return Abbreviation[]
local function abbreviations_for(derivation, block)
  if lists.set(derivation.model:infected())[block.positions[1]] then
    return jacobian.of(derivation).abbreviations
  end
  return block.positions[3] and exit_rates(derivation).all or {}
end

---The last coefficient as a positive multiple of 1 - R^p, or of det(I - K) in the weights of K's cycles.
---@param derivation Derivation
---@param factor CharacteristicFactor
---@return MathTree?
local function through_number(derivation, factor)
  local field, own, power = derivation.field, jacobian.of(derivation), factor.block.strain.power
  local gap = power.definition and 1 - power.definition
    or power.equation and field:substitute(power.equation, { [power] = field:number(1) })
  if not gap then return nil end
  -- The disease-free values keep their names until they have cancelled, since they may be long.
  local function opened(f)
    return field:rewrite(
      f,
      function(v)
        return v.definition and not algebra.as_atom(v.symbol).stars and opened(v.definition) or nil
      end
    )
  end
  local scale = field:expand(opened(factor.c[factor.degree]) / own.tied(opened(gap)))
  if signs.of(field, scale, factor.block.given) ~= 1 then return nil end
  factor.is_threshold = power.definition ~= nil
  local bracket = power.definition and algebra.sum { algebra.number(1), algebra.negated(power.symbol) }
    or derivation:written(gap)
  local tree = derivation:written(scale, abbreviations_for(derivation, factor.block))
  return algebra.product(tree, bracket)
end

---Minus the trace of a strain's block, as its exit rates less the new cases that each compartment adds to
---itself.
---@param derivation Derivation
---@param factor CharacteristicFactor
---@return MathTree?
local function through_exit_rates(derivation, factor)
  local exits, tied = derivation.field:number(0), jacobian.of(derivation).tied
  for i, row in ipairs(factor.block.strain.v) do
    exits = exits + tied(row[i])
  end
  local abbreviations, gains = abbreviations_for(derivation, factor.block), exits - factor.c[1]
  local first, second = derivation:written(exits, abbreviations), derivation:written(gains, abbreviations)
  local is_plain = factor.degree > 1 and not gains:is_zero() and signs.of(derivation.field, gains) == 1
  return is_plain and algebra.of_terms(lists.joined(first.terms, algebra.negated(second).terms)) or nil
end

---@param derivation Derivation
---@param factor CharacteristicFactor
---@return boolean complete whether every coefficient could be written
local function write_coefficients(derivation, factor)
  local n, abbreviations = factor.degree, abbreviations_for(derivation, factor.block)
  if factor.block.strain and factor.c[n] then
    local ok, tree = derivation:attempt(0.1, through_number, derivation, factor)
    factor.trees[n] = ok and tree and tree.size <= LONGEST_COEFFICIENT and tree or nil
  end
  local complete = true
  for i = 1, n do
    factor.trees[i] = factor.trees[i]
      or quantities.shortest(derivation, { factor.c[i] }, abbreviations, LONGEST_COEFFICIENT)
    complete = complete and factor.trees[i] ~= nil
  end
  if factor.block.strain and n == #factor.block.rows and factor.trees[1] then
    local ok, tree = derivation:attempt(0.02, through_exit_rates, derivation, factor)
    factor.trees[1] = ok and tree and tree.size <= factor.trees[1].size + FOR_EXIT_RATES and tree
      or factor.trees[1]
  end
  return complete
end

---@param eigenvalues { re: number, im: number }[]
---@return number[] coefficients of the monic polynomial with those roots, after the first
local function from_roots(eigenvalues)
  local c = { [0] = 1 }
  for _, z in ipairs(eigenvalues) do
    -- A complex pair is taken together, as a quadratic.
    local by = z.im == 0 and { -z.re } or z.im > 0 and { -2 * z.re, z.re ^ 2 + z.im ^ 2 } or {}
    for i = #c + #by, 1, -1 do
      c[i] = (c[i] or 0) + (by[1] or 0) * (c[i - 1] or 0) + (by[2] or 0) * (c[i - 2] or 0)
    end
  end
  return c
end

---Fills in the zeros and the factors of a block.
---@param derivation Derivation
---@param block DiagonalBlock
---@param x Variable the variable of the polynomial
---@param linearised fun(m: Model): DiseaseFreeJacobian
return function(derivation, block, x, linearised)
  local field, whole = derivation.field, unfactored(derivation, block, x)
  local function ends_in_zero()
    return whole.c[whole.degree] and field:expand(whole.c[whole.degree]):is_zero()
  end
  while select(2, derivation:attempt(0.05, ends_in_zero)) == true do
    whole.degree = whole.degree - 1
  end
  block.zeros, block.factors = #block.rows - whole.degree, {}
  if whole.degree == 0 then return end
  local function is_unwritten(factor)
    factor.block = block
    return not write_coefficients(derivation, factor)
  end
  local ok, factors = derivation:attempt(0.1, split, field, whole, x)
  if ok and factors and not lists.any(factors, is_unwritten) then
    block.factors = factors
    return
  end
  is_unwritten(whole)
  local function coefficients(m)
    return from_roots(linearisation.eigenvalues(linearised(m), block.positions, block.zeros))
  end
  local remembered = verify.remembered(coefficients)
  function whole.input(m) return remembered(m) or coefficients(m) end
  block.factors = { whole }
end
