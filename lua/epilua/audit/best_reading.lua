local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

---Judges formulas with a / b c read as a / (b c), or else as (a / b) c if more of them then agree.
---@param readings Expr[][] of each formula
---@param judge fun(exprs: Expr[]): FormulaVerdict[], State?
---@return FormulaVerdict[]
---@return State?
return function(readings, judge)
  local verdicts, state = judge(lists.map(readings, function(own) return own[1] end))
  local function is_explained(verdict)
    return verdict.ok or verdict.relation and verdict.relation ~= "present values"
  end
  local others = lists.map(
    readings,
    function(own, i) return not is_explained(verdicts[i]) and own[2] or own[1] end
  )
  local is_loose = lists.any(
    check.keys(others),
    function(i) return not rawequal(others[i], readings[i][1]) end
  )
  if is_loose then
    local second, other_state = judge(others)
    is_loose = #lists.filter(second, is_explained) > #lists.filter(verdicts, is_explained)
    verdicts, state = is_loose and second or verdicts, is_loose and other_state or state
  end
  for i, own in ipairs(readings) do
    local reading = is_loose and not rawequal(others[i], own[1]) and "(a / b) c" or "a / (b c)"
    if own[2] then
      verdicts[i].note = ("%s A quotient such as a / b c was read as %s."):format(
        verdicts[i].note,
        reading
      )
    end
  end
  return verdicts, state
end
