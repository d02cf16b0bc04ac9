-- Incremental cost-effectiveness analysis (Drummond et al., Methods for the Economic Evaluation of Health
-- Care Programmes). A strategy is dominated if another is at least as effective and costs no more. It is
-- extendedly dominated if a mix of two others is. Each of the rest has the incremental cost-effectiveness
-- ratio ICER = (its cost - c) / (its effect - e) against the next less effective of them, with c and e.
local Table = require "epilua.data.table"
local lists = require "epilua.support.lists"

-- Totals that agree to this share differ only by the solver's error.
local RESOLUTION = 1e-8
local NAMES = { "scenario", "cost", "effect", "incremental_cost", "incremental_effect", "icer", "status" }

---@class Strategy
---@field scenario string
---@field cost number
---@field harm number whose fall from the baseline is the effect
---@field effect number?
---@field status string?

---@param a number
---@param b number
---@return boolean
local function is_less(a, b) return a < b - RESOLUTION * math.max(math.abs(a), math.abs(b)) end

---@param strategy Strategy
---@param other Strategy
---@return boolean
local function is_dominated(strategy, other)
  if is_less(strategy.cost, other.cost) or is_less(strategy.harm, other.harm) then return false end
  return is_less(other.cost, strategy.cost) or is_less(other.harm, strategy.harm)
end

---@param before Strategy
---@param strategy Strategy
---@return number
local function ratio(before, strategy)
  return (strategy.cost - before.cost) / (strategy.effect - before.effect)
end

---Marks the strategies that are not on the lower convex hull of cost against effect.
---@param strategies Strategy[] in order of effect
---@return Strategy[] frontier
local function frontier_of(strategies)
  local frontier = {}
  for _, strategy in ipairs(strategies) do
    local last = frontier[#frontier]
    if lists.any(strategies, function(other) return is_dominated(strategy, other) end) then
      strategy.status = "dominated"
    elseif last and not is_less(strategy.harm, last.harm) then
      strategy.status = "same as " .. last.scenario
    else
      while
        frontier[2]
        and is_less(
          ratio(frontier[#frontier], strategy),
          ratio(frontier[#frontier - 1], frontier[#frontier])
        )
      do
        table.remove(frontier).status = "extendedly dominated"
      end
      frontier[#frontier + 1], strategy.status = strategy, "efficient"
    end
  end
  return frontier
end

---@param strategies Strategy[] with the baseline first
---@return Table
return function(strategies)
  local place, columns = {}, {}
  for i, strategy in ipairs(strategies) do
    place[strategy], strategy.effect = i, strategies[1].harm - strategy.harm
  end
  strategies = lists.joined(strategies)
  table.sort(
    strategies,
    function(a, b) return a.effect < b.effect or a.effect == b.effect and place[a] < place[b] end
  )
  local frontier = frontier_of(strategies)
  for i = 2, #frontier do
    local before, strategy = frontier[i - 1], frontier[i]
    strategy.incremental_cost, strategy.incremental_effect =
      strategy.cost - before.cost, strategy.effect - before.effect
    strategy.icer = ratio(before, strategy)
  end
  for _, name in ipairs(NAMES) do
    columns[name] = lists.map(strategies, function(strategy) return strategy[name] or 0 / 0 end)
  end
  return Table.new(lists.joined(NAMES), columns)
end
