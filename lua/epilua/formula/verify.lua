-- Checks a formula against the numerical result, at the model's own values and at others around them.
local check = require "epilua.support.check"
local evaluator = require "epilua.formula.evaluate"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local samples = require "epilua.check.samples"
local text = require "epilua.support.text"

local verify = {}

local AGREEMENTS_WANTED, AGREEMENTS_NEEDED, MOST_SAMPLES = 5, 3, 60
local TOLERANCE = 1e-6 -- relative
-- How far the logarithm of each value moves. The samples take these in turn, since a formula may hold only
-- near the model's values, as at a fold, or only far from them, as an endemic state does when R0 < 1.
local SPREADS = { 0.7, 0.7, 0.1, 2.5, 2.5, 0.005 }
local IN_PLACE_OF_ZERO = 0.05 -- the size of a parameter that is 0 in the model, in every other sample

---The numerical value of a quantity, and optionally the size beside which its error is judged. It gives nil,
---or raises an error, where the quantity does not exist.
---@alias Reference fun(m: Model): number?, number?

---@param derivation Derivation
---@param index integer
---@param random fun(): number
---@return Model
local function draw(derivation, index, random)
  local m, field, spread = derivation.m, derivation.field, SPREADS[(index - 1) % #SPREADS + 1]
  local function scaled(value, only_down)
    return value * math.exp(spread * (random() * (only_down and 1 or 2) - 1))
  end
  local values = lists.map(instance.values(m), function(value, position)
    if derivation.fixed[position] then return value end
    local parameter = field:as_variable(derivation:parameter(position))
    local is_share = lists.any(field.assumptions, function(f) return f:degrees()[parameter.index] end)
    return value == 0 and index % 2 == 1 and IN_PLACE_OF_ZERO * random() or scaled(value, is_share)
  end)
  local items = instance.start_expressions(m)
  if lists.any(items, function(item) return type(item) ~= "number" end) then
    return instance.with_values(m, values)
  end
  return instance.new(
    derivation.model,
    values,
    lists.map(items, function(value) return scaled(value) end)
  )
end

---The model itself, and then copies with other parameters and initial values. They are the same in every run.
---@param derivation Derivation
---@return fun(): Model?
function verify.samples(derivation)
  local drawn = derivation:once(
    "samples",
    function() return { derivation.m, random = samples.generator() } end
  )
  local index = 0
  return function()
    index = index + 1
    drawn[index] = drawn[index]
      or index <= MOST_SAMPLES and draw(derivation, index - 1, drawn.random)
      or nil
    return drawn[index]
  end
end

---A function of a model that computes its result only once for each sample.
---@generic T
---@param compute fun(m: Model): T
---@return fun(m: Model): T
function verify.remembered(compute)
  local results = setmetatable({}, { __mode = "k" })
  return function(m)
    results[m] = results[m] or { check.quietly(compute, m) }
    return results[m][1] and results[m][2] or nil
  end
end

---@param evaluate fun(tree: MathTree): number
---@param conditions MathTree[]
---@return MathTree? condition the first that does not hold
function verify.violated(evaluate, conditions)
  return lists.filter(conditions, function(condition) return evaluate(condition) == 0 end)[1]
end

---Whether the shares and the conditions that all the formulas rest on hold for a model.
---@param derivation Derivation
---@param m Model
---@param evaluate fun(tree: MathTree): number at that model
---@return boolean
function verify.is_admissible(derivation, m, evaluate)
  local function is_negative(share)
    return evaluate(derivation.field:as_variable(share.symbol).symbol) < -TOLERANCE
  end
  return not lists.any(derivation.shares, is_negative)
    and not verify.violated(evaluate, derivation.conditions)
    and (not derivation.is_comparable or derivation.is_comparable(m))
end

---@param value number
---@param reference Reference
---@param m Model
---@return boolean? agrees nil if there is no numerical result to compare with
---@return number? expected
function verify.compare(value, reference, m)
  local found, result = check.quietly(function() return { reference(m) } end)
  local expected, size = table.unpack(found and result or {})
  if not check.is_finite(expected) then return nil end
  return math.abs(value - expected) <= TOLERANCE * math.max(math.abs(expected), size or 0), expected
end

---Raises an error unless the formula agrees wherever its conditions hold, and that is so often enough.
---@param derivation Derivation
---@param tree MathTree
---@param reference Reference
---@param conditions MathTree[]? beside those of the derivation
---@param given (fun(m: Model): table<Variable, number>?)? the unknowns in the formula; nil skips the sample
---@param models (fun(): Model?)? to check it on; `verify.samples` by default
function verify.formula(derivation, tree, reference, conditions, given, models)
  local agreements = 0
  for m in models or verify.samples(derivation) do
    local _, outcome = check.quietly(function()
      local unknowns = not given and {} or given(m)
      local evaluate = unknowns and evaluator(m, unknowns)
      if not (evaluate and verify.is_admissible(derivation, m, evaluate)) then return nil end
      if verify.violated(evaluate, conditions or {}) then return nil end
      local value = evaluate(tree)
      return { value = value, verify.compare(value, reference, m) }
    end)
    if type(outcome) == "table" and outcome[1] == false then
      local message =
        "no formula was found that holds for all values: the best gives %s where the numerical result is %s"
      check.fail(message, text.number(outcome.value), text.number(outcome[2]))
    end
    agreements = agreements + (type(outcome) == "table" and outcome[1] and 1 or 0)
    if agreements == AGREEMENTS_WANTED then return end
  end
  if agreements < AGREEMENTS_NEEDED then
    check.fail(
      "the formula could not be checked: there is a numerical result at only %d of %d sets of values tried",
      agreements,
      MOST_SAMPLES
    )
  end
end

return verify
