-- The disease-free state as fractions. The equations of the uninfected are solved together with their
-- conserved totals. Where they have several solutions, the numerical disease-free state shows which is meant.
local algebra = require "epilua.typeset.algebra"
local autonomous = require "epilua.model.autonomous"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local conserved = require "epilua.model.conserved"
local eliminate = require "epilua.formula.algebra.eliminate"
local in_proportions = require "epilua.r0.proportions"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_conversion = require "epilua.formula.convert"
local next_generation = require "epilua.r0.next_generation"
local numerical = require "epilua.r0.disease_free"
local roots_of = require "epilua.formula.quadratic"
local steady_state = require "epilua.r0.steady_state"
local totals = require "epilua.formula.totals"
local verify = require "epilua.formula.verify"

local WHAT = "a formula"
local FEW = 1e-60 -- cases; a slope at the disease-free state is the limit from above, as in the numerical R0
local LONGEST_SUBSTITUTED = 12 -- in symbols; a longer value keeps its name in other formulas

---A state at which rates are converted to fractions.
---@class SymbolicState
---@field variables Variable[] for each compartment, with its formula if it has one
---@field values Fraction[] to compute with: the formula itself if it is short, and otherwise the variable
---@field convert fun(expr: Expr): Fraction
---@field vector_of fun(m: Model): number[]? the numerical state
---@field is_proportions boolean? whether a population grows or shrinks, and only its proportions are at rest

---@param m Model
---@return ReproductionProblem
local function problem_of(m) return in_proportions(instance.analysed(m), next_generation.problem(m, WHAT)) end

---@param derivation Derivation
---@param m Model
---@return number[]
local function vector_of(derivation, m)
  return (next_generation.call("disease_free", m, problem_of(m), derivation.time, numerical.start(m)))
end

---The largest set of compartments that are empty now, and whose rates vanish when all of them are empty.
---@param field Field
---@param rates Fraction[]
---@param unknowns Variable[]
---@return table<Variable, Fraction> zeros
local function empty_compartments(field, rates, unknowns)
  local zeros = {}
  for _, unknown in ipairs(unknowns) do
    zeros[unknown] = unknown.number == 0 and field:number(0) or nil
  end
  repeat
    local settled = true
    for i, unknown in ipairs(unknowns) do
      if zeros[unknown] and not field:substitute(rates[i], zeros):is_zero() then
        zeros[unknown], settled = nil, false
      end
    end
  until settled
  return zeros
end

---@param derivation Derivation
---@param problem ReproductionProblem
---@param unknowns Variable[]
---@param weights Fraction[] of the unknowns
---@return Fraction equation that this total keeps its value, once the infected have been put back
local function conservation(derivation, problem, unknowns, weights)
  local sum, weight_of, initial = derivation.field:number(0), {}, {}
  for i, position in ipairs(problem.steady_state.positions) do
    sum, weight_of[position] = sum + weights[i] * derivation.field:of(unknowns[i]), weights[i]
  end
  for position, class in ipairs(problem.returns_to) do
    initial[position] = weight_of[class]
  end
  return sum - totals.value(derivation, initial)
end

---The equations of the state: the rates, and the totals that they conserve for all values of the parameters.
---@param derivation Derivation
---@param problem ReproductionProblem
---@param unknowns Variable[]
---@return Fraction[] equations
---@return table<Variable, Fraction> zeros the empty compartments, which are left out of the equations
local function equations_of(derivation, problem, unknowns)
  local field, system = derivation.field, problem.steady_state
  local numbers = lists.map(unknowns, function(unknown) return unknown.number end)
  local convert =
    new_conversion(derivation, lists.map(unknowns, function(u) return field:of(u) end), numbers)
  local rates = lists.map(system.rhs, function(expr, i)
    -- A counter that still runs keeps its initial value.
    return system.is_counter[i] and not field:vanishes(convert(expr)) and field:number(0) or convert(expr)
  end)
  local equations = lists.map(
    rates,
    function(rate, i) return not system.is_counter[i] and rate or nil end
  )
  for _, weights in ipairs(totals.weights(field, rates, unknowns)) do
    table.insert(equations, conservation(derivation, problem, unknowns, weights))
  end
  local zeros = empty_compartments(field, rates, unknowns)
  return lists.map(equations, function(equation) return field:substitute(equation, zeros) end), zeros
end

---@param derivation Derivation
---@param equations Fraction[]
---@param unknowns Variable[]
---@return Elimination
local function solve(derivation, equations, unknowns)
  local field = derivation.field
  return eliminate.solve(field, {
    equations = equations,
    unknowns = unknowns,
    can_vanish = function(factor) return field:vanishes(factor) end,
    can_divide = function(coefficient) return not field:vanishes(coefficient) end,
  })
end

---Takes an unknown that has an equation to itself as a root of that, in closed form if it is quadratic.
---@param derivation Derivation
---@param solution Elimination
---@return Elimination? solution of the other equations; nil if there is no such unknown
local function with_root(derivation, solution)
  local field = derivation.field
  for _, equation in ipairs(solution.equations) do
    local unknown, second = table.unpack(eliminate.unknowns_in(field, equation, solution.free))
    if unknown and not second then
      local roots = roots_of(derivation, equation, unknown)
      local function distance(root) return math.abs(root.number - unknown.number) end
      local root = roots[2] and distance(roots[2]) < distance(roots[1]) and roots[2] or roots[1]
      unknown.equation, unknown.tree = equation, root and root.tree()
      local rest = solve(
        derivation,
        lists.filter(solution.equations, function(other) return other ~= equation end),
        lists.filter(solution.free, function(other) return other ~= unknown end)
      )
      for variable, value in pairs(solution.values) do
        solution.values[variable] = field:substitute(value, rest.values)
      end
      lists.with(solution.values, rest.values)
      return rest
    end
  end
  return nil
end

---@param derivation Derivation
---@param problem ReproductionProblem
---@param unknowns Variable[]
---@return table<Variable, Fraction> values of those that have a rational formula
local function solved(derivation, problem, unknowns)
  local field = derivation.field
  local equations, zeros = equations_of(derivation, problem, unknowns)
  local occupied = lists.filter(unknowns, function(unknown) return not zeros[unknown] end)
  local solution = solve(derivation, equations, occupied)
  local function is_binding(f)
    local function acts(unknown) return not field:vanishes(field:derivative(f, unknown)) end
    return lists.any(eliminate.unknowns_in(field, f, occupied), acts)
  end
  if #solution.free > #lists.filter(solution.equations, is_binding) then
    -- More is conserved at these parameters than at others, as when the birth rate equals the death rate,
    -- or both are 0.
    for _, total in
      ipairs(conserved.totals(derivation.model, problem.steady_state.rhs, instance.values(derivation.m)))
    do
      local weights = lists.map(unknowns, function(_, i) return field:number(total.weights[i] or 0) end)
      table.insert(
        equations,
        field:substitute(conservation(derivation, problem, unknowns, weights), zeros)
      )
    end
    solution = solve(derivation, equations, occupied)
  end
  for further in function() return with_root(derivation, solution) end do
    solution = further
  end
  for _, equation in ipairs(solution.equations) do
    if not eliminate.unknowns_in(field, equation, occupied)[1] then derivation:require(equation, "=") end
  end
  return lists.with(zeros, solution.values)
end

---Gives each variable its formula, or else makes it an input that the numerical state supplies.
---@param derivation Derivation
---@param state SymbolicState
---@param position integer
---@param value Fraction?
local function complete(derivation, state, position, value)
  local field, variable = derivation.field, state.variables[position]
  local ok, tree = derivation:attempt(0.1, function() return value and derivation:written(value) end)
  if ok and tree then
    variable.definition, variable.tree = value, tree
    if variable.is_positive then derivation:require(value, ">") end
  elseif variable.tree then
    local positive = algebra.relation(">", variable.symbol, algebra.number(0))
    derivation.conditions[#derivation.conditions + 1] = variable.is_positive and positive or nil
  else
    local root = variable.equation and derivation:relation(variable.equation, "=")
    variable.input = function(m) return vector_of(derivation, m)[position] end
    variable.note = blocks.sentence(
      "%s has no closed form%s; here it is %s.",
      variable.symbol,
      root and blocks.sentence(", but is a root of %s", root),
      variable.number
    )
  end
  local is_short = variable.definition and tree.size <= LONGEST_SUBSTITUTED
  state.values[position] = is_short and value or field:of(variable)
end

---@param derivation Derivation
---@return SymbolicState
local function derive(derivation)
  local m, model, field = derivation.m, derivation.model, derivation.field
  derivation.time = autonomous.time(model, WHAT, derivation.options.time)
  local problem, vector = problem_of(m), vector_of(derivation, m)
  require "epilua.r0.ambiguity"(
    m,
    "the disease-free state",
    vector,
    function(other) return vector_of(derivation, other) end
  )
  local state = { values = {}, is_proportions = problem ~= next_generation.problem(m, WHAT) }
  state.vector_of = verify.remembered(function(variant) return vector_of(derivation, variant) end)
  state.variables = lists.map(
    vector,
    function(number, position)
      return derivation:variable(
        { number = number, is_positive = number >= 0 },
        derivation.names.state[position],
        "*"
      )
    end
  )
  local unknowns = steady_state.gather(problem.steady_state, state.variables)
  local ok, values = derivation:attempt(0.4, solved, derivation, problem, unknowns)
  local is_infected = lists.set(problem.infected)
  for position, variable in ipairs(state.variables) do
    complete(
      derivation,
      state,
      position,
      is_infected[position] and field:number(0) or ok and values[variable] or nil
    )
  end
  function derivation.is_comparable(variant)
    local other = state.vector_of(variant) or {}
    return not lists.any(
      check.keys(other),
      function(i) return other[i] ~= 0 and state.values[i]:is_zero() end
    )
  end
  local nearby = lists.map(
    vector,
    function(number, position) return is_infected[position] and FEW or number end
  )
  state.convert = new_conversion(derivation, state.values, nearby)
  return state
end

---@param derivation Derivation
---@return SymbolicState
return function(derivation) return derivation:once(derive, derive) end
