-- The times of the observations, and where time 0 falls if they are dates.
local Table = require "epilua.data.table"
local calendar = require "epilua.data.calendar"
local check = require "epilua.support.check"
local coverage = require "epilua.fit.coverage"
local dated = require "epilua.simulate.dated"
local intervals = require "epilua.fit.intervals"
local text = require "epilua.support.text"
local time_column = require "epilua.fit.time_column"

local times = { distinct = coverage.distinct }

local SECONDS_A_DAY = 86400

---@class ObservationTimes
---@field name string of the column
---@field from number when the model starts
---@field rows number[] the time of each row, or NaN
---@field distinct number[] the same times in ascending order, once each; later, the ends of the counts too
---@field rounding number? the most by which the spacing of decimal years may vary
---@field warnings string[]
---@field timeline Timeline? the calendar, if time 0 has a date
---@field days number[]? `distinct` as day numbers; this and the rest are for a column of dates
---@field period "month"? if the dates are like 2020-01
---@field weeks WeekSystem? if they are like 2020-W01
---@field starts "week"|"period"|nil what the header says that the dates are the start of
---@field last_days boolean? whether they seem to be the last days of weeks, and must line up with other dates
---@field backdated boolean? whether the start was put one interval before the first count
---@field input_origin boolean? whether time 0 is that of an input, and not the start

---@param self ObservationTimes
---@param dates DateColumn
---@param timeline Timeline
---@param rounding number? in years
local function place(self, dates, timeline, rounding)
  self.timeline, self.rows, self.distinct =
    timeline, timeline:times(dates.days), timeline:times(self.days)
  self.rounding = rounding and rounding * calendar.days_in "year" / timeline.unit
end

---The first date, or the start of the first month, quarter or year that a count covers. Without `from`, it
---goes further back to where the first count begins.
---@param self ObservationTimes placed on any timeline
---@param options CheckedFitOptions
---@return number day
local function start_of_data(self, options)
  local first, counted, begun = self.days[1], math.huge, math.huge
  for _, match in ipairs(options.matches) do
    local period = match.kind == "per_interval" and intervals.period(self, match.interval)
    if period then first = math.min(first, (calendar.period_of(self.days[1], period))) end
    local since = match.since and dated.to_time(match.since, "'since'", self.timeline)
    local filled = coverage.filled(self, Table.column(options.data, match.column))
    if since ~= match.since then
      begun = math.min(begun, self.timeline:day(since))
    elseif match.kind == "per_interval" and filled[1] and not options.from then
      counted = math.min(counted, self.timeline:day((coverage.of(self, match, filled).span(filled[1]))))
    end
  end
  if options.from then return first end
  local start = math.min(first, counted, begun)
  local to_second = math.floor(start * SECONDS_A_DAY + 0.5) / SECONDS_A_DAY
  if math.abs(start - to_second) < 1e-9 then start = to_second end
  self.backdated = start < first and counted < begun
  return start
end

---@param self ObservationTimes
---@param m Model
---@param dates DateColumn
---@param rounding number? of decimal years
---@param options FitOptions
local function place_dates(self, m, dates, rounding, options)
  if dates.period == "month" and calendar.unit(self.name) == "week" then
    check.fail(
      "the column '%s' is named for weeks, but holds months; write 2020-W01 for a week",
      self.name
    )
  end
  self.days, self.warnings, self.from = times.distinct(dates.days), { dates.doubt }, 0
  self.period = dates.period == "month" and "month" or nil
  self.weeks = dates.period == "week" and (dates.weeks or "iso") or nil
  self.starts = not dates.period and time_column.starts(self.name) or nil
  place(self, dates, calendar.timeline(dates.first, m.time_unit, dates), rounding)
  local given = calendar.read_date(options.from, "'from'", dates)
  local start = given or not options.origin and start_of_data(self, options) or nil
  place(self, dates, calendar.choose(m, options.origin, start, dates), rounding)
  self.from = not given and options.from or start and self.timeline:time(start) or 0
  self.input_origin = not options.origin and self.timeline.origin ~= start
end

---@param self ObservationTimes
---@param m Model
---@param cells any[]
---@param options FitOptions
local function place_numbers(self, m, cells, options)
  self.rows, self.warnings = calendar.read_numbers(cells, self.name, m.time_unit)
  self.distinct = times.distinct(self.rows)
  local in_times
  in_times, self.timeline = dated.options(m, { from = options.from, origin = options.origin })
  self.from = dated.time(in_times.from or 0, "'from'")
  local first, last = self.distinct[1], self.distinct[#self.distinct]
  if not first then check.fail("the column '%s' has no times", self.name) end
  if not options.from and last > first and first > 10 * (last - first) then
    check.warn(
      "the data start at %s = %s, but the model starts at 0; give 'from' to say when it starts",
      self.name,
      text.number(first)
    )
  end
end

---Reads the times of the rows, and puts times in place of the dates in `options.interventions`.
---@param options CheckedFitOptions
---@return ObservationTimes
function times.read(options)
  local m = options.model
  local cells, name =
    calendar.cells(options.data, options.time or time_column.default(options, m.time_unit))
  local self, rounding = { name = name }, time_column.rounding(cells)
  local notation = { weeks = options.weeks, dates = options.dates }
  notation.years = time_column.years_are_dates(name, m.time_unit, options)
  local dates = calendar.read(cells, ("the column '%s'"):format(name), name, notation)
  if options.weeks and not (dates and dates.period == "week") then
    check.fail("'weeks' is for weeks like 2020-W01, but the column '%s' has none", name)
  end
  if dates then
    place_dates(self, m, dates, rounding, options)
  else
    self.rounding = rounding
    place_numbers(self, m, cells, options)
  end
  local given = options.interventions
  options.interventions =
    dated.in_times({ from = self.from, interventions = given }, self.timeline).interventions
  local has_other_dates = type(options.from) == "string"
    or options.origin
    or self.input_origin
    or options.interventions ~= given
  self.last_days = dates and has_other_dates and time_column.has_last_days(name, self.days)
  return self
end

return times
