-- Functions of numbers and symbols alike. Loading this teaches Lua's `math` to take symbols, so that
-- helper functions written outside `dynamics` work too.
local check = require "epilua.support.check"
local symbol = require "core.symbol"

local apply = symbol.apply

---A node of a model's graph. It has Lua's arithmetic; equal expressions are the same value.
---@class Symbol: userdata

---@alias Expr Symbol|number

---@type table<string, fun(...: Expr): Expr>
local arithmetic = {}

for _, name in ipairs { "exp", "sqrt", "sin", "cos", "tanh", "abs", "floor" } do
  arithmetic[name] = function(x) return apply(name, x) end
end

for _, name in ipairs { "min", "max" } do
  arithmetic[name] = function(result, ...)
    for i = 1, select("#", ...) do
      result = apply(name, result, (select(i, ...)))
    end
    return result
  end
end

function arithmetic.log(x, base) return base and apply("log", x) / apply("log", base) or apply("log", x) end

function arithmetic.atan(y, x)
  if not x then return apply("atan", y) end
  -- The half-angle formula, in whichever form has no cancellation; the angle of (-1, 0) is pi.
  local radius = apply("sqrt", x * x + y * y)
  local behind = 2 * apply("atan", (radius - x) / apply("abs", y))
  behind = apply("select", apply("less", y, 0), -behind, behind)
  return apply("select", apply("less", x, 0), behind, 2 * apply("atan", y / (radius + x)))
end

function arithmetic.fmod(a, b)
  local remainder = apply("abs", a) % apply("abs", b)
  return apply("select", apply("less", a, 0), -remainder, remainder)
end

function arithmetic.ceil(x) return -apply("floor", -x) end
function arithmetic.tan(x) return apply("sin", x) / apply("cos", x) end
function arithmetic.asin(x) return 2 * apply("atan", x / (1 + apply("sqrt", 1 - x * x))) end
function arithmetic.acos(x) return math.pi / 2 - arithmetic.asin(x) end
function arithmetic.sinh(x) return (apply("exp", x) - apply("exp", -x)) / 2 end
function arithmetic.cosh(x) return (apply("exp", x) + apply("exp", -x)) / 2 end
function arithmetic.log10(x) return arithmetic.log(x, 10) end
function arithmetic.pow(x, y) return x ^ y end
function arithmetic.rad(x) return x * (math.pi / 180) end
function arithmetic.deg(x) return x * (180 / math.pi) end

-- luacheck: push ignore 122
for name, symbolic in pairs(arithmetic) do
  -- `math`'s own functions keep their results for numbers: floor gives an integer, for one.
  if math[name] then
    math[name] = symbol.overload(math[name], symbolic, (name == "min" or name == "max") and name or nil)
    arithmetic[name] = math[name]
  end
end
-- luacheck: pop

---The Heaviside step function: 1 if x >= 0, and otherwise 0. Unlike `if`, it adds no path to the trace.
function arithmetic.step(x, ...)
  if ... ~= nil or type(x) ~= "number" and not symbol.graph_of(x) then
    check.fail "step takes one number; for 1 from t = 30 on, write step(t - 30)"
  end
  return apply("less_equal", 0, x)
end

for _, name in ipairs { "min", "max" } do
  local of_numbers = arithmetic[name]
  arithmetic[name] = function(first, ...)
    if type(first) == "table" and ... == nil then return of_numbers(table.unpack(first)) end
    return of_numbers(first, ...)
  end
end

return arithmetic
