-- Converts expressions of a model's graph to fractions, at a state whose compartments are fractions too.
-- A comparison is decided by its value at a numerical state. Unless the outcome can be proved, the
-- derivation records it as a condition of its formulas.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local fixed_stages = require "epilua.model.fixed_stages"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local operations = require "epilua.formula.algebra.operations"

local MOST_DEPTH = 2000 -- levels of nesting, to keep the recursion within Lua's stack

---@class Conversion
---@field derivation Derivation
---@field state Fraction[] by the index of the state leaf
---@field vector number[]? the same state as numbers; without it, a rate that switches is refused
---@field known table<Symbol, Fraction> what has been converted, and anything that stands for itself

---@type fun(conversion: Conversion, expr: Expr): Fraction
local convert

---@param conversion Conversion
---@param exprs Expr[]
---@return number ...
local function numbers(conversion, exprs)
  local derivation = conversion.derivation
  local graph = derivation.model:graph()
  if not conversion.vector and graph:uses(exprs, "state") then
    check.fail "a rate switches with the state, so one formula does not cover it"
  end
  local vector = conversion.vector or lists.map(conversion.state, function() return 0 end)
  return table.unpack(compile(graph, exprs):run(instance.values(derivation.m), derivation.time, vector))
end

---Whether a < b, or a <= b.
---@param conversion Conversion
---@param a Expr
---@param b Expr
---@param or_equal boolean?
---@return boolean
local function is_less(conversion, a, b, or_equal)
  local low, high = numbers(conversion, { a, b })
  local gap = convert(conversion, b) - convert(conversion, a)
  conversion.derivation:require(low < high and gap or -gap, low == high and "=" or ">")
  return low < high or or_equal == true and low == high
end

---Each rule takes the conversion and the operands of a node.
---@type table<string, fun(conversion: Conversion, a: any, b: any, c: any): Fraction>
local RULES = {}

function RULES.time(c) return c.derivation.field:number(c.derivation.time) end
function RULES.state(c, index) return c.state[index] end
function RULES.parameter(c, position) return c.derivation:parameter(position) end
function RULES.neg(c, a) return -convert(c, a) end
function RULES.add(c, a, b) return convert(c, a) + convert(c, b) end
function RULES.sub(c, a, b) return convert(c, a) - convert(c, b) end
function RULES.mul(c, a, b)
  return convert(c, a):is_zero() and convert(c, a) or convert(c, a) * convert(c, b)
end
function RULES.div(c, a, b)
  return convert(c, a):is_zero() and convert(c, a) or convert(c, a) / convert(c, b)
end
function RULES.less(c, a, b) return convert(c, is_less(c, a, b) and 1 or 0) end
function RULES.less_equal(c, a, b) return convert(c, is_less(c, a, b, true) and 1 or 0) end
function RULES.abs(c, a) return is_less(c, a, 0) and -convert(c, a) or convert(c, a) end
function RULES.expm1(c, a) return c.derivation.field:apply(operations.exp, { convert(c, a) }) - 1 end
function RULES.log1p(c, a) return c.derivation.field:apply(operations.log, { convert(c, a) + 1 }) end
RULES.gated_mul, RULES.gated_div = RULES.mul, RULES.div

function RULES.select(c, condition, if_true, if_false)
  local is_zero = numbers(c, { condition }) == 0
  if is_zero then c.derivation:require(convert(c, condition), "=") end
  return convert(c, (is_zero or convert(c, condition):is_zero()) and if_false or if_true)
end

function RULES.pow(c, a, b)
  local base, exponent = convert(c, a), convert(c, b)
  if base:is_zero() then
    local is_one = numbers(c, { b }) == 0
    c.derivation:require(exponent, is_one and "=" or ">")
    return is_one and base + 1 or base
  end
  return c.derivation.field:apply(operations.pow, { base, exponent })
end

---@param conversion Conversion
---@param expr Expr
---@return boolean is_number whether it has no symbol in it; the time is one if it stands for itself
local function is_number(conversion, expr)
  local model = conversion.derivation.model
  local function uses(kind) return model:graph():uses(expr, kind) end
  return not (uses "state" or uses "parameter" or conversion.known[model:time()] and uses "time")
end

function convert(conversion, expr)
  local field, graph = conversion.derivation.field, conversion.derivation.model:graph()
  if type(expr) == "number" then
    field.has_decimals = field.has_decimals or expr % 1 > 1e-100
    return field:number(expr)
  end
  if conversion.known[expr] then return conversion.known[expr] end
  conversion.depth = conversion.depth + 1
  if conversion.depth > MOST_DEPTH then
    check.fail "the model's expressions are nested too deeply for a formula"
  end
  local op, a, b, c = graph:node(expr)
  local result
  if RULES[op] then
    result = RULES[op](conversion, a, b, c)
  elseif (op == "min" or op == "max") and graph:uses(expr, "state") then
    result = convert(conversion, is_less(conversion, a, b) == (op == "min") and a or b)
  elseif is_number(conversion, expr) then
    result = convert(conversion, numbers(conversion, { expr }))
  elseif operations[op] then
    result = field:apply(operations[op], { convert(conversion, a), b and convert(conversion, b) })
  else
    check.fail "a rate reads a table at a compartment or a parameter, which no formula can show"
  end
  conversion.known[expr], conversion.depth = result, conversion.depth - 1
  return result
end

---@param derivation Derivation
---@param state Fraction[]
---@param vector number[]?
---@param known table<Symbol, Fraction>? expressions that stand for themselves, such as the time
---@return fun(expr: Expr): Fraction
return function(derivation, state, vector, known)
  local conversion = { derivation = derivation, state = state, vector = vector, known = known or {} }
  return function(expr)
    conversion.depth = 0
    -- Whether a stage of fixed length keeps everyone until its end is taken to be as it is now.
    if derivation.model:has_lags() then expr = fixed_stages.decided(derivation.m, { expr })[1] end
    return convert(conversion, expr)
  end
end
