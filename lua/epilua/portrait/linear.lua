-- Linear relations between compartments, and their solution by Gauss-Jordan elimination.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local linear = {}

---A weighted sum. An integer key is a compartment, "x" and "y" are the coordinates, and "one" is 1.
---@alias LinearForm table<integer|string, number>

---Some compartments, each as a form in the coordinates and in the other compartments, which are called free.
---@alias SolvedForms table<integer, LinearForm>

local ROUNDING = 1e-12

---@param a LinearForm
---@param b LinearForm
---@param factor number
---@return LinearForm sum a + factor * b, without the weights that cancel
local function plus(a, b, factor)
  local sum = lists.with(a, {})
  for key, weight in pairs(b) do
    local total = (a[key] or 0) + factor * weight
    sum[key] = math.abs(total) > ROUNDING * math.abs(factor * weight) and total or nil
  end
  return sum
end

---@param form LinearForm
---@return integer[] positions of its compartments
function linear.compartments(form)
  return check.keys(
    lists.set(lists.filter(check.keys(form), function(key) return type(key) == "number" end))
  )
end

---@param form LinearForm
---@param vector number[]|Expr[]
---@param x Expr?
---@param y Expr?
---@return Expr value a number, if all that it is given are numbers
function linear.value(form, vector, x, y)
  local sum, others = 0, { x = x, y = y, one = 1 }
  for _, key in ipairs(check.keys(form)) do
    sum = sum + form[key] * (others[key] or vector[key])
  end
  return sum
end

---@param graph Graph
---@param exprs Expr[]
---@return table<Symbol, LinearForm> forms of those of their parts that are weighted sums of compartments
function linear.parts(graph, exprs)
  local forms = {}
  local function form_of(expr) return type(expr) == "number" and { one = expr } or forms[expr] end
  for _, node in ipairs(graph:reach(exprs)) do
    local op, a, b = graph:node(node)
    if op == "state" then
      forms[node] = { [a] = 1 }
    elseif (op == "add" or op == "sub") and form_of(a) and form_of(b) then
      forms[node] = plus(form_of(a), form_of(b), op == "add" and 1 or -1)
    elseif op == "neg" and forms[a] then
      forms[node] = plus({}, forms[a], -1)
    elseif (op == "mul" or op == "div") and forms[a] and type(b) == "number" then
      forms[node] = plus({}, forms[a], op == "mul" and b or 1 / b)
    elseif op == "mul" and forms[b] and type(a) == "number" then
      forms[node] = plus({}, forms[b], a)
    end
  end
  return forms
end

---@param form LinearForm
---@param solved SolvedForms
---@return LinearForm form with no compartments but free ones
function linear.reduced(form, solved)
  for _, position in ipairs(linear.compartments(form)) do
    if solved[position] then
      form = plus(form, plus(solved[position], { [position] = 1 }, -1), form[position])
    end
  end
  return form
end

---Adds the equation `left = right`, and solves it for the largest of its free compartments.
---@param solved SolvedForms which this changes
---@param left LinearForm
---@param right LinearForm
---@param sizes number[] of the compartments
---@return boolean added false if the earlier equations leave none of its compartments free
function linear.solve(solved, left, right, sizes)
  local zero, pivot = linear.reduced(plus(left, right, -1), solved), nil
  for _, position in ipairs(linear.compartments(zero)) do
    if not pivot or sizes[position] >= sizes[pivot] then pivot = position end
  end
  if not pivot then return false end
  solved[pivot] = plus({ [pivot] = 1 }, zero, -1 / zero[pivot])
  for position, form in pairs(solved) do
    solved[position] = linear.reduced(form, { [pivot] = solved[pivot] })
  end
  return true
end

return linear
