-- Finds the comparisons, `min`, `max`, `abs` and `floor` that are at their threshold at an equilibrium.
-- A parameter that moves one of them off it has, in general, a different elasticity on each side.
local compile = require("core.kernel").compile
local initial_values = require "epilua.sensitivity.initial_values"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local switches = require "epilua.model.switches"

local corners = {}

-- A gap, or its change, counts as 0 below this share of the terms that it is made of.
local ROUNDING = 1e-9

corners.MESSAGE = "the model is exactly at a switch or a corner that moves with %s, "
  .. "so the elasticity may hold for only one of a rise and a fall"

---The slopes of a gap in the compartments and then the parameters, and the size of its terms.
---@class Corner: { [integer]: number, size: number }

---@param m Model
---@param exprs Expr[] besides the model's rates and initial values
---@param vector number[]
---@param time number
---@return Corner[]
function corners.at(m, exprs, vector, time)
  local model, values = instance.analysed(m), instance.values(m)
  local graph = model:graph()
  local gaps = switches.gaps(
    graph,
    lists.joined(model:without_lags(model:rhs()), initial_values.expressions(m), exprs)
  )
  if not gaps[1] then return {} end
  local point, all = lists.joined(vector, values), lists.map(gaps, function() return { size = 0 } end)
  local sparse = graph:jacobian(gaps, lists.joined(model:states(), model:parameter_symbols()))
  for k, slope in ipairs(compile(graph, sparse.values):run(values, time, vector)) do
    local corner, column = all[sparse.rows[k]], sparse.columns[k]
    corner[column], corner.size = slope, corner.size + math.abs(slope * point[column])
  end
  -- A gap with no terms, as in `I > 0` with no cases, stays 0 when a parameter is scaled.
  local widths = compile(graph, gaps):run(values, time, vector)
  return lists.map(
    all,
    function(corner, k) return math.abs(widths[k]) < ROUNDING * corner.size and corner or nil end
  )
end

---@param found Corner[]
---@param changes number[] that end with those of these corners
---@return boolean
function corners.any_moves(found, changes)
  for k, corner in ipairs(found) do
    if math.abs(changes[#changes - #found + k]) > ROUNDING * corner.size then return true end
  end
  return false
end

return corners
