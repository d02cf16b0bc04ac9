-- The parts of the rates that the proofs of structure work from.
local intervals = require "epilua.model.intervals"
local lists = require "epilua.support.lists"

local rate_parts = {}

local LARGEST_ALWAYS_PLAIN = 1000 -- compartments

---The expressions at one place and one time: each lag or integral is replaced by what it is taken of.
---@param model AnalysedModel
---@param exprs Expr[]
---@return Expr[]
function rate_parts.localised(model, exprs)
  for i = #model:inputs(), 1, -1 do
    local input = model:inputs()[i]
    if input.value then exprs = model:graph():substitute(exprs, { input.symbol }, { input.value }) end
  end
  return exprs
end

---Whether proofs treat each widely shared quantity as a whole (see sparse_jacobian.lua). That keeps their
---time linear, but they then miss a term that cancels one inside such a quantity.
---@param model AnalysedModel
---@return boolean
function rate_parts.is_large(model) return model:size() > LARGEST_ALWAYS_PLAIN end

---@param model AnalysedModel
---@param exprs Expr[]
---@return SparseMatrix|SparseJacobian slopes by all the compartments
function rate_parts.slopes(model, exprs)
  if not rate_parts.is_large(model) then return model:graph():jacobian(exprs, model:states()) end
  return require "epilua.model.sparse_jacobian"(model:graph(), exprs, model:states())
end

---Each expression with its own compartment at a value.
---@param model AnalysedModel
---@param exprs Expr[]
---@param positions table<integer, integer|false> by expression; one without a compartment is left as it is
---@param value number
---@return Expr[]
function rate_parts.each_at(model, exprs, positions, value)
  local graph, states = model:graph(), model:states()
  local own = lists.map(exprs, function(_, i) return states[positions[i]] or value end)
  local opaque = rate_parts.is_large(model) and graph:intermediates(exprs, states) or {}
  return graph:substitute_each(exprs, own, value, opaque)
end

---The compartments, and the plain sums of them within some expressions, such as S + I + R.
---@param model AnalysedModel
---@param exprs Expr[]
---@return table<Symbol, boolean>
function rate_parts.totals(model, exprs)
  local is_total = lists.set(model:states())
  for _, sum in ipairs(model:graph():reach(exprs, "add")) do
    local _, a, b = model:graph():node(sum)
    is_total[sum] = is_total[a] and is_total[b]
  end
  return is_total
end

---@param model AnalysedModel
---@return Expr[] gains all of each compartment's rate but its infections and its outflows
function rate_parts.gains(model)
  local gains = lists.map(
    model:states(),
    function(state, i)
      return (model:derivs()[i] or 0)
        + (model:newborn()[i] or 0)
        + ((model:updates()[i] or state) - state)
    end
  )
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "flow" and flow.to then gains[flow.to] = gains[flow.to] + flow.value end
  end
  return gains
end

---@param model AnalysedModel
---@return PositionSet growing those that have a gain or a logistic term when all the others are empty
function rate_parts.growing(model)
  local graph, growing = model:graph(), {}
  local expand = require("epilua.model.terms").expander(graph)
  for i, gain in ipairs(rate_parts.localised(model, rate_parts.gains(model))) do
    local others = lists.filter(graph:leaves({ gain }, "state"), function(at) return at ~= i end)
    for _, term in pairs(expand(model:emptied({ gain }, others)[1])) do
      local is_logistic = lists.any(
        term,
        function(factor) return factor.base.uses_state and factor.power > 1 end
      )
      growing[i] = growing[i] or term.coefficient > 0 or is_logistic or nil
    end
  end
  return growing
end

---How the compartments behave when all are nearly empty.
---@class Isolated
---@field supplied PositionSet those that gain even then, from births or immigration
---@field decays PositionSet those that are not supplied, and only lose in proportion to their size

---@param model AnalysedModel
---@return Isolated
local function find_isolated(model)
  local rates, isolated = rate_parts.gains(model), { supplied = {}, decays = {} }
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "flow" and flow.from then rates[flow.from] = rates[flow.from] - flow.value end
  end
  rates = rate_parts.localised(model, rates)
  local slopes, diagonal = rate_parts.slopes(model, rates), lists.map(rates, function() return 0 end)

  local inside = {}
  for k, row in ipairs(slopes.rows) do
    local column = row <= #rates and slopes.columns[k] or 0
    local shared = column > #rates and slopes.shared[column - #rates]
    if shared then
      inside[shared] = inside[shared] or lists.set(model:graph():leaves({ shared }, "state"))
    end
    -- Through an intermediate, the slope is taken to have either sign, as the time has.
    if column == row or shared and inside[shared][row] then
      diagonal[row] = diagonal[row] + slopes.values[k] * (shared and model:time() or 1)
    end
  end
  local empty = { state = lists.map(rates, function() return 0 end) }
  local lows, highs = intervals(model, lists.joined(rates, diagonal), empty)
  for i = 1, #rates do
    isolated.supplied[i] = highs[i] > 0 or nil
    isolated.decays[i] = highs[i] <= 0 and highs[#rates + i] <= 0 and lows[#rates + i] < 0 or nil
  end
  return isolated
end

---@param model AnalysedModel
---@return Isolated
function rate_parts.isolated(model) return model:cached(find_isolated, find_isolated) end

return rate_parts
