-- The path condition: what the comparisons on one path through a function imply about later ones. It is
-- kept as difference constraints, a - b < limit. So `t < 10` implies `t < 20`, `day == 3` rules out
-- `day == 4`, and a loop over twenty pulses takes 41 paths instead of billions.
local equality = require "epilua.language.equality"

---Splits off the constant of `x + 3` or `x - 3`.
---@param graph Graph
---@param x Expr
---@return Expr rest
---@return number constant
local function split_constant(graph, x)
  if type(x) == "number" then return 0, x end
  local constant = 0
  while true do
    local op, a, b = graph:node(x)
    if op == "add" and type(a) == "number" then
      a, b = b, a
    end
    if op ~= "add" and op ~= "sub" or type(b) ~= "number" then return x, constant end
    x, constant = a, op == "add" and constant + b or constant - b
  end
end

---The claim that a - b < limit, or a - b <= limit if it is not strict.
---@alias DifferenceBound { a: Expr, b: Expr, limit: number, strict: boolean }

---@param graph Graph
---@param left Expr
---@param right Expr
---@param strict boolean
---@return DifferenceBound[] bounds the one for left < right (or <=), and the one for its negation
local function bounds_of(graph, left, right, strict)
  local a, a_constant = split_constant(graph, left)
  local b, b_constant = split_constant(graph, right)
  return {
    { a = a, b = b, limit = b_constant - a_constant, strict = strict },
    { a = b, b = a, limit = a_constant - b_constant, strict = not strict },
  }
end

---The inequalities that all hold when a condition does: one, or two for an equality.
---@type table<Symbol, DifferenceBound[][]>
local inequalities = require "epilua.language.by_symbol"()

---@param graph Graph
---@param condition Symbol
---@return DifferenceBound[][]
local function inequalities_of(graph, condition)
  if not inequalities[condition] then
    local op, left, right = graph:node(condition)
    local sides = equality.sides[condition]
    inequalities[condition] = sides
        and { bounds_of(graph, sides[1], sides[2], false), bounds_of(graph, sides[2], sides[1], false) }
      or { bounds_of(graph, left, right, op == "less") }
  end
  return inequalities[condition]
end

---@param tracing Tracing
---@return fun(condition: Symbol): boolean? implied
---@return fun(condition: Symbol, outcome: boolean) assume
return function(tracing)
  local graph, upper, known = tracing.graph, {}, {}

  local function follows(claim)
    local bound = upper[claim.a] and upper[claim.a][claim.b]
    return bound
      and (bound.limit < claim.limit or bound.limit == claim.limit and (bound.strict or not claim.strict))
  end

  local function implied(condition)
    if known[condition] ~= nil then return known[condition] end
    local first, second = table.unpack(inequalities_of(graph, condition))
    if follows(first[1]) and (not second or follows(second[1])) then return true end
    if follows(first[2]) or second and follows(second[2]) then return false end
    return nil
  end

  local function assume(condition, outcome)
    if tracing.merging and tracing.merging.independent then return end
    known[condition] = outcome
    local all = inequalities_of(graph, condition)
    -- When two values differ, either may be the larger.
    if #all > 1 and not outcome then return end
    for _, bounds in ipairs(all) do
      local bound = bounds[outcome and 1 or 2]
      upper[bound.a] = upper[bound.a] or {}
      upper[bound.a][bound.b] = bound
    end
  end

  return implied, assume
end
