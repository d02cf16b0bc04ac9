-- m:formula "stability": the characteristic polynomial at the disease-free state, the Routh-Hurwitz
-- conditions with what can be proved of each, and the linear Lyapunov function.
local algebra = require "epilua.typeset.algebra"
local autonomous = require "epilua.model.autonomous"
local blocks = require "epilua.typeset.blocks"
local conclusion = require "epilua.formula.stability.conclusion"
local document = require "epilua.formula.result.document"
local jacobian = require "epilua.formula.stability.jacobian"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local lyapunov = require "epilua.formula.stability.lyapunov"
local new_polynomial = require "epilua.formula.stability.polynomial"
local quantities = require "epilua.formula.stability.quantities"
local reproduction = require "epilua.formula.r0.reproduction"
local result = require "epilua.formula.result"
local routh_hurwitz = require "epilua.formula.stability.routh_hurwitz"
local verdicts = require "epilua.formula.stability.verdicts"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local WHAT = "a formula for stability"
local MOST_LISTED = 8 -- compartments in a sentence
local DIFFUSION = "Diffusion is left out, so this concerns disturbances that are the same everywhere."

---@param derivation Derivation
---@param factor NamedFactor of degree 2 or more
---@return Block[]
local function coefficient_blocks(derivation, factor)
  local a, positions = factor.variables, lists.unique(factor.positions)
  local written = lists.filter(a, function(variable) return variable.tree end)
  local source = #positions <= MOST_LISTED
      and blocks.enumeration(derivation:compartments(positions), " and ")
    or sentence("%s compartments", #positions)
  if #written == #a then
    local opening = sentence("The factor of degree %s, from %s, has", #a, source)
    return { blocks.topic(opening), { equations = lists.map(a, document.equation) } }
  end
  return {
    blocks.topic(
      sentence(
        "The factor of degree %s, from %s, has these coefficients, of which those too long to write are "
          .. "given as numbers:",
        #a,
        source
      )
    ),
    { equations = lists.map(a, quantities.equation) },
  }
end

---@param derivation Derivation
---@param polynomial CharacteristicPolynomial
---@param conditions MathTree[]
---@return Formula formula with its `factors`
local function polynomial_formula(derivation, polynomial, conditions)
  local function formula(variable, fields)
    fields.variable = algebra.as_atom(polynomial.x.symbol).name.typed
    return result.new(derivation, { variable = variable, conditions = conditions, fields = fields })
  end
  local factors = lists.map(polynomial.factors, function(factor)
    local own = lists.map(
      factor.variables,
      function(variable) return quantities.formula(derivation, variable, conditions) end
    )
    return formula(polynomial.named(factor.tree), {
      degree = factor.degree,
      power = factor.power,
      coefficients = own[2] and own,
      eigenvalue = not own[2] and own[1] or nil,
    })
  end)
  if polynomial.zeros > 0 then
    table.insert(
      factors,
      1,
      formula(polynomial.named(polynomial.x.symbol), { degree = 1, power = polynomial.zeros })
    )
  end
  return formula(polynomial.variable, { factors = factors })
end

---@param derivation Derivation
---@param polynomial CharacteristicPolynomial
---@return HurwitzCondition[] conditions
---@return Block[] text
local function factor_blocks(derivation, polynomial)
  local all, eigenvalues, text = {}, {}, {}
  for _, factor in ipairs(polynomial.factors) do
    local conditions = routh_hurwitz(derivation, factor, factor.variables)
    all = lists.joined(all, conditions)
    if factor.degree == 1 then
      local note = verdicts.of_eigenvalue(conditions[1])
      table.insert(eigenvalues, lists.with(quantities.equation(factor.variables[1]), { note = note }))
    else
      text = lists.joined(text, coefficient_blocks(derivation, factor), verdicts.blocks(conditions))
    end
  end
  local opening = eigenvalues[2] and "The linear factors give the eigenvalues"
    or "The linear factor gives the eigenvalue"
  return all,
    lists.joined(eigenvalues[1] and { sentence(opening), { equations = eigenvalues } } or {}, text)
end

---@param derivation Derivation
---@return Formula
return function(derivation)
  derivation.model:require("jacobian", WHAT)
  derivation.model:require("r0", WHAT)
  local time = autonomous.time(derivation.model, WHAT, derivation.options.time)
  local at = linearisation.at(derivation.m, time)
  -- That births equal deaths becomes a condition, which the other formulas of a report do not need.
  if at.could_grow then derivation = derivation:another(derivation.m, derivation.options, WHAT) end
  local remembered = verify.remembered(function(m) return linearisation.at(m, time) end)
  local function linearised(m) return remembered(m) or linearisation.at(m, time) end
  jacobian.of(derivation)
  local has_r0, r0 = derivation:attempt(1, reproduction.basic, derivation)
  r0 = has_r0 and r0 or nil
  derivation:renew()

  local polynomial, needed = new_polynomial(derivation, r0 and r0.strains or {}, linearised)
  derivation:renew()
  local conditions, details = factor_blocks(derivation, polynomial)
  verdicts.verify(derivation, conditions, needed, linearised)
  derivation:renew()
  local weights, finding, function_text = lyapunov.find(derivation, r0, linearised)

  if function_text then blocks.topic(function_text[1]) end

  local explanation, cause = conclusion.zeros(derivation, polynomial)
  local general, members = conclusion.general(polynomial, conditions, r0, cause), {}
  for _, factor in ipairs(polynomial.factors) do
    for _, variable in ipairs(factor.variables) do
      local key = algebra.as_atom(variable.symbol).name.typed
      table.insert(members, { key = key, formula = quantities.formula(derivation, variable, needed) })
    end
  end
  local whole = polynomial_formula(derivation, polynomial, needed)
  return result.new(derivation, {
    members = members,
    conditions = needed,
    text = lists.joined(r0 and lyapunov.opening(derivation) or {}, {
      sentence(
        r0
            and "In terms of %s, the characteristic polynomial of the Jacobian at the disease-free state is"
          or "The characteristic polynomial of the Jacobian at the disease-free state is",
        r0 and r0.variable.symbol
      ),
      { equations = { document.equation(polynomial.variable) } },
      explanation,
    }, details, function_text or {}),
    remarks = lists.joined(
      { derivation.model:space() and sentence(DIFFUSION) or nil },
      { finding, conclusion.present(at, polynomial, r0), general }
    ),
    fields = {
      polynomial = whole,
      factors = whole.factors,
      conditions = lists.map(conditions, verdicts.public),
      conclusion = verdicts.plain(general),
      lyapunov = weights,
    },
  })
end
