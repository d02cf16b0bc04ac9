-- The figure of a posterior: a histogram and the traces, for each unknown.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local core = require "core.posterior"
local figure = require "epilua.figure"
local phrase = require("epilua.support.translation").phrase

local BINS, TRACE_POINTS = 40, 500
-- The share of the draws that a histogram shows. A long tail would squeeze the rest into a few bins.
local SHOWN = 0.998

---@param draws number[]
---@return Series
local function histogram(draws)
  local _, _, _, low, high = core.summary(draws, SHOWN)
  local width = high > low and (high - low) / BINS or 1
  local bars = { x = {}, y = {}, style = "bars" }
  for bin = 1, BINS do
    bars.x[bin], bars.y[bin] = low + (bin - 0.5) * width, 0
  end
  for _, value in ipairs(draws) do
    local bin = math.floor((value - low) / width) + 1
    if bars.y[bin] then bars.y[bin] = bars.y[bin] + 1 / (#draws * width) end
  end
  return bars
end

---@param draws number[]
---@param chains integer
---@return Series[]
local function traces(draws, chains)
  local length, all = #draws // chains, {}
  for chain = 1, chains do
    local trace = { x = {}, y = {}, width = 0.6, dashed = false }
    for i = 1, length, math.max(length // TRACE_POINTS, 1) do
      trace.x[#trace.x + 1], trace.y[#trace.y + 1] = i, draws[(chain - 1) * length + i]
    end
    all[chain] = trace
  end
  return all
end

---@param posterior Posterior
---@param sample PosteriorSample
---@param options table?
---@return string? path
return function(posterior, sample, options)
  local names, chains = sample.names, sample.chains
  options = figure.options(options, { check.one_of(names) }, "plot")
  local panels = {}
  for _, name in ipairs(options[1] and options or names) do
    local draws, interval = Table.column(posterior, name), posterior.interval[name]
    panels[#panels + 1] = {
      xlabel = name,
      ylabel = phrase "density",
      series = { histogram(draws) },
      vlines = { interval[1], posterior.estimate[name], interval[2] },
    }
    panels[#panels + 1] = { xlabel = phrase "draw", ylabel = name, series = traces(draws, chains) }
  end
  options.columns = options.columns or 2
  return figure.draw({ panels = panels }, options)
end
