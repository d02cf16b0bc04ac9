-- Decides by exact algebra whether a printed formula is R0, or whether printed formulas are an equilibrium.
-- Square roots are reduced by their squares. Any other atom can confirm an identity, but not refute one.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local fraction = require "epilua.formula.algebra.fraction"
local lists = require "epilua.support.lists"
local new_conversion = require "epilua.formula.convert"
local operations = require "epilua.formula.algebra.operations"
local reproduction = require "epilua.formula.r0.reproduction"

local exact = {}

local SHARE_OF_WORK = 0.3

---@param field Field
---@param f Fraction
---@return Fraction numerator in which no square root is raised to a power
local function reduced(field, f)
  f = fraction.of(field:expand(f).top)
  for _, root in ipairs(field:variables_of(f)) do
    if root.operation == operations.sqrt and f:degrees()[root.index] > 1 then
      local c, sum = f:coefficients(root.index), field:number(0)
      for power = 0, #c do
        sum = sum + c[power] * root.arguments[1] ^ (power // 2) * field:of(root) ^ (power % 2)
      end
      return reduced(field, sum)
    end
  end
  return f
end

---@param derivation Derivation
---@param f Fraction
---@return boolean? vanishes for all values of the parameters, at the model's totals; nil if that is open
local function vanishes(derivation, f)
  local field = derivation.field
  f = reduced(field, f)
  f = field:rewrite(
    f,
    function(variable) return variable.is_total and field:number(variable.number) or nil end
  )
  if reduced(field, f):is_zero() then return true end
  local function is_opaque(variable) return not variable.parameter or derivation.fixed[variable.parameter] end
  -- A difference in the last digits of a decimal, such as 1 / 365 written out, refutes nothing.
  if lists.any(field:variables_of(f), is_opaque) or field.has_decimals and field:vanishes(f) then
    return nil
  end
  return false
end

---@param derivation Derivation
---@param state Fraction[]
---@return fun(expr: Expr): Fraction
local function converter(derivation, state)
  local graph, known = derivation.model:graph(), {}
  for position, value in ipairs(disease_free(derivation).values) do
    known[graph:leaf("input", 1 + position)] = value
  end
  local has_r0, basic = check.quietly(reproduction.basic, derivation)
  local strain = has_r0 and not basic.strains[2] and basic.strains[1]
  if strain and strain.power.definition then
    local root = 1 / derivation.field:number(strain.exponent)
    known[graph:leaf("input", 1)] =
      derivation.field:apply(operations.pow, { strain.power.definition, root })
  end
  return new_conversion(derivation, state, nil, known)
end

---@param derivation Derivation?
---@param decide fun(): boolean?
---@return boolean? verdict nil if the algebra cannot tell
local function attempted(derivation, decide)
  if not derivation then return nil end
  derivation:renew()
  local conditions, fixed = derivation.conditions, derivation.fixed
  derivation.conditions, derivation.fixed = {}, lists.with(fixed, {})
  local ok, verdict = check.quietly(
    function() return select(2, derivation:attempt(SHARE_OF_WORK, decide)) end
  )
  -- A formula that switches was followed on one side only, which must not narrow the trials.
  local has_switched = derivation.conditions[1]
  derivation.conditions, derivation.fixed = conditions, fixed
  if ok and not has_switched and type(verdict) == "boolean" then return verdict end
  return nil
end

---Whether an expression satisfies the equation of R0. Which root it is, the numerical comparison shows.
---@param derivation Derivation?
---@param expr Expr
---@return boolean?
function exact.is_r0(derivation, expr)
  return attempted(derivation, function()
    local strains = reproduction.basic(derivation).strains
    local power = not strains[2] and strains[1] and strains[1].power
    if not (power and (power.definition or power.equation)) then return nil end
    local theirs = converter(derivation, disease_free(derivation).values)(expr) ^ strains[1].exponent
    return vanishes(
      derivation,
      power.definition and theirs - power.definition or power.equation:replaced(power.index, theirs)
    )
  end)
end

---@param derivation Derivation?
---@param expr Expr
---@param position integer
---@return boolean? is_same as the disease-free value of that compartment
function exact.is_disease_free(derivation, expr, position)
  return attempted(derivation, function()
    local values = disease_free(derivation).values
    return vanishes(derivation, converter(derivation, values)(expr) - values[position])
  end)
end

---@param derivation Derivation?
---@param exprs Expr[] for every compartment; each may be written through the others, but not in a circle
---@return boolean? is_equilibrium true if they make every rate zero, and otherwise nil
function exact.is_equilibrium(derivation, exprs)
  return attempted(derivation, function()
    local model = derivation.model
    for _ = 1, math.ceil(math.log(#exprs, 2)) do
      exprs = model:graph():substitute(exprs, model:states(), exprs)
    end
    if model:graph():uses(exprs, "state") then return nil end
    local convert = new_conversion(derivation, lists.map(exprs, converter(derivation, {})))
    return not lists.any(
      autonomous.rhs(model, "audit"),
      function(rate) return not vanishes(derivation, convert(rate)) end
    ) or nil
  end)
end

return exact
