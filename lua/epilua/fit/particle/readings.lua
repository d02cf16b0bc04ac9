-- When a filter reads each series. A count over an interval is the difference of two readings, so each
-- particle keeps the first in a slot until the last observation that needs it. See core/fit/particle/.
local distinct = require("epilua.fit.coverage").distinct
local lists = require "epilua.support.lists"

-- It always holds 0, for an observation that has no beginning.
local EMPTY_SLOT = 1

---@class Readings
---@field times number[] of the steps
---@field first integer[] the first reading of each step, and then one past the last reading
---@field series integer[] by reading, like the next two
---@field slots integer[]
---@field observations integer[] one past the last observation, where the reading is kept
---@field slot_count integer
---@field step_of integer[] by observation

---@class IntervalStart: { series: integer, uses: integer, slot: integer }

---@param all MatchedSeries[]
---@return table<number, IntervalStart[]> starts by time
---@return table<number, { series: integer, observation: integer, start: IntervalStart? }[]> ends by time
---@return integer count of the observations
local function by_time(all)
  local starts, ends, count = {}, {}, 0
  for s, series in ipairs(all) do
    local own = {}
    for i, time in ipairs(series.times) do
      local beginning = series.beginnings and series.beginnings[i]
      if beginning and not own[beginning] then
        own[beginning] = { series = s, uses = 0 }
        lists.append_at(starts, beginning, own[beginning])
      end
      local start = beginning and own[beginning]
      if start then start.uses = start.uses + 1 end
      count = count + 1
      lists.append_at(ends, time, { series = s, observation = count, start = start })
    end
  end
  return starts, ends, count
end

---@param all MatchedSeries[]
---@return Readings
return function(all)
  local starts, ends, count = by_time(all)
  local made = { times = {}, first = {}, series = {}, slots = {}, observations = {}, step_of = {} }
  for _, series in ipairs(all) do
    made.times = lists.joined(made.times, series.times, series.beginnings or {})
  end
  made.times, made.slot_count = distinct(made.times), EMPTY_SLOT
  local function add(series, slot, observation)
    local r = #made.series + 1
    made.series[r], made.slots[r], made.observations[r] = series, slot, observation
  end
  local free = {}
  for step, time in ipairs(made.times) do
    made.first[step] = #made.series + 1
    for _, start in ipairs(starts[time] or {}) do
      start.slot = table.remove(free) or made.slot_count + 1
      made.slot_count = math.max(made.slot_count, start.slot)
      add(start.series, start.slot, count + 1)
    end
    for _, ending in ipairs(ends[time] or {}) do
      local start = ending.start
      add(ending.series, start and start.slot or EMPTY_SLOT, ending.observation)
      made.step_of[ending.observation] = step
      if start then
        start.uses = start.uses - 1
        free[#free + 1] = start.uses == 0 and start.slot or nil
      end
    end
  end
  made.first[#made.times + 1] = #made.series + 1
  return made
end
