-- The characteristic polynomial at the disease-free state as a tree, with names for its coefficients and
-- eigenvalues. It is checked against the numerical eigenvalues, block by block and as a whole.
local algebra = require "epilua.typeset.algebra"
local characteristic = require "epilua.formula.stability.characteristic"
local jacobian = require "epilua.formula.stability.jacobian"
local linear = require "epilua.formula.algebra.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local metzler = require "epilua.formula.stability.metzler"
local names = require "epilua.typeset.names"
local quantities = require "epilua.formula.stability.quantities"
local verify = require "epilua.formula.verify"

local VARIABLES = { "lambda", "x", "z", "s", "xi", "zeta", "chi" }
local COEFFICIENTS = { "a", "b", "d", "g", "h", "p", "A", "B", "D", "G", "H" }
local LONGEST_IN_PLACE = 8 -- in symbols; a linear factor names a longer eigenvalue

---A factor that may be shared by several blocks.
---@class NamedFactor: CharacteristicFactor
---@field variables Variable[] its coefficients, or the eigenvalue of a linear factor
---@field tree MathTree
---@field positions integer[] of all those blocks

---@class CharacteristicPolynomial
---@field x Variable
---@field variable Variable
---@field blocks DiagonalBlock[]
---@field factors NamedFactor[] the linear ones first
---@field zeros integer
---@field named fun(tree: MathTree): Variable a name such as P1(x)

---@param derivation Derivation
---@param strains Strain[]
---@return DiagonalBlock[] blocks those without infection first
local function diagonal_blocks(derivation, strains)
  local rows, strain_at, last = jacobian.of(derivation).rows, {}, {}
  for _, strain in ipairs(strains) do
    local positions = lists.joined(strain.positions)
    table.sort(positions)
    strain_at[table.concat(positions, " ")] = strain
  end
  local first = lists.map(
    linear.blocks(#rows, function(i, j) return not rows[i][j]:is_zero() end),
    function(positions)
      local block = { positions = positions, rows = linear.part(rows, positions) }
      block.strain = strain_at[table.concat(positions, " ")]
      if not block.strain then return block end
      local ok, given = derivation:attempt(0.05, metzler.threshold, derivation.field, block.strain)
      block.given, last[#last + 1] = ok and given or nil, block
      return nil
    end
  )
  return lists.joined(first, last)
end

---Gives each block's factor its `named`, which is one for all that are equal.
---@param derivation Derivation
---@param blocks DiagonalBlock[]
---@return NamedFactor[]
local function merged(derivation, blocks)
  local by_key, linears, others = {}, {}, {}
  for _, block in ipairs(blocks) do
    for _, factor in ipairs(block.factors) do
      local ok, key = derivation:attempt(0.02, function()
        local keys = {}
        for i = 1, factor.degree do
          if not factor.c[i] then return nil end
          keys[i] = derivation.field:expand(factor.c[i]):key()
        end
        return table.concat(keys, " ")
      end)
      key = ok and key or factor
      if not by_key[key] then
        by_key[key] = lists.with(factor, { power = 0, positions = {} })
        table.insert(factor.degree == 1 and linears or others, by_key[key])
      end
      local named = by_key[key]
      named.power, named.positions =
        named.power + factor.power, lists.joined(named.positions, block.positions)
      factor.named = named
    end
  end
  return lists.joined(linears, others)
end

---@param tree MathTree
---@return MathTree opposite -(a + b) for a sum, and b - a for a difference
local function negated(tree)
  local opposite = algebra.product(algebra.number(-1), tree)
  local is_difference = lists.any(tree.terms, function(term) return term.coefficient < 0 end)
  return is_difference and algebra.sum { opposite } or opposite
end

---@param derivation Derivation
---@param factor NamedFactor gets its variables and its tree
---@param x MathTree
---@param own_names MathName[]
local function name_coefficients(derivation, factor, x, own_names)
  local n, terms = factor.degree, { algebra.power(x, factor.degree) }
  local sign = algebra.number(n == 1 and -1 or 1)
  factor.variables = lists.map(own_names, function(name, i)
    local tree = factor.trees[i] and (n == 1 and negated(factor.trees[i]) or factor.trees[i])
    local function input(m) return (n == 1 and -1 or 1) * factor.input(m)[i] end
    local variable = tree and derivation:variable({ tree = tree }, name)
      or quantities.numerical(derivation, name, input)
    local is_in_place = n == 1 and tree and tree.size <= LONGEST_IN_PLACE
    local coefficient = is_in_place and factor.trees[i] or algebra.product(sign, variable.symbol)
    terms[i + 1] = i == n and coefficient or algebra.product(coefficient, algebra.power(x, n - i))
    return variable
  end)
  factor.tree = algebra.sum(terms)
end

---@param trees MathTree[]
---@return MathTree product in that order
local function product_of(trees)
  local term = { coefficient = 1 }
  for _, tree in ipairs(trees) do
    term = lists.with(
      lists.joined(term, algebra.product(algebra.number(1), tree).terms[1]),
      { coefficient = 1 }
    )
  end
  return algebra.of_terms { term }
end

---Compares a product of factors with the eigenvalues of a diagonal block, at one value of the variable for
---each of the slowest, a middle and the fastest of their time scales.
---@param derivation Derivation
---@param x Variable
---@param tree MathTree
---@param spectrum fun(m: Model): table[]? the eigenvalues
---@param conditions MathTree[]
local function verify_product(derivation, x, tree, spectrum, conditions)
  for _, rank in ipairs { 0, 0.5, 1 } do
    local function point(m)
      local roots = spectrum(m)
      local own = linearisation.modulus(roots[1 + math.floor(rank * (#roots - 1))])
      return 1.37 * math.max(own, 1e-5 * linearisation.modulus(roots[#roots]), 1e-9)
    end
    local function reference(m)
      local value, size, at = 1, 1, point(m)
      for _, z in ipairs(spectrum(m)) do
        value = value * (z.im == 0 and at - z.re or linearisation.modulus { re = at - z.re, im = z.im })
        size = size * (at + linearisation.modulus(z))
      end
      return value, size
    end
    verify.formula(
      derivation,
      tree,
      reference,
      conditions,
      function(m) return spectrum(m) and { [x] = point(m) } end
    )
  end
end

---@param derivation Derivation
---@param polynomial CharacteristicPolynomial
---@param linearised fun(m: Model): DiseaseFreeJacobian
---@param conditions MathTree[]
local function verify_all(derivation, polynomial, linearised, conditions)
  local function compare(tree, positions, zeros)
    local spectrum = verify.remembered(
      function(m) return linearisation.eigenvalues(linearised(m), positions, zeros) end
    )
    verify_product(derivation, polynomial.x, tree, spectrum, conditions)
  end
  for _, block in ipairs(polynomial.blocks) do
    local trees = lists.map(
      block.factors,
      function(factor) return algebra.power(factor.named.tree, factor.power) end
    )
    if trees[1] then compare(product_of(trees), block.positions, block.zeros) end
  end
  compare(
    polynomial.variable.symbol,
    lists.map(derivation.model:states(), function(_, i) return i end),
    0
  )
end

---@param derivation Derivation
---@param x Variable
---@param name MathName
---@param tree MathTree
---@return Variable variable whose symbol is such as P(x)
local function function_of(derivation, x, name, tree)
  local variable = derivation:variable({ tree = tree, number = 0 }, name)
  local atom =
    lists.with(algebra.as_atom(variable.symbol), { kind = "apply", names.formula(name), x.symbol })
  variable.symbol = algebra.atom(atom)
  return variable
end

---@param derivation Derivation
---@param strains Strain[]
---@param linearised fun(m: Model): DiseaseFreeJacobian
---@return CharacteristicPolynomial
---@return MathTree[] conditions that the proofs about it need
return function(derivation, strains, linearised)
  local unused = lists.filter(
    VARIABLES,
    function(letter) return not derivation.names.model_bases[letter] end
  )
  local name = quantities.name(derivation, lists.joined(unused, VARIABLES))
  local x = derivation:variable({ number = 1 }, name)
  x.symbol = algebra.atom(lists.with(algebra.as_atom(x.symbol), { varies = true }))
  local polynomial, conditions = { x = x, zeros = 0, blocks = diagonal_blocks(derivation, strains) }, {}
  for _, block in ipairs(polynomial.blocks) do
    characteristic(derivation, block, x, linearised)
    polynomial.zeros = polynomial.zeros + block.zeros
    for _, f in ipairs(block.given or {}) do
      table.insert(conditions, derivation:relation(derivation.field:expand(f), ">"))
    end
  end
  polynomial.factors = merged(derivation, polynomial.blocks)
  local linears = #lists.filter(polynomial.factors, function(factor) return factor.degree == 1 end)
  local eigenvalues = quantities.numbered(derivation, { name.typed }, linears)
  for i, factor in ipairs(polynomial.factors) do
    local own = i <= linears and { eigenvalues[i] }
      or quantities.numbered(derivation, COEFFICIENTS, factor.degree)
    name_coefficients(derivation, factor, x.symbol, own)
  end
  local whole = quantities.name(derivation, { "P", "chi", "Phi", "Psi" })
  function polynomial.named(tree)
    return function_of(derivation, x, derivation.names:fresh { whole.base }, tree)
  end
  local powers = lists.map(
    polynomial.factors,
    function(factor) return algebra.power(factor.tree, factor.power) end
  )
  if polynomial.zeros > 0 then table.insert(powers, 1, algebra.power(x.symbol, polynomial.zeros)) end
  polynomial.variable = function_of(derivation, x, whole, algebra.sum { product_of(powers) })
  verify_all(derivation, polynomial, linearised, conditions)
  return polynomial, conditions
end
