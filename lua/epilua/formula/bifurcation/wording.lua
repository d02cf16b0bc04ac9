-- The text of the bifurcation at R0 = 1.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local quantities = require "epilua.formula.stability.quantities"
local render_text = require "epilua.typeset.render.text"
local search = require "epilua.formula.bifurcation.search"

local sentence = blocks.sentence

local wording = {}

local MOST_PRINTED, MOST_LISTED = 24, 8 -- compartments in a vector, and in a sentence
local R0 = names.formula { base = "R", accent = "script", subscripts = { "0" }, typed = "R0" }
local OUTCOMES = {
  forward = "forward: there is a small stable endemic state for a reproduction number just above 1",
  backward = "backward: there is a small unstable endemic state for a reproduction number just below 1",
  degenerate = "degenerate: these terms do not decide its direction",
}
local FORWARD_IF_UNSTABLE =
  "forward: there is a small endemic state for a reproduction number just above 1"
local ALWAYS = { [-1] = "forward", [0] = "degenerate", [1] = "backward" }

---@param left MathTree
---@param sign string
---@param right number
---@return MathTree
local function relation(left, sign, right) return algebra.relation(sign, left, quantities.rounded(right)) end

---@param own Bifurcation
---@return Block[]
local function critical_value(own)
  local derivation, varied, strain = own.derivation, own.crossing.varied, own.crossing.strain
  local parameter = sentence(
    varied.positions[2] and "a factor that multiplies %s" or "%s",
    search.named(derivation, varied)
  )
  local listed = #strain <= MOST_LISTED and derivation:compartments(strain)
    or { derivation:compartments(strain)[1], "others" }
  local has_own_r0 = derivation.model:parameters().index.R0 or derivation.model:compartments().index.R0
  local event = own.crossing.is_alone
      and (has_own_r0 and "the basic reproduction number is 1" or relation(R0, "=", 1))
    or sentence("the reproduction number of the strain in %s is 1", blocks.enumeration(listed, " and "))
  return {
    sentence("With %s as the parameter, %s at", parameter, event),
    { equations = { quantities.equation(own.value) } },
  }
end

---@param own Bifurcation
---@param found CentreManifold
---@return Block[]
local function null_vectors(own, found)
  local derivation, pinned = own.derivation, own.crossing.strain[1]
  local function letter(vector)
    return names.formula {
      base = algebra.as_atom(vector[pinned].symbol).name.base,
      subscripts = {},
      accent = "bold",
    }
  end
  local w, v = letter(own.w), letter(own.v)
  local opening = sentence(
    "There the Jacobian at the disease-free state has the right null vector %s and the left null "
      .. "vector %s, scaled so that %s and their scalar product is 1.%s",
    w,
    v,
    relation(own.w[pinned].symbol, "=", 1),
    found.totals[1] and sentence(" Conserved totals do not change along %s.", w)
  )
  if #check.keys(own.w) > MOST_PRINTED then
    return { sentence("%s They are too long to print.", opening) }
  end
  local equations = {}
  for _, vector in ipairs { own.w, own.v } do
    for _, position in ipairs(check.keys(vector)) do
      local equation = quantities.equation(vector[position])
      equation.note = sentence("for %s", derivation:compartments({ position })[1])
      equations[#equations + 1] = equation.right.terms[1] and equation
    end
  end
  local is_whole = #check.keys(own.w) == derivation.model:size()
  local template = is_whole and "%s Their components that are not zero are"
    or "%s Their components that are not zero, leaving out the compartments on which no rate depends, are"
  return {
    blocks.topic(sentence(template, opening)),
    { equations = equations },
  }
end

---@param own Bifurcation
---@param found CentreManifold
---@param condition BackwardCondition?
---@return Block[]
function wording.text(own, found, condition)
  local atom = condition and condition.relation and algebra.as_atom(condition.relation)
  return lists.joined(critical_value(own), null_vectors(own, found), {
    blocks.topic(sentence "The coefficients of Castillo-Chavez and Song (2004) are"),
    { equations = lists.map({ own.a, own.b }, quantities.equation) },
  }, atom and {
    sentence("The bifurcation is backward when %s, that is, when", relation(own.a.symbol, ">", 0)),
    { equations = { { left = atom[1], sign = atom.name, right = atom[2] } } },
  } or {})
end

---@param own Bifurcation
---@param found CentreManifold
---@param direction string
---@param condition BackwardCondition?
---@param reason string? why the algebra stopped
---@return Block[]
function wording.remarks(own, found, direction, condition, reason)
  local remarks = {}
  local function add(applies, ...) remarks[#remarks + 1] = applies and sentence(...) or nil end
  local function is_number(vector)
    return lists.any(check.keys(vector), function(key) return not vector[key].tree end)
  end
  local has_numbers = lists.any({ own.w, own.v, { own.value, own.a, own.b } }, is_number)
  add(
    has_numbers,
    reason and "Numbers for the present values stand in place of formulas, since %s."
      or "Numbers for the present values stand in place of formulas, where no short one was found.",
    reason
  )
  add(
    own.derivation.model:space(),
    "Diffusion is left out, so this concerns states that are the same everywhere."
  )
  add(
    found.is_unstable,
    "Another eigenvalue has a positive real part there, so all states near this one are unstable."
  )
  add(
    found.b < 0,
    "Here %s, since the reproduction number falls as the parameter rises.",
    relation(own.b.symbol, "<", 0)
  )
  add(
    true,
    "At the present values, %s, %s and %s, so the bifurcation is %s.",
    relation(own.value.symbol, "=", found.value),
    relation(own.a.symbol, "=", found.a),
    relation(own.b.symbol, "=", found.b),
    direction == "forward" and found.is_unstable and FORWARD_IF_UNSTABLE or OUTCOMES[direction]
  )
  local always = condition and ALWAYS[condition.sign]
  add(always, "It is %s for all positive values of the parameters.", always)
  add(not condition, "No short condition for %s was found.", relation(own.a.symbol, ">", 0))
  return remarks
end

---@param condition BackwardCondition?
---@return string? text such as "p > 1 + mu / k", or "never" or "always"
function wording.condition(condition)
  if not condition then return nil end
  if condition.sign then return condition.sign > 0 and "always" or "never" end
  return (render_text({ sentence("%s", condition.relation) }):gsub("\n", " "))
end

return wording
