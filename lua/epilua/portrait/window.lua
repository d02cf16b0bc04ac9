-- The part of the plane that a portrait shows. Distances are measured in shares of its two axes.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local window = {}

local MARGIN = 0.2 -- beyond the data, as a share of their range
local NEAR_BOUND = 2.5 -- an axis goes up to the largest possible value if the data come within this factor
local MOST_DECAY = 1e3 -- a log axis ends at most this factor below the starts and the equilibria
local FIELDS = { "x", "y" }

---@class WindowAxis: { low: number, high: number, log: boolean }
local Axis = {}
Axis.__index = Axis

---@alias Window WindowAxis[] for x and y

---@param value number
---@return number share 0 at the low end and 1 at the high end
function Axis:share(value)
  if not self.log then return (value - self.low) / (self.high - self.low) end
  return math.log(math.max(value, 1e-300) / self.low) / math.log(self.high / self.low)
end

---@param share number
---@return number value
function Axis:at(share)
  return self.log and self.low * (self.high / self.low) ^ share
    or self.low + share * (self.high - self.low)
end

---@param value number
---@return number length the change of value for each share of the axis, near this value
function Axis:unit(value)
  return self.log and value * math.log(self.high / self.low) or self.high - self.low
end

---@param view Window
---@param x number
---@param y number
---@param margin number? as a share
---@return boolean
function window.holds(view, x, y, margin)
  local reach = 0.5 + (margin or 1e-9)
  return math.abs(view[1]:share(x) - 0.5) <= reach and math.abs(view[2]:share(y) - 0.5) <= reach
end

---@param plane Plane
---@param k integer 1 for x, 2 for y
---@return number most the largest value that the totals allow; it may be infinite
---@return boolean from_zero whether it cannot be negative
local function limits(plane, k)
  local most, from_zero = math.huge, {}
  for _, bound in ipairs(plane.bounds) do
    for j = 1, 2 do
      from_zero[j] = from_zero[j] or bound[FIELDS[j]] > 0 and bound[FIELDS[3 - j]] == 0 and bound.one <= 0
    end
  end
  for _, bound in ipairs(plane.bounds) do
    local own, other = bound[FIELDS[k]], bound[FIELDS[3 - k]]
    if own < 0 and bound.one > 0 and (other == 0 or other < 0 and from_zero[3 - k]) then
      most = math.min(most, -bound.one / own)
    end
  end
  return most, from_zero[k]
end

---@param plane Plane
---@param k integer
---@param anchors number[] the coordinates of the starts and the equilibria
---@param visited number[] those along the trajectories
---@param log boolean
---@param is_held boolean whether it is above 0 at some equilibrium
---@return number[] range
local function default_range(plane, k, anchors, visited, log, is_held)
  local low, high, least_anchor, most = math.huge, -math.huge, math.huge, limits(plane, k)
  for i, value in ipairs(lists.joined(anchors, visited)) do
    if value > 0 or not log then
      low, high = math.min(low, value), math.max(high, value)
      if i <= #anchors then least_anchor = math.min(least_anchor, value) end
    end
  end
  if log then
    if low > high then
      check.fail("%s is never above 0, as a log axis needs; give 'starts' or a range", plane.names[k])
    end
    low = math.max(low, math.min(least_anchor, high) / MOST_DECAY)
    return { math.min(low / 3, high / 30), math.min(most, 3 * high) }
  end
  if low < -1e-9 * high and not select(2, limits(plane, k)) then
    local margin = MARGIN * (high > low and high - low or -low)
    return { low - margin, high + margin }
  end
  -- An infection that dies out says nothing of the scale, so the axis then shows all that is possible.
  local dies_out = not is_held and visited[#visited] <= 1e-3 * high
  if most < math.huge and (dies_out or most <= NEAR_BOUND * high) then
    return { 0, math.max(most, high) }
  end
  return {
    0,
    (1 + MARGIN) * (high > 0 and high or math.max(1, lists.max_norm(instance.start(plane.model)))),
  }
end

---@param plane Plane
---@param equilibria PortraitEquilibrium[]
---@param paths PlanePath[] the trajectories that must be in view
---@param options PortraitOptions
---@return Window
function window.new(plane, equilibria, paths, options)
  return lists.map(FIELDS, function(field, k)
    local log, range =
      ((options.log or "") .. " "):find(field .. "[^2]") ~= nil, options[field .. "range"]
    if log and range and range[1] <= 0 then check.fail("a log axis needs a '%srange' above 0", field) end
    local anchors, visited = lists.map(equilibria, function(each) return each[field] end), {}
    local is_held = lists.max_norm(anchors) > 0
    for _, path in ipairs(paths) do
      table.insert(anchors, path[field][1])
      table.move(path[field], 1, path.bounded or #path.t, #visited + 1, visited)
    end
    range = range or default_range(plane, k, anchors, visited, log, is_held)
    return setmetatable({ low = range[1], high = range[2], log = log }, Axis)
  end)
end

return window
