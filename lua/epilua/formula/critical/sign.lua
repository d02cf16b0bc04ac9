-- A proof of a sign with a small share of the work that is left. A threshold asks for many, most of which
-- fail, and it is still right if a sign stays open.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"

local LEAST_WORK, SHARE_OF_WORK = 1500, 0.01
local MOST_NAMES = 6 -- that are taken as free positive variables

---@type table<Field, Variable[]>
local stand_ins = setmetatable({}, { __mode = "k" })

---A sign that holds for any positive value of a name such as R0_I needs no look at its long definition.
---@param field Field
---@param f Fraction
---@param given Fraction[]
---@return integer?
local function proved(field, f, given)
  stand_ins[field] = stand_ins[field] or {}
  local free, values, count = stand_ins[field], {}, 0
  local function opaque(part)
    for _, name in ipairs(field:variables_of(part)) do
      local is_quotient = name.definition and next(name.definition.bottom:degrees())
      if is_quotient and name.is_positive and not values[name] and count < MOST_NAMES then
        count = count + 1
        free[count] = free[count] or { number = 1, is_positive = true }
        values[name] = field:of(free[count])
      end
    end
    return field:substitute(part, values)
  end
  local simple, simple_given = opaque(f), lists.map(given, opaque)
  return count > 0 and signs.of(field, simple, simple_given) or signs.of(field, f, given)
end

---@param field Field
---@param f Fraction
---@param given Fraction[]? taken to be positive
---@return integer? sign nil if it is open
return function(field, f, given)
  local before = field.ring:allow(0)
  local allowed = math.min(before, math.max(LEAST_WORK, math.floor(SHARE_OF_WORK * before)))
  field.ring:allow(allowed)
  local ok, sign = check.attempt(proved, field, f, given or {})
  field.ring:allow(before - allowed + math.max(0, field.ring:allow(0)))
  return ok and sign or nil
end
