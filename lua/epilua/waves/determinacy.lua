-- Linear determinacy. A front is never faster than its linearisation if the invader's rates are nowhere above
-- their linear part at the leading edge, which is the condition of Kolmogorov, Petrovsky and Piskunov (1937)
-- for a system (Weinberger, Lewis and Li, J. Math. Biol. 45, 2002). It is proved here by interval arithmetic.
local autonomous = require "epilua.model.autonomous"
local instance = require "epilua.model.instance"
local intervals = require "epilua.model.intervals"
local linearised = require "epilua.waves.linearised"
local lists = require "epilua.support.lists"

---Whether a compartment stays at or below its value ahead of the wave. It must start so, and the other
---compartments may only lower its rate. Its rate without them is 0 at that value, since the others that it
---depends on are empty there.
---@param m Model
---@param position integer
---@param vector number[] the state ahead
---@param profiles InitialProfiles
---@return boolean
local function never_rises(m, position, vector, profiles)
  local model = instance.analysed(m)
  local slopes = model:graph():jacobian({ model:rhs()[position] }, model:states())
  local _, highs = intervals(model, slopes.values, { values = instance.values(m) })
  for k, column in ipairs(slopes.columns) do
    if column ~= position and (highs[k] > 0 or vector[column] ~= 0) then return false end
  end
  return profiles.largest[position] <= vector[position] * (1 + 1e-6)
end

---@param m Model
---@param invader integer[]
---@param vector number[] the state ahead, with a few invaders
---@param profiles InitialProfiles
---@param time number
---@return boolean is_proved
---@return boolean has_allee_effect whether the invader's growth per head rises with its density at first
return function(m, invader, vector, profiles, time)
  local model, is_invader = instance.analysed(m), lists.set(invader)
  local graph, states = model:graph(), model:states()
  local slopes = graph:jacobian(
    lists.map(invader, function(position) return model:rhs()[position] end),
    lists.map(invader, function(position) return states[position] end)
  )
  local second = graph:jacobian(slopes.values, states)
  local at_edge =
    autonomous.evaluate(m, "second slopes " .. table.concat(invader, " "), second.values, vector, time)
  local without, ahead = model:emptied(second.values, invader), {}
  local bounded = lists.map(
    second.columns,
    function(at, k) return (is_invader[at] and second.values or without)[k] end
  )
  local lows, highs = intervals(model, bounded, { values = instance.values(m) })
  local is_proved = not graph:uses(linearised.coefficients(model), "state")
    and not model:switches(lists.joined(model:rhs(), slopes.values)).on_state[1]
  local has_allee_effect = false
  for position in ipairs(states) do
    ahead[position] = is_invader[position] and 0 or vector[position]
  end
  for k, column in ipairs(second.columns) do
    -- A compartment that slows the invader does so least where it is empty, and one that feeds it does so
    -- most where it is largest.
    local only_slows = highs[k] <= 0 and ahead[column] == 0
    is_proved = is_proved
      and (
        only_slows
        or not is_invader[column] and lows[k] >= 0 and never_rises(m, column, ahead, profiles)
      )
    has_allee_effect = has_allee_effect or is_invader[column] and at_edge[k] > 1e-30 or false
  end
  return is_proved, has_allee_effect
end
