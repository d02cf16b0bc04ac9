-- Finds the places where a rate can jump: comparisons, `floor`, and the look-up of a table's segment.
local apply = require("core.symbol").apply

---@class Switches
---@field in_time Symbol[] those that depend on the time and the parameters alone
---@field on_position Symbol[] those that also depend on the position or the age, but not on the state
---@field on_state Symbol[] those that depend on a compartment, or on any other input, such as a lag

local OPERATIONS = { "less", "less_equal", "floor", "segment" }
local POSITIONS = { x = true, y = true, age = true }

local switches = {}

---Whether an expression can only be known by solving the equations.
---@param graph Graph
---@param inputs Input[]
---@param expr Expr
---@return boolean
function switches.follows_state(graph, inputs, expr)
  if graph:uses(expr, "state") then return true end
  for _, index in ipairs(graph:uses(expr, "input") and graph:leaves({ expr }, "input") or {}) do
    if not (inputs[index] and POSITIONS[inputs[index].kind]) then return true end
  end
  return false
end

---@param graph Graph
---@param inputs Input[]
---@param exprs Expr[]
---@return Switches
function switches.find(graph, inputs, exprs)
  local found = { in_time = {}, on_position = {}, on_state = {} }
  for _, operation in ipairs(OPERATIONS) do
    for _, node in ipairs(graph:reach(exprs, operation)) do
      local list = switches.follows_state(graph, inputs, node) and found.on_state
        or graph:uses(node, "input") and found.on_position
        or graph:uses(node, "time") and found.in_time
      if list then list[#list + 1] = node end
    end
  end
  return found
end

---An expression that passes smoothly through 0 at a threshold of the node.
---@param graph Graph
---@param node Symbol a switch, `min`, `max` or `abs`
---@return Expr
function switches.gap(graph, node)
  local operation, a, b = graph:node(node)
  if operation == "segment" then return a - graph:read_table("lookup", b, node - 1) end
  return a - (operation == "floor" and apply("floor", a + 0.5) or b or 0)
end

---The gaps of all the places where the expressions can jump or have a corner.
---@param graph Graph
---@param exprs Expr[]
---@return Expr[]
function switches.gaps(graph, exprs)
  local gaps = {}
  for _, operation in ipairs { "min", "max", "abs", table.unpack(OPERATIONS) } do
    for _, node in ipairs(graph:reach(exprs, operation)) do
      gaps[#gaps + 1] = switches.gap(graph, node)
    end
  end
  return gaps
end

return switches
