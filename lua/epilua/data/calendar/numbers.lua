-- Checks a column of plain numbers that serves as times, for signs that it holds dates or another unit.
local check = require "epilua.support.check"
local fold = require "epilua.data.fold"
local timeline = require "epilua.data.calendar.timeline"

local IN_A_YEAR = { week = 52, month = 12 }

---Raises an error for what cannot be right, and returns warnings about the rest.
---@param cells any[]
---@param name string of the column
---@param time_unit string? of the model
---@return number[] times
---@return string[] warnings
return function(cells, name, time_unit)
  local named, unit = timeline.unit(name), timeline.unit(time_unit)
  local times, last, first, restarts = {}, IN_A_YEAR[named], math.huge, false
  local like_202015, like_dates = true, fold(name) == "date"
  for i, time in ipairs(cells) do
    times[i] = time
    if time == time then
      if not check.is_finite(time) then
        check.reject(("row %d of the column '%s'"):format(i, name), "a finite number", time)
      end
      first = math.min(first, time)
      local year, number = time // 100, time % 100
      local in_range = year >= 1800 and year < 2200 and number >= 1 and number <= 53
      like_202015 = like_202015 and in_range and number % 1 == 0
      -- Such numbers could be 13042020 or 13.04.
      like_dates = like_dates
        and (time >= 1e6 and time < 1e8 or time >= 1 and time < 32 and time % 1 ~= 0)
      restarts = restarts or last and time == 1 and (cells[i - 1] == last or cells[i - 1] == last + 1)
    end
  end
  if like_202015 and first < math.huge then
    check.fail(
      "the column '%s' has a year and a week or a month in one number, as in %d, which jumps at each new "
        .. "year; name the column week or month, or write 2020-W01 for a week, or 2020-01 for a month",
      name,
      first
    )
  end

  local warnings = {}
  local function warn(format, ...)
    warnings[#warnings + 1] = ("the column '%s' " .. format):format(name, ...)
  end
  if named and unit and named ~= unit then
    local advice = "give dates, or a column of %ss"
    warn("is named for %ss, but is taken as %ss, the model's time_unit; " .. advice, named, unit, unit)
  end
  if restarts then
    warn(
      "goes back to 1, which is taken as the same year again; "
        .. 'name the column of years too, as in time = { "year", "%s" }',
      name
    )
  end
  if like_dates then warn "is taken as plain numbers; write dates as 2020-04-13" end
  return times, warnings
end
