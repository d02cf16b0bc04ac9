-- Words what was proved of each Routh-Hurwitz condition, and checks that at the samples.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local conclusion = require "epilua.formula.stability.conclusion"
local evaluator = require "epilua.formula.evaluate"
local linearisation = require "epilua.formula.stability.linearisation"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"
local verify = require "epilua.formula.verify"

local sentence = blocks.sentence

local verdicts = {}

local SAMPLES = 12
local ROUNDING = 1e-9 -- beside the fastest rate, or the terms of a condition
local UNWRITTEN = "the Hurwitz determinants of the factor of degree %s are positive"
local VERDICTS = {
  always = "always true",
  equivalent = "equivalent to %s",
  follows = "follows from %s",
  never = "never true",
  open = "open",
}
local SIGNS = {
  always = "always negative",
  equivalent = "negative exactly when %s",
  follows = "negative when %s",
  never = "always positive",
  open = "its sign is open",
}

---@class StabilityCondition
---@field text string such as "a1 a2 > a3"
---@field verdict string "always true", "equivalent to R0 < 1", "follows from R0 < 1", "never true" or "open"
local PUBLIC = {
  __name = "condition",
  __tostring = function(own) return ("%s (%s)"):format(own.text, own.verdict) end,
}

---@param block Block
---@return string text on one line
function verdicts.plain(block) return (render_text({ block }):gsub("\n", " ")) end

---@param condition HurwitzCondition
---@param wording table<string, string>
---@return Block
local function verdict_of(condition, wording)
  local strain = condition.factor.block.strain
  return sentence(
    wording[condition.kind],
    wording[condition.kind]:find "%%s" and conclusion.compared(strain.variable, "<")
  )
end

---@param condition HurwitzCondition
---@return Block
local function statement_of(condition)
  if not condition.left then return sentence(UNWRITTEN, condition.factor.degree) end
  return sentence("%s", algebra.relation(condition.sign, condition.left, condition.right))
end

---@param condition HurwitzCondition of a linear factor
---@return Block
function verdicts.of_eigenvalue(condition) return verdict_of(condition, SIGNS) end

---@param conditions HurwitzCondition[] of one factor
---@return Block[]
function verdicts.blocks(conditions)
  local last = conditions[#conditions]
  local equations = lists.map(
    conditions,
    function(own)
      return own.left
        and { left = own.left, sign = own.sign, right = own.right, note = verdict_of(own, VERDICTS) }
    end
  )
  return {
    sentence "By the Routh-Hurwitz criterion, its roots have negative real parts if and only if",
    { equations = equations },
    not last.left and sentence("and %s (%s).", statement_of(last), verdict_of(last, VERDICTS)) or nil,
  }
end

---@param condition HurwitzCondition
---@return StabilityCondition
function verdicts.public(condition)
  local text, verdict =
    verdicts.plain(statement_of(condition)), verdicts.plain(verdict_of(condition, VERDICTS))
  return setmetatable({ text = text, verdict = verdict }, PUBLIC)
end

---@param condition HurwitzCondition
---@param evaluate fun(tree: MathTree): number
---@param at DiseaseFreeJacobian
---@return boolean? holds nil if rounding could decide it
local function holds(condition, evaluate, at)
  local block, margin, size = condition.factor.block, math.huge, at.fastest
  local eigenvalues = linearisation.eigenvalues(at, block.positions, block.zeros)
  for _, z in ipairs(eigenvalues) do
    if math.abs(z.re) <= ROUNDING * at.fastest then return nil end
    margin = math.min(margin, -z.re)
  end
  if condition.left then
    local left, right = evaluate(condition.left), evaluate(condition.right)
    margin, size = condition.sign == ">" and left - right or right - left, math.abs(left)
  end
  if math.abs(margin) <= ROUNDING * size then return nil end
  return margin > 0
end

---Raises an error if a verdict is contradicted at any sample.
---@param derivation Derivation
---@param conditions HurwitzCondition[]
---@param needed MathTree[] what the verdicts assume
---@param linearised fun(m: Model): DiseaseFreeJacobian
function verdicts.verify(derivation, conditions, needed, linearised)
  local function contradicted(m)
    local evaluate = evaluator(m)
    local applies = verify.is_admissible(derivation, m, evaluate)
      and not verify.violated(evaluate, needed)
    return applies
      and lists.filter(conditions, function(condition)
        if condition.kind == "open" then return false end
        local found = holds(condition, evaluate, linearised(m))
        if condition.kind == "never" then return found end
        local is_implied = condition.kind == "always" or condition.factor.block.strain.reference(m) < 1
        return is_implied and found == false
          or condition.kind == "equivalent" and not is_implied and found
      end)[1]
  end
  local next_sample = verify.samples(derivation)
  for _ = 1, SAMPLES do
    local ok, condition = check.quietly(contradicted, next_sample())
    if ok and condition then
      check.fail(
        "the analysis of stability failed its check: the numbers contradict %s",
        verdicts.public(condition)
      )
    end
  end
end

return verdicts
