-- Follows one curve of equilibria on its face, by pseudo-arclength steps in core.balance's coordinates.
-- The last coordinate runs from 0 to 1 over the parameter's range.
local balance = require "core.balance"
local ends = require "epilua.continuation.ends"
local search = require "epilua.equilibria.search"
local stability = require "epilua.equilibria.stability"

local curve = {}

local MOST_STEPS, SHORTEST_STEP, FINEST_CHANGE = 4000, 1e-9, 0.012

---@class Track
---@field setting Setting with the parameter at the start of its range
---@field face integer[]
---@field width number of the range

---@class Node
---@field point number[]
---@field tangent number[]
---@field vector number[]
---@field value number of the parameter
---@field values number[] all parameters
---@field eigenvalues Eigenvalues?
---@field growing integer how many of them
---@field at_corner boolean?
---@field after_corner boolean?
---@field boundary number? the parameter at the boundary, if rounding error ends the curve short of it

---@param a number[]
---@param b number[]
---@param factor number
---@return number[] a + factor b
function curve.moved(a, b, factor)
  local sum = {}
  for i, value in ipairs(a) do
    sum[i] = value + factor * b[i]
  end
  return sum
end

---@param a number[]
---@param b number[]
---@return number
local function dot(a, b)
  local sum = 0
  for i = 1, #a do
    sum = sum + a[i] * b[i]
  end
  return sum
end

---The normal that holds the parameter fixed.
---@param track Track
---@return number[]
function curve.across(track)
  local normal = {}
  for j = 1, #track.face + 1 do
    normal[j] = j > #track.face and 1 or 0
  end
  return normal
end

---The equilibrium in the plane through `guess` with that normal.
---@param track Track
---@param guess number[]
---@param normal number[]
---@param iterations integer?
---@return Node?
function curve.node(track, guess, normal, iterations)
  local setting = track.setting
  setting.balances.parameter_scale = track.width
  local point, tangent =
    balance.solve(setting.balances, setting.values, track.face, guess, normal, iterations or 10)
  if not point then return nil end
  local parameter, values =
    setting.balances.parameter, table.move(setting.values, 1, #setting.values, 1, {})
  values[parameter] = values[parameter] + point[#point] * track.width
  local node = { point = point, tangent = tangent, values = values, value = values[parameter] }
  node.vector = search.vector(setting, track.face, point)
  node.eigenvalues, node.growing = stability.eigenvalues(setting, values, node.vector)
  return node
end

---At a kink, as of `min`, the curve leaves at an angle: take the direction from just beyond it.
---@param track Track
---@param last Node
---@return Node?
local function round_corner(track, last)
  local beyond =
    curve.node(track, curve.moved(last.point, last.tangent, 100 * SHORTEST_STEP), last.tangent, 0)
  for _, sign in ipairs(beyond and { 1, -1 } or {}) do
    local direction = curve.moved(beyond.tangent, beyond.tangent, sign - 1)
    local node = curve.node(track, curve.moved(last.point, direction, 1e-6), direction)
    if
      node
      and dot(node.tangent, direction) > 0.999
      and math.abs(dot(direction, last.tangent)) < 1 - 1e-9
    then
      last.at_corner, node.after_corner = true, true
      return node
    end
  end
  return nil
end

---The longest step that keeps the drawn curve smooth.
---@param track Track
---@param node Node
---@param largest number[] each state's, so far
---@return number
local function smooth_step(track, node, largest)
  local speed = math.abs(node.tangent[#node.tangent])
  for j, position in ipairs(track.face) do
    largest[j] = math.max(largest[j] or 1e-3 * track.setting.scales[position], node.vector[position])
    speed = math.max(speed, math.abs(node.tangent[j]) * node.vector[position] / largest[j] / 8)
  end
  return math.min(1, FINEST_CHANGE / speed)
end

---@param track Track
---@param first Node whose tangent gives the direction
---@return Node[] nodes from `first` on
---@return Ending
function curve.follow(track, first)
  local nodes, largest, h, size = { first }, {}, 0.01, #first.point
  while #nodes < MOST_STEPS do
    local last = nodes[#nodes]
    h = math.min(h, smooth_step(track, last, largest))
    local ending = ends.reached(track, last, largest)
    if ending then return nodes, ending end

    local guess = curve.moved(last.point, last.tangent, h)
    local edge = guess[size] > 1 and 1 or guess[size] < 0 and 0
    if edge and math.abs(last.point[size] - edge) < 1e-12 * ends.unit(track, last) then
      return nodes, "range"
    end
    if edge then
      guess = curve.moved(last.point, last.tangent, (edge - last.point[size]) / last.tangent[size])
    end
    local normal = edge and curve.moved(curve.across(track), curve.across(track), edge == 0 and -2 or 0)
      or last.tangent
    local node = curve.node(track, guess, normal)
    local slip = node and curve.moved(node.point, guess, -1)
    local good = node
      and node.point[size] > -1e-12 * ends.unit(track, last)
      and node.point[size] < 1 + 1e-12
      and dot(node.tangent, last.tangent) > 0.985
      and dot(slip, slip) < 0.04 * h * h + 1e-22
    local boundary, noisy = not edge and ends.approached(track, last, largest), false
    if good and boundary then
      good, noisy = ends.compare(track, last, node, h)
    end
    if not good then
      node, h = h < SHORTEST_STEP and round_corner(track, last) or nil, h / 2
      if not node and (h < SHORTEST_STEP / 2 or noisy and h < 0.05) then
        last.boundary = boundary or nil
        return nodes, boundary and "boundary" or "lost"
      end
      h = node and 1e-4 or h
    end
    if node then
      local back = curve.moved(first.point, last.point, -1)
      local along = dot(back, last.tangent)
      if #nodes > 5 and along > 0 and along <= h and dot(back, back) < 1.1 * along ^ 2 then
        nodes[#nodes + 1] = first
        return nodes, "loop"
      end
      nodes[#nodes + 1], h = node, 1.6 * h
    end
  end
  return nodes, "lost"
end

return curve
