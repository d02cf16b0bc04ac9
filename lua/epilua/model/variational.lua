-- Forward sensitivities: the equations for how a solution changes with parameters or initial values.
-- They hold between switches, in a model without lags; simulate/ode/sensitivities.lua adds their jumps.
local apply = require("core.symbol").apply

local variational = {}

---@class Variational
---@field rhs Expr[] the n rates as given, then n more for each direction
---@field position fun(state: integer, direction: integer): integer where d state / d direction is
---@field tangents fun(exprs: Expr[]): Expr[][] [direction][i] is the total derivative of exprs[i]

---@param graph Graph
---@param rhs Expr[] the rates of the state leaves 1 to n
---@param directions (Symbol|false)[] a parameter, or false for one that only sets initial values
---@return Variational
function variational.build(graph, rhs, directions)
  local n, states = #rhs, {}
  for i = 1, n do
    states[i] = graph:leaf("state", i)
  end
  local function position(state, direction) return direction * n + state end

  local function tangents(exprs)
    local by_state, all = graph:jacobian(exprs, states), {}
    for direction, parameter in ipairs(directions) do
      local own, direct = {}, graph:jacobian(exprs, { parameter or nil })
      for i = 1, #exprs do
        own[i] = 0
      end
      for k, row in ipairs(direct.rows) do
        own[row] = direct.values[k]
      end
      for k, row in ipairs(by_state.rows) do
        -- Gated, as an infinite slope does not matter where nothing has moved yet.
        local moved = graph:leaf("state", position(by_state.columns[k], direction))
        own[row] = own[row] + apply("gated_mul", moved, by_state.values[k])
      end
      all[direction] = own
    end
    return all
  end

  local extended = table.move(rhs, 1, n, 1, {})
  for direction, rates in ipairs(tangents(rhs)) do
    table.move(rates, 1, n, position(1, direction), extended)
  end
  return { rhs = extended, position = position, tangents = tangents }
end

---The derivatives of expressions along a direction, at a few times the cost of the expressions themselves.
---The product u J is linear in u, so differentiating u J v by u gives J v with two reverse passes.
---@param graph Graph
---@param exprs Expr[]
---@param leaves Symbol[]
---@param moves Expr[] the derivative of each leaf
---@param free_input integer no expression uses the inputs from this one on
---@param ungated boolean? faster to evaluate, but NaN where a slope is infinite, even if nothing has moved
---@return Expr[]
function variational.along(graph, exprs, leaves, moves, free_input, ungated)
  local weights, slopes, weighted, moved = {}, {}, 0, 0
  for i, expr in ipairs(exprs) do
    weights[i], slopes[i] = graph:leaf("input", free_input + i - 1), 0
    weighted = weighted + weights[i] * expr
  end
  local gradient = graph:jacobian({ weighted }, leaves)
  for k, column in ipairs(gradient.columns) do
    -- Gated, as an infinite slope does not matter where nothing has moved.
    moved = moved + apply(ungated and "mul" or "gated_mul", gradient.values[k], moves[column])
  end
  local transposed = graph:jacobian({ moved }, weights)
  for k, column in ipairs(transposed.columns) do
    slopes[column] = transposed.values[k]
  end
  return slopes
end

return variational
