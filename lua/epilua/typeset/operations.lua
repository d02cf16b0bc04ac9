-- The formula for each operation of the expression graph.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"
local patterns = require "epilua.typeset.patterns"
local piecewise = require "epilua.typeset.piecewise"

local LARGEST_POWER = 64 -- a larger whole exponent is not multiplied out, as coefficients could overflow

---The relation `expr` = 0. A plain difference a - b is shown as a = b.
---@param converter Converter
---@param expr Expr
---@param negated boolean?
---@return MathTree
local function equation(converter, expr, negated)
  local graph = converter.analysed:graph()
  local op, a, b = graph:node(expr)
  if op ~= "sub" or converter.local_names[expr] or patterns.modulo(graph, expr) then
    a, b = expr, 0
  end
  local sign = negated and "ne" or "="
  return algebra.relation(sign, converter:operand(a), converter:operand(b))
end

---A condition as a relation, with a variable on its left where possible: t > 30, not 30 < t.
---@param converter Converter
---@param condition Expr
---@param negated boolean?
---@return MathTree
local function relation(converter, condition, negated)
  local graph = converter.analysed:graph()
  local op, a, b = graph:node(condition)
  local difference = patterns.equality(graph, condition)
  if difference then return equation(converter, difference, negated) end
  if op ~= "less" and op ~= "less_equal" then return equation(converter, condition, not negated) end
  local low, high, strict = converter:operand(a), converter:operand(b), op == "less"
  if negated then
    low, high, strict = high, low, not strict
  end
  if high.varies and not low.varies then return algebra.relation(strict and ">" or "ge", high, low) end
  return algebra.relation(strict and "<" or "le", low, high)
end

---Each rule takes the converter, the expression and its operands. An operation with no rule is a function.
---@type table<string, fun(converter: Converter, expr: Expr, ...: any): MathTree>
local RULES = {}

function RULES.time(converter) return converter:time() end
function RULES.state(converter, _, i) return converter:name(converter.names.state[i], true) end
function RULES.parameter(converter, _, i) return converter:name(converter.names.parameter[i]) end
function RULES.neg(converter, _, a) return algebra.negated(converter:read(a)) end
function RULES.mul(converter, _, a, b) return algebra.product(converter:operand(a), converter:operand(b)) end
function RULES.div(converter, _, a, b)
  return algebra.product(converter:operand(a), algebra.power(converter:operand(b), -1))
end

function RULES.input(converter, _, i)
  local input = converter.analysed:inputs()[i]
  if input.kind == "integral" then return converter:integral(converter:operand(input.value)) end
  if input.kind ~= "lag" then return converter:coordinate(input.kind) end
  local delay = algebra.sum { converter:read(input.delay), converter.delay or nil }
  return converter:variant({ delay = delay, present = converter.present or converter }):read(input.value)
end

function RULES.add(converter, expr)
  local graph = converter.analysed:graph()
  local function keeps_whole(sum)
    local is_pattern = patterns.modulo(graph, sum) or patterns.table(graph, sum)
    return is_pattern or converter.local_names[sum] or converter.shared[sum]
  end
  return algebra.sum(lists.map(patterns.summands(graph, expr, keeps_whole), function(summand)
    local formula = converter:read(summand.expr)
    return summand.negative and algebra.negated(formula) or formula
  end))
end

function RULES.pow(converter, _, a, b)
  local whole = type(b) == "number" and math.abs(b) <= LARGEST_POWER and math.tointeger(b)
  if whole then return algebra.power(converter:operand(a), whole) end
  return algebra.atom { kind = "power", converter:operand(a), converter:operand(b) }
end

function RULES.less(converter, expr) return algebra.atom { kind = "indicator", relation(converter, expr) } end

function RULES.select(converter, expr, condition, if_true, if_false)
  if type(if_true) == "number" and type(if_false) == "number" and (if_true == 0 or if_false == 0) then
    local indicator = algebra.atom { kind = "indicator", relation(converter, condition, if_true == 0) }
    return algebra.product(converter:read(if_true + if_false), indicator)
  end
  local values, conditions = patterns.cases(converter.analysed:graph(), expr)
  local function as_relation(each) return relation(converter, each.condition, each.negated) end
  for i, all in ipairs(conditions) do
    conditions[i] = algebra.atom(lists.with(lists.map(all, as_relation), { kind = "conjunction" }))
  end
  return piecewise(converter, values, conditions)
end

RULES.sub, RULES.less_equal = RULES.add, RULES.less
RULES.gated_mul, RULES.gated_div = RULES.mul, RULES.div

---Converts the outermost operation of an expression, even if the expression has a name.
---@param converter Converter
---@param expr Expr
---@return MathTree
return function(converter, expr)
  local graph, defined = converter.analysed:graph(), converter.defined
  local argument, key = patterns.table(graph, expr)
  if argument then
    if not defined[key] then
      defined[key] = converter:name(converter.reserved[key] or converter.names:fresh { "g", "h", "w" })
      table.insert(converter.tables, defined[key])
    end
    return algebra.atom { kind = "apply", defined[key], converter:operand(argument) }
  end
  local dividend, divisor = patterns.modulo(graph, expr)
  if dividend then
    return algebra.atom { kind = "modulo", converter:operand(dividend), converter:operand(divisor) }
  end
  local op, a, b, c = graph:node(expr)
  if RULES[op] then return RULES[op](converter, expr, a, b, c) end
  local second = (op == "min" or op == "max") and converter:operand(b) or nil
  if op == "exp" and converter.names:is_free "e" then op = "e" end
  return algebra.atom { kind = "call", name = op, converter:operand(a), second }
end
