-- m:formula "endemic": the endemic state by compartment or, with several strains, a list of such states.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local document = require "epilua.formula.result.document"
local faces = require "epilua.formula.endemic.faces"
local lists = require "epilua.support.lists"
local polynomial = require "epilua.formula.endemic.polynomial"
local render_text = require "epilua.typeset.render.text"
local result = require "epilua.formula.result"
local state_on = require "epilua.formula.endemic.state"

local sentence = blocks.sentence

local OTHER_SIZES = "The total %s is taken at its disease-free value. Its equation may have other roots, "
  .. "with endemic states of their own."
-- The shares of the allowed work for a state with one strain, and for one with several.
local SHARE_FOR_ONE, SHARE_FOR_COEXISTENCE = 0.5, 0.2

---@param derivation Derivation
---@param state EndemicState
---@return Block[] remarks on what is empty, and on the equilibria that the formulas leave out
local function remarks_on(derivation, state)
  local empty = lists.map(
    state.system.variables,
    function(x, position) return state.system.empty[x] and position end
  )
  local remarks = {
    empty[1] and sentence(
      empty[2] and "The compartments %s are empty." or "The compartment %s is empty.",
      faces.listed(derivation, empty)
    ),
  }
  for _, population in ipairs(state.system.settled) do
    remarks[#remarks + 1] = population.has_others
        and sentence(OTHER_SIZES, algebra.sum(derivation:compartments(population.members)))
      or nil
  end
  remarks[#remarks + 1] = state.has_boundary_states
      and sentence "The model also has endemic states at which more compartments are empty."
    or nil
  return remarks
end

---@param derivation Derivation
---@param state EndemicState
---@return Block[]
local function text_of(derivation, state)
  local unknown = state.solution.unknown
  local shown = lists.filter(state.system.unknowns, function(x) return x.tree end)
  local is_used = lists.set(document.variables(lists.map(shown, function(x) return x.symbol end)))
  local forces = lists.map(state.solution.forces, function(force)
    local x = force.variable
    local ends = derivation:compartments { force.source, force.target }
    x.note = x.tree and ends[2] and sentence("the force of infection from %s to %s", ends[1], ends[2])
      or x.note
    return x.tree and is_used[x] and x or nil
  end)
  local equations = { equations = lists.map(lists.joined(shown, forces), document.equation) }
  if unknown then
    local each = state.is_always_positive and "Each positive root gives one endemic state:"
      or "A positive root gives an endemic state if these are all positive there:"
    local opening = lists.joined(remarks_on(derivation, state), polynomial.text(derivation, state))
    return lists.joined(opening, state.conclusion, { sentence(each), equations })
  end
  local exists = state.existence[1] and "The endemic state exists if and only if %s. It is"
    or "The endemic state always exists. It is"
  return lists.joined(
    remarks_on(derivation, state),
    { sentence(exists, blocks.enumeration(state.existence, " and ")), equations }
  )
end

---@param derivation Derivation
---@param state EndemicState
---@return Formula
local function formula_of(derivation, state)
  local conditions = lists.joined(state.ties, state.existence)
  local members = lists.map(state.system.variables, function(x, position)
    local key = derivation.model:name(position)
    if state.system.is_counter[position] then
      return { key = key, reason = "it only counts, and does not come to rest" }
    end
    local own = { variable = x, conditions = conditions, text = not x.tree and { x.note } or nil }
    return { key = key, formula = result.new(derivation, own) }
  end)
  local text, fields =
    text_of(derivation, state), { infected = faces.names(derivation, state.face.infected) }
  fields.closed_form = not state.solution.unknown
  fields.polynomial = state.solution.unknown and polynomial.formula(derivation, state, text)
  return result.new(
    derivation,
    { members = members, text = text, conditions = state.ties, fields = fields }
  )
end

---The states of several strains, by number. A compartment that is occupied in just one is a member too.
---@param derivation Derivation
---@param all Face[]
---@return Formula
local function list_of(derivation, all)
  local members, text, missing, holders, ties = {}, {}, {}, {}, {}
  for _, face in ipairs(all) do
    local state, why =
      state_on(derivation, face, face.strains[2] and SHARE_FOR_COEXISTENCE or SHARE_FOR_ONE)
    local listed = faces.listed(derivation, face.infected)
    if state and not state.reason then
      local formula = formula_of(derivation, state)
      table.insert(members, { key = #members + 1, formula = formula })
      text = lists.joined(
        text,
        { blocks.topic(sentence("State %s has infection in %s.", #members, listed)) },
        result.contents(formula).text
      )
      ties = lists.first_filled(ties, state.ties)
      for position, x in ipairs(state.system.variables) do
        if not state.system.empty[x] then lists.append_at(holders, position, #members) end
      end
    else
      local template = state and "There is no state with infection in %s: %s."
        or "No formula is given for a state with infection in %s: %s."
      table.insert(missing, sentence(template, listed, why or state.reason))
      missing.first = missing.first or why or state.reason
    end
  end
  if not members[1] then
    check.fail("no strain has an endemic state with a formula: %s", missing.first)
  end
  for position, key in ipairs(derivation.model:compartments().names) do
    local own = holders[position] or {}
    local formula = #own == 1 and rawget(members[own[1]].formula, key) or nil
    local reason = ("it is not occupied in just one state; choose the state first, as in f[%d].%s"):format(
      own[1] or 1,
      key
    )
    table.insert(members, { key = key, formula = formula, reason = reason })
  end
  return result.new(derivation, { members = members, text = text, remarks = missing, conditions = ties })
end

---@param derivation Derivation
---@return Formula
return function(derivation)
  local model, chosen = derivation.model, derivation.options.infected
  model:require("equilibria", "a formula for an endemic state")
  disease_free(derivation)
  local all = chosen and { faces.of(derivation, faces.chosen(derivation, "infected")) }
    or faces.all(derivation)
  if all[2] then return list_of(derivation, all) end
  local state, why = state_on(derivation, all[1], SHARE_FOR_ONE)
  if not state then check.fail("%s; m:equilibria() gives the numbers", why) end
  if state.reason then
    local function as_text(condition) return render_text { sentence("%s", condition) } end
    local conditions = lists.unique(lists.map(lists.joined(derivation.conditions, state.ties), as_text))
    local listed = conditions[1] and table.concat(conditions, " and ")
    local reason = listed and ("when %s, %s"):format(listed, state.reason) or state.reason
    check.fail("the model has no %sendemic state: %s", chosen and "such " or "", reason)
  end
  return formula_of(derivation, state)
end
