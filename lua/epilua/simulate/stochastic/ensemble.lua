-- The result of m:stochastic.
local runs = require "epilua.simulate.run"
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local columns = require "epilua.simulate.stochastic.columns"
local dated = require "epilua.simulate.dated"
local history = require "epilua.simulate.stochastic.history"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local padded = require "epilua.simulate.shard.padded"
local sample = require "core.sample"

-- A run of an SDE that is below this share of the largest initial value has all but died out.
local FADED = 1e-9

---@class EnsembleContents
---@field analysed AnalysedModel
---@field model Model
---@field calendar Timeline?
---@field results userdata
---@field times number[]
---@field runs integer
---@field job StochasticJob
---@field logged table? see history.lua

---@type table<Ensemble, EnsembleContents>
local contents = setmetatable({}, { __mode = "k" })

---Random runs of a model. Wherever a method takes a name, the name of a compartment with strata
---gives their total, and a list of names gives their sum.
---@class Ensemble
---@field t number[] the output times
---@field runs integer
---@field seed integer give it to `stochastic` to repeat these runs
---@field method "exact"|"tau"|"sde"
---@field model Model
---@field calendar Calendar|false of dated runs, whose tables also have the column `date`
---@field counted string[] the accumulated columns that count events; the others integrate their rate
---@field events Table when each intervention fired, like `run.events`, with the column `run`
local Ensemble = {}

---@param self Ensemble
---@param name string|string[]
---@param shares number[]
---@return number[][] rows the means, the standard deviations, then each quantile
local function statistics(self, name, shares)
  local own = contents[self]
  history.warn_of_stops(own, own.times[#own.times])
  return sample.statistics(own.results, columns.select(own.analysed, name), shares)
end

---The index of the output at a time, or of the last output.
---@param own EnsembleContents
---@param time number?
---@return integer
local function output_at(own, time)
  local times, nearest = own.times, #own.times
  if time == nil then return nearest end
  check.number(time, "the time")
  for i, candidate in ipairs(times) do
    if math.abs(candidate - time) < math.abs(times[nearest] - time) then nearest = i end
  end
  if math.abs(times[nearest] - time) > 1e-9 * (times[#times] - times[1]) then
    local message =
      "the runs were not recorded at t = %.10g; the nearest output is %.10g; choose `step` or `times`"
    check.fail(message, time, times[nearest])
  end
  return nearest
end

---The mean over the runs, at each time of `e.t`.
---
---    local e = epi.load "sir":stochastic { to = 100, step = 10, runs = 50, seed = 1 }
---    print(e.t[5], e:mean("I")[5])
---@param name string|string[]
---@return number[]
function Ensemble:mean(name) return statistics(self, name, {})[1] end

---The sample's standard deviation over the runs, at each time of `e.t`. It is 0 for a single run.
---
---    print(epi.load "sir":stochastic { to = 100, step = 10, runs = 50, seed = 1 }:sd("I")[5])
---@param name string|string[]
---@return number[]
function Ensemble:sd(name) return statistics(self, name, {})[2] end

---A quantile over the runs, at each time of `e.t`. It interpolates between runs, as R and NumPy do.
---
---    print(epi.load "sir":stochastic { to = 100, step = 10, runs = 50, seed = 1 }:quantile("I", 0.9)[5])
---@param name string|string[]
---@param share number from 0 to 1; 0.5 gives the median
---@return number[]
function Ensemble:quantile(name, share)
  return statistics(self, name, { check.fraction(share, "the quantile") })[3]
end

---The value in each run at one of the output times.
---
---    print(epi.load "sir":stochastic { to = 100, step = 10, runs = 50, seed = 1 }:at("I", 40)[1])
---@param name string|string[]
---@param time number|string
---@return number[]
function Ensemble:at(name, time)
  local own = contents[self]
  time = dated.to_time(time, "the time", own.calendar)
  local chosen = columns.select(own.analysed, name)
  local output = output_at(own, check.number(time, "the time"))
  history.warn_of_stops(own, time)
  return padded(sample.by_run(own.results, chosen, output), own.job.runs)
end

---The value in each run at the last output, or where an intervention stopped it.
---
---    print(table.concat(epi.load "sir":stochastic { to = 300, runs = 5, seed = 1 }:final "R", " "))
---@param name string|string[]
---@return number[]
function Ensemble:final(name)
  local own = contents[self]
  local finals = sample.by_run(history.finals(own), columns.select(own.analysed, name), #own.times)
  return padded(finals, own.job.runs)
end

---One run, as a table with the time and every column.
---
---    print(epi.load "sir":stochastic { to = 100, step = 10, runs = 5, seed = 1 }:run(2))
---@param number integer? from 1 to `e.runs`; 1 by default
---@return Table
function Ensemble:run(number)
  local own = contents[self]
  number = check.integer(1, own.job.runs)(number or 1, "the run's number")
  -- A run that this shard lacks has NaN at every time, so that the script reaches its later jobs.
  local is_held = number <= own.runs
  local stored = runs.names(own.analysed)
  local made = { t = is_held and columns.times_of_run(own, number) or lists.joined(own.times) }
  for _, name in ipairs(lists.joined(stored, own.analysed:compartments().declared)) do
    made[name] = made[name]
      or is_held and columns.of_run(own, runs.positions(own.analysed, name), number)
      or lists.map(own.times, function() return 0 / 0 end)
  end
  return Table.new(dated.with_dates(lists.joined({ "t" }, stored), made, own.calendar))
end

---Where the noise is proportional to a variable, that variable can tend to 0 without ever reaching it.
---@param counts number[] by run
---@param scale number the largest initial value
local function warn_of_faded(counts, scale)
  local level = FADED * scale
  local faded = #lists.filter(counts, function(count) return count > 0 and count < level end)
  if faded == 0 then return end
  local message = "%d of %d runs are below %.2g but have not reached 0, so they do not count as extinct; "
    .. "to count those below a level of your own, use e:final"
  check.warn(message, faded, #counts, level)
end

---The share of runs in which the infection has died out, and its standard error. With names, it is
---the share in which those compartments are all empty.
---
---    local e = epi.load "sir":stochastic { to = 40, step = 10, runs = 1000, seed = 1 }
---    print(e:extinction(), e:extinction("I", 10))
---@param name (string|string[])? the infected compartments by default
---@param time number|string? an output time, by default the end of each run; it may be the only argument
---@return number chance
---@return number error
function Ensemble:extinction(name, time)
  local own = contents[self]
  if time == nil and (type(name) == "number" or type(name) == "string" and name:find "^%d%d%d%d%-") then
    name, time = nil, name
  end
  time = dated.to_time(time, "the time", own.calendar)
  local chosen = name ~= nil and columns.select(own.analysed, name) or own.analysed:infected()
  if #chosen == 0 then
    local message = 'the model marks no infection; say what dies out, as in e:extinction "%s"'
    check.fail(message, own.analysed:compartments().declared[1])
  end
  local counts = sample.by_run(time and own.results or history.finals(own), chosen, output_at(own, time))
  if time and lists.any(counts, function(count) return count ~= count end) then
    history.warn_of_stops(own, time)
    return 0 / 0, 0 / 0
  end
  if own.job.sde then warn_of_faded(counts, lists.max_norm(own.job.start)) end
  local chance = #lists.map(counts, function(count) return count == 0 or nil end) / own.runs
  return chance, math.sqrt(chance * (1 - chance) / own.runs)
end

---The distribution of a column's final value, such as the final size of an epidemic.
---
---    print(epi.load "sir":stochastic { to = 300, runs = 200, seed = 1 }:histogram("R", { bins = 10 }))
---@param name string|string[]
---@param options HistogramOptions?
---@return Histogram
function Ensemble:histogram(name, options)
  local values, label = self:final(name), table.concat(check.names(name, "the name"), " + ")
  return require "epilua.simulate.stochastic.histogram"(values, label, options)
end

---A table by time of each column's mean, standard deviation, median and central 95% of runs, named
---like `I_mean`, `I_sd`, `I_low`, `I_median` and `I_high`.
---
---    print(epi.load "sir":stochastic { to = 100, step = 20, runs = 50, seed = 1 }:summary "I")
---@param names (string|string[])? every column by default, with strata added up
---@return Table
function Ensemble:summary(names)
  local own = contents[self]
  local header, made = { "t" }, { t = lists.joined(own.times) }
  for _, name in ipairs(names == nil and columns.shown(own.analysed) or check.names(names, "the names")) do
    local rows = statistics(self, name, { 0.025, 0.5, 0.975 })
    for i, suffix in ipairs { "_mean", "_sd", "_low", "_median", "_high" } do
      header[#header + 1], made[name .. suffix] = name .. suffix, rows[i]
    end
  end
  return Table.new(dated.with_dates(header, made, own.calendar))
end

---@class EnsembleSaveOptions: SaveOptions
---@field rows "summary"|"final"|"all"? `e:summary()` (the default), each run's end, or every output
local SAVE_SCHEMA =
  { rows = check.one_of { "summary", "final", "all" }, separator = check.string, decimal = check.string }

---Writes the summary by time, or the runs themselves, as CSV.
---
---    local e = epi.load "sir":stochastic { to = 100, runs = 20, seed = 1 }
---    e:save "summary.csv"
---    e:save("sizes.csv", { rows = "final" })
---@param file string
---@param options EnsembleSaveOptions?
---@return string path
function Ensemble:save(file, options)
  options = check.options(options, SAVE_SCHEMA, "save")
  local rows = options.rows or "summary"
  local saved = rows == "summary" and self:summary()
    or columns.long_table(contents[self], rows == "final")
  return saved:save(file, { separator = options.separator, decimal = options.decimal })
end

---Draws one panel for each name: a fan of the runs over time, some single runs, or a histogram.
---
---    local e = epi.load "sir":with { I = 5 }:stochastic { to = 160, runs = 100, seed = 1 }
---    e:plot { "I", file = "fan.png" }
---    e:plot { "R", kind = "histogram", file = "sizes.png" }
---@param options EnsemblePlotOptions?
---@return string? path
function Ensemble:plot(options)
  return require "epilua.simulate.stochastic.plot"(self, contents[self], options)
end

local FIELDS = { "t", "runs", "seed", "method", "model", "calendar", "counted", "events" }

local metatable
metatable = class.new {
  name = "stochastic ensemble",
  methods = Ensemble,
  show = function(self) return columns.show(self, contents[self]) end,
  field = function(self, key)
    if type(key) == "string" and key:find "^__" then return nil end
    if type(key) == "number" then check.fail("read one run with e:run(%s)", key) end
    if key == "events" then return rawset(self, key, history.events(contents[self]))[key] end
    if check.attempt(columns.select, contents[self].analysed, key) then
      local message = 'an ensemble has many runs of %s; use e:mean "%s", e:final "%s" or e:run(1)'
      check.fail(message, key, key, key)
    end
    local known = lists.joined(class.method_names(metatable), FIELDS)
    check.unknown("method or field of an ensemble", key, known)
  end,
}
metatable.__len = function(self) return contents[self].runs end

---@param fields Ensemble the public fields, which become the ensemble
---@param results userdata from core.stochastic
---@param job StochasticJob
---@return Ensemble
return function(fields, results, job)
  local times = lists.joined(fields.t)
  contents[fields] = {
    analysed = instance.analysed(fields.model),
    model = fields.model,
    calendar = fields.calendar or nil,
    results = results,
    times = times,
    runs = fields.runs,
    job = lists.with(job, { times = times }), -- a script may change the list e.t
  }
  return setmetatable(fields, metatable)
end
