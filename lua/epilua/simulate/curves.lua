-- What figures of runs have in common.
local Table = require "epilua.data.table"
local figure = require "epilua.figure"
local runs = require "epilua.simulate.run"

local curves = {}

local FEWEST_POINTS, MOST_POINTS = 1000, 6000 -- in a curve that is solved again
local MOST_COLUMNS = 300 -- a larger model is not worth solving again for a figure

---The quantiles that a fan chart shows.
curves.FAN_LEVELS = { 0.025, 0.25, 0.5, 0.75, 0.975 }

---Whether a figure may solve a run again. That would lose any times or columns that the user has set.
---@param run Run
---@return boolean?
function curves.can_resample(run)
  local source = runs.source(run)
  return source.resample and source.request.automatic_times and not Table.changed(run)
end

---The run itself, or the same solution at more times where the default outputs would look ragged.
---@param run Run
---@param log_time boolean?
---@return Run
function curves.smooth(run, log_time)
  local source = runs.source(run)
  local asked = source.request
  if not curves.can_resample(run) or #source.names > MOST_COLUMNS then return run end
  local steps, span = source.fields and source.fields.steps or 0, asked.to - asked.from
  if not log_time and not asked.plan and steps < source.count then return run end
  local count = log_time and FEWEST_POINTS or math.min(MOST_POINTS, math.max(FEWEST_POINTS, steps))
  local times = { asked.from, asked.to }
  for i = 1, count - 1 do
    times[i + 2] = asked.from + span * (log_time and 1e-10 ^ (i / count) or i / count)
  end
  -- A jump is drawn upright if it has a point on each side.
  for i, occurrence in ipairs(asked.plan and asked.plan.occurrences or {}) do
    local before = occurrence.time - 1e-9 * span
    if i <= MOST_POINTS and before > asked.from and occurrence.time <= asked.to then
      table.move({ before, occurrence.time }, 1, 2, #times + 1, times)
    end
  end
  table.sort(times)
  return source.resample(times)
end

---A fan chart: the central 95% and 50% as bands, and the median as the last series.
---@param m Model
---@param name string
---@param times number[]
---@param quantiles number[][] a list by time for each of FAN_LEVELS
---@param label string the format of a band's label, which takes its percentage
---@return Panel
function curves.fan(m, name, times, quantiles, label)
  local series = {}
  for k, percent in ipairs { 95, 50 } do
    series[k] = { x = times, low = quantiles[k], high = quantiles[6 - k], style = "band", colour = 1 }
    series[k].opacity, series[k].label = k == 1 and 0.18 or 0.35, label:format(percent)
  end
  series[3] = { x = times, y = quantiles[3], colour = 1, label = "median" }
  return { xlabel = figure.time_label(m), ylabel = figure.name_label(m, name), series = series }
end

---The unit that some columns share, for an axis.
---@param m Model
---@param names string[]
---@return Label?
function curves.unit_label(m, names)
  local shared
  for i, name in ipairs(names) do
    local unit = m.units[name] or m.units[name:match "^[^[]*"]
    shared = (i == 1 or unit == shared) and unit or nil
  end
  return shared and { text = shared }
    or #names == 1 and figure.name_label(m, names[1])
    or { text = "value" }
end

---The columns to draw by default: each compartment, or in a larger model the totals over strata.
---@param model AnalysedModel
---@return string[]
function curves.default_names(model)
  return model:size() <= 8 and model:compartments().names or model:compartments().declared
end

return curves
