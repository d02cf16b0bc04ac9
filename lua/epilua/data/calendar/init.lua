-- The calendar. Code outside data/ handles dates through this module alone.
--
-- A date is held as a day number: the days since 1970-01-01, with the time of day as its fraction. `read`
-- turns a column of cells into day numbers, and a `timeline` turns those into a model's time and back.
local column = require "epilua.data.calendar.column"
local dates = require "epilua.data.calendar.dates"
local timeline = require "epilua.data.calendar.timeline"

return {
  OPTIONS = column.OPTIONS, -- the checkers of the options that say how dates are written
  is_text = column.is_text, -- whether a column holds text, which as times can only be dates
  read = column.read, -- a column of dates
  read_date = column.read_date, -- one date that is given as an option
  read_numbers = require "epilua.data.calendar.numbers", -- times that are not dates, checked
  cells = require "epilua.data.calendar.cells", -- the times of a table, from one column or several
  orders = dates.orders, -- by column, the order of day and month in its file
  systems = dates.systems, -- by column, the system of weeks that has been settled for it
  format = dates.format, -- the ISO 8601 text of a day number
  period_of = dates.period_of, -- the week, month, quarter or year that a day falls in
  period_marked = dates.period_marked, -- the period whose first or last days a list holds
  MONTHS_IN = dates.MONTHS_IN, -- the periods that are made of whole months
  unit = timeline.unit, -- the unit of time that a name speaks of
  days_in = timeline.days_in, -- the length of a unit of time
  timeline = timeline.new, -- an origin and a unit of time
  ticks = require "epilua.data.calendar.ticks", -- round dates for an axis, with their labels
  choose = require "epilua.data.calendar.origin", -- the timeline of a run or a fit
}
