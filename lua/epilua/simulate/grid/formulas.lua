-- Compiles the expressions of a grid to the formulas of core/solve/grid/field.h. A profile is a part of an
-- expression that depends only on the position and the parameters, such as a death rate by age. It is
-- computed once for each cell, and the kernels read it as an input.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local lists = require "epilua.support.lists"

local MOST_PROFILES = 64 -- each takes memory in every cell

---@param graph Graph
---@param inputs Input[]
---@param exprs Expr[]
---@return table<Expr, boolean> changes whether each part can change while the parameters do not
---@return Symbol[] profiles the largest such parts that do not, other than the coordinates themselves
local function find_profiles(graph, inputs, exprs)
  local changes, profiles, seen = {}, {}, {}
  local function consider(part)
    if changes[part] or seen[part] or #profiles == MOST_PROFILES then return end
    if graph:uses(part, "input") and graph:node(part) ~= "input" then
      profiles[#profiles + 1], seen[part] = part, true
    end
  end
  for _, part in ipairs(graph:reach(exprs)) do
    local node = { graph:node(part) }
    local operands = lists.filter(node, function(item) return changes[item] ~= nil end)
    if type(part) ~= "number" then
      changes[part] = node[1] == "state"
        or node[1] == "time"
        or node[1] == "input" and inputs[node[2]].kind == "integral"
        or lists.any(operands, function(operand) return changes[operand] end)
    end
    for _, operand in ipairs(changes[part] and operands or {}) do
      consider(operand)
    end
  end
  for _, expr in ipairs(exprs) do
    consider(expr)
  end
  return changes, profiles
end

---@param graph Graph
---@param integrands table<integer, Expr> by input
---@param outputs Expr[]
---@return table formula a kernel for the integrals at each depth of nesting, and then one for the outputs
local function formula_of(graph, integrands, outputs)
  local depth_of, levels = {}, {}
  local function depth(exprs)
    local deepest = 0
    for _, index in ipairs(graph:leaves(exprs, "input")) do
      if integrands[index] and not depth_of[index] then
        local level = depth { integrands[index] } + 1
        depth_of[index], levels[level] = level, lists.joined(levels[level] or {}, { index })
      end
      deepest = math.max(deepest, depth_of[index] or 0)
    end
    return deepest
  end
  local formula = { inputs = {} }
  for level = 1, depth(outputs) do
    formula[level] =
      compile(graph, lists.map(levels[level], function(index) return integrands[index] end))
    formula.inputs = lists.joined(formula.inputs, levels[level])
  end
  formula[#formula + 1] = compile(graph, outputs)
  return formula
end

---Adds the formulas to `grid` under their names, and the profiles as further inputs.
---@param grid GridEquations
---@param inputs Input[]
---@param freeze fun(exprs: Expr[]): Expr[] replaces the switches in time
---@param outputs table<string, Expr[]> by the name of the formula
return function(grid, inputs, freeze, outputs)
  local graph, names, frozen = grid.graph, check.keys(outputs), {}
  local all = freeze(lists.map(inputs, function(input) return input.value or 0 end))
  for _, name in ipairs(names) do
    frozen[name] = freeze(outputs[name])
    all = lists.joined(all, frozen[name])
  end
  local changes, profiles = find_profiles(graph, inputs, all)
  local leaves = lists.map(profiles, function(_, k) return graph:leaf("input", #inputs + k) end)
  local integrands = {}
  for index, input in ipairs(inputs) do
    integrands[index] = input.kind == "integral" and graph:substitute({ all[index] }, profiles, leaves)[1]
  end
  for _, name in ipairs(names) do
    grid[name] = formula_of(graph, integrands, graph:substitute(frozen[name], profiles, leaves))
  end
  grid.profiles, grid.input_count = formula_of(graph, {}, profiles), #inputs + #profiles
  grid.is_steady = not lists.any(frozen.diffusivities, function(d) return changes[d] end)
end
