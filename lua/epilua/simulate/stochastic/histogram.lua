-- Histograms. Bins of whole numbers have a whole width, so that each covers as many possible values.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase

local DEFAULT_BINS, MOST_BINS = 50, 100000

---@class HistogramOptions
---@field bins integer? the most bins, 50 by default
---@field width number? the width of a bin, instead

---A bin holds the values from `from` up to, but not including, `to`.
---@class Histogram: Table
---@field from number[]
---@field to number[]
---@field count integer[] how many runs fall in each bin
---@field share number[] the same, as a share of all runs
---@field name string
local Histogram = {}

---@type table<Histogram, boolean>
local is_whole = setmetatable({}, { __mode = "k" })

---@return Panel
function Histogram:panel()
  local gap = is_whole[self] and 1 or 0 -- a bin of whole numbers ends one short of `to`
  local middles = lists.map(self.from, function(from, i) return (from + self.to[i] - gap) / 2 end)
  local bars = { x = middles, y = self.share, style = "bars", name = self.name }
  return { xlabel = phrase("final %s", self.name), ylabel = phrase "share of runs", series = { bars } }
end

---Draws the histogram.
---
---    epi.load "sir":stochastic { to = 300, runs = 200, seed = 1 }:histogram("R"):plot { file = "sizes.png" }
---@param options FigureOptions?
---@return string? path
function Histogram:plot(options)
  local figure = require "epilua.figure"
  return figure.draw({ panels = { self:panel() } }, figure.options(options, {}, "plot"))
end

local metatable = Table.class { name = "histogram", methods = Histogram }

---The narrowest width of 1, 2 or 5 times a power of 10 that needs at most `bins` bins.
---@param least number
---@param most number
---@param bins integer
---@param whole boolean
---@return number width
---@return number origin
local function round_bins(least, most, bins, whole)
  local power = most > least and 10 ^ math.floor(math.log((most - least) / bins, 10)) or 1
  power = whole and math.max(power, 1) or power
  for _, multiple in ipairs { 1, 2, 5, 10, 20 } do
    local width = multiple * power
    if most // width - least // width < bins then return width, least // width * width end
  end
  return 20 * power, least
end

---@param values number[]
---@param name string
---@param options HistogramOptions?
---@return Histogram
return function(values, name, options)
  options =
    check.options(options, { bins = check.integer(1, MOST_BINS), width = check.positive }, "histogram")
  if options.bins and options.width then check.fail "give a histogram `bins` or `width`, not both" end
  local least, most, whole = math.huge, -math.huge, (options.width or 1) % 1 == 0
  for run, value in ipairs(values) do
    if not check.is_finite(value) then
      check.reject(("%s in run %d"):format(name, run), "finite", value)
    end
    least, most, whole = math.min(least, value), math.max(most, value), whole and value % 1 == 0
  end
  local width, origin = round_bins(least, most, options.bins or DEFAULT_BINS, whole)
  if options.width then
    width, origin = options.width, least // options.width * options.width
  end
  local bins = (most - origin) // width + 1
  if bins > MOST_BINS then check.fail("that makes more than %d bins; use a larger `width`", MOST_BINS) end

  local made = { from = {}, to = {}, count = {} }
  for i = 1, bins do
    made.from[i], made.to[i], made.count[i] = origin + (i - 1) * width, origin + i * width, 0
  end
  for _, value in ipairs(values) do
    local bin = math.max((value - origin) // width + 1, 1)
    made.count[bin] = made.count[bin] + 1
  end
  made.share = lists.map(made.count, function(count) return count / #values end)
  local histogram = Table.new({ "from", "to", "count", "share" }, made, { metatable = metatable })
  histogram.name, is_whole[histogram] = name, whole
  return histogram
end
