-- The first three derivatives of a model's rates, for core/continuation/expansion.h. Counters are left out,
-- and one compartment of each conserved total is written in terms of the others.
local compile = require("core.kernel").compile
local lists = require "epilua.support.lists"

---@class Expansion
---@field positions integer[] the independent compartments
---@field first SparseMatrix with its `kernel`
---@field second SparseMatrix with its `kernel`
---@field third { kernel: Kernel }
---@field values number[]
---@field scales number[]
---@field discrete boolean?

---Gauss-Jordan elimination, in which each total gives its largest member. Rounding error would swamp a
---small one.
---@param problem EquilibriumProblem
---@param vector number[]
---@param amounts Expr[] of the totals
---@return { position: integer, weights: number[], amount: Expr }[] rows
local function solve_totals(problem, vector, amounts)
  local rows = lists.map(problem.totals, function(total, k)
    local weights = lists.map(vector, function(_, i) return total.weights[i] or 0 end)
    return { weights = weights, amount = amounts[k] }
  end)
  for _, row in ipairs(rows) do
    local largest = -1
    for i, weight in ipairs(row.weights) do
      if math.abs(weight) > 1e-12 and math.abs(weight * vector[i]) > largest then
        largest, row.position = math.abs(weight * vector[i]), i
      end
    end
    for _, other in ipairs(rows) do
      local factor = other ~= row and other.weights[row.position] / row.weights[row.position] or 0
      other.amount = other.amount - factor * row.amount
      for i, weight in ipairs(row.weights) do
        other.weights[i] = other.weights[i] - factor * weight
      end
    end
  end
  return rows
end

---@param problem EquilibriumProblem
---@param rows { position: integer, weights: number[], amount: Expr }[]
---@param varied integer[] the positions of up to two parameters
---@return Expansion expansion without its numbers
local function differentiate(problem, rows, varied)
  local model, graph, dependent = problem.model, problem.model:graph(), {}
  local states, whole = model:states(), lists.joined(model:states())
  for _, row in ipairs(rows) do
    dependent[row.position] = true
  end
  local positions = lists.map(
    states,
    function(_, i) return not (dependent[i] or problem.counters[i]) and i or nil end
  )
  for _, row in ipairs(rows) do
    local rest = row.amount
    for _, i in ipairs(positions) do
      rest = rest - row.weights[i] * states[i]
    end
    whole[row.position] = rest / row.weights[row.position]
  end
  local function independent(list)
    return lists.map(positions, function(i) return list[i] end)
  end
  local variables = lists.joined(
    independent(states),
    lists.map(varied, function(i) return model:parameter_symbols()[i] end)
  )
  local stride = #positions + 1
  ---The derivatives of some expressions along one of the three directions.
  local function along(exprs, direction)
    local slopes, sums = graph:jacobian(exprs, variables), lists.map(exprs, function() return 0 end)
    for k, row in ipairs(slopes.rows) do
      local column = slopes.columns[k]
      if column <= stride then
        sums[row] = sums[row] + slopes.values[k] * graph:leaf("input", (direction - 1) * stride + column)
      end
    end
    return sums
  end
  local function compiled_jacobian(exprs)
    local slopes = graph:jacobian(exprs, variables)
    slopes.size, slopes.kernel = stride + 1, compile(graph, slopes.values)
    return slopes
  end
  local rates, squared_length = graph:substitute(independent(problem.terms.rates), states, whole), 0
  for _, change in ipairs(along(whole, 1)) do
    squared_length = squared_length + change * change
  end
  local slopes = along(rates, 1)
  return {
    positions = positions,
    first = compiled_jacobian(rates),
    second = compiled_jacobian(slopes),
    third = { kernel = compile(graph, lists.joined(along(along(slopes, 2), 3), { squared_length })) },
    discrete = model:is_discrete(),
  }
end

---@param problem EquilibriumProblem
---@param vector number[] a state near those at which it will be used
---@param varied integer[] the positions of up to two parameters
---@return Expansion
return function(problem, vector, varied)
  local model, count = problem.model, problem.model:parameter_count()
  -- A total is read from the problem's values as production_destruction.lua reads it.
  local amounts = lists.map(problem.totals, function(_, k)
    local moving = problem.moving[k]
    return model:graph():leaf("parameter", count + k + (moving and #problem.totals or 0)) + (moving or 0)
  end)
  local rows = solve_totals(problem, vector, amounts)
  local key = ("%s expansion %s of %s"):format(
    problem.signature,
    table.concat(varied, " "),
    table.concat(lists.map(rows, function(row) return row.position end), " ")
  )
  local compiled = model:cached(key, function() return differentiate(problem, rows, varied) end)
  return lists.with(compiled, { values = lists.joined(problem.values), scales = problem.scales })
end
