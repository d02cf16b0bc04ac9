-- Chooses how long a report's simulation lasts. Trial runs, each four times as long as the last, go on
-- until the solution has settled, has oscillated several times, or has grown without bound.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"

local end_time = {}

local SETTLED = 0.02 -- a curve has settled within this fraction of its range from its last value
local MOST_TURNS = 12 -- maxima and minima of one curve, which make six oscillations
local MOST_GROWTH = 1000 -- the factor by which the total may grow
local MOST_STEPS = 200000 -- of the solver in one trial run
local SHORTEST_TRIAL, LONGEST_TRIAL, DEFAULT_END = 1 / 16, 4 ^ 9, 100 -- in the model's unit of time
local PERIODS, DISCRETE_STEPS = 10, 50 -- shown of a seasonal model, and of one in discrete time

---Rounds up to 1, 1.5, 2, 3, 4, 5, 6 or 8 times a power of ten.
---@param value number above 0
---@return number
function end_time.round_up(value)
  local exponent = math.floor(math.log(value, 10))
  for _, digits in ipairs { 1, 1.5, 2, 3, 4, 5, 6, 8, 10 } do
    local round = tonumber(("%se%d"):format(digits, exponent))
    if round >= value * (1 - 1e-12) then return round end
  end
  return value
end

---@param values number[]
---@return integer unsettled the last row that is still far from the final value; 0 if none is
---@return integer? last_turn the row at which the curve has turned more than MOST_TURNS times
local function inspect_curve(values)
  local least, most = math.min(table.unpack(values)), math.max(table.unpack(values))
  local margin = math.max(SETTLED * (most - least), 1e-7 * math.abs(most))
  local unsettled, turns, extreme, rising = 0, 0, values[1], nil
  for i, value in ipairs(values) do
    if math.abs(value - values[#values]) > margin then unsettled = i end
    if rising ~= nil and (value > extreme) == rising then
      extreme = value
    elseif math.abs(value - extreme) > margin then
      turns, extreme, rising = turns + 1, value, value > extreme
      if turns > MOST_TURNS then return #values, i end
    end
  end
  return unsettled
end

---@param run Run
---@param names string[]
---@return number? to a good end for the simulation; nil if this run is too short to tell
---@return boolean moved whether any compartment changed
local function end_within(run, names)
  local last, totals = 0, {}
  for _, name in ipairs(names) do
    local values = Table.column(run, name)
    local unsettled, last_turn = inspect_curve(values)
    if last_turn then return run.t[last_turn], true end
    last = math.max(last, unsettled)
    for i, value in ipairs(values) do
      totals[i] = (totals[i] or 0) + math.abs(value)
    end
  end
  -- The curves count as settled if they stay so for the last 40% of the run.
  if last > 0 and last < 0.6 * #totals then return 1.2 * run.t[last + 1], true end
  for i, total in ipairs(totals) do
    if totals[1] > 0 and total > MOST_GROWTH * totals[1] and last > 0 then return run.t[i], true end
  end
  return nil, last > 0
end

---@param m Model
---@return number to
---@return string? failure why a longer run failed
function end_time.choose(m)
  local model = instance.analysed(m)
  if model:is_discrete() then return DISCRETE_STEPS end
  if model:period() then return PERIODS * model:period() end
  if model:ages() then return model:ages()[2] - model:ages()[1] end
  if model:space() then return DEFAULT_END end -- trial runs on a grid would cost too much
  local to, ever_moved = SHORTEST_TRIAL, false
  repeat
    local ok, run =
      check.attempt(require "epilua.simulate.driver", m, { to = to, max_steps = MOST_STEPS })
    if not ok then return to / 4, run end
    local found, moved = end_within(run, model:compartments().declared)
    if found then return end_time.round_up(found) end
    to, ever_moved = to * 4, ever_moved or moved
  until to > LONGEST_TRIAL
  return ever_moved and end_time.round_up(to / 4) or DEFAULT_END
end

return end_time
