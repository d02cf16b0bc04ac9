-- Formulas for the critical value, the null vectors, and the coefficients a and b, whose definitions are in
-- centre_manifold.lua. Each is tried with the critical value as a symbol, and with its formula put in.
local centre_manifold = require "epilua.formula.bifurcation.centre_manifold"
local check = require "epilua.support.check"
local critical = require "epilua.formula.critical"
local disease_free = require "epilua.formula.disease_free"
local exit_rates = require "epilua.formula.exit_rates"
local jacobian = require "epilua.formula.stability.jacobian"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local metzler = require "epilua.formula.stability.metzler"
local new_conversion = require "epilua.formula.convert"
local operations = require "epilua.formula.algebra.operations"
local quantities = require "epilua.formula.stability.quantities"
local reproduction = require "epilua.formula.r0.reproduction"
local signs = require "epilua.formula.algebra.signs"
local totals = require "epilua.formula.totals"
local write_components = require "epilua.formula.bifurcation.components"

local LONGEST_VALUE, LONGEST_COEFFICIENT = 60, 60 -- in symbols
local LONGEST_WORKED_OUT = 24 -- a longer coefficient is written through w and v, if that is shorter
local FEW = 1e-60 -- cases, at which a comparison is decided

---The quantities of a bifurcation. Each has its numerical `input` until it is given a formula.
---@class Bifurcation
---@field derivation Derivation
---@field crossing Crossing
---@field value Variable the critical one
---@field w table<integer, Variable> by compartment
---@field v table<integer, Variable> for the infected
---@field a Variable
---@field b Variable
---@field conditions MathTree[] under which the formulas hold
---@field given Fraction[] the same, as what is positive
---@field abbreviations Abbreviation[] the exit rates of the infected that do not depend on the parameter
---@field exit_rates Abbreviation[] the same, with those of the uninfected
---@field definition Fraction? of the critical value, if it is rational
---@field named_a Fraction? a in the components of w and v
---@field signs_of_a Fraction[]? equal fractions that have the sign of a

---@param own Bifurcation
---@param f Fraction
---@return Fraction[] forms the fraction, and the same with the critical value's formula put in
local function forms_of(own, f)
  local derivation, field = own.derivation, own.derivation.field
  local ok, other = derivation:attempt(
    0.05,
    function() return own.definition and field:substitute(f, { [own.value] = own.definition }) end
  )
  return ok and other and other:key() ~= f:key() and { other, f } or { f }
end

---Takes the critical value's formula from that of the threshold.
---@param own Bifurcation
local function solve_for_value(own)
  local derivation, value = own.derivation, own.value
  local strain = lists.filter(
    reproduction.basic(derivation).strains,
    function(each) return lists.set(each.positions)[own.crossing.strain[1]] end
  )[1]
  for _, found in
    ipairs(strain and { critical.values(derivation, strain, own.crossing.varied.positions[1]) } or {})
  do
    local tree = found.variable.tree
    if math.abs(found.variable.number - value.number) <= 1e-6 * math.abs(value.number) then
      local is_adopted =
        quantities.adopt(derivation, value, tree.size <= LONGEST_VALUE and tree or nil, found.conditions)
      -- The square of a root would not be simplified, so such a value keeps its symbol.
      local has_root = lists.any(
        derivation.field:variables_of(found.value),
        function(variable)
          return variable.operation == operations.sqrt or variable.operation == operations.pow
        end
      )
      -- The names of routes are opened, so that their parts can cancel with those of w and v.
      local is_route = lists.set(strain.routes)
      local opened = derivation.field:rewrite(
        found.value,
        function(v) return is_route[v] and v.definition or nil end
      )
      own.definition = not has_root and jacobian.of(derivation).tied(opened) or nil
      if is_adopted then
        own.conditions, own.given =
          found.conditions, lists.joined({ value.is_positive and found.value or nil }, found.needs)
      end
      return
    end
  end
end

---The totals that the rates conserve, with parameters in their weights where they have any.
---@param own Bifurcation
---@param active integer[]
---@param at_critical fun(f: Fraction): Fraction
---@param numerical table<integer, number>[]
---@return Fraction[][] weights in the order of `active`
local function conserved_weights(own, active, at_critical, numerical)
  local derivation, field = own.derivation, own.derivation.field
  local function is_whole(weights)
    return not lists.any(check.keys(weights), function(position) return weights[position] % 1 ~= 0 end)
  end
  if #lists.filter(numerical, is_whole) == #numerical then
    return lists.map(numerical, function(weights)
      return lists.map(active, function(position) return field:number(weights[position] or 0) end)
    end)
  end
  local unknowns = lists.map(
    derivation.model:states(),
    function() return { number = 1, is_positive = true } end
  )
  local convert =
    new_conversion(derivation, lists.map(unknowns, function(unknown) return field:of(unknown) end))
  local rates = lists.map(
    active,
    function(position) return at_critical(convert(derivation.model:rhs()[position])) end
  )
  return totals.weights(field, rates, unknowns)
end

---The rows of the uninfected in J w = 0, with the totals, solved for their part of w.
---@param field Field
---@param rows Fraction[][] J, with the infected first
---@param weights Fraction[][]
---@param first Fraction[] the part of the infected
---@return Fraction[] w
local function completed(field, rows, weights, first)
  local known, size, zero = #first, #rows - #first, field:number(0)
  local equations = lists.joined(table.move(rows, known + 1, #rows, 1, {}), weights)
  local system = linear.matrix(
    #equations,
    #equations,
    function(i, j)
      return j <= size and equations[i][known + j] or i <= size and equations[j][known + i] or zero
    end
  )
  local right = linear.matrix(#equations, 1, function(i)
    local sum = zero
    for j, component in ipairs(first) do
      sum = sum - equations[i][j] * component
    end
    return sum
  end)
  local solution = linear.solve(system, right) or check.fail "the Jacobian of the uninfected is singular"
  return lists.joined(first, lists.map(solution, function(row, i) return i <= size and row[1] or nil end))
end

---@param a Fraction[]
---@param b Fraction[] at least as long
---@return Fraction
local function dot(a, b)
  local sum = a[1] * 0
  for i, entry in ipairs(a) do
    sum = sum + entry * b[i]
  end
  return sum
end

---The coefficient a, in the names of the components of w and v.
---@param own Bifurcation
---@param inputs table<integer, Fraction> w and then v, as centre_manifold.gradient numbers them
---@return Fraction
local function second_derivative(own, inputs)
  local derivation, state, known = own.derivation, disease_free(own.derivation), {}
  local model, zero = derivation.model, derivation.field:number(0)
  for index = 1, 2 * model:size() do
    known[model:graph():leaf("input", index)] = inputs[index] or zero
  end
  local is_infected = lists.set(model:infected())
  local near = lists.map(
    state.variables,
    function(variable, position) return is_infected[position] and FEW or variable.number end
  )
  local convert, gradient, sum =
    new_conversion(derivation, state.values, near, known), centre_manifold.gradient(model), zero
  for k, column in ipairs(gradient.columns) do
    local along = column <= model:size() and inputs[column] or zero
    sum = along:is_zero() and sum or sum + along * convert(gradient.values[k])
  end
  return sum
end

---@param field Field
---@param f Fraction
---@param zero Fraction a linear combination of the components, such as a total that w leaves unchanged
---@param components Fraction[]
---@return Fraction f with one of them eliminated by that, if it is then shorter
local function shortened_by(field, f, zero, components)
  local best = f
  for _, component in ipairs(components) do
    local variable = field:as_variable(component)
    local c = variable and zero:coefficients(variable.index)
    local other = c and c[1] and c[1]:number() and f:replaced(variable.index, -c[0] / c[1])
    best = other and other:length() < best:length() and other or best
  end
  return best
end

---Gives the quantities their formulas, as far as the algebra reaches.
---@param own Bifurcation
---@param numerical CentreManifold
return function(own, numerical)
  local derivation, field, model = own.derivation, own.derivation.field, own.derivation.model
  local whole, parameter =
    jacobian.of(derivation), field:as_variable(derivation:parameter(own.crossing.varied.positions[1]))
  local function at_critical(f)
    return jacobian.replaced(field, whole.tied(f), parameter, field:of(own.value))
  end
  own.abbreviations = jacobian.free_of(field, whole.abbreviations, parameter)
  own.exit_rates = jacobian.free_of(field, exit_rates(derivation).all, parameter)
  local infected, uninfected = centre_manifold.compartments(model)
  local active, pinned = lists.joined(infected, uninfected), nil
  for i, position in ipairs(infected) do
    pinned = position == own.crossing.strain[1] and i or pinned
  end
  local rows = linear.matrix(
    #active,
    #active,
    function(i, j) return at_critical(whole.rows[active[i]][active[j]]) end
  )
  local block = linear.matrix(#infected, #infected, function(i, j) return rows[i][j] end)
  local w, v =
    jacobian.null_vector(field, block, pinned), jacobian.null_vector(field, block, pinned, true)
  if not (w and v) then return end
  derivation:attempt(0.3, solve_for_value, own)
  local product = dot(v, w)
  local weights = conserved_weights(own, active, at_critical, numerical.totals)
  w = completed(field, rows, weights, w)

  local names, values = {}, {}
  local function named_vector(vector, positions, fractions, offset, equations)
    local symbols = {}
    local components = lists.map(positions, function(position, i)
      local variable, f = vector[position], fractions[i]
      values[variable], variable.is_positive =
        f, select(2, derivation:attempt(0.01, signs.of, field, f, own.given)) == 1
      symbols[i] = f:number() and f or field:of(variable)
      names[offset + position] = symbols[i]
      return { variable = variable, forms = forms_of(own, f) }
    end)
    write_components(own, components, function() return equations(symbols) end)
    return symbols
  end
  local named_w = named_vector(own.w, active, w, 0, function(x)
    return lists.map(lists.joined(rows, weights), function(row) return dot(row, x) end)
  end)
  named_vector(
    own.v,
    infected,
    lists.map(v, function(f) return f / product end),
    model:size(),
    function(x)
      local columns = linear.matrix(#block, #block, function(i, j) return block[j][i] end)
      return lists.joined(
        lists.map(columns, function(column) return dot(column, x) end),
        { dot(x, named_w) - 1 }
      )
    end
  )
  local h = field:number(0)
  for _, position in ipairs(infected) do
    for _, other in ipairs(infected) do
      h = h + names[model:size() + position] * whole.rows[position][other] * names[other]
    end
  end
  local function coefficient(variable, named)
    local ok, f = derivation:attempt(0.15, field.substitute, field, named, values)
    local tree = ok
      and quantities.shortest(derivation, forms_of(own, f), own.abbreviations, LONGEST_COEFFICIENT)
    if not tree or tree.size > LONGEST_WORKED_OUT then
      tree = quantities.shortest(
        derivation,
        { named },
        own.abbreviations,
        tree and tree.size or LONGEST_COEFFICIENT
      ) or tree
    end
    quantities.adopt(derivation, variable, tree or nil, own.conditions)
    return ok and f or nil
  end
  coefficient(own.b, at_critical(field:derivative(h, parameter)))
  own.named_a = at_critical(second_derivative(own, names))
  for _, total in ipairs(weights) do
    own.named_a = shortened_by(field, own.named_a, dot(total, named_w), named_w)
  end
  local a = coefficient(own.a, own.named_a)
  -- By the theorem of Perron and Frobenius, v and w are positive in the strain, if its block is Metzler.
  local is_metzler = metzler.has_signs(field, block, 1)
  for _, position in ipairs(is_metzler and own.crossing.strain or {}) do
    own.w[position].is_positive, own.v[position].is_positive = true, true
  end
  own.signs_of_a = a and forms_of(own, is_metzler and a * product or a)
end
