-- Adds up a model's statements into one equation for each compartment, and one expression for each column.

local NONE = {}

---One thing that a model says, such as a flow or a term of an equation.
---@class Statement
---@field kind "infection"|"flow"|"deriv"|"observe"|"accumulate"|"diffuse"|"newborn"|"update"|"noise"
---@field from integer? the compartment that a flow leaves; nil is the outside world
---@field to integer? the compartment that a flow enters, or that any other term acts on
---@field name string? the name of the column
---@field source string? the name of the Wiener process of a term of noise
---@field value Expr
---@field counted_in string[]? the columns that count this flow
---@field where string "file:line: ", for messages

---@class Column
---@field kind "observe"|"accumulate"
---@field name string
---@field value Expr for an accumulated column, its rate
---@field flows integer[] the flows that `count` named for it
---@field uncounted Expr the part of an accumulated rate that does not come from `count`

---@class Equations
---@field rhs Expr[]
---@field nonnegative boolean[]
---@field flows Statement[]
---@field noise Statement[]
---@field observed Column[]
---@field accumulated Column[]
---@field derivs table<integer, Expr>
---@field diffusion table<integer, Expr>
---@field newborn table<integer, Expr>
---@field updates table<integer, Expr>

---@param equations Equations
---@param columns table<string, Column>
---@param statement Statement
---@param name string
---@return Column column with the statement's value added to it
local function add_to_column(equations, columns, statement, name)
  local kind, column = statement.kind == "observe" and "observe" or "accumulate", columns[name]
  if column and (kind == "observe" or column.kind == "observe") then
    error(("%sthe column '%s' is defined twice; rename one"):format(statement.where, name), 0)
  elseif not column then
    column = { kind = kind, name = name, value = 0, flows = {}, uncounted = 0 }
    columns[name] = column
    table.insert(kind == "observe" and equations.observed or equations.accumulated, column)
  end
  column.value = column.value + statement.value
  return column
end

---@param statements Statement[]
---@param compartments Layout
---@return Equations
return function(statements, compartments)
  local rhs, nonnegative, columns = {}, {}, {}
  local equations = { rhs = rhs, nonnegative = nonnegative, flows = {}, observed = {}, accumulated = {} }
  equations.derivs, equations.diffusion, equations.newborn, equations.updates = {}, {}, {}, {}
  equations.noise = {}
  for i = 1, compartments.size do
    rhs[i], nonnegative[i] = 0, true
  end
  local flows = equations.flows
  local sums = { deriv = equations.derivs, diffuse = equations.diffusion, newborn = equations.newborn }
  for _, statement in ipairs(statements) do
    local kind, from, to, value = statement.kind, statement.from, statement.to, statement.value
    if kind == "flow" or kind == "infection" then
      flows[#flows + 1] = statement
      for _, name in ipairs(statement.counted_in or NONE) do
        table.insert(add_to_column(equations, columns, statement, name).flows, #flows)
      end
    elseif kind == "noise" then
      table.insert(equations.noise, statement)
    elseif statement.name then
      local column = add_to_column(equations, columns, statement, statement.name)
      column.uncounted = column.flows[1] and column.uncounted + value or column.value
    elseif kind ~= "update" then
      sums[kind][to] = (sums[kind][to] or 0) + value
    elseif equations.updates[to] then
      local message = "%s%s is updated twice; give its next value once"
      error(message:format(statement.where, compartments.names[to]), 0)
    else
      equations.updates[to] = value
    end
    if kind == "deriv" or kind == "update" then nonnegative[to] = false end
    if kind == "flow" or kind == "infection" or kind == "deriv" then
      if from then rhs[from] = rhs[from] - value end
      if to then rhs[to] = rhs[to] + value end
    end
  end
  return equations
end
