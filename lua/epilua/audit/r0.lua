-- Judges a printed formula for R0. If it is another function, this looks for the usual reasons: it is the
-- square or the root of R0, the number of one strain, or another quantity with the same threshold.
local check = require "epilua.support.check"
local exact = require "epilua.audit.exact"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local reproduction = require "epilua.formula.r0.reproduction"
local verdict_of = require "epilua.audit.verdict"

local TRIALS, TRIALS_OF_TOTALS, THRESHOLD_POINTS = 25, 4, 5
local FARTHEST, BISECTIONS = 12, 45 -- of the search for the threshold, in the logarithm of a parameter
local POWERS = {
  {
    power = 2,
    relation = "square",
    note = "It is the square of R0, so it has the same threshold.",
  },
  {
    power = 0.5,
    relation = "square root",
    note = "It is the square root of R0, so it has the same threshold.",
  },
}

---@param trials Trials
---@param found TrialResult[]
---@param ours fun(pair: TrialResult): number
---@return boolean
local function always_is(trials, found, ours)
  return not lists.any(found, function(pair)
    local ok, value = check.quietly(ours, pair)
    return not ok or trials.differs { theirs = pair.theirs, ours = value }
  end)
end

---@param trials Trials
---@param found TrialResult[]
---@return string? note if the formula is the number of one of several strains, or its square
local function of_one_strain(trials, found)
  local ok, basic = check.quietly(function() return reproduction.basic(trials.derivation) end)
  for _, strain in ipairs(ok and basic.strains[2] and basic.strains or {}) do
    for power = 1, 2 do
      if always_is(trials, found, function(pair) return strain.reference(pair.m) ^ power end) then
        local names =
          table.concat(lists.map(strain.positions, function(i) return trials.model:name(i) end), ", ")
        local note = "It is the %snumber of the strain in %s alone, and R0 is the largest of %d"
          .. "; name them in `infected` to audit that one."
        return note:format(power == 2 and "square of the " or "", names, #basic.strains)
      end
    end
  end
  return nil
end

---Moves one parameter of a trial until the formula is 1, by bisection.
---@param trials Trials
---@param pair TrialResult
---@param position integer
---@param theirs fun(m: Model): number
---@return Changes?
local function at_threshold(trials, pair, position, theirs)
  local name, value = trials.model:parameters().names[position], instance.values(pair.m)[position]
  local function changed(step) return lists.with(pair.changes, { [name] = value * math.exp(step) }) end
  local function has_crossed(step)
    local ok, number = check.quietly(function() return theirs(trials.m:with(changed(step))) end)
    return ok and (number - 1) * (pair.theirs - 1) < 0
  end
  local near, far = 0, lists.filter({ -1, 1, -FARTHEST, FARTHEST }, has_crossed)[1]
  for _ = 1, far and BISECTIONS or 0 do
    local middle = (near + far) / 2
    near, far = table.unpack(has_crossed(middle) and { near, middle } or { middle, far })
  end
  return far and changed(far)
end

---@param trials Trials
---@param found TrialResult[]
---@param compare fun(m: Model): TrialResult
---@param theirs fun(m: Model): number
---@return boolean is_same whether both are on the same side of 1 in every trial, and reach 1 together
local function has_same_threshold(trials, found, compare, theirs)
  local function is_same_side(pair) return (pair.theirs - 1) * (pair.ours - 1) > -1e-12 end
  if #lists.filter(found, is_same_side) < #found then return false end
  local count, agreements = trials.model:parameter_count(), 0
  for i, pair in ipairs(count > 0 and found or {}) do
    local changes = at_threshold(trials, pair, i % count + 1, theirs)
    local there = changes and trials:compared(compare, changes)
    if there and math.abs(there.theirs - 1) < 1e-7 then
      if trials.differs(there) then return false end
      agreements = agreements + 1
    end
    if agreements == THRESHOLD_POINTS then return true end
  end
  return false
end

---@param trials Trials
---@param expr Expr
---@param options AuditOptions
---@return FormulaVerdict
return function(trials, expr, options)
  if lists.set(trials.model:graph():leaves({ expr }, "input"))[1] then
    check.fail "the formula for R0 cannot use R0 itself"
  end
  local theirs = trials:evaluator(expr)
  local function compare(m) return { theirs = theirs(m), ours = m:r0 { infected = options.infected } } end
  if not check.is_finite(compare(trials.m).ours) then
    check.fail "R0 is infinite, so no formula gives it"
  end
  local found = trials:run(compare, TRIALS)
  local verdict = verdict_of(trials, compare, found, exact.is_r0(trials.derivation, expr), "R0")
  if verdict.ok then
    local other = lists.filter(trials:run(compare, TRIALS_OF_TOTALS, true), trials.differs)[1]
    verdict.note = verdict.note
      .. (other and " That is so only for populations of the model's initial size." or "")
    return verdict
  end
  local function explained(relation, note)
    verdict.relation, verdict.note = relation, verdict.note .. " " .. note
    return verdict
  end
  for _, each in ipairs(POWERS) do
    if found[3] and always_is(trials, found, function(pair) return pair.ours ^ each.power end) then
      return explained(each.relation, each.note)
    end
  end
  local of_strain = of_one_strain(trials, found)
  if of_strain then return explained("strain", of_strain) end
  if lists.any(found, trials.differs) and has_same_threshold(trials, found, compare, theirs) then
    return explained(
      "threshold",
      "It has the same threshold at all the values tried: it is above, at or below 1 when R0 is."
    )
  end
  return verdict
end
