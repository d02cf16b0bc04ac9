-- Reduces a list of fractions that must be positive to a few short inequalities.
local lists = require "epilua.support.lists"
local sign_of = require "epilua.formula.critical.sign"

---The part of a fraction whose sign is open. A product of two such factors is split, if it can be proved
---that they are never both negative, or never both positive.
---@param field Field
---@param f Fraction
---@param given Fraction[] taken to be positive
---@return Fraction[] parts all are positive exactly when the fraction is
local function open_parts(field, f, given)
  local factors, constant = field:factors(f)
  local sign, open = constant < 0 and -1 or 1, {}
  for _, factor in ipairs(factors) do
    local own = factor.power % 2 == 0 and 1 or sign_of(field, factor.base, given)
    sign, open[#open + 1] = sign * (own or 1), not own and factor.base or nil
  end
  if #open <= 1 then return { sign * (open[1] or field:number(1)) } end
  for _, side in ipairs(#open == 2 and { 1, -1 } or {}) do
    local a, b = side * sign * open[1], side * open[2]
    if sign_of(field, b, { -a }) == 1 or sign_of(field, a, { -b }) == 1 then return { a, b } end
  end
  return { f }
end

---@param field Field
---@param needs Fraction[]
---@return Fraction[]? open those that the others do not imply; nil if they cannot all be positive
return function(field, needs)
  local open = {}
  for _, need in ipairs(needs) do
    for _, part in ipairs(sign_of(field, need) == 1 and {} or open_parts(field, need, open)) do
      local sign = sign_of(field, part, open)
      if sign and sign < 1 then return nil end
      if not sign and not lists.any(open, function(other) return other:key() == part:key() end) then
        open = lists.filter(open, function(other) return sign_of(field, other, { part }) ~= 1 end)
        table.insert(open, part)
      end
    end
  end
  return open
end
