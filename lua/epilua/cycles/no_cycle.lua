-- Says what a trajectory does instead of settling on a cycle.
local coordinates = require "epilua.cycles.coordinates"
local lists = require "epilua.support.lists"
local shooting = require "epilua.cycles.shooting"
local text = require "epilua.support.text"
local trajectory = require "epilua.cycles.trajectory"

local no_cycle = {}

local MOST_SHOWN = 6 -- compartments
-- A twin that starts this near, and ends at this share of the amplitude, shows chaos. On a torus or at a
-- centre, the gap grows only in proportion to the time.
local TWIN, PARTED = 2e-8, 0.01

---@class NoCycle: { kind: "equilibrium"|"other", reason: string }

---@param self Trajectory
---@param absent integer[]
---@return NoCycle
function no_cycle.at_rest(self, absent)
  local point, parts = coordinates.decode(self.system, self.u), {}
  for i, x in ipairs(point) do
    local positive = self.equations.positive[i]
    local is_zero = lists.set(absent)[i]
      or not positive and math.abs(x) < 1e-6 * (self.system.scales[i] or 0)
    local shown = ("%s = %s"):format(
      self.equations.model:name(i),
      text.number(is_zero and 0 or positive and math.exp(x) or x, 4)
    )
    parts[#parts + 1] = not self.equations.counters[i] and #parts < MOST_SHOWN and shown or nil
  end
  return {
    kind = "equilibrium",
    reason = ("it settles to an equilibrium with %s"):format(table.concat(parts, ", ")),
  }
end

---Says what a trajectory does that has not settled.
---@param self Trajectory
---@param window Stretch the last
---@param earlier Stretch one from long before
---@return NoCycle
function no_cycle.diagnose(self, window, earlier)
  local u, twin = self.u, trajectory.nudged(self, TWIN)
  local reason
  for _ = 1, 3 do
    u, twin =
      trajectory.advance(self, u, self.span, { 1 }):row(1),
      trajectory.advance(self, twin, self.span, { 1 }):row(1)
    if coordinates.distance(u, twin) > PARTED * window.amplitude + 1e-4 then
      reason = "it seems to be chaotic, since nearby solutions part exponentially"
    end
  end
  local first = window.returns[1]
  local closes = not self.equations.forcing and first and first.gap < 0.003 * window.amplitude
  if self.failure and self.failure.kind == "no_jump_condition" then
    reason = "it slides along a switch, where no multipliers are defined; smooth the switch with tanh"
  elseif not reason and window.rising and (earlier.rising or not first) then
    reason = ("%s keeps growing"):format(self.equations.model:name(window.rising))
  elseif not reason and window.amplitude < (closes and 0.995 or 0.8) * earlier.amplitude then
    return { kind = "equilibrium", reason = "its oscillations slowly die away" }
  elseif not reason and closes then
    reason = ("it comes back after about %.4g, but no isolated cycle was found there"):format(first.lag)
  end
  local torus = "it does not repeat within %d oscillations, and is not chaotic; "
    .. "it may lie on a torus, or settle very slowly"
  return { kind = "other", reason = reason or torus:format(shooting.MOST_LOOPS) }
end

return no_cycle
