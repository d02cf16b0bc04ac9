-- The largest solution of a monotone system of equations, by Newton's method from above. The iterates fall
-- steadily to it, so they cannot end at the trivial solution 0 in its place (Etessami and Yannakakis, J. ACM
-- 56, 2009). Each step solves the tangent equations for the new point and not for a correction, so that
-- small values keep their digits.
local check = require "epilua.support.check"
local linear = require "core.linear"
local lists = require "epilua.support.lists"

local MOST_STEPS, SETTLED = 300, 1e-13
-- Every loss is raised by this share, and by this least rate. The equations then have a solution where cases
-- never recover, and a model that is at its threshold is just below it.
local MORE_LOSS, LEAST_LOSS = 1e-14, 1e-100

---The equations loss[i] y[i] = constant[i] + the sum of gain times y[column], for the terms of row i.
---@class TangentEquations
---@field loss number[]
---@field constant number[]
---@field terms { row: integer, column: integer, gain: number }[]

---@param equations TangentEquations
---@param more_loss number
---@return table matrix for core.linear: `values` are those of the equations, `f` the gains and `v` the losses
local function matrix_of(equations, more_loss)
  local matrix = { size = #equations.loss, rows = {}, columns = {}, values = {}, f = {}, v = {} }
  local function add(row, column, gain, loss)
    local k = #matrix.rows + 1
    matrix.rows[k], matrix.columns[k], matrix.values[k] = row, column, loss - gain
    matrix.f[k], matrix.v[k] = gain, loss
  end
  for i, loss in ipairs(equations.loss) do
    add(i, i, 0, loss * (1 + more_loss) + LEAST_LOSS)
  end
  for _, term in ipairs(equations.terms) do
    add(term.row, term.column, term.gain, 0)
  end
  return matrix
end

---@param tangent fun(y: number[]): TangentEquations
---@param start number[] above the solution
---@param what string
---@return number[]
return function(tangent, start, what)
  if not start[1] then return start end
  local y = start
  for _ = 1, MOST_STEPS do
    local equations, is_settled = tangent(y), true
    local matrix = matrix_of(equations, MORE_LOSS)
    y = lists.map(linear.solve(matrix, equations.constant), function(value, i)
      if math.max(value, 0) >= y[i] * (1 - SETTLED) then return y[i] end
      is_settled = false
      return math.max(value, 0.0)
    end)
    -- Of all the solutions, only the largest is stable.
    if is_settled and linear.spectral_radius(matrix) <= 1 + 1e-6 then
      -- A last step with the true losses removes the bias, wherever it is well defined.
      local ok, exact = check.attempt(linear.solve, matrix_of(equations, 0), equations.constant)
      return lists.map(
        y,
        function(value, i)
          return ok and math.abs(exact[i] - value) <= 1e-3 * value and math.min(exact[i], start[i])
            or value
        end
      )
    end
  end
  return check.fail(
    "%s cannot be computed: its equations have no stable solution; simulate instead",
    what
  )
end
