-- The graph of transmission, whose edges are the entries of a linearisation. A compartment from which no
-- new infection can follow has no bearing on R0 or on the growth of the incidence, however slowly it empties.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local transmission = {}

-- Slopes are taken at this many cases and not at 0, which is right at a kink such as `if I > 0`.
transmission.FEW_CASES = 1e-100

---The nodes that lie on a path from one new infection to another. If nothing infects, they are all those
---that have an effect.
---@param edges { rows: integer[], columns: integer[], f: Expr[], v: Expr[] } from a column to a row; an
---edge is an infection unless its `f` is 0, and is absent if its `v` is 0 too
---@return integer[]
function transmission.nodes(edges)
  local successors, predecessors, entered, infectious = {}, {}, {}, {}
  for k, row in ipairs(edges.rows) do
    local column = edges.columns[k]
    if edges.f[k] ~= 0 then
      entered[row], infectious[column] = true, true
    end
    if edges.f[k] ~= 0 or edges.v[k] ~= 0 then
      lists.append_at(successors, column, row)
      lists.append_at(predecessors, row, column)
    end
  end
  local reached, leading = lists.closure(entered, successors), lists.closure(infectious, predecessors)
  local on_path = lists.filter(check.keys(reached), function(node) return leading[node] end)
  return lists.first_filled(on_path, check.keys(successors))
end

---@param model AnalysedModel
---@param values number[]
---@param changed PositionSet? the parameters that do not keep their values
---@return Symbol[] parameters those that are 0
function transmission.absent_parameters(model, values, changed)
  return lists.map(
    model:parameter_symbols(),
    function(symbol, i) return values[i] == 0 and not (changed or {})[i] and symbol or nil end
  )
end

---The limits of some slopes as the cases vanish, to tell which of them are 0.
---@param graph Graph
---@param slopes Expr[]
---@param cases Symbol[]
---@param absent Symbol[] from `absent_parameters`
---@return Expr[]
function transmission.limits(graph, slopes, cases, absent)
  local function with(exprs, symbols, value)
    return graph:substitute(exprs, symbols, lists.map(symbols, function() return value end))
  end
  local tests = lists.joined(graph:reach(slopes, "less"), graph:reach(slopes, "less_equal"))
  slopes = graph:substitute(slopes, tests, with(tests, cases, transmission.FEW_CASES))
  -- A product with 0 is folded to 0, which is wrong if another of its factors has no limit.
  local bases = lists.map(
    lists.joined(graph:reach(slopes, "div"), graph:reach(slopes, "pow")),
    function(node)
      local operation, a, b = graph:node(node)
      return operation == "div" and b or not (type(b) == "number" and b > 0) and a or nil
    end
  )
  local has_pole = lists.any(with(bases, cases, 0), function(base) return base == 0 end)
  return with(with(slopes, absent, 0), cases, has_pole and transmission.FEW_CASES or 0)
end

return transmission
