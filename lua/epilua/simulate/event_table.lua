-- The table of when each intervention fired, for a run or an ensemble.
local Table = require "epilua.data.table"
local dated = require "epilua.simulate.dated"

-- By the Phase of core/solve/events/schedule.h.
local EVENTS = { "closed", "fired", "opened" }

---What the core records of one run; see bind_set_event_log in core/bind/support/schedules.h.
---@class EventLog: { firings: string, stop_time: number? }

---@param plan Plan?
---@param logs EventLog[]
---@param calendar Timeline?
---@param by_run boolean? adds the column `run`
---@return Table
return function(plan, logs, calendar, by_run)
  local columns, row = { run = by_run and {} or nil, t = {}, intervention = {}, name = {}, event = {} }, 0
  for run, log in ipairs(logs) do
    for position = 1, #log.firings, string.packsize "ddd" do
      local time, action, phase = string.unpack("ddd", log.firings, position)
      local rule = plan.rules[action]
      row = row + 1
      columns.t[row], columns.intervention[row], columns.name[row] = time, rule.number, rule.name or ""
      columns.event[row] = rule.stop and "stopped" or EVENTS[phase]
      if by_run then columns.run[row] = run end
    end
  end
  local names = { "t", "intervention", "name", "event" }
  if by_run then table.insert(names, 1, "run") end
  return Table.new(dated.with_dates(names, columns, calendar))
end
