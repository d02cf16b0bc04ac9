-- Proves the sign of a fraction whose variables are positive. A polynomial has a sign if all its coefficients
-- have that sign. An assumption such as 1 - p > 0 is used by a change of variable, here p = 1 / (1 + u),
-- which covers all the values that it allows as u runs through the positive numbers.
local lists = require "epilua.support.lists"

local signs = {}

local MOST_TERMS = 3000 -- no change of variable is tried on a longer polynomial

---@alias ChangeOfVariable { index: integer, value: Fraction }

---@param field Field
---@param f Fraction
---@return integer? sign nil unless the coefficients show it
local function evident(field, f)
  local top, top_uniform = f.top:signs()
  local _, bottom_uniform = f.bottom:signs()
  local unsigned = lists.any(
    field:variables_of(f),
    function(variable) return not variable.is_positive end
  )
  return top_uniform and bottom_uniform and not unsigned and top or nil
end

---@param f Fraction
---@param changes ChangeOfVariable[]
---@return Fraction? f in the new variables; nil if it grows too long
local function changed(f, changes)
  for _, change in ipairs(changes) do
    f = f:length() <= MOST_TERMS and f:replaced(change.index, change.value) or nil
    if not f then return nil end
  end
  return f
end

---The change that makes `positive`, a polynomial that is linear in some variable, evidently positive.
---@param field Field
---@param positive Fraction
---@return ChangeOfVariable?
---@return Fraction? implied what must be positive too
local function change_for(field, positive)
  local fallback, implied
  for _, variable in ipairs(field:variables_of(positive)) do
    if variable.is_positive and positive:degrees()[variable.index] == 1 then
      local x, c = field:of(variable), positive:coefficients(variable.index)
      local slope, rest = evident(field, c[1]), evident(field, c[0])
      if slope == 1 and rest == -1 then return { index = variable.index, value = (x - c[0]) / c[1] } end
      if slope == -1 and (rest == 1 or not fallback) then
        fallback, implied = { index = variable.index, value = -c[0] / (c[1] * (1 + x)) }, c[0]
      end
    end
  end
  return fallback, implied
end

---@param field Field
---@param assumptions Fraction[]
---@return ChangeOfVariable[]
local function changes_for(field, assumptions)
  local key = table.concat(lists.map(assumptions, function(f) return f:key() end), " ")
  if field.changes[key] then return field.changes[key] end
  local changes = {}
  local queue = lists.map(assumptions, function(f) return { f = field:expand(f), changes_made = 0 } end)
  for _, assumption in ipairs(queue) do
    local f = changed(assumption.f, table.move(changes, assumption.changes_made + 1, #changes, 1, {}))
    local factors, constant = field:factors(f or field:number(1))
    local open = lists.filter(
      factors,
      function(factor) return factor.power % 2 == 1 and not evident(field, factor.base) end
    )
    if #open == 1 then
      local change, implied = change_for(field, open[1].base * (constant < 0 and -1 or 1))
      changes[#changes + 1] = change
      queue[#queue + 1] = implied and { f = implied, changes_made = #changes }
    end
  end
  field.changes[key] = changes
  return changes
end

---@param field Field
---@param f Fraction
---@param given Fraction[]? they are taken to be positive, as the field's own assumptions are
---@return integer? sign 1, -1 or 0; nil if none could be proved
function signs.of(field, f, given)
  local sign = evident(field, f)
  if sign or f:is_zero() then return sign or 0 end
  f = field:expand(f)
  if f:is_zero() then return 0 end
  local factors, constant = field:factors(f)
  local changes
  sign = constant < 0 and -1 or 1
  for _, factor in ipairs(factors) do
    local own = factor.power % 2 == 0 and 1 or evident(field, factor.base)
    if not own then
      changes = changes or changes_for(field, lists.joined(field.assumptions, given or {}))
      local other = changed(factor.base, changes)
      own = other and evident(field, other)
    end
    if not own then return nil end
    sign = sign * own
  end
  return sign
end

return signs
