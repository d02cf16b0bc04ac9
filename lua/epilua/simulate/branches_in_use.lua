-- Finds the condition under which each part of some expressions affects their values.
local apply = require("core.symbol").apply

---For each node, an expression that is not 0 while the node is in use. A choice that depends on something
---unknown may go either way.
---@param graph Graph
---@param roots Expr[]
---@param is_known fun(expr: Expr): boolean
---@return table<Symbol, Expr>
return function(graph, roots, is_known)
  local in_use, nodes = {}, graph:reach(roots)
  local function pass(node, condition)
    if type(node) ~= "userdata" or in_use[node] == 1 then return end
    in_use[node] = (condition == 1 or not in_use[node]) and condition
      or apply("max", in_use[node], condition)
  end
  for _, root in ipairs(roots) do
    pass(root, 1)
  end
  for i = #nodes, 1, -1 do
    local used, op, a, b, c = in_use[nodes[i]], graph:node(nodes[i])
    local function unless_zero(factor)
      local is_gate = op == "mul" and graph:uses(factor, "time") and is_known(factor)
      return is_gate and apply("select", factor, used, 0) or used
    end
    if op == "select" and is_known(a) then
      pass(a, used)
      pass(b, apply("select", a, used, 0))
      pass(c, apply("select", a, 0, used))
    elseif used then
      pass(a, unless_zero(b))
      pass(b, unless_zero(a))
      pass(c, used)
    end
  end
  return in_use
end
