-- Differentiation turns an `if` into factors of 0 and 1, scattered over the derivative. This restores the
-- `if` by Shannon expansion, f = (c ? f[c = 1] : f[c = 0]), so that a matrix has the equations' cases.
local apply = require("core.symbol").apply
local lists = require "epilua.support.lists"
local patterns = require "epilua.typeset.patterns"

local conditionals = {}

local MOST_CASES = 16 -- each condition can double the cases; past this, the factors are easier to read

---@param graph Graph
---@param exprs Expr[]
---@return Symbol[] conditions of every `if` in them, even one on parameters alone, in the order traced
function conditionals.conditions(graph, exprs)
  local selects = graph:reach(exprs, "select")
  if not selects[1] then return {} end
  local is_condition =
    lists.set(lists.map(selects, function(node) return select(2, graph:node(node)) end))
  return lists.filter(graph:reach(exprs), function(node) return is_condition[node] end)
end

---@param graph Graph
---@param expr Expr
---@param wanted table<Symbol, true> the conditions to expand on
---@param budget { cases: integer }
---@return Expr? expanded nil if it would have too many cases
local function expanded(graph, expr, wanted, budget)
  for _, condition in ipairs(conditionals.conditions(graph, { expr })) do
    if wanted[condition] then
      local function branch(truth)
        return expanded(graph, graph:substitute({ expr }, { condition }, { truth })[1], wanted, budget)
      end
      budget.cases = budget.cases - 1
      local if_true = budget.cases > 0 and branch(1)
      local if_false = if_true and branch(0)
      return if_false and apply("select", condition, if_true, if_false) or nil
    end
  end
  return expr
end

---Splits a sum into groups of summands that share a condition, so that each can be expanded on its own.
---@param converter Converter
---@param expr Expr
---@return Expr[] sums
local function grouped_by_condition(converter, expr)
  local graph, sums, group_of = converter.analysed:graph(), {}, {}
  local function is_local(sum) return converter.local_names[sum] end
  for i, summand in ipairs(patterns.summands(graph, expr, is_local)) do
    local conditions, group = conditionals.conditions(graph, { summand.expr }), nil
    for _, condition in ipairs(conditions) do
      group = group or group_of[condition]
    end
    group, sums[i] = group or i, 0
    for _, condition in ipairs(conditions) do
      group_of[condition] = group_of[condition] or group
    end
    sums[group] = sums[group] + (summand.negative and -summand.expr or summand.expr)
  end
  return sums
end

---@param converter Converter
---@param conditions Expr[] those of the equations, without any that differentiation added
---@param derivatives Expr[]
---@return Expr[]
function conditionals.restore(converter, conditions, derivatives)
  local graph, wanted = converter.analysed:graph(), lists.set(conditions)
  return lists.map(derivatives, function(expr)
    if not (conditions[1] and conditionals.conditions(graph, { expr })[1]) then return expr end
    local total = 0
    for _, sum in ipairs(grouped_by_condition(converter, expr)) do
      total = total + (expanded(graph, sum, wanted, { cases = MOST_CASES }) or sum)
    end
    return total
  end)
end

return conditionals
