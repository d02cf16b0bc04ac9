-- Tells ISO weeks from those of the CDC's Morbidity and Mortality Weekly Report (MMWR). An MMWR week usually
-- starts one day before the ISO week of the same number, but six days after it in the year that follows a
-- week 53 that ISO lacks.
local dates = require "epilua.data.calendar.dates"
local fold = require "epilua.data.fold"

local weeks = {}

local WEEK = "^([12]%d%d%d)%-?[WSws](%d%d?)$"

---@param name string?
---@return WeekSystem?
local function named(name)
  local folded = " " .. fold(name or ""):gsub("%A+", " ")
  if folded:find " iso" then return "iso" end
  return (folded:find "mmwr" or folded:find " cdc" or folded:find "epi ?we?e?k") and "mmwr" or nil
end

---The option decides, or else the header, or else a week 53 that only MMWR has.
---@param cells any[] with weeks written like 2020-W01
---@param what string the column, as messages should name it
---@param name string? its header
---@param option WeekSystem?
---@return WeekSystem? system nil for ISO by default
---@return string? doubt a warning, if the weeks lack a 53rd exactly where MMWR does
function weeks.system(cells, what, name, option)
  local stated, seen = option or named(name), {}
  if stated then return stated end
  for _, cell in ipairs(cells) do
    local year, number = tostring(cell):match(WEEK)
    if not year and cell == cell then return nil end
    if year then seen[100 * tonumber(year) + tonumber(number)] = true end
  end
  local skipped, has_iso_53 = math.huge, false
  for week in pairs(seen) do
    local year, number = week // 100, week % 100
    local extra = number >= 52 and dates.weeks_in(year, "mmwr") - dates.weeks_in(year, "iso") or 0
    if number == 53 and extra > 0 then return "mmwr" end
    has_iso_53 = has_iso_53 or number == 53 and extra < 0
    if number == 52 and extra < 0 and seen[100 * year + 101] then skipped = math.min(skipped, year) end
  end
  if has_iso_53 or skipped == math.huge then return nil end
  local doubt = "%s is taken as ISO weeks, but lacks week 53 of %d, as the CDC's weeks do; "
    .. 'give weeks = "mmwr" or weeks = "iso"'
  return nil, doubt:format(what, skipped)
end

---What a cell should have been, if it is a week that its year lacks.
---@param cell any
---@param system WeekSystem?
---@return string?
function weeks.expected(cell, system)
  local year = tonumber((tostring(cell):match(WEEK)))
  if not year then return nil end
  local expected = 'a date or a week (%d has %d weeks with weeks = "%s")'
  return expected:format(year, dates.weeks_in(year, system), system or "iso")
end

return weeks
