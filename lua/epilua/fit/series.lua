-- The series of a fit: the observations of each column of the data, and what in the model they measure.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local coverage = require "epilua.fit.coverage"
local first_count = require "epilua.fit.first_count"
local layout = require "epilua.model.layout"
local likelihoods = require "epilua.fit.likelihoods"
local lists = require "epilua.support.lists"
local strata = require "epilua.fit.strata"

---@class MatchedSeries: CheckedMatch
---@field name string in the model, with the labels of its stratum if the data are by stratum
---@field stratum string? those labels
---@field positions integer[]? the compartments that the name stands for
---@field accumulated integer? or the place of the accumulated column; an observed column has neither
---@field weight number
---@field likelihood SeriesLikelihood
---@field length number? of every interval
---@field period Period? that each count covers
---@field notes string[] on how the counts were read, for the printed fit
---@field rows integer[] of the data, for each observation
---@field times number[]
---@field beginnings number[]? of the intervals; for a running total, the time given as `since`
---@field offset number? what a running total stood at then, which has been taken from the counts
---@field counts number[] the data, without missing cells; for a binomial series, as shares of the trials

---@param model AnalysedModel
---@param name any
---@return MatchedSeries? with only the model's side filled in
local function find_source(model, name)
  local shape = layout.find(model:compartments(), name)
  if shape then return { name = name, positions = layout.positions(shape) } end
  for _, column in ipairs(model:observed()) do
    if column.name == name then return { name = name } end
  end
  for i, column in ipairs(model:accumulated()) do
    if column.name == name then return { name = name, accumulated = i } end
  end
  return nil
end

---@param model AnalysedModel
---@param match CheckedMatch
---@param group RowGroup
---@return MatchedSeries with no observations yet
local function new_series(model, match, group)
  local series = find_source(model, group.names[1])
    or group.names[2] and find_source(model, group.names[2])
  if not series then
    local others = lists.map(
      lists.joined(model:observed(), model:accumulated()),
      function(column) return column.name end
    )
    local known = lists.joined(layout.known(model:compartments()), others)
    if group.stratum then strata.reject(match, group, known) end
    check.unknown("compartment or column of the model in 'match'", match.name, known)
  end
  series.kind = match.kind or series.accumulated and "cumulative" or "prevalence"
  if series.accumulated and series.kind == "prevalence" then
    check.fail("%s is a running total: match it as per_interval or cumulative", series.name)
  end
  if not (series.positions or series.accumulated or series.kind == "prevalence") then
    check.fail(
      "%s is an observed value, not a count of events; count them with accumulate(name, rate)",
      series.name
    )
  end
  series.stratum, series.weight, series.notes = group.stratum, match.weight or 1, {}
  return lists.with(match, series)
end

---Takes the rows that have a value.
---@param series MatchedSeries
---@param rows integer[]
---@param times ObservationTimes
---@param data Table
local function take_rows(series, rows, times, data)
  local column = Table.column(data, series.column)
  series.rows, series.times, series.counts = {}, {}, {}
  for _, i in ipairs(rows) do
    local time, value = times.rows[i] or 0 / 0, likelihoods.take(series, column[i], data, i)
    if value then
      if time ~= time then check.fail("row %d has a value in '%s' but no time", i, series.column) end
      local k = #series.rows + 1
      series.rows[k], series.times[k], series.counts[k] = i, time, value
    end
  end
end

---Moves each count to the end of what it covers, and notes where that begins.
---@param series MatchedSeries
---@param times ObservationTimes
local function add_intervals(series, times)
  local covered = coverage.of(times, series, coverage.distinct(series.times))
  local beginnings = {}
  for i, time in ipairs(series.times) do
    beginnings[i], series.times[i] = covered.span(time)
  end
  series.notes[1], times.warnings[#times.warnings + 1] = covered.note, covered.warning
  if series.kind == "per_interval" then
    series.beginnings, series.length, series.period = beginnings, covered.length, covered.period
  end
end

---@param series MatchedSeries
---@param times ObservationTimes
local function check_start(series, times)
  for i, time in ipairs(series.times) do
    local beginning = series.beginnings and series.beginnings[i]
    if beginning and (beginning < times.from or time == times.from) then
      check.fail(
        "the count in '%s' at %s covers time before the model starts at %s; "
          .. "start it earlier, as with from = %s",
        series.column,
        coverage.moment(times, times.rows[series.rows[i]]),
        coverage.moment(times, times.from),
        coverage.option(times, beginning < times.from and beginning or time - 1)
      )
    elseif time < times.from then
      check.fail(
        "row %d is at %s, before the model starts at %s; give an earlier 'from'",
        series.rows[i],
        coverage.moment(times, time),
        coverage.moment(times, times.from)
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

---@param series MatchedSeries with its rows
---@param times ObservationTimes
---@param data Table
local function complete(series, times, data)
  if series.kind ~= "prevalence" then add_intervals(series, times) end
  if series.since then first_count.count_since(series, times) end
  check_start(series, times)
  if series.accumulated and series.bare then check_bare_total(series) end
  times.warnings[#times.warnings + 1] = strata.replicates_warning(series, times, data)
  times.warnings[#times.warnings + 1] = coverage.zeros_warning(series)
  times.warnings[#times.warnings + 1] = first_count.warning(series, times)
end

---@param model AnalysedModel
---@param times ObservationTimes
---@param options CheckedFitOptions
---@return MatchedSeries[]
return function(model, times, options)
  local all, data = {}, options.data
  for _, match in ipairs(options.matches) do
    local column, before = Table.column(data, match.column), #all
    if #column > #times.rows then
      check.fail("the column '%s' has more rows than '%s'", match.column, times.name)
    end
    for _, group in ipairs(strata.groups(match, data)) do
      local series = new_series(model, match, group)
      series.likelihood = likelihoods.read(match, options, ("the match of '%s'"):format(match.name))
      take_rows(series, group.rows, times, data)
      if series.rows[1] then
        complete(series, times, data)
        all[#all + 1] = series
      end
    end
    if #all == before then check.fail("the column '%s' has no values", match.column) end
  end
  times.warnings = lists.unique(times.warnings)
  -- A count may end after the date of its row. The end of a month is found from its date.
  for _, series in ipairs(times.period and {} or all) do
    times.distinct = coverage.distinct(lists.joined(times.distinct, series.times))
  end
  return all
end
