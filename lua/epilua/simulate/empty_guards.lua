-- Guards that stop an outflow when its source is empty. A count never falls below 0, so `step(S)`, `S >= 0`
-- and `S < 0` would never switch, and the outflow would go on taking from nothing. Comparisons therefore
-- read such a count as just below 0 when it is empty, which is where the equations would have left it.
local apply = require("core.symbol").apply
local lists = require "epilua.support.lists"

local empty_guards = {}

-- It is smaller than any count that the solvers keep, so subtracting it changes no other comparison.
local TRACE = 1e-300
-- The operations that are continuous at 0, and whose result can take its sign from an operand.
local PASSES_SIGN = lists.set { "add", "sub", "mul", "neg", "min", "max", "tanh", "less", "less_equal" }

---@param graph Graph
---@param exprs Expr[]
---@return Symbol[] comparisons those that depend on the state
local function comparisons_in(graph, exprs)
  local all = lists.joined(graph:reach(exprs, "less"), graph:reach(exprs, "less_equal"))
  return lists.filter(all, function(comparison) return graph:uses(comparison, "state") end)
end

empty_guards.comparisons_in = comparisons_in

---@param model AnalysedModel
---@return Statement[] flows those out of a count, whose rate has a comparison of that count
function empty_guards.guarded_outflows(model)
  local graph = model:graph()
  return lists.filter(comparisons_in(graph, model:rhs())[1] and model:flows() or {}, function(flow)
    local compared = graph:leaves(comparisons_in(graph, { flow.value }), "state")
    return model:nonnegative()[flow.from] and lists.set(compared)[flow.from]
  end)
end

---Finds the counts with a guarded outflow that may go on when they are 0. The test `S == 0` is stored as
---|S| <= 0, which a step would leap over, so in an outflow of S it stands for S <= 0.
---@param model AnalysedModel
---@return table<Symbol, Expr> replacements of those counts, and of each such |S|
local function find_drained(model)
  local graph, replacements = model:graph(), {}
  for _, flow in ipairs(empty_guards.guarded_outflows(model)) do
    local count = model:states()[flow.from]
    if model:emptied({ flow.value }, { flow.from })[1] ~= 0 then replacements[count] = count - TRACE end
    for _, size in ipairs(graph:reach(comparisons_in(graph, { flow.value }), "abs")) do
      if rawequal(select(2, graph:node(size)), count) then replacements[size] = count end
    end
  end
  return replacements
end

---The expressions, with each comparison reading those counts as just below 0 when they are empty.
---@param model AnalysedModel
---@param exprs Expr[]
---@return Expr[]
function empty_guards.applied(model, exprs)
  local graph, drained = model:graph(), model:cached("drained counts", find_drained)
  if not next(drained) then return exprs end
  local comparisons, lowered = comparisons_in(graph, exprs), lists.with(drained, {})
  for _, node in ipairs(graph:reach(comparisons)) do
    local op, a, b = graph:node(node)
    if PASSES_SIGN[op] and (lowered[a] or lowered[b]) then
      lowered[node] = b and apply(op, lowered[a] or a, lowered[b] or b) or apply(op, lowered[a])
    elseif op == "div" and lowered[a] then
      lowered[node] = lowered[a] / b
    end
  end
  local written = lists.filter(comparisons, function(comparison) return lowered[comparison] ~= nil end)
  return graph:substitute(exprs, written, lists.map(written, function(node) return lowered[node] end))
end

---The expressions as the author wrote them, for messages.
---@param model AnalysedModel
---@param exprs Expr[]
---@return Expr[]
function empty_guards.undone(model, exprs)
  local drained, lowered, counts = model:cached("drained counts", find_drained), {}, {}
  for _, count in ipairs(next(drained) and model:states() or {}) do
    if drained[count] then
      lowered[#counts + 1], counts[#counts + 1] = drained[count], count
    end
  end
  return counts[1] and model:graph():substitute(exprs, lowered, counts) or exprs
end

return empty_guards
