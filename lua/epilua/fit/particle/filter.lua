-- Runs a particle filter at one point, and makes its result.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local core = require "core.particle"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"
local state_space = require "epilua.fit.particle.state_space"

local SUFFIXES = { "", "_low", "_high" }

---@class FilterSource
---@field observed ObservedModel
---@field space StateSpace
---@field found table from core.particle.filter
---@field names string[] of the columns that have filtered values

---@type table<Filter, FilterSource>
local sources = setmetatable({}, { __mode = "k" })

---The result of m:filter. Each column of `states` is a field too, as in `filter.I_high`.
---@class Filter
---@field log_likelihood number the logarithm of an unbiased estimate of the likelihood
---@field log_likelihood_error number its Monte Carlo standard error; NaN with one replicate
---@field log_likelihoods number[] that of each replicate
---@field states Table at each time, the mean and limits given the data so far: `I`, `I_low`, `I_high`
---@field ess number[] the effective sample size at each of those times, out of `particles`
---@field conditional_log_likelihood number[] that of each time's data, given the earlier data
---@field observations Table series, time, observed, predicted (from earlier data), filtered, low and high
---@field last_particles Table equally likely states at the last observation, one in each row
---@field particles integer in each replicate
---@field replicates integer
---@field seed integer
---@field simulator "exact"|"tau"
---@field model Model
---@field calendar Calendar|false the date of time 0, if it has one
---@field warnings string[]
local Filter = {}

---Writes the filtered states, with the effective sample size and conditional log-likelihood at each time.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local m = epi.load("sir"):with { S = 100, I = 2 }
---    m:filter({ data = data, match = { I = "ill" }, likelihood = "poisson" }):save "filter.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Filter:save(file, options) return self.states:save(file, options) end

---Draws each series with its filtered mean and limits, and the effective sample size. With names, it draws
---those compartments or columns instead.
---
---    local data = { day = { 1, 2, 3, 4 }, ill = { 2, 3, 5, 7 } }
---    local m = epi.load("sir"):with { S = 100, I = 2 }
---    local filter = m:filter { data = data, match = { I = "ill" }, likelihood = "poisson" }
---    filter:plot { "S", "R", file = "filter.png" }
---@param options table? the options of every figure, and the names to draw
---@return any
function Filter:plot(options)
  return require("epilua.fit.particle.plot").filter(self, sources[self], options)
end

local metatable
metatable = class.new {
  name = "filter",
  methods = Filter,
  show = function(filter) return require("epilua.fit.particle.show").filter(filter, sources[filter]) end,
  field = function(filter, name)
    if type(name) ~= "string" or name:find "^__" then return nil end
    if Table.find(filter.states, name) then return filter.states[name] end
    local known =
      lists.joined(class.method_names(metatable), check.keys(filter), Table.names(filter.states))
    check.unknown("field of a filter", name, known)
  end,
}

---The logarithm of the mean likelihood.
---@param logs number[]
---@param without integer? one to leave out
---@return number
local function log_mean(logs, without)
  local kept = lists.map(logs, function(value, i) return i ~= without and value or nil end)
  local highest, sum = math.max(-math.huge, table.unpack(kept)), 0
  for _, value in ipairs(kept) do
    sum = sum + math.exp(value - highest)
  end
  return highest == -math.huge and highest or highest + math.log(sum / #kept)
end

---The standard error of log_mean, by the jackknife.
---@param logs number[]
---@return number
local function jackknife(logs)
  local n, mean, squares = #logs, 0, 0
  if n == 1 then return 0 / 0 end
  local parts = lists.map(logs, function(_, i) return log_mean(logs, i) end)
  for _, part in ipairs(parts) do
    mean = mean + part / n
  end
  for _, part in ipairs(parts) do
    squares = squares + (part - mean) ^ 2
  end
  return mean == -math.huge and math.huge or math.sqrt(squares * (n - 1) / n)
end

---Adds the table of states, for the steps that have observations. A name of the model's own wins over ours.
---@param filter Filter
---@param source FilterSource
local function add_states(filter, source)
  local found, readings, taken = source.found, source.space.readings, lists.set(source.names)
  local steps, names, columns = check.keys(lists.set(readings.step_of)), {}, {}
  local function add(name, by_step, is_ours)
    while is_ours and (taken[name] or columns[name]) do
      name = name .. "_"
    end
    names[#names + 1], columns[name] = name, lists.map(steps, function(step) return by_step[step] end)
    return columns[name]
  end
  add("t", readings.times)
  for c, name in ipairs(source.names) do
    for k, suffix in ipairs(SUFFIXES) do
      add(name .. suffix, found.states[#SUFFIXES * (c - 1) + k], k > 1)
    end
  end
  add("ess", found.effective_size, true)
  add("conditional_log_likelihood", found.conditional, true)
  filter.states = Table.new(dated.with_dates(names, columns, filter.calendar))
end

---@param source FilterSource
---@return Table
local function observations(source)
  local columns = { series = {}, time = {}, observed = {}, predicted = source.found.predicted }
  columns.filtered, columns.low, columns.high = table.unpack(source.found.fitted)
  for _, series in ipairs(source.observed.series) do
    for k, count in ipairs(series.counts) do
      local i = #columns.time + 1
      columns.series[i], columns.time[i], columns.observed[i] = series.name, series.times[k], count
    end
  end
  local names = { "series", "time", "observed", "predicted", "filtered", "low", "high" }
  local timeline = source.observed.times.timeline
  if timeline then
    names[#names + 1], columns.date = "date", timeline:dates(columns.time)
  end
  return Table.new(names, columns)
end

---@class FilterSettings: { particles: integer, replicates: integer, seed: integer }

---@param observed ObservedModel
---@param space StateSpace
---@param m Model with the values of the point
---@param point number[]
---@param settings FilterSettings
---@return Filter filter whose warnings have not been given yet
return function(observed, space, m, point, settings)
  local model = instance.analysed(m)
  local names = lists.unique(lists.joined(model:compartments().declared, runs.names(model)))
  local run = lists.with(settings, { points = {}, level = observed.options.level })
  run.shown = lists.map(names, function(name) return state_space.columns_of(space, model, name) end)
  for i = 1, settings.replicates do
    run.points[i] = point
  end
  state_space.check_size(space, settings.particles * settings.replicates)
  local found, fault = core.filter(space, run)
  if not found then state_space.fail(space, m, fault) end

  local source = { observed = observed, space = space, found = found, names = names }
  local filter = lists.with(settings, { model = m, simulator = space.simulator })
  filter.calendar, filter.log_likelihoods = observed.times.timeline or false, found.log_likelihoods
  filter.log_likelihood = log_mean(found.log_likelihoods)
  filter.log_likelihood_error = jackknife(found.log_likelihoods)
  add_states(filter, source)
  filter.observations = observations(source)
  local last = {}
  for i, name in ipairs(model:compartments().names) do
    last[name] = found.last[i]
  end
  filter.last_particles = Table.new(lists.joined(model:compartments().names), last)
  filter.warnings = require "epilua.fit.particle.warnings"(filter, source)
  sources[filter] = source
  return setmetatable(filter, metatable)
end
