-- m:formula "bifurcation": the direction of the bifurcation at R0 = 1. Everything is found as numbers first,
-- and the algebra then replaces those that have short formulas.
local algebra = require "epilua.typeset.algebra"
local autonomous = require "epilua.model.autonomous"
local backward = require "epilua.formula.bifurcation.backward"
local centre_manifold = require "epilua.formula.bifurcation.centre_manifold"
local check = require "epilua.support.check"
local critical = require "epilua.formula.critical"
local find_crossing = require "epilua.formula.bifurcation.crossing"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"
local result = require "epilua.formula.result"
local search = require "epilua.formula.bifurcation.search"
local symbolic = require "epilua.formula.bifurcation.symbolic"
local wording = require "epilua.formula.bifurcation.wording"

local WHAT = "a formula for the bifurcation"
local MOST_INFECTED = 14 -- compartments; with more, the algebra is slow and finds nothing short

---The numerical analysis for any values of the other parameters, which finds the critical value again.
---@param crossing Crossing
---@param time number
---@return fun(m: Model): CentreManifold with the `value`
local function analysis(crossing, time)
  local known, varied = setmetatable({}, { __mode = "k" }), crossing.varied
  local function analyse(m)
    local value = search.value(m, varied, crossing.number, 1)
      or check.fail("no value of %s brings R0 to 1 at these values", varied.name)
    local found = centre_manifold.at(search.variant(m, varied, value), time, varied, crossing.strain[1])
    return lists.with(found, { value = value, b = found.b / value })
  end
  return function(m)
    known[m] = known[m] or { check.attempt(analyse, m) }
    return known[m][1] and known[m][2] or check.fail("%s", known[m][2])
  end
end

---@param derivation Derivation
---@param crossing Crossing
---@param at fun(m: Model): CentreManifold
---@return Bifurcation own with every quantity as a number
local function numerical(derivation, crossing, at)
  local own = { derivation = derivation, crossing = crossing, conditions = {}, given = {} }
  local names, positions = derivation.names, crossing.varied.positions
  local name = positions[2] and quantities.name(derivation, { "phi_c", "theta_c" })
    or critical.name(derivation, positions[1])
  own.value = quantities.numerical(derivation, name, function(m) return at(m).value end)
  own.value.is_positive = crossing.value > 0
  local infected, uninfected = centre_manifold.compartments(derivation.model)
  for _, vector in ipairs {
    { "w", { "w", "y", "z" }, lists.joined(infected, uninfected) },
    { "v", { "v", "u", "l" }, infected },
  } do
    local key, letters, members = table.unpack(vector)
    local numbered = quantities.numbered(derivation, letters, derivation.model:size())
    own[key] = {}
    for _, position in ipairs(check.keys(lists.set(members))) do
      local function input(m) return at(m)[key][position], 1e-6 * lists.max_norm(at(m)[key]) end
      own[key][position] = quantities.numerical(derivation, numbered[position], input)
    end
  end
  local accent = names:is_free "a" and names:is_free "b" and "" or "tilde"
  own.a = quantities.numerical(
    derivation,
    names:claim("a" .. accent),
    function(m) return at(m).a, 1e-3 * at(m).a_size end
  )
  own.b = quantities.numerical(derivation, names:claim("b" .. accent), function(m) return at(m).b end)
  return own
end

---@param own Bifurcation
---@param vector table<integer, Variable>
---@return Formula
local function vector_formula(own, vector)
  local positions = check.keys(vector)
  local variables = lists.map(positions, function(position) return vector[position] end)
  return quantities.by_compartment(own.derivation, variables, positions, { conditions = own.conditions })
end

---@param outer Derivation
---@param m Model at the critical value
---@param crossing Crossing
---@param time number
---@return Derivation
---@return string? reason why it has no algebra
local function derivation_for(outer, m, crossing, time)
  local reason = crossing.varied.positions[2] and "several parameters vary together"
    or #instance.analysed(m):infected() > MOST_INFECTED
      and ("there are more than %d infected compartments"):format(MOST_INFECTED)
  if not reason then
    local ok, found = check.attempt(outer.another, outer, m, { time = time }, WHAT)
    if ok then return found end
    reason = found
  end
  return outer:another(m, { time = time }, WHAT, true), reason
end

---@param outer Derivation for its model and options; the algebra is done at the critical value
---@return Formula
return function(outer)
  local model, options = outer.model, outer.options
  model:require("jacobian", WHAT)
  model:require("r0", WHAT)
  local time = autonomous.time(model, WHAT, options.time)
  local crossing = find_crossing(outer.m, options, time)
  local is_single, at = not crossing.varied.positions[2], analysis(crossing, time)
  local m = is_single and search.variant(outer.m, crossing.varied, crossing.value) or outer.m
  local found = at(m)

  local derivation, reason = derivation_for(outer, m, crossing, time)
  local own, condition = numerical(derivation, crossing, at), nil
  if not reason then
    local ok, why = derivation:attempt(1, symbolic, own, found)
    reason = not ok and why or nil
    derivation:renew()
    condition = backward(own, function(variant) return at(variant).a end)
  end

  local direction = (found.a == 0 or found.b == 0) and "degenerate"
    or found.a > 0 and "backward"
    or "forward"
  local members = {}
  for _, key in ipairs { "a", "b" } do
    table.insert(
      members,
      { key = key, formula = quantities.formula(derivation, own[key], own.conditions) }
    )
  end
  local bound = condition and condition.parameter
  if bound then
    local name = critical.name(derivation, bound.parameter, "b")
    bound = derivation:variable({ tree = algebra.as_atom(condition.relation)[2] }, name)
  end
  return result.new(derivation, {
    members = members,
    conditions = own.conditions,
    text = wording.text(own, found, condition),
    remarks = wording.remarks(own, found, direction, condition, reason),
    fields = {
      a_value = found.a,
      b_value = found.b,
      direction = direction,
      parameter = crossing.varied.name,
      value = found.value,
      critical = quantities.formula(derivation, own.value, own.conditions),
      w = vector_formula(own, own.w),
      v = vector_formula(own, own.v),
      condition = wording.condition(condition),
      bound = bound and quantities.formula(derivation, bound, own.conditions),
    },
  })
end
