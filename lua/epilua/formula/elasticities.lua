-- m:formula "elasticities": (p / R0) dR0/dp for each parameter p. The elasticity of a product is the sum of
-- those of its factors, and that of a sum of routes is the mean of theirs, weighted by their shares. For the
-- root x of a characteristic polynomial P, the weight of the cycle c is -(c dP/dc) / (x dP/dx).
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local by_parameter = require "epilua.formula.by_parameter"
local check = require "epilua.support.check"
local dependence = require "epilua.formula.dependence"
local document = require "epilua.formula.result.document"
local exit_rates = require "epilua.formula.exit_rates"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local numerical = require "epilua.sensitivity.r0"
local reproduction = require "epilua.formula.r0.reproduction"
local result = require "epilua.formula.result"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local LONGEST_WEIGHT = 4 -- in symbols; a longer weight gets a name
local SMALLEST_CHECKED = 1e-3 -- the error of a smaller elasticity is judged beside this
local OPERATOR = names.formula { base = "E", accent = "script", subscripts = {}, typed = "elasticity" }

---@param trees MathTree[]
---@return MathTree sum with its products kept as they are, and its positive terms first
local function sum(trees)
  local terms = {}
  for _, term in
    ipairs(lists.joined(table.unpack(lists.map(trees, function(tree) return tree.terms end))))
  do
    local inner = #term == 1 and term[1].power == 1 and math.abs(term.coefficient) == 1 and term[1].base
    terms = lists.joined(
      terms,
      inner and inner.terms and (term.coefficient > 0 and inner or algebra.negated(inner)).terms
        or { term }
    )
  end
  terms = algebra.of_terms(terms).terms
  local function with_sign(sign)
    return lists.filter(terms, function(term) return term.coefficient * sign > 0 end)
  end
  return algebra.of_terms(lists.joined(with_sign(1), with_sign(-1)))
end

---@param derivation Derivation
---@param f Fraction
---@return MathTree
local function written(derivation, f) return derivation:written(f, exit_rates(derivation).infected) end

---@param derivation Derivation
---@param key any
---@param note Block
---@param make fun(): MathTree
---@return MathTree weight under a name, if it is long
local function weight(derivation, key, note, make)
  return derivation:once(key, function()
    local tree = make()
    if tree.size <= LONGEST_WEIGHT then return tree end
    return derivation:variable({ tree = tree, note = note }, derivation.names:fresh { "w", "W", "z" }).symbol
  end)
end

---The elasticities of the factors of a fraction, which add up to its own.
---@param field Field
---@param f Fraction
---@param x Variable
---@param held Variable?
---@return Fraction[]
local function of_factors(field, f, x, held)
  local parts = {}
  for _, factor in ipairs((field:factors(f))) do
    local variable = field:as_variable(factor.base)
    local is_named = variable and variable ~= held and variable ~= x and variable.definition
    local own = is_named
        and #field:factors(variable.definition) > 1
        and of_factors(field, variable.definition, x, held)
      or { field:of(x) * field:derivative(factor.base, x, held) / factor.base }
    for _, part in ipairs(own) do
      parts[#parts + 1] = not part:is_zero() and factor.power * part or nil
    end
  end
  return parts
end

---@param derivation Derivation
---@param parts Fraction[]
---@return MathTree sum by terms or as one fraction, whichever is shorter
local function added(derivation, parts)
  local by_terms = sum(lists.map(parts, function(part) return written(derivation, part) end))
  local ok, whole = derivation:attempt(0.003, function()
    local total = derivation.field:number(0)
    for _, part in ipairs(parts) do
      total = total + part
    end
    return by_terms.terms[2] and #total.top <= 2 * by_terms.size and written(derivation, total)
  end)
  return ok and whole and whole.size < by_terms.size and whole or by_terms
end

---The elasticity of a fraction. What acts through a root, such as S*, is a term of its own by the chain rule.
---@param derivation Derivation
---@param f Fraction
---@param symbol MathTree what the fraction is
---@param x Variable
---@return MathTree
local function of_fraction(derivation, f, symbol, x)
  local field = derivation.field
  local root = lists.filter(
    dependence.reached(field, { f }),
    function(variable) return variable.equation and field:depends(variable.equation, x) end
  )[1]
  local direct = added(derivation, of_factors(field, f, x, root))
  if not root then return direct end
  local outer = weight(
    derivation,
    ("elasticity %s %d"):format(f:key(), root.index),
    sentence("the elasticity of %s to %s", symbol, root.symbol),
    function() return added(derivation, of_factors(field, f, root)) end
  )
  local inner = field:of(x) * field:derivative(field:of(root), x) / field:of(root)
  return sum { direct, algebra.product(outer, written(derivation, inner)) }
end

---@param derivation Derivation
---@param strain Strain
---@param route Variable
---@return MathTree elasticity of R^p to that cycle
local function weight_of(derivation, strain, route)
  local field, power = derivation.field, strain.power
  local note = sentence("the elasticity of %s to %s", power.symbol, route.symbol)
  return weight(derivation, route, note, function()
    local function scaled_slope(variable)
      return field:of(variable) * power.equation:partial(variable.index)
    end
    return derivation:written(-scaled_slope(route) / scaled_slope(power))
  end)
end

---@param derivation Derivation
---@param strain Strain
---@param x Variable
---@return MathTree elasticity of R^p, from those of its routes; a term that several have stands once
local function by_routes(derivation, strain, x)
  local own = lists.map(
    strain.routes,
    function(route) return of_fraction(derivation, route.definition, route.symbol, x) end
  )
  local share_of = lists.map(
    strain.routes,
    function(route) return strain.power.equation and weight_of(derivation, strain, route) or route.symbol end
  )
  local terms, weights = {}, {}
  for i, tree in ipairs(own) do
    for _, term in ipairs(tree.terms) do
      local single = algebra.of_terms { term }
      terms[#terms + 1] = not weights[single.key] and single or nil
      lists.append_at(weights, single.key, i)
    end
  end
  return sum(lists.map(terms, function(term)
    -- The shares of all the routes in a sum add up to 1.
    if not strain.power.equation and #weights[term.key] == #own then return term end
    local shares = lists.map(weights[term.key], function(i) return share_of[i] end)
    local whole = strain.power.equation and algebra.number(1) or strain.power.symbol
    return algebra.product(algebra.product(term, sum(shares)), algebra.power(whole, -1))
  end))
end

---@param derivation Derivation
---@param strain Strain
---@param position integer
---@return MathTree
local function of_strain(derivation, strain, position)
  if not dependence.of_strain(derivation, strain, position) then return algebra.number(0) end
  local field, power = derivation.field, strain.power
  local x = field:as_variable(derivation:parameter(position))
  if not (power.definition or power.equation) then
    check.fail "the next-generation matrix has too many cycles; m:sensitivity() gives the value"
  end
  local tree = strain.routes[1] and by_routes(derivation, strain, x)
  if not tree then
    tree = of_fraction(derivation, power.definition, power.symbol, x)
  elseif strain.sum and tree.size > LONGEST_WEIGHT then
    local ok, other = derivation:attempt(0.02, of_fraction, derivation, power.definition, power.symbol, x)
    tree = ok and other.size < tree.size and other or tree
  end
  local exponent = algebra.power(algebra.number(strain.exponent), -1)
  return sum(lists.map(tree.terms, function(term)
    local is_whole = term.coefficient % strain.exponent == 0
    return algebra.product(
      algebra.of_terms { term },
      is_whole and algebra.number(1 / strain.exponent) or exponent
    )
  end))
end

---The elasticity of the largest of the strains' numbers is that of whichever is the largest.
---@param derivation Derivation
---@param position integer
---@return MathTree
local function of_largest(derivation, position)
  local basic = reproduction.basic(derivation)
  local trees = lists.map(
    basic.strains,
    function(strain) return of_strain(derivation, strain, position) end
  )
  local is_zero = lists.any(trees, function(tree) return not tree.terms[1] end)
  local otherwise, cases = is_zero and algebra.number(0) or trees[#trees], { kind = "cases" }
  for i, tree in ipairs(trees) do
    if tree.key ~= otherwise.key then
      cases[#cases + 1] = tree
      cases[#cases + 1] = algebra.relation("=", basic.variable.symbol, basic.strains[i].variable.symbol)
    end
  end
  return cases[1] and algebra.atom(table.move({ otherwise, algebra.number(1) }, 1, 2, #cases + 1, cases))
    or otherwise
end

---@param derivation Derivation
---@param position integer
---@return Formula
local function elasticity_of(derivation, position)
  local options = { infected = derivation.options.infected, time = derivation.options.time }
  local all = derivation:once(numerical, function()
    return verify.remembered(function(m) return { numerical(m, options) } end)
  end)
  local tree, typed = of_largest(derivation, position), derivation.names.parameter[position].typed
  local variable = derivation:variable(
    { tree = tree },
    { base = "e", subscripts = {}, typed = "elasticity_" .. typed }
  )
  local function doubt_at(m) return all(m) and all(m)[2][position] end
  local parameter = derivation.field:as_variable(derivation:parameter(position)).symbol
  local doubt = doubt_at(derivation.m)
  local equation = { left = algebra.atom { kind = "apply", OPERATOR, parameter }, right = tree }
  local is_number = not document.variables({ tree })[1]
  equation.note = doubt and sentence "none here"
    or not is_number and sentence("here %s", variable.number + 0.0)
    or nil
  return result.verified(derivation, {
    variable = variable,
    reference = function(m) return all(m)[1][position], SMALLEST_CHECKED end,
    doubt = doubt_at,
    text = by_parameter.opened(derivation, { { equations = { equation } } }),
    remarks = { doubt and sentence("At the model's values, %s.", doubt) or nil },
    equation = equation,
  })
end

---@param derivation Derivation
---@return Formula
return function(derivation)
  local basic = reproduction.basic(derivation)
  if not basic.strains[1] then check.fail "R0 is 0, so it has no elasticities" end
  derivation:renew()
  local members, equations, absent, doubts = by_parameter.members(derivation, elasticity_of), {}, {}, {}
  for _, member in ipairs(members) do
    local own = member.formula and result.contents(member.formula)
    if own and own.variable.tree.terms[1] then table.insert(equations, own.equation) end
    absent[#absent + 1] = own and not own.variable.tree.terms[1] and member.symbol or nil
    doubts[1] = doubts[1] or own and own.remarks[1]
  end
  local r0 = basic.variable.symbol
  return result.new(derivation, {
    members = members,
    text = by_parameter.opened(derivation, { equations[1] and { equations = equations } }),
    remarks = lists.joined(
      { sentence("Each is the percentage change in %s for a change of 1% in the parameter.", r0) },
      { absent[1] and sentence("%s does not depend on %s.", r0, blocks.enumeration(absent, " or ")) },
      doubts,
      by_parameter.reasons(members)
    ),
  })
end
