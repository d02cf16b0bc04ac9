-- Solves the equations of an endemic state in two stages: the compartments in terms of the forces of
-- infection, and then the forces. Factors of proved sign are dropped, since every unknown is positive. Two
-- unknowns in which no equation is linear are separated by a resultant.
local check = require "epilua.support.check"
local eliminate = require "epilua.formula.algebra.eliminate"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"
local with_forces = require "epilua.formula.endemic.forces"

local LONGEST_UNRELATED = 16 -- in terms; a longer compartment is tried as a multiple of another

---@class EndemicSolution
---@field forces Force[]
---@field staged table<Variable, Fraction> compartments in the forces, and the other unknowns in `unknown`
---@field related table<Variable, Fraction> some of those compartments, as multiples of others
---@field is_in_forces table<Variable, true> the compartments of the first kind
---@field unknown Variable? the one that is left, if there is no closed form
---@field polynomial Fraction? of which it is a root
---@field is_impossible boolean? whether the equations have no positive solution
---@field has_exceptions boolean? whether they may have one where the parameters satisfy an equation

---Euclid's algorithm on two polynomials in y, as far as the remainder of degree 1.
---@param a Fraction
---@param b Fraction
---@param y Variable
---@param field Field
---@return Fraction? root that they have in common, where they have one
local function common_root(a, b, y, field)
  while true do
    local high, low = a:coefficients(y.index), b:coefficients(y.index)
    if #low <= 1 then return low[1] and -low[0] / low[1] end
    if #high < #low then
      a, b = b, a
    else
      a = fraction.of((a - high[#high] / low[#low] * field:of(y) ^ (#high - #low) * b).top)
    end
  end
end

---@param field Field
---@param last Elimination with two equations in two unknowns; it is changed
---@param can_vanish fun(factor: Fraction): boolean
local function by_resultant(field, last, can_vanish)
  local y, x = table.unpack(last.free)
  local a, b = table.unpack(last.equations)
  local root = common_root(a, b, y, field)
  if not root then return end
  local polynomial = field:number(1)
  for _, factor in ipairs((field:factors(fraction.of(a.top:resultant(b.top, y.index))))) do
    -- A factor at which the common root is 0 or infinite gives no positive state.
    local is_extraneous = (root.top * root.bottom):gcd(factor.base.top):degrees()[x.index]
    if can_vanish(factor.base) and not is_extraneous then polynomial = polynomial * factor.base end
  end
  for variable, value in pairs(last.values) do
    last.values[variable] = value:replaced(y.index, root)
  end
  last.values[y], last.free, last.equations = root, { x }, { polynomial }
end

---A compartment from its own equation, where that shows it to be positive.
---@param field Field
---@param system EndemicSystem
---@param x Variable
---@param rate Fraction
---@return Fraction?
local function by_balance(field, system, x, rate)
  local c = fraction.of(rate.top):coefficients(x.index)
  local value = #c == 1 and -c[0] / c[1]
  local is_usable = value
    and signs.of(field, value) == 1
    and not lists.any(
      system.unknowns,
      function(other) return system.replaced[other] and field:depends(value, other) end
    )
  return is_usable and value or nil
end

---Writes long compartments as multiples of earlier ones, with which they share a denominator. A multiple may
---divide by a positive sum, but not by a further parameter, which might be zero.
---@param field Field
---@param system EndemicSystem
---@param staged table<Variable, Fraction>
---@return table<Variable, Fraction>
local function related(field, system, staged)
  local multiples, bases = {}, {}
  for _, x in ipairs(system.unknowns) do
    local value = staged[x] or field:number(0)
    local least = value:length() // 2
    local function is_unsafe(factor)
      return #factor.base.top == 1
          and not value.bottom:gcd(factor.base.top):degrees()[next(factor.base:degrees())]
        or not signs.of(field, factor.base)
    end
    for _, base in ipairs(value:length() > LONGEST_UNRELATED and bases or {}) do
      local ratio = value / staged[base]
      if
        ratio:length() < least and not lists.any(field:factors(fraction.of(ratio.bottom)), is_unsafe)
      then
        multiples[x], least = ratio * field:of(base), ratio:length()
      end
    end
    bases[#bases + 1] = not value:is_zero() and x or nil
  end
  return multiples
end

---Substitutes away the forces that others give outright, as that on hosts gives that on vectors, until one
---is left. Those that depend on the fewest go first.
---@param field Field
---@param forces Variable[]
---@param meanings table<Variable, Fraction> of each force; they are changed
---@return Variable[] forces those that are left
local function without_explicit(field, forces, meanings)
  local chosen, fewest = nil, math.huge
  for _, force in ipairs(forces[2] and forces or {}) do
    local used = eliminate.unknowns_in(field, meanings[force], forces)
    if not lists.set(used)[force] and #used < fewest then
      chosen, fewest = force, #used
    end
  end
  if not chosen then return forces end
  for force, meaning in pairs(meanings) do
    meanings[force] = field:substitute(meaning, { [chosen] = meanings[chosen] })
  end
  return without_explicit(
    field,
    lists.filter(forces, function(force) return force ~= chosen end),
    meanings
  )
end

---@param derivation Derivation
---@param system EndemicSystem
---@return EndemicSolution
return function(derivation, system)
  local field = derivation.field
  local forces, rates = with_forces(derivation, system)
  local solution = { forces = forces, is_in_forces = {} }
  local compartments = lists.filter(system.unknowns, function(x) return not system.replaced[x] end)
  local kept, named = {}, {}
  for rank, force in ipairs(forces) do
    kept[force.variable] = #forces + 1 - rank
    table.insert(named, 1, force.variable)
  end
  local unknowns = lists.joined(compartments, named)
  local function varies(f) return eliminate.unknowns_in(field, f, unknowns)[1] ~= nil end
  local function can_vanish(factor)
    if signs.of(field, factor) then return false end
    solution.has_exceptions = solution.has_exceptions or not varies(factor)
    return varies(factor)
  end
  local function solved(equations, free)
    return eliminate.solve(field, {
      equations = equations,
      unknowns = free,
      kept = kept,
      can_vanish = can_vanish,
      can_divide = function(coefficient) return varies(coefficient) or not field:vanishes(coefficient) end,
    })
  end

  local is_unknown = lists.set(compartments)
  local first = solved(
    lists.map(
      system.variables,
      function(x, i) return is_unknown[x] and field:substitute(rates[i], system.replaced) or nil end
    ),
    compartments
  )
  solution.staged = first.values
  for position, x in ipairs(system.variables) do
    local value = system.replaced[x] and field:substitute(system.replaced[x], first.values)
    if value then
      local balanced = not signs.of(field, value) and by_balance(field, system, x, rates[position])
      solution.staged[x] = balanced and field:substitute(balanced, first.values) or value
    end
    solution.is_in_forces[x] = solution.staged[x] and true
  end
  solution.related = related(field, system, solution.staged)
  local meanings = {}
  for _, force in ipairs(forces) do
    meanings[force.variable] =
      field:substitute(field:substitute(force.value, system.replaced), first.values)
  end
  local implicit = without_explicit(field, named, meanings)
  -- Where the infected keep fixed proportions, so do two forces, and that is the simpler equation.
  local main = implicit[#implicit]
  local definitions = lists.map(implicit, function(force)
    local own = field:of(force) - meanings[force]
    local ratio = force ~= main and field:of(force) - field:of(main) * (meanings[force] / meanings[main])
    return ratio and #ratio.top < #own.top and ratio or own
  end)
  local explicit = lists.with(meanings, {})
  for _, force in ipairs(implicit) do
    explicit[force] = nil
  end
  local rest = lists.map(
    first.equations,
    function(equation) return field:substitute(equation, explicit) end
  )
  local last = solved(lists.joined(rest, definitions), lists.joined(first.free, implicit))
  if
    #last.free == 2
    and #last.equations == 2
    and varies(last.equations[1])
    and varies(last.equations[2])
  then
    by_resultant(field, last, can_vanish)
  end
  solution.is_impossible = lists.any(last.equations, function(equation) return not varies(equation) end)
  if solution.is_impossible then return solution end
  if #last.free > #last.equations then
    check.fail "these equilibria are not isolated, but form a continuum"
  end
  if last.equations[2] then
    check.fail(
      "the equations do not reduce to one, but to %d in %d unknowns",
      #last.equations,
      #last.free
    )
  end
  solution.unknown, solution.polynomial = last.free[1], last.equations[1]
  for _, variable in ipairs(solution.polynomial and field:variables_of(solution.polynomial) or {}) do
    if variable.operation and varies(field:of(variable)) then
      check.fail(
        "the equation of the endemic state is not a polynomial, since a rate has %s in it",
        variable.operation.name
      )
    end
  end
  for force, meaning in pairs(explicit) do
    solution.staged[force] = field:substitute(meaning, last.values)
  end
  lists.with(last.values, solution.staged)
  return solution
end
