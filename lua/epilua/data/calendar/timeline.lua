-- Units of time, and the conversion between day numbers and a model's time.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local dates = require "epilua.data.calendar.dates"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"
local read_date = require("epilua.data.calendar.column").read_date

local timeline = {}

-- As a unit, a year is the Julian year, and a month is a twelfth of it.
local DAYS_IN = { hour = 1 / 24, day = 1, week = 7, month = 365.25 / 12, year = 365.25 }

local UNITS = {}
for unit, words in pairs {
  hour = "heure",
  day = "jour journee",
  week = "semaine",
  month = "mois",
  year = "an annee",
} do
  for word in (unit .. " " .. words):gmatch "%a+" do
    UNITS[word], UNITS[word .. "s"] = unit, unit
  end
end

---The unit that a time_unit or a column is named for, in English or French: "week" for "Semaine épi".
---@param name string?
---@return string?
function timeline.unit(name)
  local folded = fold(name or "")
  for word in folded:gmatch "%a+" do
    if UNITS[word] and (word ~= "an" or folded == word) then return UNITS[word] end
  end
  return nil
end

---@param time_unit string? a day by default
---@return number? days in the unit; nil if the calendar has no such unit
function timeline.days_in(time_unit) return DAYS_IN[UNITS[fold(time_unit or "day")]] end

---The date that is time 0, and the model's unit of time. A run, a fit, a comparison, a sweep and an
---ensemble have one in their field `calendar` if they are dated. The option `origin` takes it too.
---@class Calendar
local Calendar = {}

---What the package itself uses of a calendar. It works in day numbers.
---@class Timeline: Calendar
---@field origin number the day number of time 0
---@field unit number the days in a unit of time
---@field unit_name string
---@field column DateColumn? the data that it came from, in whose notation other dates may be written
local Timeline = {}

---The date at a time of the model, as ISO text. The time of day follows unless it is midnight.
---
---    local run = epi.load "sir":simulate { from = "2020-03-01", to = "2020-09-01" }
---    local _, time = run:peak "I"
---    print(run.calendar:date(time))
---@param t number
---@return string
function Calendar:date(t) return dates.format(self:day(check.number(t, "the time"))) end

---The model's time at a date.
---
---    print(epi.load "sir":simulate { from = "2020-03-01", to = 100 }.calendar:t "2020-04-15")
---@param date string
---@return number
function Calendar:t(date)
  return self:time(
    read_date(date, "the date", self.column)
      or check.reject("the date", 'text such as "2020-04-03"', date)
  )
end

---@param day number
---@return number
function Timeline:time(day) return (day - self.origin) / self.unit end

---@param days number[]
---@return number[]
function Timeline:times(days)
  return lists.map(days, function(day) return Timeline.time(self, day) end)
end

---@param time number
---@return number
function Timeline:day(time) return self.origin + time * self.unit end

---@param times number[]
---@return string[]
function Timeline:dates(times)
  return lists.map(times, function(time) return dates.format(Timeline.day(self, time)) end)
end

local metatable = class.new {
  name = "calendar",
  methods = Calendar,
  field = function(_, key) return Timeline[key] end,
  show = function(self)
    return ("time 0 is %s, and time is in %ss"):format(dates.format(self.origin), self.unit_name)
  end,
}

---@param value any
---@return boolean
function timeline.is(value) return getmetatable(value) == metatable end

---@param origin number
---@param time_unit string? a day by default
---@param column DateColumn?
---@return Timeline
function timeline.new(origin, time_unit, column)
  local unit = timeline.days_in(time_unit)
    or check.fail(
      "dates need a time_unit of hour, day, week, month or year, but the model's is '%s'",
      time_unit
    )
  return setmetatable(
    { origin = origin, unit = unit, unit_name = timeline.unit(time_unit or "day"), column = column },
    metatable
  )
end

return timeline
