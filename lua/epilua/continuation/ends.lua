-- Tells where a curve ends, and when its motion in the parameter is only rounding error.
local switches = require "epilua.equilibria.switches"

local ends = {}

local VANISHED, FADED, DEEPEST_LOG = 1e-10, 1e-3, -110

---@alias Ending "range"|"boundary"|"infinity"|"underflow"|"loop"|"lost"

---The share of the range against which a change in the parameter is judged: less than 1 where the
---parameter is small beside the range, as 1e-8 is from 0 to 1.
---@param track Track
---@param node Node
---@return number
function ends.unit(track, node)
  local from = track.setting.values[track.setting.balances.parameter]
  return from < 0 and 1 or math.max(1e-16, math.min(1, node.value / track.width))
end

---@param track Track
---@param node Node
---@return number speed of the parameter along the curve
function ends.speed(track, node) return math.abs(node.tangent[#node.tangent]) / ends.unit(track, node) end

---@param track Track
---@param node Node
---@param largest number[] each state's, so far
---@param share number
---@return integer? index in the face, of a state that is below that share and falling
local function vanishing(track, node, largest, share)
  for j, position in ipairs(track.face) do
    if node.tangent[j] < -0.05 and node.vector[position] < share * largest[j] then return j end
  end
  return nil
end

---Whether the curve has reached the boundary of its face, or runs off to infinity.
---@param track Track
---@param node Node
---@param largest number[]
---@return Ending?
function ends.reached(track, node, largest)
  -- A compartment may empty just at the end of the range, as the vaccinated do with no vaccination.
  local place, speed = node.point[#node.point], node.tangent[#node.tangent]
  local left = speed < 0 and place / ends.unit(track, node) or 1 - place
  if math.abs(speed) < 1e-4 and (left < 1e-5 or speed < 0 and place < 1e-16) then return "range" end
  for j = 1, #track.face do
    if node.point[j] < DEEPEST_LOG and node.tangent[j] < 0 then return "underflow" end
  end
  -- The parameter has then stopped moving, which tells this from a state that is merely small.
  if ends.speed(track, node) > 1e-9 then return nil end
  if vanishing(track, node, largest, VANISHED) then return "boundary" end
  for j, position in ipairs(track.face) do
    if node.tangent[j] > 0.05 and node.vector[position] > 1e6 * track.setting.scales[position] then
      return "infinity"
    end
  end
  return nil
end

---Close to the boundary, a rate that cancels has few digits left, and the curve may not get there.
---@param track Track
---@param node Node
---@param largest number[]
---@return number? value of the parameter at the boundary, if the curve is on its last stretch to it
function ends.approached(track, node, largest)
  local j = ends.speed(track, node) < FADED and vanishing(track, node, largest, FADED)
  if not j or switches.any_jumps_at(track.setting, node.values, node.vector, 1e-6) then return nil end
  return node.value - track.width * node.tangent[#node.tangent] / node.tangent[j]
end

---Whether a step moved the parameter as the tangents at its ends say, which rounding error does not.
---@param track Track
---@param from Node
---@param to Node
---@param length number
---@return boolean agrees
---@return boolean straight the tangents agree with each other, so no bend explains a difference
function ends.compare(track, from, to, length)
  local last = #from.point
  local a, b = from.tangent[last], to.tangent[last]
  local size = math.max(math.abs(a), math.abs(b))
  local gap = math.abs(to.point[last] - from.point[last] - length * (a + b) / 2)
  return gap <= 0.1 * length * size + 1e-14 * ends.unit(track, from), math.abs(a - b) < 0.2 * size
end

return ends
