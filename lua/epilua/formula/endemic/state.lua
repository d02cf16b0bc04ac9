-- The endemic state on one face: the formula of each compartment, and when the state exists.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local equations_of = require "epilua.formula.endemic.equations"
local evaluator = require "epilua.formula.evaluate"
local existence = require "epilua.formula.endemic.existence"
local exit_rates = require "epilua.formula.exit_rates"
local faces = require "epilua.formula.endemic.faces"
local lists = require "epilua.support.lists"
local numerical = require "epilua.formula.endemic.numerical"
local polynomial = require "epilua.formula.endemic.polynomial"
local shorten = require "epilua.formula.algebra.shorten"
local signs = require "epilua.formula.algebra.signs"
local solve = require "epilua.formula.endemic.solve"

-- The symbols that a formula must save, to be written through another compartment or through the forces.
local SAVED_BY_RATIO, SAVED_BY_FORCES = 6, 16
local LONGEST_WRITTEN = 150 -- in terms; a compartment with more is written through the forces

---@class EndemicState
---@field face Face
---@field system EndemicSystem
---@field solution EndemicSolution
---@field reason string? why there is no such state
---@field values table<Variable, Fraction> in the parameters, and in the solution's unknown if it has one
---@field numbers Abbreviation[] the reproduction numbers of all the strains
---@field abbreviations Abbreviation[] those, and the exit rates
---@field thresholds Threshold[] of the face's strains
---@field existence MathTree[] the conditions under which a closed form is positive
---@field ties MathTree[] the equations between parameters that the formulas need
---@field coefficients MathTree[]? of the polynomial, from the highest power down
---@field equation Equation? that the polynomial is zero
---@field conclusion Block[]? what Descartes' rule says of it
---@field is_always_positive boolean? whether each of its positive roots is proved to give a positive state
---@field example Model? one that has exactly one such state
---@field has_boundary_states boolean? whether the search found others, at which more compartments are empty

---@param derivation Derivation
---@param state EndemicState
local function add_abbreviations(derivation, state)
  local field, is_own = derivation.field, lists.set(state.face.strains)
  for _, strain in ipairs(faces.strains(derivation)) do
    derivation:attempt(0.05, function()
      local definition = strain.power.definition
      local meaning = definition and field:substitute(field:expand(definition), state.system.ties)
      if not meaning or meaning:number() then return end
      table.insert(state.numbers, shorten.abbreviation(field, field:of(strain.power), meaning))
      state.thresholds[#state.thresholds + 1] = is_own[strain]
          and { symbol = strain.variable.symbol, power = strain.power.symbol, excess = meaning - 1 }
        or nil
    end)
  end
  state.abbreviations = lists.joined(state.numbers, exit_rates(derivation).all)
end

---Writes each compartment by itself or, where that is much shorter, through an infected one or the forces.
---@param derivation Derivation
---@param state EndemicState
local function write_closed_form(derivation, state)
  local field, staged = derivation.field, state.solution.staged
  local function in_forces(x)
    return derivation:written(state.solution.related[x] or staged[x], exit_rates(derivation).all)
  end
  local function tree_of(f, is_essential)
    local is_short = f:length() <= LONGEST_WRITTEN
    local ok, tree =
      derivation:attempt(is_short and 0.05 or 0, derivation.written, derivation, f, state.abbreviations)
    for _, threshold in ipairs(not ok and (is_short or is_essential) and state.thresholds or {}) do
      ok, tree = derivation:attempt(0.15, polynomial.multiple_of_excess, derivation, f, threshold)
      if ok and tree then break end
    end
    return ok and tree or nil
  end
  local forces = lists.map(state.solution.forces, function(force) return force.variable end)
  for _, x in ipairs(lists.joined(forces, state.system.unknowns)) do
    state.values[x] = field:substitute(staged[x], staged)
  end
  local occupied = lists.filter(
    state.system.unknowns,
    function(x) return not state.values[x]:is_zero() end
  )
  local conditions =
    existence(derivation, state, lists.map(occupied, function(x) return state.values[x] end))
  if not conditions then
    state.reason = "the only solution of the equations has a negative compartment"
    return
  end
  state.existence = conditions
  local direct = {}
  for _, x in ipairs(lists.joined(forces, state.system.unknowns)) do
    direct[x] = tree_of(state.values[x], not state.solution.is_in_forces[x])
    x.tree = direct[x] or in_forces(x)
  end
  local first
  for _, seed in ipairs(state.face.seeds) do
    local x = state.system.variables[seed]
    if x.tree.size > 0 and (not first or x.tree.size <= first.tree.size) then first = x end
  end
  -- A parameter counts as positive. One that is zero now, and leaves nobody infected, is named.
  for _, factor in ipairs((field:factors(state.values[first]))) do
    if field:vanishes(factor.base) and signs.of(field, factor.base) == 1 then
      local positive = algebra.relation(">", derivation:written(factor.base), algebra.number(0))
      table.insert(state.existence, positive)
    end
  end
  -- The unknowns of the second stage stay as they are, since the others may refer to them.
  for _, x in ipairs(occupied) do
    if x ~= first and x.tree.size > SAVED_BY_RATIO and state.solution.is_in_forces[x] then
      local ratio = state.values[x] / state.values[first]
      ratio = direct[first] and signs.of(field, ratio) and tree_of(ratio * field:of(first))
      x.tree = ratio and ratio.size < x.tree.size - SAVED_BY_RATIO and ratio or x.tree
      local other = x.tree.size > SAVED_BY_FORCES and in_forces(x)
      x.tree = other and other.size < x.tree.size - SAVED_BY_FORCES and other or x.tree
    end
  end
end

---@param derivation Derivation
---@param face Face
---@return EndemicState
local function derive(derivation, face)
  local field, system = derivation.field, equations_of(derivation, face)
  local state = { face = face, system = system, numbers = {}, thresholds = {}, existence = {} }
  state.solution = system.is_infected and solve(derivation, system) or {}
  state.values = lists.with(system.empty, {})
  state.ties = lists.map(field.variables, function(parameter)
    local value = system.ties[parameter]
    return value and algebra.relation("=", parameter.symbol, derivation:written(value))
  end)
  for x in pairs(system.empty) do
    x.tree, x.number = algebra.number(0), 0
  end
  if not system.is_infected then
    state.reason = "the rates can all be zero only when nobody is infected"
  elseif state.solution.is_impossible then
    state.reason = "the equations have no positive solution"
      .. (state.solution.has_exceptions and ", except perhaps at special values of the parameters" or "")
  else
    add_abbreviations(derivation, state)
    local write = state.solution.unknown and polynomial.write or write_closed_form
    write(derivation, state)
  end
  state.example = numerical.verify(derivation, state)
  for _, x in ipairs(not state.reason and system.unknowns or {}) do
    local ok, number = check.quietly(evaluator(derivation.m), x.symbol)
    x.number = ok and number or x.number
  end
  return state
end

---@param derivation Derivation
---@param face Face
---@param share number of the allowed work
---@return EndemicState? state
---@return string? reason why it has no formula
return function(derivation, face, share)
  local outcome = derivation:once("endemic " .. face.key, function()
    derivation:renew()
    return { derivation:attempt(share, derive, derivation, face) }
  end)
  derivation:renew()
  return outcome[1] and outcome[2] or nil, not outcome[1] and outcome[2] or nil
end
