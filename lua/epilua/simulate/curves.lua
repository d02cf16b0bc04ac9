-- What figures of runs have in common.
local Table = require "epilua.data.table"
local figure = require "epilua.figure"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local role_colours = require "epilua.figure.role_colours"
local runs = require "epilua.simulate.run"

local curves = {}

local FEWEST_POINTS, MOST_POINTS = 1000, 6000 -- in a curve that is solved again
local MOST_COLUMNS = 300 -- a larger model is not worth solving again for a figure
local MOST_NAMES_ON_AXIS = 4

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
---@param label_of fun(percent: integer): Label of a band
---@return Panel
function curves.fan(m, name, times, quantiles, label_of)
  local series, shared = {}, { x = times, name = name, colour = role_colours.of(m, name), dashed = false }
  for k, percent in ipairs { 95, 50 } do
    series[k] = lists.with(shared, { low = quantiles[k], high = quantiles[6 - k], style = "band" })
    series[k].opacity, series[k].label = k == 1 and 0.18 or 0.35, label_of(percent)
  end
  series[3] = lists.with(shared, { y = quantiles[3], label = phrase "median" })
  return { xlabel = figure.time_label(m), ylabel = figure.name_label(m, name), series = series }
end

---The label of an axis that some columns share: their unit, or else what they are.
---@param m Model
---@param names string[]
---@param named boolean? true names a single column beside its unit
---@return Label?
function curves.axis_label(m, names, named)
  local model, unit, all_counts = instance.analysed(m), figure.unit_label(m, names[1]), true
  for _, name in ipairs(names) do
    local own, shape = figure.unit_label(m, name), layout.find(model:compartments(), name)
    unit = unit and own and own.text == unit.text and unit or nil
    all_counts = all_counts
      and shape
      and (model:has_infection() or model:nonnegative()[layout.positions(shape)[1]])
  end
  if unit then return named and #names == 1 and phrase("%s (%s)", names[1], unit) or unit end
  if #names == 1 then return figure.name_label(m, names[1]) end
  if all_counts then return phrase "population" end
  return #names <= MOST_NAMES_ON_AXIS and phrase(("%s"):rep(#names, ", "), table.unpack(names)) or nil
end

---The columns to draw by default: each compartment, or in a larger model the totals over strata.
---@param model AnalysedModel
---@return string[]
function curves.default_names(model)
  return model:size() <= 8 and model:compartments().names or model:compartments().declared
end

return curves
