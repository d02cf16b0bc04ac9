-- The linear Lyapunov function Q = u . x of the infected x, whose weights solve u F = R0 u V (Shuai and van
-- den Driessche, 2013). It is given only if m:check finds that it decreases, at values with R0 < 1.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local by_parameter = require "epilua.formula.by_parameter"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local document = require "epilua.formula.result.document"
local exit_rates = require "epilua.formula.exit_rates"
local jacobian = require "epilua.formula.stability.jacobian"
local linear = require "epilua.formula.algebra.linear"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"
local search = require "epilua.formula.bifurcation.search"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local lyapunov = {}

-- Q falls at the rate (1 - R0) u V x, less the terms of higher order, so a test just below 1 is the hardest.
local TESTED_R0 = 0.99
local MOST_INFECTED = 14 -- with more, the weights are sought as formulas only briefly
local LONGEST_WEIGHT = 60 -- in symbols

---@param derivation Derivation
---@param r0 Variable
---@return Model? tested a model with R0 < 1
---@return Block? values that say which
local function below_threshold(derivation, r0)
  local m, number = derivation.m, search.number(derivation.time)
  if r0.number < 1 then return m, sentence "at the present values" end
  for _, varied in ipairs(lists.joined(search.candidates(m, number))) do
    local value = search.value(m, varied, number, TESTED_R0)
    if value then
      local change = sentence(
        varied.positions[2] and "%s multiplied by %s" or "%s set to %s",
        search.named(derivation, varied),
        quantities.rounded(value)
      )
      return search.variant(m, varied, value), sentence("with %s", change)
    end
  end
  return nil
end

---@param derivation Derivation
---@param strain Strain
---@param pinned integer the row whose weight is 1
---@return Fraction[]? weights in terms of the strain's number
local function symbolic_weights(derivation, strain, pinned)
  local field, convert, generation =
    derivation.field, disease_free(derivation).convert, derivation.model:next_generation()
  local rows = linear.matrix(generation.size, generation.size, function() return field:number(0) end)
  for k, i in ipairs(generation.rows) do
    local loss = exit_rates(derivation).symbol_for(convert(generation.v[k]))
    rows[i][generation.columns[k]] = convert(generation.f[k]) - field:of(strain.variable) * loss
  end
  return jacobian.null_vector(field, rows, pinned, true)
end

---@param derivation Derivation
---@param strain Strain
---@param linearised fun(m: Model): DiseaseFreeJacobian
---@return Variable[] weights of the infected
local function weights_of(derivation, strain, linearised)
  local field, infected, pinned = derivation.field, derivation.model:infected(), nil
  for i, position in ipairs(infected) do
    pinned = position == strain.positions[1] and i or pinned
  end
  local numerical = verify.remembered(function(m)
    local pair, number = linearised(m).matrices, strain.reference(m)
    local values = lists.map(pair.f, function(f, k) return f - number * pair.v[k] end)
    return linearisation.null_vector(lists.with(pair, { values = values }), pinned, true)
  end)
  local found, weights = derivation:attempt(
    #infected <= MOST_INFECTED and 0.1 or 0.002,
    symbolic_weights,
    derivation,
    strain,
    pinned
  )
  return lists.map(quantities.numbered(derivation, { "u", "w", "y", "U" }, #infected), function(name, i)
    local function input(m)
      local all = numerical(m) or check.fail "the weights do not exist at these values"
      return all[i], 1e-6 * lists.max_norm(all)
    end
    local variable, forms =
      quantities.numerical(derivation, name, input), { found and weights and weights[i] or nil }
    if forms[1] and strain.variable.definition then
      local ok, expanded = derivation:attempt(0.02, field.expand, field, forms[1])
      forms = ok and { expanded, forms[1] } or forms
    end
    quantities.adopt(
      derivation,
      variable,
      quantities.shortest(derivation, forms, exit_rates(derivation).all, LONGEST_WEIGHT)
    )
    return variable
  end)
end

---What a text must begin with: the equation of an R0 that is the spectral radius of a matrix, which follows
---it.
---@param derivation Derivation
---@return Block[]
function lyapunov.opening(derivation) return { by_parameter.opened(derivation, {})[1] } end

---@param derivation Derivation
---@param r0 ReproductionFormula?
---@param linearised fun(m: Model): DiseaseFreeJacobian
---@return Formula? weights by compartment
---@return Block remark what was found
---@return Block[]? text that defines the function
function lyapunov.find(derivation, r0, linearised)
  local function none(why, ...)
    return nil, sentence("No linear Lyapunov function is given, since %s.", sentence(why, ...))
  end
  if not (r0 and r0.strains[1]) then return none "it needs a formula for a positive R0" end
  local model, symbol = derivation.model, r0.variable.symbol
  if model:graph():uses(model:rhs(), "time") then return none "the rates change with time" end
  local tested, values = below_threshold(derivation, r0.variable)
  if not tested then return none("no transmission parameter brings %s below 1", symbol) end
  local strain = r0.strains[1]
  for _, other in ipairs(r0.strains) do
    strain = other.reference(tested) > strain.reference(tested) and other or strain
  end
  local where = sentence(
    "%s, where %s",
    values,
    algebra.relation("=", symbol, quantities.rounded(strain.reference(tested)))
  )
  local checked, findings = check.quietly(tested.check, tested)
  local finding =
    lists.filter(checked and findings or {}, function(own) return own.subject == "lyapunov" end)[1]
  if not (finding and finding.ok) then
    return none("m:check could not show that it decreases %s", where)
  end
  local found, weights = derivation:attempt(0.5, weights_of, derivation, strain, linearised)
  if not found then return none "its weights are not unique" end

  local function weight(variable)
    return variable.tree and variable.tree.size <= 1 and variable.tree or variable.symbol
  end
  local q = {
    number = 0,
    tree = quantities.weighted_sum(derivation, lists.map(weights, weight), model:infected()),
  }
  derivation:variable(q, quantities.name(derivation, { "Q", "L", "W", "U" }))
  local named = lists.filter(weights, function(variable) return weight(variable) == variable.symbol end)
  local evidence = "The test of m:check found that %s decreases %s. That is evidence of global stability, "
    .. "but no proof, since it was found on sampled states."
  if r0.strains[2] then
    evidence = "The test of m:check found that %s decreases %s, on sampled states. It bounds this strain "
      .. "alone, so global stability needs an argument for the others."
  end
  local remark = sentence(evidence, q.symbol, where)
  local text = {
    sentence(
      "The linear Lyapunov function, whose weights are the left Perron vector for %s, is%s",
      strain.variable.symbol,
      lists.any(weights, function(variable) return not variable.tree end)
        and ", with long weights given as numbers,"
    ),
    { equations = lists.joined({ document.equation(q) }, lists.map(named, quantities.equation)) },
  }
  local own = { text = lists.joined(lyapunov.opening(derivation), text), remarks = { remark } }
  return quantities.by_compartment(derivation, weights, model:infected(), own), remark, text
end

return lyapunov
