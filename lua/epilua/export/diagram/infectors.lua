-- Who infects whom: the infected compartments with which the rate of an infection rises. This is read from
-- the graph, taking every factor to be positive. So a compartment does not count for being in a denominator,
-- in a difference such as N - I, or in a total that has uninfected members too.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local rate_parts = require "epilua.model.rate_parts"

---For each infected compartment with which an expression rises or falls, the power to which it does.
---@class Trend: { rises: table<integer, number>, falls: table<integer, number> }

local CONSTANT = { rises = {}, falls = {} }
local RISING =
  lists.set { "add", "min", "max", "exp", "expm1", "log", "log1p", "sqrt", "tanh", "atan", "floor" }

---@param trend Trend
---@return Trend
local function opposite(trend) return { rises = trend.falls, falls = trend.rises } end

---@param a Trend
---@param b Trend
---@param is_product boolean? whether the powers add up
---@return Trend
local function combined(a, b, is_product)
  local trend = { rises = lists.with(a.rises, {}), falls = lists.with(a.falls, {}) }
  for way, powers in pairs(trend) do
    for position, power in pairs(b[way]) do
      powers[position] = is_product and (powers[position] or 0) + power
        or math.max(powers[position] or 0, power)
    end
  end
  return trend
end

---@param trends table<Symbol, Trend>
---@param op string
---@param a Expr?
---@param b Expr?
---@param c Expr?
---@return Trend
local function trend_of(trends, op, a, b, c)
  local first, second = trends[a] or CONSTANT, trends[b] or CONSTANT
  local function signed(trend)
    return (type(a) == "number" and a < 0 or type(b) == "number" and b < 0) and opposite(trend) or trend
  end
  if RISING[op] then return combined(first, second) end
  if op == "neg" then return opposite(first) end
  if op == "sub" then return combined(first, opposite(second)) end
  if op == "mul" or op == "gated_mul" then return signed(combined(first, second, true)) end
  if op == "div" or op == "gated_div" then return signed(combined(first, opposite(second), true)) end
  if op == "select" then return combined(second, trends[c] or CONSTANT) end
  if op == "less" or op == "less_equal" then return CONSTANT end
  if op == "pow" then
    local base = type(b) == "number" and b >= 2 and combined(first, first, true) or signed(first)
    return combined(base, combined(second, opposite(second)))
  end
  -- Of any other function, it is not known which way it goes.
  local both = combined(first, second)
  return combined(both, opposite(both))
end

---@param model AnalysedModel
---@return table<Statement, integer[]> infectors of each infection
return function(model)
  local graph, is_infected = model:graph(), lists.set(model:infected())
  local infections = lists.filter(model:flows(), function(flow) return flow.kind == "infection" end)
  local rates = rate_parts.localised(model, lists.map(infections, function(flow) return flow.value end))
  local is_total, has_uninfected, trends = rate_parts.totals(model, rates), {}, {}
  for _, node in ipairs(graph:reach(rates)) do
    local op, a, b, c = graph:node(node)
    if op == "state" then
      trends[node], has_uninfected[node] =
        is_infected[a] and { rises = { [a] = 1 }, falls = {} }, not is_infected[a]
    elseif is_total[node] and (has_uninfected[a] or has_uninfected[b]) then
      has_uninfected[node] = true
    elseif graph:uses(node, "state") then
      trends[node] = trend_of(trends, op, a, b, c)
    end
  end
  local infectors = {}
  for k, flow in ipairs(infections) do
    local rises = (trends[rates[k]] or CONSTANT).rises
    -- In a superinfection, the rate has one factor for those who are being infected.
    infectors[flow] = lists.filter(
      check.keys(rises),
      function(position) return position ~= flow.from or rises[position] > 1 end
    )
  end
  return infectors
end
