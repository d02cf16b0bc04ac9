-- Exact rational functions: quotients of two polynomials of core.polynomial, always in lowest terms. They
-- take + - * / and whole powers, with each other and with integers. The order of the operations that keeps
-- the greatest common divisors small is Henrici's (Knuth, The Art of Computer Programming, section 4.5.1).
local check = require "epilua.support.check"

local fraction = {}

---A polynomial over the integers; core/bind/polynomial.c documents its methods.
---@class Polynomial: userdata

---@class Fraction
---@field top Polynomial
---@field bottom Polynomial its leading coefficient is positive
local Fraction = { __name = "fraction" }
Fraction.__index = Fraction

---@param top Polynomial
---@param bottom Polynomial with no factor in common with `top`
---@return Fraction
local function new(top, bottom)
  local sign = bottom:signs()
  if sign == 0 then check.fail "a rate divides by zero at this state, so it has no formula there" end
  if #top == 0 then return setmetatable({ top = top, bottom = top:constant(1) }, Fraction) end
  return setmetatable(
    { top = sign < 0 and -top or top, bottom = sign < 0 and -bottom or bottom },
    Fraction
  )
end

---@param top Polynomial
---@param bottom Polynomial? 1 by default
---@return Fraction
function fraction.of(top, bottom)
  if not bottom or #bottom == 0 then return new(top, bottom or top:constant(1)) end
  local common = top:gcd(bottom)
  return new(top / common, bottom / common)
end

---@param a Fraction|integer
---@param b Fraction|integer
---@return Fraction
---@return Fraction
local function operands(a, b)
  if type(a) == "number" then return fraction.of(b.top:constant(a)), b end
  return a, type(b) == "number" and fraction.of(a.top:constant(b)) or b
end

function Fraction.__add(a, b)
  a, b = operands(a, b)
  if #a.top == 0 or #b.top == 0 then return #a.top == 0 and b or a end
  local common = a.bottom:gcd(b.bottom)
  local rest = a.bottom / common
  local top = a.top * (b.bottom / common) + b.top * rest
  common = top:gcd(common)
  return new(top / common, rest * (b.bottom / common))
end

function Fraction.__mul(a, b)
  a, b = operands(a, b)
  if #a.top == 0 or #b.top == 0 then return #a.top == 0 and a or b end
  local first, second = a.top:gcd(b.bottom), b.top:gcd(a.bottom)
  return new((a.top / first) * (b.top / second), (a.bottom / second) * (b.bottom / first))
end

function Fraction.__unm(a) return new(-a.top, a.bottom) end
function Fraction.__sub(a, b) return a + -b end

function Fraction.__div(a, b)
  a, b = operands(a, b)
  return a * new(b.bottom, b.top)
end

function Fraction.__pow(a, power)
  local top, bottom = a.top:constant(1), a.top:constant(1)
  for _ = 1, math.abs(power) do
    top, bottom = top * a.top, bottom * a.bottom
  end
  return power < 0 and new(bottom, top) or new(top, bottom)
end

---@return boolean
function Fraction:is_zero() return #self.top == 0 end

---@return integer terms above and below the bar together
function Fraction:length() return #self.top + #self.bottom end

---@return string key the same for equal fractions, and only for those
function Fraction:key()
  self.text = self.text or tostring(self.top) .. "/" .. tostring(self.bottom)
  return self.text
end

---@return table<integer, integer> degrees the higher of its two, for the index of each variable that it has
function Fraction:degrees()
  if not self.highest then
    local highest = self.top:degrees()
    for index, degree in pairs(self.bottom:degrees()) do
      highest[index] = math.max(highest[index] or 0, degree)
    end
    self.highest = highest
  end
  return self.highest
end

---@return number? value nil unless it is a constant
function Fraction:number()
  if next(self:degrees()) then return nil end
  return (self.top:terms()[1] or 0) / self.bottom:terms()[1]
end

---The coefficients of the powers 0, 1, ... of a variable that is not in the denominator.
---@param index integer
---@return table<integer, Fraction>
function Fraction:coefficients(index)
  local coefficients = {}
  for power = 0, self.top:degrees()[index] or 0 do
    coefficients[power] = fraction.of(self.top:coefficient(index, power), self.bottom)
  end
  return coefficients
end

---The partial derivative, with all other variables held constant.
---@param index integer
---@return Fraction
function Fraction:partial(index)
  local top, bottom = self.top, self.bottom
  if not bottom:degrees()[index] then return fraction.of(top:derivative(index), bottom) end
  return fraction.of(top:derivative(index) * bottom - top * bottom:derivative(index), bottom * bottom)
end

---Replaces one variable, by Horner's rule. It does not look inside atoms; Field:substitute does.
---@param index integer
---@param value Fraction
---@return Fraction
function Fraction:replaced(index, value)
  local degree = self:degrees()[index]
  if not degree then return self end
  local top, bottom = self.top:coefficient(index, degree), self.bottom:coefficient(index, degree)
  local scale = top:constant(1)
  for power = degree - 1, 0, -1 do
    scale = scale * value.bottom
    top = top * value.top + self.top:coefficient(index, power) * scale
    bottom = bottom * value.top + self.bottom:coefficient(index, power) * scale
  end
  return fraction.of(top, bottom)
end

return fraction
