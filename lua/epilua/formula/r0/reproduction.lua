-- A reproduction number as a checked formula, with its strains and routes: R0, or an invasion number.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local document = require "epilua.formula.result.document"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local numerical = require "epilua.r0.disease_free"
local result = require "epilua.formula.result"
local spectral_radius = require("core.linear").spectral_radius
local split_strains = require "epilua.formula.r0.strains"
local verify = require "epilua.formula.verify"

local reproduction = {}

---@class ReproductionFormula
---@field variable Variable
---@field strains Strain[]
---@field formula Formula

---@param variables Variable[]
---@return Block
local function equations(variables) return { equations = lists.map(variables, document.equation) } end

---What a strain prints after its own equation: its routes, or the equation that it is a root of.
---@param derivation Derivation
---@param strain Strain
---@return Block[]
local function details(derivation, strain)
  local symbol = strain.variable.symbol
  if strain.sum then
    local sum = { left = symbol, right = strain.sum }
    return {
      blocks.sentence "By route,",
      { equations = lists.joined({ sum }, equations(strain.routes).equations) },
    }
  end
  local routes = strain.routes[1] and { blocks.sentence "with", equations(strain.routes) } or {}
  if strain.has_closed_form or not strain.power.equation then return routes end
  local polynomial = derivation:polynomial(strain.power.equation, strain.power)
  local equation = { left = polynomial, right = algebra.number(0) }
  return lists.joined(
    { blocks.sentence("%s is also the largest root of", symbol), { equations = { equation } } },
    routes
  )
end

---@param derivation Derivation
---@param strain Strain
---@param conditions MathTree[]?
---@return Formula
local function strain_formula(derivation, strain, conditions)
  local function route_formula(route)
    return result.new(derivation, { variable = route, conditions = conditions })
  end
  if strain.sum then verify.formula(derivation, strain.sum, strain.reference, conditions) end
  if strain.power.equation then
    local polynomial = derivation:polynomial(strain.power.equation, strain.power)
    verify.formula(
      derivation,
      polynomial,
      function(m) return 0, (1 + strain.reference(m)) ^ (strain.exponent * #strain.f) end,
      conditions
    )
  end
  return result.verified(derivation, {
    variable = strain.variable,
    reference = strain.reference,
    conditions = conditions,
    text = lists.joined({ equations { strain.variable } }, details(derivation, strain)),
    fields = {
      infected = lists.map(
        strain.positions,
        function(position) return derivation.model:name(position) end
      ),
      routes = lists.map(strain.routes, route_formula),
      closed_form = strain.has_closed_form,
    },
  })
end

---@param derivation Derivation
---@param at InvasionPoint
---@param conditions MathTree[]? under which the state exists
---@return ReproductionFormula
function reproduction.at(derivation, at, conditions)
  local variable, strains = split_strains(derivation, at)
  local formulas = lists.map(
    strains,
    function(strain) return strain_formula(derivation, strain, conditions) end
  )
  local own = lists.map(strains, function(strain) return strain.variable end)
  local text = { equations(lists.unique(lists.joined({ variable }, own))) }
  for _, strain in ipairs(strains) do
    text = lists.joined(text, details(derivation, strain))
  end
  local formula = result.verified(derivation, {
    variable = variable,
    reference = function(m) return spectral_radius(at.matrices_of(m)) end,
    conditions = conditions,
    text = text,
    fields = {
      strains = formulas,
      routes = lists.joined(table.unpack(lists.map(formulas, function(each) return each.routes end))),
      closed_form = not lists.any(strains, function(strain) return not strain.has_closed_form end),
    },
  })
  return { variable = variable, strains = strains, formula = formula }
end

---@param derivation Derivation
---@return ReproductionFormula
local function derive_basic(derivation)
  local model, chosen = derivation.model, derivation.options.infected
  local options = { infected = chosen, time = derivation.options.time }
  if model:period() and not options.time then
    check.fail "a seasonal R0 has no formula; m:r0() gives its value, or pass time = ... to freeze the rates"
  end
  if derivation.m:r0(options) == math.huge then
    check.fail "R0 is infinite, since some cases transmit for ever"
  end
  return reproduction.at(derivation, {
    infected = chosen and layout.select(model:compartments(), chosen) or model:infected(),
    convert = disease_free(derivation).convert,
    matrices_of = verify.remembered(
      function(m) return next_generation.matrices(m, numerical.setting(m, options, "R0")) end
    ),
    subscript = "0",
  })
end

---R0, which is derived once for all the formulas that use it.
---@param derivation Derivation
---@return ReproductionFormula
function reproduction.basic(derivation) return derivation:once(derive_basic, derive_basic) end

return reproduction
