-- Chooses the parameter of a bifurcation diagram and its range, so that R0 crosses 1 if it can.
local check = require "epilua.support.check"
local find_root = require "epilua.equilibria.function_root"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local round_up = require("epilua.report.end_time").round_up
local upper_bound = require "epilua.continuation.upper_bound"
local varied_r0 = require "epilua.r0.varied"

local MOST_CANDIDATES = 12 -- each may cost 50 values of R0
local MOST_DOUBLINGS = 24 -- the threshold is sought within a factor of 2^24 of the parameter's value
local FARTHEST_VALUE = 10 -- the range includes that value if it is within this factor of the threshold

---@class ParameterRange: { parameter: string, value: number, from: number, to: number }
---@field threshold number? the value at which R0 = 1

---The positive parameters, best first. Those that appear in no flow but infections and raise R0 come
---first; then the larger elasticity wins; then a rate, which changes behaviour more often than a size.
---@param m Model
---@param elasticities table<string, number>
---@return integer[] positions
local function candidates(m, elasticities)
  local model, only_infects, scores = instance.analysed(m), {}, {}
  for _, flow in ipairs(model:flows()) do
    for _, i in ipairs(model:graph():leaves({ flow.value }, "parameter")) do
      only_infects[i] = only_infects[i] ~= false and flow.kind == "infection"
    end
  end
  for i, name in ipairs(model:parameters().names) do
    local elasticity = rawget(elasticities, name)
    local millionths = check.is_finite(elasticity) and math.floor(elasticity * 1e6 + 0.5) or 0
    local is_rate = (m.units[model:parameters().owner[i]] or ""):find "^1/"
    scores[i] = (only_infects[i] and millionths > 0 and 1e12 or 0)
      + math.abs(millionths)
      + (is_rate and 0.5 or 0)
  end
  local positions = lists.map(instance.values(m), function(value, i) return value > 0 and i or nil end)
  local function better(a, b) return scores[a] > scores[b] or scores[a] == scores[b] and a < b end
  table.sort(positions, better)
  return positions
end

---Brackets the nearest root by halving and doubling the value in turn, and then refines it.
---@param f fun(x: number): number
---@param value number
---@param bound number the largest argument allowed
---@return number? root
local function nearest_root(f, value, bound)
  local at_value = f(value)
  for doublings = 1, at_value == at_value and MOST_DOUBLINGS or 0 do
    for _, factor in ipairs { 0.5, 2 } do
      local near, far = value * factor ^ (doublings - 1), math.min(bound, value * factor ^ doublings)
      if near <= bound and near ~= far and f(far) * at_value <= 0 then
        local bracket = { math.min(near, far), math.max(near, far) }
        local ok, root = check.attempt(find_root, f, { between = bracket })
        return ok and root or nil
      end
    end
  end
  return nil
end

---@param m Model
---@param position integer
---@param threshold number?
---@return ParameterRange
local function range_around(m, position, threshold)
  local name, value = instance.analysed(m):parameters().names[position], instance.values(m)[position]
  local from, to = 2 * value, value == 0 and 1 or 0
  if value > 0 then
    local centre = threshold or value
    local nearest = math.max(centre / FARTHEST_VALUE, math.min(value, centre * FARTHEST_VALUE))
    from = round_up(math.min(centre, nearest) / 5)
    to = round_up(math.max(2 * centre, nearest == value and 1.1 * value or 0))
    to = math.min(to, upper_bound(m, position))
  end
  return { parameter = name, value = value, from = from, to = to, threshold = threshold }
end

---@param m Model
---@param chosen string? the parameter, if the user named one
---@param elasticities table<string, number> empty if there are none
---@param time number? at which the rates are frozen
---@return ParameterRange
return function(m, chosen, elasticities, time)
  local model, r0 = instance.analysed(m), varied_r0(m, { time = time })
  local positions = chosen and layout.select(model:parameters(), chosen) or candidates(m, elasticities)
  if not positions[1] then check.fail "there is no parameter above 0 to vary" end
  if model:refusal("r0", "R0") then return range_around(m, positions[1]) end
  for k = 1, math.min(#positions, MOST_CANDIDATES) do
    local name, value = model:parameters().names[positions[k]], instance.values(m)[positions[k]]
    local function excess(x) return r0.or_nan { [name] = x } - 1 end
    local threshold = value > 0 and nearest_root(excess, value, upper_bound(m, positions[k]))
    if threshold then return range_around(m, positions[k], threshold) end
  end
  return range_around(m, positions[1])
end
