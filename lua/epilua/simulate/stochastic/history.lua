-- What happened in each run of an ensemble: its events, and its state at a stop. Most ensembles never need
-- these, and saved shares do not hold them, so the runs are made again from their seed at first use.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local paths = require "epilua.simulate.stochastic.paths"
local shard = require "epilua.simulate.shard"

local history = {}

---@param own EnsembleContents
---@return { results: userdata, logs: EventLog[], stops: number[] }
local function logged(own)
  if not own.logged then
    local first = own.runs == own.job.runs and 1 or shard.items(own.job.runs)
    local results, logs = paths.run(own.analysed, own.job, first, own.runs, true)
    local stops = lists.map(logs, function(log) return log.stop_time end)
    own.logged = { results = stops[1] and results or own.results, logs = logs, stops = stops }
  end
  return own.logged
end

---@param own EnsembleContents
---@return number[] times of the stops, one for each run that has stopped
function history.stops(own) return own.job.plan.can_stop and logged(own).stops or {} end

---@param own EnsembleContents
---@param run integer
---@return number?
function history.stop_time(own, run) return history.stops(own)[1] and logged(own).logs[run].stop_time end

---@param own EnsembleContents
---@return userdata results whose last output is each run's last state, even if that is at a stop
function history.finals(own) return history.stops(own)[1] and logged(own).results or own.results end

---@param own EnsembleContents
---@return Table
function history.events(own)
  local plan = own.job.plan.rules and own.job.plan
  return require "epilua.simulate.event_table"(plan, plan and logged(own).logs or {}, own.calendar, true)
end

---Warns, once, if some run has no value at that time.
---@param own EnsembleContents
---@param time number
function history.warn_of_stops(own, time)
  local earlier = lists.filter(history.stops(own), function(stop) return stop < time end)
  if not earlier[1] then return end
  local message = "%d of %d runs stopped before t = %g, the first at t = %g; "
    .. "a run's values after its stop are NaN, "
    .. "and so are statistics over the runs; e:final and e:events describe the stops"
  check.warn_once(
    own,
    "stops",
    message,
    #earlier,
    own.runs,
    time,
    (require("core.lists").extent(earlier))
  )
end

return history
