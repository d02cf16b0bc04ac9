-- The sets of values at which a printed formula is compared with the model, and the search for a simple one
-- at which they differ. They are the same in every run.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local disease_free = require "epilua.formula.disease_free"
local evaluator = require "epilua.formula.evaluate"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_derivation = require "epilua.formula.derivation"
local reproduction = require "epilua.formula.r0.reproduction"
local samples = require "epilua.check.samples"
local text = require "epilua.support.text"
local verify = require "epilua.formula.verify"

local MOST_DRAWS = 200
-- How far the logarithm of each value moves, in turn. With false, all the parameters are drawn from 0 to 1,
-- where a term that is tiny at the model's values is as large as the rest.
local SPREADS = { 0.7, false, 0.2, 2.5 }
local TOLERANCE = 1e-6 -- relative
local MOST_RESET = 60 -- values that are put back one by one, to find a simpler difference

---The values of a trial, as `m:with` takes them.
---@alias Changes table<string, number>

---@class Trials
---@field m Model
---@field model AnalysedModel
---@field derivation Derivation? if the model is within the reach of the algebra
local Trials = {}
Trials.__index = Trials

---@param changes Changes
---@return Model? model nil if it breaks a share, or a condition of the disease-free state
function Trials:model_with(changes)
  local ok, m = check.quietly(function()
    local changed = self.m:with(changes)
    return (
      not self.derivation
      or not next(changes)
      or verify.is_admissible(self.derivation, changed, evaluator(changed))
    ) and changed
  end)
  return ok and m or nil
end

---No changes, and then random ones.
---@param of_start boolean? whether to change the initial values, and not the parameters
---@return fun(): Changes?
function Trials:changes(of_start)
  local random, index = samples.generator(), -1
  local names = of_start and self.model:compartments().names or self.model:parameters().names
  local fixed = not of_start and self.derivation and self.derivation.fixed or {}
  return function()
    index = index + 1
    if index > (names[1] and MOST_DRAWS or 0) then return nil end
    local changes, spread = {}, of_start and SPREADS[1] or SPREADS[(index - 1) % #SPREADS + 1]
    for position, value in
      ipairs(
        index == 0 and {} or of_start and instance.start_expressions(self.m) or instance.values(self.m)
      )
    do
      if
        type(value) == "number"
        and not fixed[position]
        and not self.model:hidden()[names[position]:match "^[^[]*"]
        and not (of_start and value == 0)
      then
        local drawn = spread and value ~= 0 and value * math.exp(spread * (2 * random() - 1))
          or random() * (value < 0 and -1 or 1)
        -- A value below 1 may be a probability, so it stays below 1.
        drawn = not of_start and value <= 1 and drawn > 1 and 1 / drawn or drawn
        changes[names[position]] = tonumber(("%.2g"):format(drawn))
      end
    end
    return changes
  end
end

---@param expr Expr see expression.lua for its inputs
---@param time number?
---@return fun(m: Model, state: State?): number value at that state, by default the disease-free one
function Trials:evaluator(expr, time)
  local graph, names = self.model:graph(), self.model:compartments().names
  local kernel, inputs = compile(graph, { expr }), graph:leaves({ expr }, "input")
  local function vector_of(state)
    return lists.map(names, function(name) return state and state[name] or 0 end)
  end
  return function(m, state)
    local needs_rest = not state and graph:uses(expr, "state") or math.max(0, table.unpack(inputs)) > 1
    local at_rest = vector_of(needs_rest and m:dfe())
    local given = lists.joined({ lists.set(inputs)[1] and m:r0() or 0 }, at_rest)
    return kernel:run(instance.values(m), time or 0, state and vector_of(state) or at_rest, given)[1]
  end
end

---@class TrialResult: { theirs: number, ours: number, size: number?, changes: Changes?, m: Model? }

---@param pair TrialResult
---@return number gap relative; infinite if their value is not a number
function Trials.gap(pair)
  local size = math.max(math.abs(pair.ours), pair.size or 0)
  if pair.theirs == pair.ours then return 0 end
  return check.is_finite(pair.theirs) and math.abs(pair.theirs - pair.ours) / size or math.huge
end

---@param pair TrialResult
---@return boolean
function Trials.differs(pair) return Trials.gap(pair) > TOLERANCE end

---@param compare fun(m: Model): TrialResult?
---@param changes Changes
---@return TrialResult? pair nil if the model has no result there
function Trials:compared(compare, changes)
  local m = self:model_with(changes)
  local ok, pair = check.quietly(function() return m and compare(m) end)
  return ok and pair and check.is_finite(pair.ours) and lists.with(pair, { changes = changes, m = m })
    or nil
end

---@param compare fun(m: Model): TrialResult?
---@param wanted integer
---@param of_start boolean?
---@return TrialResult[]
function Trials:run(compare, wanted, of_start)
  local found = {}
  for changes in self:changes(of_start) do
    found[#found + 1] = self:compared(compare, changes)
    if #found == wanted then break end
  end
  return found
end

---The present values if the formula differs there, and otherwise a difference with few changes to them.
---@param compare fun(m: Model): TrialResult?
---@param found TrialResult[]
---@return TrialResult
function Trials:simplest(compare, found)
  if not next(found[1].changes) and Trials.differs(found[1]) then return found[1] end
  local best = found[1]
  for _, pair in ipairs(found) do
    best = math.min(Trials.gap(best), 0.01) < math.min(Trials.gap(pair), 0.01) and pair or best
  end
  local least = math.min(Trials.gap(best), 1e-3)
  for _, name in ipairs(table.move(check.keys(best.changes), 1, MOST_RESET, 1, {})) do
    local fewer = lists.with(best.changes, {})
    fewer[name] = nil
    local pair = self:compared(compare, fewer)
    best = pair and Trials.gap(pair) >= least and pair or best
  end
  return best
end

---@param changes Changes
---@return string
function Trials.describe(changes)
  local parts = lists.map(
    check.keys(changes),
    function(name) return name .. " = " .. text.number(changes[name]) end
  )
  return parts[1] and "with " .. table.concat(parts, ", ") or "at the model's values"
end

---@param m Model
---@param options FormulaOptions
---@return Trials
return function(m, options)
  local ok, derivation = check.quietly(new_derivation, m, options, "a formula")
  -- Deriving R0 finds the conditions under which a formula for it can hold.
  if ok then
    check.quietly(disease_free, derivation)
    check.quietly(reproduction.basic, derivation)
  end
  return setmetatable(
    { m = m, model = instance.analysed(m), derivation = ok and derivation or nil },
    Trials
  )
end
