-- The sentences that explain the zero eigenvalues, and that say what follows for the disease-free state.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local quantities = require "epilua.formula.stability.quantities"

local sentence = blocks.sentence

local conclusion = {}

local MOST_LISTED = 8 -- compartments in the totals that a sentence names
local ROUNDING = 1e-10 -- of an eigenvalue, beside the fastest rate

---What holds if all the other eigenvalues have negative real parts, by the cause of those that are zero.
local NEVER = "For positive parameters, the disease-free state is therefore never asymptotically stable."
local STABLE = {
  none = "locally asymptotically stable",
  conserved = "locally asymptotically stable, among the states with the same totals,",
  family = "stable, though not asymptotically,",
  unknown = "one whose stability only the terms of higher order can decide",
}

---@param derivation Derivation
---@param totals table<integer, number>[]
---@return Block phrase such as "S + I" or "3 totals"
local function subject(derivation, totals)
  local count = 0
  local sums = lists.map(totals, function(weights)
    local positions = check.keys(weights)
    local numbers = lists.map(
      positions,
      function(position) return quantities.rounded(weights[position]) end
    )
    count = count + #positions
    return quantities.weighted_sum(derivation, numbers, positions)
  end)
  local counted = totals[2] and sentence("%s totals", #totals) or "one total"
  return count <= MOST_LISTED and blocks.enumeration(sums, " and ") or counted
end

---@param derivation Derivation
---@param polynomial CharacteristicPolynomial
---@return Block? explanation
---@return string cause a key of STABLE
function conclusion.zeros(derivation, polynomial)
  if polynomial.zeros == 0 then return nil, "none" end
  local m, model = derivation.m, derivation.model
  local is_active, is_infected = linearisation.active(model), lists.set(model:infected())
  local counters, active, uninfected = {}, {}, {}
  for position = 1, model:size() do
    table.insert(is_active[position] and active or counters, position)
    uninfected[#uninfected + 1] = is_active[position] and not is_infected[position] and position or nil
  end
  local zeros, cause, reasons = polynomial.zeros - #counters, "none", {}
  if zeros > 0 then
    local whole, family =
      linearisation.totals(m, active), linearisation.totals(m, uninfected, model:infected())
    cause = #whole >= zeros and "conserved" or #family >= zeros and "family" or "unknown"
    reasons[1] = cause == "conserved"
        and sentence("%s %s", subject(derivation, whole), whole[2] and "are conserved" or "is conserved")
      or cause == "family"
        and sentence(
          family[2]
              and "%s are constant without the disease, so that there is a family of disease-free states"
            or "%s is constant without the disease, so that there is a family of disease-free states",
          subject(derivation, family)
        )
  end
  local factor = algebra.power(polynomial.x.symbol, polynomial.zeros)
  if cause == "unknown" then
    return sentence("The factor %s is set apart. Conserved totals do not account for it.", factor), cause
  end
  local listed = blocks.enumeration(derivation:compartments(counters), " or ")
  reasons[#reasons + 1] = counters[1]
    and sentence(
      "no rate depends on %s",
      #counters <= MOST_LISTED and listed or sentence("%s of the compartments", #counters)
    )
  return sentence(
    "The factor %s is set apart. It arises because %s.",
    factor,
    blocks.enumeration(reasons, ", and because ")
  ),
    cause
end

---@param variable Variable
---@param sign "<"|">"
---@return MathTree
function conclusion.compared(variable, sign)
  return algebra.relation(sign, variable.symbol, algebra.number(1))
end

---@param polynomial CharacteristicPolynomial
---@param conditions HurwitzCondition[]
---@param r0 ReproductionFormula?
---@param cause string
---@return Block
function conclusion.general(polynomial, conditions, r0, cause)
  local kinds = lists.set(lists.map(conditions, function(condition) return condition.kind end))
  if kinds.never then return sentence(NEVER) end
  local needs = { (kinds.equivalent or kinds.follows) and conclusion.compared(r0.variable, "<") or nil }
  needs[#needs + 1] = kinds.open and "the open conditions hold"
  local thresholds = lists.filter(polynomial.blocks, function(block)
    return block.given or lists.any(block.factors, function(factor) return factor.is_threshold end)
  end)
  local is_threshold = thresholds[1] and #thresholds == #r0.strains
  return sentence(
    "For positive parameters, the disease-free state is therefore %s %s%s.",
    STABLE[cause],
    needs[1] and sentence("if %s", blocks.enumeration(needs, " and ")) or "at all their values",
    is_threshold and sentence(", and unstable if %s", conclusion.compared(r0.variable, ">"))
  )
end

---@param at DiseaseFreeJacobian
---@param polynomial CharacteristicPolynomial
---@param r0 ReproductionFormula?
---@return Block
function conclusion.present(at, polynomial, r0)
  local largest = -math.huge
  for _, block in ipairs(polynomial.blocks) do
    for _, z in ipairs(linearisation.eigenvalues(at, block.positions, block.zeros)) do
      largest = math.max(largest, math.abs(z.re) <= ROUNDING * at.fastest and 0 or z.re)
    end
  end
  return sentence(
    polynomial.zeros > 0
        and "At the present values, %sthe largest real part of any other eigenvalue is %s%s."
      or "At the present values, %sthe largest real part of an eigenvalue is %s%s.",
    r0
      and sentence(
        "%s, and ",
        algebra.relation("=", r0.variable.symbol, quantities.rounded(r0.variable.number))
      ),

    quantities.rounded(math.max(largest, -1e308)),
    largest == 0 and ", so the linear part does not decide there"
  )
end

return conclusion
