-- The `match` option: what in the model each column of the data is compared with.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local intervals = require "epilua.fit.intervals"
local layout = require "epilua.model.layout"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

---How a column of data is compared with the model. Give one of the first three.
---@class Match: LikelihoodOptions
---@field prevalence string? the column, compared with the value at each time; a plain name means this
---@field per_interval string? the column, compared with what was added in the interval up to each time
---@field cumulative string? the column, compared with what was added since the start
---@field interval Interval? what a count covers: a length, "since_last", "month", "quarter" or "year"
---@field weight number? what multiplies its squares, with the normal likelihood; 1 by default

---@class MatchedSeries
---@field name string in the model
---@field column string in the data
---@field kind "prevalence"|"per_interval"|"cumulative"
---@field positions integer[]? the compartments that the name stands for
---@field accumulated integer? or the place of the accumulated column; an observed column has neither
---@field weight number
---@field likelihood SeriesLikelihood
---@field interval Interval?
---@field length number? of every interval
---@field period Period? that each count covers
---@field times number[]
---@field beginnings number[]? of the intervals
---@field counts number[] the data, without missing cells; for a binomial series, as shares of the trials

local KINDS = { "prevalence", "per_interval", "cumulative" }

local SCHEMA = {
  prevalence = check.string,
  per_interval = check.string,
  cumulative = check.string,
  weight = check.positive,
  interval = check.that(
    'a length above 0, "since_last", "month", "quarter" or "year"',
    function(value)
      return value == "since_last" or calendar.MONTHS_IN[value] or check.is_finite(value) and value > 0
    end
  ),
}

---@param model AnalysedModel
---@param name any
---@return MatchedSeries with only the model's side filled in
local function find_source(model, name)
  local shape, known = layout.find(model:compartments(), name), layout.known(model:compartments())
  if shape then return { name = name, positions = layout.positions(shape) } end
  for _, column in ipairs(model:observed()) do
    if column.name == name then return { name = name } end
    known[#known + 1] = column.name
  end
  for i, column in ipairs(model:accumulated()) do
    if column.name == name then return { name = name, accumulated = i } end
    known[#known + 1] = column.name
  end
  check.unknown("compartment or column of the model in 'match'", name, known)
end

---@param series MatchedSeries
---@param given any
---@param options FitOptions
local function read_match(series, given, options)
  local what = ("the match of '%s'"):format(series.name)
  if type(given) == "string" then
    given = { [series.accumulated and "cumulative" or "prevalence"] = given }
  end
  if type(given) ~= "table" then check.reject(what, "the name of a column of the data", given) end
  local match = check.options(given, lists.with(SCHEMA, lists.with(likelihoods.MATCH_SCHEMA, {})), what)
  local kinds = lists.filter(KINDS, function(kind) return match[kind] end)
  if #kinds ~= 1 then
    check.fail("%s needs exactly one of prevalence, per_interval and cumulative", what)
  end
  if match.interval and not match.per_interval then check.fail "'interval' goes with per_interval" end
  series.likelihood = likelihoods.read(match, options, what)
  if series.accumulated and match.prevalence then
    check.fail("%s is a running total: match it as per_interval or cumulative", series.name)
  end
  if not (series.positions or series.accumulated or match.prevalence) then
    check.fail(
      "%s is an observed value, not a count of events; count them with accumulate(name, rate)",
      series.name
    )
  end
  series.kind, series.column = kinds[1], match[kinds[1]]
  series.weight, series.interval = match.weight or 1, match.interval
end

---Takes the rows that have a value.
---@param series MatchedSeries
---@param column any[]
---@param times ObservationTimes
---@param data Table
local function take_rows(series, column, times, data)
  series.times, series.counts = {}, {}
  for i, time in ipairs(times.rows) do
    local value = likelihoods.take(series, column[i], data, i)
    if value then
      if time ~= time then check.fail("row %d has a value in '%s' but no time", i, series.column) end
      if series.kind == "cumulative" then time = intervals.ending(times, time) end
      if time < times.from then
        check.fail(
          "row %d is at time %s, before the model starts at %s; give an earlier 'from'",
          i,
          text.number(time),
          text.number(times.from)
        )
      end
      series.times[#series.times + 1], series.counts[#series.counts + 1] = time, value
    end
  end
  if #series.times == 0 then check.fail("the column '%s' has no values", series.column) end
end

---@param series MatchedSeries
---@param times ObservationTimes
local function add_intervals(series, times)
  local interval_of
  interval_of, series.length, series.period = intervals.of(times, series.interval, series.column)
  series.beginnings = {}
  for i, time in ipairs(series.times) do
    series.beginnings[i], series.times[i] = interval_of(time)
    if series.beginnings[i] < times.from or series.times[i] == times.from then
      check.fail(
        "the count in '%s' at time %s covers time before the model starts at %s; "
          .. "start it earlier, as with from = %s",
        series.column,
        text.number(time),
        text.number(times.from),
        series.period and ("%q"):format(calendar.format(times.timeline:day(series.beginnings[i])))
          or text.number(time - (series.length or 1))
      )
    end
  end
end

---A running total that is matched by a bare name could mean either kind of count. It is taken as
---cumulative, as a run shows it, with a warning. If the data rule that out, it is an error.
---@param series MatchedSeries
local function check_bare_total(series)
  local name, column, times, counts = series.name, series.column, series.times, series.counts
  local advice = '%s = { per_interval = "%s" } for new counts, or { cumulative = "%s" } for totals'
  advice = advice:format(name, column, column)
  for i = 2, #times do
    if (times[i] - times[i - 1]) * (counts[i] - counts[i - 1]) < 0 then
      check.fail("%s is a running total, but '%s' goes down; write %s", name, column, advice)
    end
  end
  check.warn("'%s' is taken as totals since the start; to be sure, write %s", column, advice)
end

---@param model AnalysedModel
---@param times ObservationTimes
---@param options FitOptions
---@return MatchedSeries[]
return function(model, times, options)
  local all, data = {}, options.data
  for i, name in ipairs(check.keys(options.match)) do
    local series = find_source(model, name)
    read_match(series, options.match[name], options)
    local column = Table.column(data, series.column)
    series.column = Table.find(data, series.column)
    if #column > #times.rows then
      check.fail("the column '%s' has more rows than '%s'", series.column, times.name)
    end
    if series.kind == "per_interval" and times.days and not options.from then
      require("epilua.fit.times").backdate(times, column, series.interval, series.column)
    end
    all[i] = series
  end
  -- Any series may have moved time 0, so the times are taken only now.
  for _, series in ipairs(all) do
    take_rows(series, Table.column(data, series.column), times, data)
    if series.kind == "per_interval" then add_intervals(series, times) end
    if series.accumulated and type(options.match[series.name]) == "string" then
      check_bare_total(series)
    end
  end
  if #all == 0 then check.fail "'match' needs a pair, as in { I = \"in_bed\" }" end
  return all
end
