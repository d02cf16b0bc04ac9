-- The verdict on one printed formula, from its comparisons with the model and from the algebra.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"
local text = require "epilua.support.text"

local FEWEST_TRIALS = 4

---What a row of an audit has as well, if it is for a formula.
---@class FormulaVerdict
---@field ok boolean
---@field computed number at the model's values; NaN if there is none
---@field value number of the printed formula there
---@field basis "exact"|"sampled"
---@field differs { at: table<string, number>, printed: number, computed: number }? `at` is for `m:with`
---@field relation string? "square", "square root", "strain", "threshold" or "present values"
---@field note string the verdict in words

---@param trials Trials
---@param compare fun(m: Model): TrialResult?
---@param found TrialResult[]
---@param is_same boolean? by the algebra
---@param quantity string
---@return FormulaVerdict
return function(trials, compare, found, is_same, quantity)
  local differs = lists.any(found, trials.differs)
  local needed = trials.model:parameter_count() > 0 and not (differs or is_same) and FEWEST_TRIALS or 1
  if #found < needed then
    check.fail(
      "the formula for %s cannot be judged: the model has a result at only %d of the sets of values tried",
      quantity,
      #found
    )
  end
  local here = not next(found[1].changes) and found[1] or { theirs = 0 / 0, ours = 0 / 0 }
  local verdict = { ok = not differs and is_same ~= false, computed = here.ours, value = here.theirs }
  verdict.basis = is_same == verdict.ok and "exact" or "sampled"
  if verdict.ok then
    verdict.note = is_same and "It is the same function, by exact algebra."
      or ("It is the same function at all %d sets of values tried; this is no proof."):format(#found)
    local conditions = trials.derivation and trials.derivation.conditions or {}
    if conditions[1] then
      local sentence =
        blocks.sentence("Only values with %s were considered.", blocks.enumeration(conditions, " and "))
      verdict.note = verdict.note .. " " .. render_text({ sentence }):gsub("\n", " ")
    end
    return verdict
  end
  local pair = trials:simplest(compare, found)
  local digits = trials.gap(pair) < 1e-4 and 14 or 6
  verdict.differs = { at = pair.changes, printed = pair.theirs, computed = pair.ours }
  verdict.note = ("It is another function: %s, it gives %s, and the model gives %s."):format(
    trials.describe(pair.changes),
    text.number(pair.theirs, digits),
    text.number(pair.ours, digits)
  )
  if here.changes and not trials.differs(here) then
    verdict.relation, verdict.note =
      "present values", verdict.note .. " They agree at the model's own values."
  end
  return verdict
end
