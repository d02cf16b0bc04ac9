-- The figures of a particle filter and of iterated filtering.
local check = require "epilua.support.check"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local role_colours = require "epilua.figure.role_colours"
local series_label = require "epilua.fit.series_label"

local plot = {}

---@param source FilterSource
---@param name string
---@param x number[]
---@param statistics number[][] the means and the two limits
---@return Series[]
local function mean_with_band(source, name, x, statistics)
  local curve = { x = x, name = name, colour = role_colours.of(source.observed.model, name) }
  local label = phrase("%g%% limits", 100 * source.observed.options.level)
  return {
    lists.with(curve, { low = statistics[2], high = statistics[3], style = "band", label = label }),
    lists.with(curve, { y = statistics[1], dashed = false, label = phrase "filtered mean" }),
  }
end

---@param statistics number[][]
---@param chosen integer[]
---@return number[][]
local function picked(statistics, chosen)
  return lists.map(statistics, function(all)
    return lists.map(chosen, function(i) return all[i] end)
  end)
end

---@param source FilterSource
---@return Panel[]
local function series_panels(source)
  local before = 0
  return lists.map(source.observed.series, function(series)
    local order = lists.map(series.times, function(_, k) return before + k end)
    local step_of, times = source.space.readings.step_of, source.space.readings.times
    table.sort(order, function(a, b) return step_of[a] < step_of[b] end)
    before = before + #order
    local x = lists.map(order, function(i) return times[step_of[i]] end)
    local drawn = mean_with_band(source, series.name, x, picked(source.found.fitted, order))
    drawn[3] =
      { x = series.times, y = series.counts, style = "points", colour = "black", label = phrase "data" }
    return { ylabel = series_label(series), series = drawn }
  end)
end

---@param filter Filter
---@param source FilterSource
---@param options table?
---@return any
function plot.filter(filter, source, options)
  options = figure.options(options, { check.string }, "plot")
  local m, steps = filter.model, check.keys(lists.set(source.space.readings.step_of))
  local times, sizes =
    table.unpack(picked({ source.space.readings.times, source.found.effective_size }, steps))
  local panels, place = options[1] and {} or series_panels(source), {}
  for c, name in ipairs(source.names) do
    place[name] = c
  end
  for i, name in ipairs(options) do
    local c = place[name] or check.unknown("compartment or column", name, source.names)
    local statistics = picked({ table.unpack(source.found.states, 3 * c - 2, 3 * c) }, steps)
    panels[i] =
      { ylabel = figure.name_label(m, name), series = mean_with_band(source, name, times, statistics) }
  end
  if not options[1] then
    panels[#panels + 1] = {
      ylabel = { full = phrase "effective sample size", short = phrase "effective size" },
      hlines = { 0, filter.particles },
      series = { { x = times, y = sizes, style = "points", colour = "black" } },
    }
  end
  local xlabel = figure.time_label(m)
  if filter.calendar then
    xlabel = phrase("%s since %s", xlabel, figure.date_label(filter.calendar.origin))
  end
  for _, panel in ipairs(panels) do
    panel.xlabel, panel.calendar = xlabel, filter.calendar or nil
  end
  return figure.draw({ panels = panels }, options)
end

---@param estimation ParticleEstimation
---@param options table?
---@return any
function plot.trace(estimation, options)
  options = figure.options(options, {}, "plot")
  local size, panels = #estimation.items, {}
  for j = 1, size + 1 do
    local series = lists.map(estimation.traces, function(rows, search)
      local y = lists.map(
        rows,
        function(row)
          return j <= size and estimation:item(j, row) or row[j] > -math.huge and row[j] or 0 / 0
        end
      )
      return { x = lists.map(rows, function(_, i) return i end), y = y, colour = search, dashed = false }
    end)
    local name = estimation.items[j]
    local ylabel = estimation.names[j] and figure.name_label(estimation.model, name)
      or name and { text = name }
      or phrase "log-likelihood"
    panels[j] = { xlabel = phrase "iteration", ylabel = ylabel, series = series }
  end
  return figure.draw({ panels = panels }, options)
end

return plot
