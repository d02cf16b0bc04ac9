-- The figure of a fit: each series with its curve and band, and its residuals.
local check = require "epilua.support.check"
local distinct = require("epilua.fit.times").distinct
local figure = require "epilua.figure"
local intervals = require "epilua.fit.intervals"
local linspace = require "epilua.support.linspace"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local role_colours = require "epilua.figure.role_colours"
local series_label = require "epilua.fit.series_label"

local CURVE_POINTS = 201

---The series at evenly spaced times. Uneven intervals and whole steps have no values between the rows.
---@param estimation Estimation
---@param series MatchedSeries
---@return MatchedSeries
local function resampled(estimation, series)
  local times, dense = estimation.times, setmetatable({ counts = {} }, { __index = series })
  local first = times.from + (series.length or 0)
  local last = intervals.ending(times, times.distinct[#times.distinct])
  local smooth = not estimation.model.discrete and (series.length or not series.beginnings)
  local beginning_of = {}
  for i, time in ipairs(series.times) do
    beginning_of[time] = series.beginnings and series.beginnings[i]
  end
  dense.times = smooth and first < last and linspace(first, last, CURVE_POINTS) or distinct(series.times)
  dense.beginnings = series.beginnings and {}
  for i, time in ipairs(dense.times) do
    dense.counts[i] = 0
    if dense.beginnings then
      dense.beginnings[i] = beginning_of[time] or math.max(time - series.length, times.from)
    end
  end
  return dense
end

---@param estimation Estimation
---@param series MatchedSeries
---@return Panel
local function fit_panel(estimation, series)
  local dense = resampled(estimation, series)
  local prediction, low, high = estimation:predict(dense), {}, {}
  local fitted, floor = prediction.fitted, 0
  for _, value in ipairs(fitted) do
    if value < 0 then floor = -math.huge end
  end
  for i, value in ipairs(fitted) do
    local margin = estimation.critical * prediction.error[i]
    low[i], high[i] = math.max(value - margin, floor), value + margin
  end
  local percent = 100 * estimation.options.level
  local band = { full = phrase("%g%% confidence band", percent), short = phrase("%g%% band", percent) }
  local curve =
    { x = dense.times, name = series.name, colour = role_colours.of(estimation.model, series.name) }
  return {
    ylabel = series_label(series),
    series = {
      lists.with(curve, { low = low, high = high, style = "band", label = band }),
      lists.with(curve, { y = fitted, dashed = false, label = phrase "fit" }),
      { x = series.times, y = series.counts, style = "points", colour = "black", label = phrase "data" },
    },
  }
end

---@param estimation Estimation
---@param residuals Table
---@param options table?
---@return string? path
return function(estimation, residuals, options)
  options = figure.options(options, { residuals = check.boolean }, "plot")
  local xlabel, name = figure.time_label(estimation.model), estimation.times.name
  if estimation.times.timeline then
    xlabel = phrase("%s since %s", xlabel, figure.date_label(estimation.times.timeline.origin))
  elseif name ~= "t" and name ~= "time" and name ~= estimation.model.time_unit then
    xlabel = { text = name }
  end
  local panels, row = {}, 1
  for _, series in ipairs(estimation.series) do
    panels[#panels + 1] = fit_panel(estimation, series)
    panels[#panels].xlabel, panels[#panels].calendar = xlabel, estimation.times.timeline
    local standardized = table.move(residuals.standardized, row, row + #series.times - 1, 1, {})
    row = row + #series.times
    if options.residuals ~= false then
      panels[#panels + 1] = {
        xlabel = xlabel,
        calendar = estimation.times.timeline,
        ylabel = { full = phrase "standardized residual", short = phrase "residual" },
        hlines = { -2, 0, 2 },
        series = { { x = series.times, y = standardized, style = "points", colour = "black" } },
      }
    end
  end
  options.columns = options.columns or options.residuals ~= false and 2 or nil
  return figure.draw({ panels = panels }, options)
end
