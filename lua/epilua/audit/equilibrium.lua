-- Judges printed formulas for an equilibrium. The model's equilibria are told apart by which compartments are
-- empty. The formulas are compared with the kind that fits them best, wherever one of that kind exists.
local check = require "epilua.support.check"
local exact = require "epilua.audit.exact"
local lists = require "epilua.support.lists"
local verdict_of = require "epilua.audit.verdict"
local verify = require "epilua.formula.verify"

local TRIALS, MOST_SEARCHES = 10, 40
local EMPTY, SMALLEST_JUDGED = 1e-12, 1e-6 -- beside the largest compartment

---@class PrintedEntry: { name: string, position: integer?, expr: Expr }

---@param trials Trials
---@param state State
---@return string kind with a 0 for each empty compartment
---@return number largest
local function kind_of(trials, state)
  local vector = lists.map(trials.model:compartments().names, function(name) return state[name] end)
  local largest = lists.max_norm(vector)
  return table.concat(lists.map(vector, function(x) return math.abs(x) > EMPTY * largest and 1 or 0 end)),
    largest
end

---For each kind of equilibrium that a model has, the comparisons at the nearest one, and their `distance`.
---@param trials Trials
---@param entries PrintedEntry[]
---@param scale number
---@return fun(m: Model): table<string, TrialResult[]>?
local function comparer(trials, entries, scale)
  local evaluators = lists.map(entries, function(entry) return trials:evaluator(entry.expr) end)
  return verify.remembered(function(m)
    local by_kind = {}
    for _, equilibrium in ipairs(m:equilibria()) do
      local kind, largest = kind_of(trials, equilibrium.state)
      local own = { distance = 0, state = equilibrium.state }
      for i, entry in ipairs(entries) do
        own[i] = {
          theirs = evaluators[i](m, own.state),
          ours = own.state[entry.name] / scale,
          size = SMALLEST_JUDGED * largest / scale,
        }
        own.distance = own.distance + 1 - 1 / (1 + trials.gap(own[i]))
      end
      if not by_kind[kind] or own.distance < by_kind[kind].distance then by_kind[kind] = own end
    end
    return by_kind
  end)
end

---@param by_kind table<string, TrialResult[][]>
---@return string? kind with the least mean distance
local function best_kind(by_kind)
  local best, least = nil, math.huge
  for _, kind in ipairs(check.keys(by_kind)) do
    local mean = 0
    for _, own in ipairs(by_kind[kind]) do
      mean = mean + own.distance / #by_kind[kind]
    end
    if mean <= least then
      best, least = kind, mean
    end
  end
  return best
end

---@param trials Trials
---@param entries PrintedEntry[]
---@param kind string
---@return fun(entry: PrintedEntry): boolean?
local function by_algebra(trials, entries, kind)
  local model, exprs = trials.model, {}
  local has_rest, at_rest = check.quietly(trials.m.dfe, trials.m)
  if has_rest and kind_of(trials, at_rest) == kind then
    return function(entry)
      return entry.position and exact.is_disease_free(trials.derivation, entry.expr, entry.position)
    end
  end
  for position = 1, model:size() do
    local entry = lists.filter(entries, function(each) return each.position == position end)[1]
    exprs[#exprs + 1] = entry and entry.expr or kind:sub(position, position) == "0" and 0 or nil
  end
  local is_equilibrium = #exprs == model:size() and exact.is_equilibrium(trials.derivation, exprs) or nil
  return function() return is_equilibrium end
end

---@param trials Trials
---@param entries PrintedEntry[]
---@param scale number
---@param state State? the equilibrium that is meant, if numbers have shown that
---@return FormulaVerdict[]
---@return State? equilibrium at the model's own values
return function(trials, entries, scale, state)
  local compare, by_kind, searches = comparer(trials, entries, scale), {}, 0
  local kind
  for changes in trials:changes() do
    local m = trials:model_with(changes)
    -- If the first trials do not settle it, the rest are spent where an endemic state is likely.
    local has_r0, r0 = check.quietly(function() return searches >= TRIALS and m:r0() end)
    if has_r0 and r0 and r0 <= 1 then m = nil end
    for each, own in pairs(m and compare(m) or {}) do
      lists.append_at(by_kind, each, lists.with(own, { changes = changes }))
    end
    searches, kind = searches + (m and 1 or 0), state and kind_of(trials, state) or best_kind(by_kind)
    local of_kind = by_kind[kind] or {}
    -- Formulas that fit nothing so far may be for a kind of equilibrium that has not yet been met.
    local fits = of_kind[1] and (state or of_kind[1].distance < SMALLEST_JUDGED)
    if fits and #of_kind >= TRIALS or searches == MOST_SEARCHES then break end
  end
  local of_kind = by_kind[kind] or check.fail "the model has no equilibrium to compare with"
  local is_same = scale == 1 and by_algebra(trials, entries, kind) or function() end
  local verdicts = lists.map(entries, function(entry, i)
    local found = lists.map(
      of_kind,
      function(own) return lists.with(own[i], { changes = own.changes }) end
    )
    local function compare_one(m) return ((compare(m) or {})[kind] or {})[i] end
    return verdict_of(trials, compare_one, found, is_same(entry), entry.name)
  end)
  return verdicts, not next(of_kind[1].changes) and of_kind[1].state or nil
end
