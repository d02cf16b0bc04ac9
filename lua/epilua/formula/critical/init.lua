-- The critical value of a parameter: the value at which the reproduction number of a strain is 1. With a
-- closed form it solves R^p = 1. Otherwise it solves det(I - K) = 0 for the reduced next-generation matrix K,
-- and 1 is then the spectral radius exactly when the smaller leading principal minors of I - K are positive
-- (Berman and Plemmons, Nonnegative Matrices in the Mathematical Sciences, chapter 6).
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local critical_check = require "epilua.formula.critical.check"
local dependence = require "epilua.formula.dependence"
local exit_rates = require "epilua.formula.exit_rates"
local fraction = require "epilua.formula.algebra.fraction"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local open_conditions = require "epilua.formula.critical.conditions"
local routes = require "epilua.formula.r0.routes"
local shorten = require "epilua.formula.algebra.shorten"
local sign_of = require "epilua.formula.critical.sign"
local signs = require "epilua.formula.algebra.signs"
local solutions_of = require "epilua.formula.critical.forms"

local critical = {}

local MOST_KINDS = 5 -- of new cases, in a matrix whose determinant is worked out
local MOST_CYCLES = 6 -- whose subsets are searched for a short form of a minor
local LONGEST_CONDITION = 16 -- in symbols; a longer one is stated as a bound on the value itself

---@class CriticalValue
---@field position integer of the parameter
---@field strain Strain? whose number is 1 there
---@field value Fraction in the other parameters, and in names that do not depend on this one
---@field variable Variable such as beta_c, with that value as its definition
---@field needs Fraction[] what must be positive for it to be an admissible value at which the number is 1
---@field conditions MathTree[] the same, as relations
---@field slope integer? 1 if the number is proved to rise with the parameter, and -1 if to fall
---@field is_linear boolean? whether the value separates R < 1 from R > 1 even where it is not admissible

---@param derivation Derivation
---@param strain Strain
---@return Fraction[][] matrix the reduced next-generation matrix, whose spectral radius is R^p
local function matrix_of(derivation, strain)
  return derivation:once(strain, function()
    local matrix = routes.matrix(strain.f, strain.v, strain.positions)
    routes.reduce(derivation.field, matrix)
    local size = #matrix.kinds
    return linear.matrix(
      size,
      size,
      function(i, j) return routes.total(derivation.field, matrix.entries[i][j]) end
    )
  end)
end

---The spectral radius of a matrix without negative entries rises with each of them.
---@param field Field
---@param matrix Fraction[][]
---@param x Variable
---@return integer? slope
local function slope_of(field, matrix, x)
  local found = {}
  for _, entry in ipairs(lists.joined(table.unpack(matrix))) do
    found[signs.of(field, field:derivative(entry, x)) or "open"] = true
  end
  if found.open or found[1] == found[-1] then return nil end
  return found[1] and 1 or -1
end

---A principal minor of I - K is its determinant without some of the cycles, so it is short in their names.
---@param field Field
---@param strain Strain
---@param determinant Fraction in those names
---@param minor Fraction
---@return Fraction
local function in_cycles(field, strain, determinant, minor)
  local value = field:value(minor)
  local function search(f, i)
    if
      math.abs(field:value(f) - value) <= 1e-9 * math.abs(value) and field:expand(f - minor):is_zero()
    then
      return f
    end
    local cycle = strain.routes[i]
    return cycle and (search(f:replaced(cycle.index, field:number(0)), i + 1) or search(f, i + 1))
  end
  return #strain.routes <= MOST_CYCLES and search(determinant, 1) or minor
end

---@param field Field
---@param strain Strain
---@param matrix Fraction[][]
---@param x Variable
---@return Fraction equation
---@return Fraction[] minors that must be positive
local function equation_of(field, strain, matrix, x)
  local power = strain.power
  local function is_constant(route) return not field:depends(route.definition, x) end
  if strain.sum and lists.any(strain.routes, is_constant) then
    local excess = field:number(-1)
    for _, route in ipairs(strain.routes) do
      excess = excess + field:of(route)
    end
    return excess, {}
  end
  if power.definition then return power.definition - 1, {} end
  if #matrix > MOST_KINDS then check.fail "the next-generation matrix is too large" end
  local gap = linear.matrix(
    #matrix,
    #matrix,
    function(i, j) return (i == j and 1 or 0) - matrix[i][j] end
  )
  -- The kinds that the parameter acts on come last, so that the minors are free of it if they can be.
  local uses = lists.map(matrix, function(row, i)
    local entries = lists.joined(row, lists.map(matrix, function(other) return other[i] end))
    return #lists.filter(entries, function(entry) return field:depends(entry, x) end)
  end)
  local order = check.keys(matrix)
  table.sort(order, function(a, b) return uses[a] < uses[b] or uses[a] == uses[b] and a < b end)
  local minors = lists.map(
    order,
    function(_, size) return linear.determinant(linear.part(gap, table.move(order, 1, size, 1, {}))) end
  )
  local determinant = table.remove(minors)
  if not power.equation then return determinant, minors end
  determinant = power.equation:replaced(power.index, field:number(1))
  return determinant,
    lists.map(minors, function(minor) return in_cycles(field, strain, determinant, minor) end)
end

---The names that a formula for a parameter may be written through.
---@param derivation Derivation
---@param strain Strain
---@param x Variable
---@return Abbreviation[]
local function names_without(derivation, strain, x)
  local field = derivation.field
  local of_routes = lists.map(
    strain.routes,
    function(route) return shorten.abbreviation(field, field:of(route), route.definition, true) end
  )
  return lists.filter(
    lists.joined(exit_rates(derivation).infected, strain.power.definition and {} or of_routes),
    function(name) return not field:depends(name.symbol, x) end
  )
end

---The name of a critical value, such as beta_c.
---@param derivation Derivation
---@param position integer
---@param label string? to tell it from the others of the same parameter
---@return MathName
function critical.name(derivation, position, label)
  local own = derivation.names.parameter[position]
  for tries = 1, math.maxinteger do
    local suffix = "c" .. (label or "") .. (tries > 1 and (label and "_" or "") .. tries or "")
    local name = lists.with(own, { subscripts = lists.joined(own.subscripts, { suffix }) })
    name.typed = own.typed:gsub("^[^[]*", "%0_" .. suffix, 1)
    if derivation.names:reserve(name) then return name end
  end
end

---That a value is positive, and keeps each share such as 1 - p positive.
---@param derivation Derivation
---@param x Variable
---@return Fraction[] bounds in the parameter itself
function critical.bounds(derivation, x)
  local field = derivation.field
  local shares = lists.map(derivation.shares, function(share) return share.meaning end)
  return lists.joined(
    { x.is_positive and field:of(x) or nil },
    lists.filter(shares, function(f) return field:depends(f, x) end)
  )
end

---Fills in the needs and the conditions of a critical value.
---@param derivation Derivation
---@param own CriticalValue
---@param solution CriticalRoot
---@param minors Fraction[]
---@param names Abbreviation[]
---@return boolean is_possible
local function add_conditions(derivation, own, solution, minors, names)
  local field = derivation.field
  local x = field:as_variable(derivation:parameter(own.position))
  local function at(value, needs)
    return lists.map(
      needs,
      function(f) return field:substitute(dependence.exposed(field, f, x), { [x] = value }) end
    )
  end
  local function relations(needs)
    return lists.map(needs, function(f) return derivation:relation(f, ">", names) end)
  end
  local function is_long(relation) return relation.size > LONGEST_CONDITION end
  local bounds = critical.bounds(derivation, x)
  if solution.is_positive then table.remove(bounds, 1) end
  local needs = lists.joined(minors, bounds, solution.needs)
  own.needs =
    open_conditions(field, at(solution.quadratic and field:of(own.variable) or own.value, needs))
  if not own.needs then return false end
  local ok, conditions = derivation:attempt(0.004, relations, own.needs)
  if not ok or lists.any(conditions, is_long) then
    local unknown = { symbol = own.variable.symbol, number = own.variable.number }
    local open = lists.filter(needs, function(f) return sign_of(field, at(own.value, { f })[1]) ~= 1 end)
    conditions = lists.map(
      relations(open_conditions(field, at(field:of(unknown), open))),
      function(relation)
        local sides = algebra.as_atom(relation)
        if not is_long(relation) then return relation end
        local gap = derivation:abbreviated(algebra.sum { sides[1], algebra.negated(sides[2]) })
        return algebra.relation(sides.name, gap, algebra.number(0))
      end
    )
  end
  own.conditions = conditions
  return true
end

---@param derivation Derivation
---@param strain Strain
---@param position integer
---@param label string?
---@return CriticalValue[]
local function derive(derivation, strain, position, label)
  local field = derivation.field
  local x = field:as_variable(derivation:parameter(position))
  if not dependence.of_strain(derivation, strain, position) then check.fail "R0 does not depend on it" end
  local matrix, names = matrix_of(derivation, strain), names_without(derivation, strain, x)
  local equation, minors = equation_of(field, strain, matrix, x)
  local is_proved, slope = derivation:attempt(0.02, slope_of, field, matrix, x)
  local problem =
    { derivation = derivation, strain = strain, x = x, names = names, slope = is_proved and slope or nil }
  local found, reason = {}, "no admissible value of it makes R0 equal to 1"
  for _, solution in ipairs(solutions_of(problem, equation)) do
    local own = { position = position, strain = strain, value = solution.value, slope = problem.slope }
    local name = {} -- Only a value that passes its check takes a name.
    own.variable = derivation:variable({ definition = own.value, tree = solution.tree }, name)
    own.is_linear = not (solution.needs[1] or minors[1] or solution.quadratic)
      and sign_of(field, fraction.of(own.value.bottom)) ~= nil
    if add_conditions(derivation, own, solution, minors, names) then
      local ok, why =
        check.attempt(critical_check.verify, derivation, own, strain.variable.symbol, strain.reference)
      if ok then lists.with(critical.name(derivation, position, label), name) end
      found[#found + 1], reason = ok and own or nil, ok and reason or why
    end
  end
  return found[1] and found or check.fail("%s", reason)
end

---The critical values of a parameter for one strain, each checked against the numerical number. There is
---usually one. Those that are admissible at the model's own values come first. It is an error, which says
---why, if there is no formula.
---@param derivation Derivation
---@param strain Strain
---@param position integer of the parameter
---@param label string? for its name, if other strains will have one too
---@return CriticalValue ...
function critical.values(derivation, strain, position, label)
  local found = derivation:once(
    ("critical %p %d"):format(strain, position),
    function() return derive(derivation, strain, position, label) end
  )
  local admissible = lists.filter(
    found,
    function(own) return critical.model_at(derivation, own, derivation.m) end
  )
  return table.unpack(lists.unique(lists.joined(admissible, found)))
end

critical.model_at = critical_check.model_at

return critical
