-- The functions that are not rational. Each use of one is an atom: a variable of its own to the polynomials.
local signs = require "epilua.formula.algebra.signs"

local LARGEST_POWER = 20 -- a larger whole exponent is not multiplied out

---@class Operation
---@field name string
---@field apply fun(a: number, b: number?): number
---@field slopes fun(field: Field, atom: Fraction, a: Fraction, b: Fraction?): Fraction[] by argument
---@field simplified (fun(field: Field, atom: Variable, a: Fraction, b: Fraction?): Fraction?)?
---@field inverse (fun(field: Field, value: Fraction, b: Fraction?): Fraction)? the first argument for a value
---@field is_positive boolean?

---@type table<string, Operation>
local operations = {}

---@param f Fraction
---@return integer?
local function small_integer(f)
  local whole = math.tointeger(f:number() or 0.5)
  return whole and math.abs(whole) <= LARGEST_POWER and whole or nil
end

---@param field Field
---@param name string
---@param ... Fraction
---@return Fraction
local function apply(field, name, ...) return field:apply(operations[name], { ... }) end

---@param _ Field
---@param _ Variable
---@param a Fraction
---@return Fraction?
local function zero_at_zero(_, _, a) return a:is_zero() and a or nil end

operations.exp = {
  apply = math.exp,
  is_positive = true,
  slopes = function(_, atom) return { atom } end,
  inverse = function(field, value) return apply(field, "log", value) end,
  simplified = function(field, atom, a)
    if a:is_zero() then return field:number(1) end
    for _, inner in ipairs(field:variables_of(a)) do
      local power = inner.operation == operations.log and small_integer(a / field:of(inner))
      if power then return inner.arguments[1] ^ power end
    end
    if signs.of(field, a) == -1 then table.insert(field.assumptions, 1 - field:of(atom)) end
    return nil
  end,
}

operations.log = {
  apply = math.log,
  slopes = function(_, _, a) return { 1 / a } end,
  inverse = function(field, value) return apply(field, "exp", value) end,
  simplified = function(field, _, a)
    local inner = field:as_variable(a) or {}
    if field:value(a) < 1 and field:value(1 / a) > 1 then return -apply(field, "log", 1 / a) end
    return a:number() == 1 and a - 1 or inner.operation == operations.exp and inner.arguments[1] or nil
  end,
}

operations.sqrt = {
  apply = math.sqrt,
  is_positive = true,
  slopes = function(_, atom) return { 1 / (2 * atom) } end,
  inverse = function(_, value) return value ^ 2 end,
  -- The squares of positive factors come out of the root.
  simplified = function(field, _, a)
    if a:is_zero() then return a end
    local factors, constant = field:factors(a)
    local outside = field:number(math.sqrt(math.abs(constant)))
    if not outside:number() then outside = field:number(1) end
    for _, factor in ipairs(factors) do
      local half = math.tointeger(math.modf(factor.power / 2))
      local sign = half ~= 0 and signs.of(field, factor.base)
      if sign then outside = outside * (sign * factor.base) ^ half end
    end
    local inside = a / outside ^ 2
    if inside:number() == 1 then return outside end
    return outside:number() ~= 1 and outside * apply(field, "sqrt", inside) or nil
  end,
}

operations.pow = {
  apply = function(a, b) return a ^ b end,
  slopes = function(field, atom, a, b) return { b * atom / a, atom * apply(field, "log", a) } end,
  inverse = function(field, value, b) return apply(field, "pow", value, 1 / b) end,
  simplified = function(field, atom, a, b)
    local inner = field:as_variable(a) or {}
    if small_integer(b) then return a ^ small_integer(b) end
    if a:number() == 1 or a:is_zero() and field:value(b) > 0 then return a end
    if b:number() == 0.5 then return apply(field, "sqrt", a) end
    if inner.operation == operations.pow and inner.is_positive then
      return apply(field, "pow", inner.arguments[1], inner.arguments[2] * b)
    end
    atom.is_positive = signs.of(field, a) == 1
    return nil
  end,
}

operations.sin = {
  apply = math.sin,
  slopes = function(field, _, a) return { apply(field, "cos", a) } end,
  simplified = zero_at_zero,
}

operations.cos = {
  apply = math.cos,
  slopes = function(field, _, a) return { -apply(field, "sin", a) } end,
  simplified = function(_, _, a) return a:is_zero() and a + 1 or nil end,
}

operations.tanh = {
  apply = function(a) return math.abs(a) < 1e-5 and a or 1 - 2 / (math.exp(2 * a) + 1) end,
  slopes = function(_, atom) return { 1 - atom ^ 2 } end,
  simplified = zero_at_zero,
}

operations.atan = {
  apply = math.atan,
  slopes = function(_, _, a) return { 1 / (1 + a ^ 2) } end,
  simplified = zero_at_zero,
}

operations.floor = { apply = function(a) return a // 1 end, slopes = function() return {} end }

---It is 1 where a < b, and 0 elsewhere.
operations.less =
  { apply = function(a, b) return a < b and 1 or 0 end, slopes = function() return {} end }

for name, sign in pairs { min = -1, max = 1 } do
  operations[name] = {
    apply = math[name],
    slopes = function(field, _, a, b)
      local takes_a = apply(field, "less", sign < 0 and a or b, sign < 0 and b or a)
      return { takes_a, 1 - takes_a }
    end,
    simplified = function(field, atom, a, b)
      local order = signs.of(field, a - b)
      atom.is_positive = signs.of(field, a) == 1 and signs.of(field, b) == 1
      return order and (order == sign and a or b)
    end,
  }
end

for name, operation in pairs(operations) do
  operation.name = name
end

return operations
