-- Checks a critical value by computing the numerical reproduction number there, which must be 1.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local dependence = require "epilua.formula.dependence"
local evaluator = require "epilua.formula.evaluate"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local verify = require "epilua.formula.verify"

local critical_check = {}

local BALANCING_STEPS, LONGEST_STEP = 12, 3 -- the step is in the logarithm of a parameter
local DIFFERENCE = 1e-4 -- relative
local IS_ONE_WITHIN = 1e-7

---Many samples are so far from the threshold that one parameter cannot reach it. This moves a sample to near
---the threshold, by Newton's method in the logarithm of the parameter that has most effect.
---@param derivation Derivation
---@param number MathTree
---@param m Model
---@return Model
local function balanced(derivation, number, m)
  local function scaled(position, step)
    return dependence.model_with(m, position, instance.values(m)[position] * math.exp(step))
  end
  local function excess(variant) return math.log(evaluator(variant)(number)) end
  local function slope(position, step) return (excess(scaled(position, step)) - excess(m)) / step end
  local lever = derivation:once("lever " .. number.key, function()
    local field, best, largest = derivation.field, false, 0
    local is_bounded = lists.set(dependence.reached(field, field.assumptions))
    for position in ipairs(instance.values(m)) do
      local is_free = not derivation.fixed[position]
        and not is_bounded[field:as_variable(derivation:parameter(position))]
      -- The effect must last over a long way in both directions.
      local effect = is_free and math.abs(slope(position, LONGEST_STEP) * slope(position, -LONGEST_STEP))
        or 0
      if effect > largest and effect < math.huge then
        best, largest = position, effect
      end
    end
    return best
  end)
  for _ = 1, lever and BALANCING_STEPS or 0 do
    if math.abs(excess(m)) < DIFFERENCE then break end
    m = scaled(
      lever,
      math.max(-LONGEST_STEP, math.min(LONGEST_STEP, -excess(m) / slope(lever, DIFFERENCE)))
    )
  end
  return m
end

---@param derivation Derivation
---@param critical CriticalValue
---@param m Model
---@return Model? copy with the parameter at its critical value; nil if that is not admissible
function critical_check.model_at(derivation, critical, m)
  local evaluate = evaluator(m)
  local value = evaluate(critical.variable.symbol)
  if not check.is_finite(value) or value == 0 or verify.violated(evaluate, critical.conditions) then
    return nil
  end
  local moved = dependence.model_with(m, critical.position, value)
  return verify.is_admissible(derivation, moved, evaluator(moved)) and moved or nil
end

---Raises an error unless the number is 1 at the critical value, in several samples.
---@param derivation Derivation
---@param critical CriticalValue
---@param number MathTree the formula of that number
---@param reference Reference its numerical value
function critical_check.verify(derivation, critical, number, reference)
  local near = derivation:once("balanced " .. number.key, function()
    return verify.remembered(function(m) return balanced(derivation, number, m) end)
  end)
  verify.formula(derivation, algebra.number(1), function(m)
    local moved = critical_check.model_at(derivation, critical, m)
      or critical_check.model_at(derivation, critical, near(m))
    return moved and reference(moved)
  end)
end

---The numerical critical value, by Newton's method from that of the formula.
---@param critical CriticalValue
---@param reference Reference the numerical reproduction number
---@return Reference
function critical_check.reference(critical, reference)
  return function(m)
    local function excess(value) return reference(dependence.model_with(m, critical.position, value)) - 1 end
    local value = evaluator(m)(critical.variable.symbol)
    for _ = 1, BALANCING_STEPS do
      local here = excess(value)
      if math.abs(here) <= IS_ONE_WITHIN then break end
      value = value - here * DIFFERENCE * value / (excess(value * (1 + DIFFERENCE)) - here)
    end
    return value
  end
end

return critical_check
