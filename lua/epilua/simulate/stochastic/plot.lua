-- Figures of an ensemble.
local check = require "epilua.support.check"
local columns = require "epilua.simulate.stochastic.columns"
local curves = require "epilua.simulate.curves"
local figure = require "epilua.figure"
local history = require "epilua.simulate.stochastic.history"
local phrase = require("epilua.support.translation").phrase
local role_colours = require "epilua.figure.role_colours"
local sample = require "core.sample"

local DEFAULT_PATHS, MOST_PATHS, MOST_DEFAULT_PANELS = 20, 1000, 12

---@class EnsemblePlotOptions: FigureOptions
---@field [integer] string the columns to draw; the compartments by default
---@field kind "fan"|"paths"|"histogram"? "fan" by default: the median, and the central 50% and 95% of runs
---@field paths integer? how many single runs to draw: 20 for "paths", and none on a fan
---@field bins integer? the most bins of a histogram

local SCHEMA = {
  check.string,
  kind = check.one_of { "fan", "paths", "histogram" },
  paths = check.integer(0, MOST_PATHS),
  bins = check.any,
}

---@param own EnsembleContents
---@param name string
---@param kind "fan"|"paths"
---@param paths integer?
---@return Panel
local function panel_over_time(own, name, kind, paths)
  local m, chosen, is_fan = own.model, columns.select(own.analysed, name), kind == "fan"
  local panel = { xlabel = figure.time_label(m), ylabel = figure.name_label(m, name), series = {} }
  if is_fan then
    history.warn_of_stops(own, own.times[#own.times])
    local quantiles = { table.unpack(sample.statistics(own.results, chosen, curves.FAN_LEVELS), 3) }
    panel = curves.fan(
      m,
      name,
      own.times,
      quantiles,
      function(percent) return phrase("%d%% of runs", percent) end
    )
  end
  local median = table.remove(panel.series) -- it is drawn last, over the paths
  for run = 1, math.min(is_fan and (paths or 0) or math.max(paths or DEFAULT_PATHS, 1), own.runs) do
    local values = columns.of_run(own, chosen, run)
    local path = {
      x = columns.times_of_run(own, run),
      y = values,
      colour = is_fan and "grey" or run,
      width = 0.8,
      dashed = false,
    }
    table.insert(panel.series, path)
  end
  panel.series[#panel.series + 1], panel.calendar = median, own.calendar
  return panel
end

---@param ensemble Ensemble
---@param own EnsembleContents
---@param options EnsemblePlotOptions?
---@return string? path
return function(ensemble, own, options)
  options = figure.options(options, SCHEMA, "plot")
  local kind = options.kind or options.bins and "histogram" or own.runs == 1 and "paths" or "fan"
  local names, panels = options[1] and options or own.analysed:compartments().declared, {}
  for i = 1, options[1] and #names or math.min(#names, MOST_DEFAULT_PANELS) do
    panels[i] = kind == "histogram" and ensemble:histogram(names[i], { bins = options.bins }):panel()
      or panel_over_time(own, names[i], kind, options.paths)
    if kind == "histogram" then role_colours.apply(own.model, panels[i].series) end
  end
  return figure.draw({ panels = panels }, options)
end
