-- Where counting began. The model counts from its start, so data whose counting began later would be charged
-- with a burn-in, and data that began earlier have an offset. The option `since` says when it began.
local check = require "epilua.support.check"
local coverage = require "epilua.fit.coverage"
local dated = require "epilua.simulate.dated"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local first_count = {}

local SAME_TIME = 1e-9 -- times that are this close differ only by rounding
local FOLLOWING = 3 -- the intervals that the first is compared with
local LONGER = 2.5 -- a first interval this many times as long as those holds a burn-in
-- A first count holds an offset if it is this many times what their rate would give, and this much more.
local LARGER, MARGIN = 4, 20

---Takes what a running total stood at from its later rows, and drops the others.
---@param series MatchedSeries
---@param since number
---@param times ObservationTimes
local function drop_earlier(series, since, times)
  local kept, offsets = {}, {}
  for i, time in ipairs(series.times) do
    if time > since + SAME_TIME then kept[#kept + 1] = i end
    if math.abs(time - since) <= SAME_TIME then offsets[#offsets + 1] = series.counts[i] end
  end
  if #kept == #series.times then return end
  local moment, offset = coverage.moment(times, since), offsets[1]
  if #lists.unique(offsets) ~= 1 or not kept[1] then
    check.fail(
      "to count '%s' since %s, the data need one total then, and more after it",
      series.column,
      moment
    )
  end
  if series.likelihood.trials then
    check.fail "with the binomial likelihood, 'since' must come before the first row"
  end
  local function later(list, less)
    return lists.map(kept, function(i) return list[i] - less end)
  end
  series.rows, series.times, series.counts =
    later(series.rows, 0), later(series.times, 0), later(series.counts, offset)
  series.offset = offset
  local note = "'%s' is fitted by its growth from the %s that it had at %s"
  table.insert(series.notes, note:format(series.column, text.number(offset), moment))
end

---Makes a running total, or the first count per interval, begin at `series.since`.
---@param series MatchedSeries
---@param times ObservationTimes
function first_count.count_since(series, times)
  local since = check.number(dated.to_time(series.since, "'since'", times.timeline), "'since'")
  if math.abs(since - times.from) <= SAME_TIME then since = times.from end
  if series.kind == "cumulative" then
    drop_earlier(series, since, times)
    series.beginnings = lists.map(series.times, function() return since end)
    return
  end
  local first = require("core.lists").extent(series.times)
  if since >= first then
    check.fail(
      "'since' must come before the first count in '%s' ends, at %s",
      series.column,
      coverage.moment(times, first)
    )
  end
  for i, time in ipairs(series.times) do
    if time == first then series.beginnings[i] = since end
  end
  series.length = nil
end

---What the first few times of a series add, and over how long. Replicates are averaged.
---@param series MatchedSeries
---@param from number
---@return { time: number, length: number, added: number }[]
local function first_steps(series, from)
  local sums, counts, beginnings, before = {}, {}, {}, { time = from, mean = 0 }
  for i, time in ipairs(series.times) do
    sums[time], counts[time] = (sums[time] or 0) + series.counts[i], (counts[time] or 0) + 1
    beginnings[time] = series.beginnings and series.beginnings[i]
  end
  return lists.map(table.move(check.keys(sums), 1, FOLLOWING + 1, 1, {}), function(time)
    local mean = sums[time] / counts[time]
    local step =
      { time = time, length = time - (beginnings[time] or before.time), added = mean - before.mean }
    if series.kind == "cumulative" then before = { time = time, mean = mean } end
    return step
  end)
end

---@param series MatchedSeries
---@param times ObservationTimes
---@return string? warning if the first count seems to hold a burn-in or an offset
function first_count.warning(series, times)
  if series.kind == "prevalence" or series.since or series.likelihood.trials then return nil end
  local steps, is_total = first_steps(series, times.from), series.kind == "cumulative"
  local first, longest, rates = table.remove(steps, 1), 0, {}
  for i, step in ipairs(steps) do
    longest, rates[i] = math.max(longest, step.length), step.added / step.length
  end
  -- Counts that go on falling fast may well have started high.
  local is_level = rates[2] and rates[2] >= rates[1] / 2
  local has_offset = first.length == 0 and first.added > 0
    or is_level and first.added > LARGER * lists.max_norm(rates) * first.length + MARGIN
  local start = coverage.option(times, times.from)
  if has_offset and is_total then
    local warning = "'%s' is %s already at %s, but the model counts from 0 at %s; "
      .. "give since = %s to fit its growth from then on, or an earlier 'from'"
    return warning:format(
      series.column,
      text.number(first.added),
      coverage.moment(times, first.time),
      coverage.moment(times, times.from),
      coverage.option(times, first.time)
    )
  elseif has_offset then
    local warning = "the first count in '%s', %s, is far above the next ones, as if it held earlier cases; "
      .. "if so, leave it out, or give 'since' to say when counting began"
    return warning:format(series.column, text.number(first.added))
  elseif
    steps[1]
    and first.length > LONGER * longest
    and (is_total or series.interval == "since_last")
  then
    local warning = "the first count in '%s', at %s, is compared with all that the model counts "
      .. "from its start; if counting began later, give that time as 'since'; if not, give since = %s"
    return warning:format(series.column, coverage.moment(times, first.time), start)
  end
  return nil
end

return first_count
