-- Figures of a sweep. A band is drawn as a fan chart, and a measure as a curve, a heat map or scatter plots.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local curves = require "epilua.simulate.curves"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local MOST_DOTS = 5000 -- a scatter plot of more members is thinned, so that it draws quickly

---@param axis number[]
---@return boolean
local function rises(axis)
  for i = 2, #axis do
    if axis[i] <= axis[i - 1] then return false end
  end
  return #axis > 1
end

---@param sweep Sweep
---@param job SweepJob
---@param measure string
---@param panels Panel[]
local function add_measure(sweep, job, measure, panels)
  local m, names, values = job.model, job.design.names, Table.column(sweep, measure)
  local axes, label = #sweep == job.count and job.design.axes or {}, figure.measure_label(m, measure)
  if #axes == 2 and rises(axes[1]) and rises(axes[2]) then
    local z = lists.map(axes[2], function(_, j)
      return lists.map(axes[1], function(_, i) return values[(i - 1) * #axes[2] + j] end)
    end)
    local panel = { heatmap = { x = axes[1], y = axes[2], z = z }, zlabel = label }
    panel.xlabel, panel.ylabel = figure.name_label(m, names[1]), figure.name_label(m, names[2])
    panel.contour = label == "R0" and { level = 1, label = "R0 = 1" } or nil
    panels[#panels + 1] = panel
    return
  end
  for _, name in ipairs(names) do
    local x, curve = Table.column(sweep, name), { x = {}, y = {} }
    curve.style, curve.size = #axes == 1 and rises(axes[1]) and "line" or "points", 0.25
    for i = 1, #x, math.ceil(#x / MOST_DOTS) do
      curve.x[#curve.x + 1], curve.y[#curve.y + 1] = x[i], values[i]
    end
    panels[#panels + 1] =
      { series = { curve }, xlabel = #names > 2 and name or figure.name_label(m, name), ylabel = label }
  end
end

---@param sweep Sweep
---@param job SweepJob
---@param options FigureOptions?
---@param calendar Timeline?
---@return string? path
return function(sweep, job, options, calendar)
  options = figure.options(options, { check.string }, "plot")
  local panels, is_band = {}, lists.set(job.bands)
  for _, name in ipairs(options[1] and options or job.bands[1] and job.bands or { job.measures[1].name }) do
    if is_band[name] then
      local quantiles = { sweep:quantile(name, curves.FAN_LEVELS) }
      panels[#panels + 1] = curves.fan(
        job.model,
        name,
        job.times,
        quantiles,
        function(percent) return phrase("central %d%%", percent) end
      )
      panels[#panels].calendar = calendar
      panels[#panels].shade = job.request and job.request.plan and job.request.plan.windows
    else
      add_measure(sweep, job, name, panels)
    end
  end
  return figure.draw({ panels = panels }, options)
end
