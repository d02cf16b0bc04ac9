-- The table that fit:predict returns, and its figure.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

---A table with a row for each time, and for each stratum if the data are in long format. It has `t`, `date`
---if the fit is dated, and for each matched column `n` of the data: the median `n` of what will be observed,
---the limits `n_low` and `n_high`, and `n_data`, the value in the data or NaN.
---@class Forecast: Table
---@field calendar Calendar|false
---@field level number
local Forecast = {}

---@type table<Forecast, { source: FittedSource, series: PredictedSeries[], level: number }>
local contents = setmetatable({}, { __mode = "k" })

---@param own { source: FittedSource, level: number }
---@param series PredictedSeries
---@return Panel
local function panel_of(own, series)
  local figure, phrase = require "epilua.figure", require("epilua.support.translation").phrase
  local m, times, percent = own.source.model, own.source.estimation.times, 100 * own.level
  local curve =
    { x = lists.map(series.predicted, function(row) return row.label end), name = series.name }
  curve.colour = require("epilua.figure.role_colours").of(m, series.name)
  local labels = lists.map(series.fitted.rows, function(row) return times.rows[row] end)
  local band = { full = phrase("%g%% prediction band", percent), short = phrase("%g%% band", percent) }
  local low, median, high = table.unpack(series.quantiles)
  local last = select(2, require("core.lists").extent(labels))
  return {
    xlabel = figure.time_label(m),
    ylabel = {
      text = series.stratum and ("%s, %s"):format(series.column, series.stratum) or series.column,
    },
    calendar = times.timeline,
    vlines = last < curve.x[#curve.x] and { last } or nil,
    series = {
      lists.with(curve, { low = low, high = high, style = "band", label = band }),
      lists.with(curve, { y = median, dashed = false, label = phrase "median" }),
      { x = labels, y = series.observed, style = "points", colour = "black", label = phrase "data" },
    },
  }
end

---Draws each series with its data, its median and its band. A vertical line marks the end of the data.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local fit = epi.load("sir"):fit { data = data, match = { I = "ill" }, estimate = { beta = { 0, 2 } } }
---    fit:predict({ to = 8 }):plot { file = "forecast.png" }
---@param options FigureOptions? and the columns of the data to draw, all by default
---@return string? path
function Forecast:plot(options)
  local figure, own = require "epilua.figure", contents[self]
  options = figure.options(options, { check.string }, "plot")
  local known, panels = lists.unique(lists.map(own.series, function(series) return series.column end)), {}
  for _, name in ipairs(options[1] and options or known) do
    if not lists.set(known)[name] then check.unknown("predicted column", name, known) end
    for _, series in ipairs(own.series) do
      panels[#panels + 1] = series.column == name and panel_of(own, series) or nil
    end
  end
  return figure.draw({ panels = panels }, options)
end

---@param own { source: FittedSource, series: PredictedSeries[], level: number }
---@return string
local function notes(own)
  local source, estimation = own.source, own.source.estimation
  local method = source.size and "and the posterior"
    or estimation.deterministic and "and the random process, but not the uncertainty of the estimates"
    or "and a normal approximation to the estimates"
  local lines = {
    ("(medians and %g%% prediction intervals, from the likelihood %s)"):format(100 * own.level, method),
  }
  for _, series in ipairs(own.series) do
    local trials = series.assumed_trials and text.number(series.assumed_trials)
    lines[#lines + 1] = trials
      and ("(where it has no data, '%s' is out of %s)"):format(series.column, trials)
  end
  return table.concat(lists.unique(lines), "\n")
end

local metatable = Table.class {
  name = "forecast",
  methods = Forecast,
  show = function(self) return Table.show(self) .. "\n" .. notes(contents[self]) end,
  field = function(self, key)
    if key == "calendar" then return contents[self].source.setting.calendar or false end
    return key == "level" and contents[self].level or nil
  end,
}

---@class ForecastRow: { label: number, order: integer, cells: table<string, any> }

---The rows of all the series, with one for each time and stratum.
---@param all PredictedSeries[]
---@param data Table
---@return ForecastRow[] rows
---@return string[] strata the columns that have them
---@return string[] names of the other columns
local function merged_rows(all, data)
  local rows, by_key, strata, names, owners = {}, {}, {}, {}, {}
  for _, series in ipairs(all) do
    local stratum = series.by and table.concat(series.by, "\0") .. "\0" .. series.stratum or ""
    -- Two columns of the model may be matched to one of the data.
    local name = owners[stratum .. "\0" .. series.column] and series.name or series.column
    owners[stratum .. "\0" .. series.column], strata = true, lists.joined(strata, series.by or {})
    names = lists.joined(names, { name, name .. "_low", name .. "_high", name .. "_data" })
    for i, predicted in ipairs(series.predicted) do
      local key = ("%.12g %s"):format(predicted.label, stratum)
      by_key[key] = by_key[key] or { label = predicted.label, order = #rows + 1, cells = {} }
      rows[by_key[key].order] = by_key[key]
      local cells, low, median, high = by_key[key].cells, table.unpack(series.quantiles)
      for _, by in ipairs(series.by or {}) do
        cells[by] = Table.column(data, by)[series.fitted.rows[1]]
      end
      cells[name], cells[name .. "_low"], cells[name .. "_high"] = median[i], low[i], high[i]
      cells[name .. "_data"] = series.observed[predicted.observation]
    end
  end
  table.sort(
    rows,
    function(a, b) return a.label < b.label or a.label == b.label and a.order < b.order end
  )
  return rows, lists.unique(strata), lists.unique(names)
end

---@param source FittedSource
---@param all PredictedSeries[]
---@param level number
---@return Forecast
return function(source, all, level)
  local times = source.estimation.times
  local rows, strata, others = merged_rows(all, source.estimation.options.data)
  local names, columns = { "t" }, { t = lists.map(rows, function(row) return row.label end) }
  dated.with_dates(names, columns, times.timeline)
  for _, name in ipairs(lists.joined(strata, others)) do
    if columns[name] then
      check.fail("the column '%s' would appear twice; rename it in the data", name)
    end
    names[#names + 1], columns[name] =
      name, lists.map(rows, function(row) return row.cells[name] or 0 / 0 end)
  end
  -- The times can also be read under the name that they have in the data.
  columns[times.name] = columns[times.name] or lists.joined(times.days and columns.date or columns.t)
  local forecast = Table.new(names, columns, { metatable = metatable })
  contents[forecast] = { source = source, series = all, level = level }
  return forecast
end
