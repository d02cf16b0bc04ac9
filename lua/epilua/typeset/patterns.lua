-- Recognises the constructs of the model language that the graph stores as several simpler operations.
local patterns = {}

---The operands of a chain of additions and subtractions. It uses no recursion, as a sum may be very long.
---@param graph Graph
---@param expr Expr
---@param keeps_whole fun(sum: Expr): any true for an inner sum that must stay one summand
---@return { expr: Expr, negative: boolean }[]
function patterns.summands(graph, expr, keeps_whole)
  local found, pending = {}, { { expr = expr, negative = false } }
  while #pending > 0 do
    local part = table.remove(pending)
    local op, a, b = graph:node(part.expr)
    if (op == "add" or op == "sub") and (rawequal(part.expr, expr) or not keeps_whole(part.expr)) then
      pending[#pending + 1] = { expr = b, negative = part.negative ~= (op == "sub") }
      pending[#pending + 1] = { expr = a, negative = part.negative }
    else
      found[#found + 1] = part
    end
  end
  return found
end

---Matches a % b, which is stored as a - floor(a / b) * b, with the factors in either order.
---@param graph Graph
---@param expr Expr
---@return Expr? a
---@return Expr? b
function patterns.modulo(graph, expr)
  local op, a, multiple = graph:node(expr)
  if op ~= "sub" then return nil end
  local product, whole, b = graph:node(multiple)
  for _ = 1, product == "mul" and 2 or 0 do
    local rounding, ratio = graph:node(whole)
    if rounding == "floor" then
      local division, top, bottom = graph:node(ratio)
      if division == "div" and rawequal(top, a) and rawequal(bottom, b) then return a, b end
    end
    whole, b = b, whole
  end
  return nil
end

---Matches a call of a function from epi.input. It is stored as a piecewise polynomial in Horner's form,
---c0 + (c1 + ...) * (x - knot), whose coefficients and knot are looked up by the segment that x is in.
---@param graph Graph
---@param expr Expr
---@return Expr? x
---@return string? key the same for every call of the same function
function patterns.table(graph, expr)
  local op, a, b = graph:node(expr)
  if op == "lookup" then
    local inner, argument, knots = graph:node(a)
    if inner ~= "segment" then return a, table.concat(b, " ") end
    return argument, table.concat(knots, " ") .. ":" .. table.concat(b, " ")
  end
  if op ~= "add" or graph:node(a) ~= "lookup" then return nil end
  local product, higher_terms, offset = graph:node(b)
  if product ~= "mul" then return nil end
  local difference, _, knot = graph:node(offset)
  if difference ~= "sub" or graph:node(knot) ~= "lookup" then return nil end
  local segment = select(2, graph:node(a))
  local argument, key = patterns.table(graph, higher_terms)
  if not argument or not rawequal(segment, (select(2, graph:node(knot)))) then return nil end
  return argument, key .. ";" .. select(2, patterns.table(graph, a))
end

---Matches a == b, which is stored as |a - b| <= 0.
---@param graph Graph
---@param condition Expr
---@return Expr? difference a - b
function patterns.equality(graph, condition)
  local op, distance, bound = graph:node(condition)
  if op ~= "less_equal" or not rawequal(bound, 0) then return nil end
  local outer, difference = graph:node(distance)
  return outer == "abs" and difference or nil
end

---Matches `if a and b then value else otherwise`, which is stored as nested selects with the same `else`.
---`if a ~= b` is stored as `if a == b` with its branches swapped.
---@param graph Graph
---@param expr Expr
---@param otherwise Expr
---@return { condition: Expr, negated: boolean }[] conditions that must all hold; none if it does not match
---@return Expr value
local function conjunction(graph, expr, otherwise)
  local conditions = {}
  while graph:node(expr) == "select" do
    local _, condition, if_true, if_false = graph:node(expr)
    local negated = rawequal(if_true, otherwise) and patterns.equality(graph, condition) ~= nil
    if not (negated or rawequal(if_false, otherwise)) then break end
    table.insert(conditions, { condition = condition, negated = negated })
    expr = negated and if_false or if_true
  end
  return conditions, expr
end

---Flattens nested selects into a list of cases.
---@param graph Graph
---@param expr Expr
---@return Expr[] values
---@return { condition: Expr, negated: boolean }[][] conditions of each case; the last has none
function patterns.cases(graph, expr)
  local values, conditions = {}, {}
  while graph:node(expr) == "select" do
    -- A case of 0 goes last if it can, which gives "x if a ~= b; 0 otherwise".
    local otherwise, all, value = 0, conjunction(graph, expr, 0)
    if graph:node(value) == "select" then
      otherwise = select(4, graph:node(expr))
      all, value = conjunction(graph, expr, otherwise)
    end
    values[#values + 1], conditions[#conditions + 1], expr = value, all, otherwise
  end
  values[#values + 1], conditions[#conditions + 1] = expr, {}
  return values, conditions
end

return patterns
