-- Rewrites the notations that only a whole column can settle: 2020-01 or 202001 for a week, and 20200413
-- for a date.
local check = require "epilua.support.check"
local dates = require "epilua.data.calendar.dates"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"

local notation = {}

local YEAR_AND_NUMBER = "^([12]%d%d%d)%-(%d%d?)$"

---@param cell any
---@return any cell 2020-01 for 202001, as a number or as text, and anything else as it is
function notation.unpacked(cell)
  local whole = type(cell) == "number" and math.tointeger(cell)
    or type(cell) == "string" and cell:find "^%d+$" and math.tointeger(tonumber(cell))
  if not whole or whole < 180001 or whole > 219953 or whole % 100 < 1 or whole % 100 > 53 then
    return cell
  end
  return ("%d-%02d"):format(whole // 100, whole % 100)
end

---@param cell any
---@return any cell 2020-W01 for 2020-01, and anything else as it is
function notation.as_week(cell)
  local year, number = tostring(cell):match(YEAR_AND_NUMBER)
  return year and ("%s-W%02d"):format(year, tonumber(number)) or cell
end

---Summarises a column of text like 2020-01. It `wraps` if some year ends at 12 and the next starts at 1.
---@param cells any[]
---@return { last: integer, years: integer, count: integer, wraps: boolean? }? summary nil for other cells
local function summarise(cells)
  local summary, seen = { last = 0, years = 0, count = 0 }, {}
  for _, cell in ipairs(cells) do
    local year, number = tostring(cell):match(YEAR_AND_NUMBER)
    if not year and cell == cell then return nil end
    if year then
      year, number = tonumber(year), tonumber(number)
      seen[year] = seen[year] or { last = 0 }
      if not seen[year][number] then summary.count = summary.count + 1 end
      seen[year][number], seen[year].last = true, math.max(seen[year].last, number)
    end
  end
  for year, numbers in pairs(seen) do
    summary.years, summary.last = summary.years + 1, math.max(summary.last, numbers.last)
    summary.wraps = summary.wraps or numbers.last == 12 and seen[year + 1] and seen[year + 1][1]
  end
  return summary.count > 0 and summary or nil
end

---@param name string? a header
---@return boolean weekly whether it speaks of weeks
---@return boolean monthly whether it speaks of months
function notation.named_for(name)
  local weekly, monthly = false, false
  for word in fold(name or ""):gmatch "%a+" do
    weekly = weekly
      or word:find "week"
      or word:find "semaine"
      or word:find "wks?$"
      or word == "sem"
      or word == "mmwr"
    monthly = monthly or word:find "month" or word == "mois"
  end
  return not not weekly, not not monthly
end

---A column of text like 2020-01 holds weeks if it is named so, or if it runs past 12 within a year.
---@param cells any[]
---@param name string?
---@return boolean
local function holds_weeks(cells, name)
  local found, weekly, monthly = summarise(cells), notation.named_for(name)
  if not found then return false end
  if weekly and found.last <= 12 and (monthly or found.wraps or found.last <= 2 and found.years > 1) then
    check.fail(
      "the column '%s' is named for weeks, but could hold months or half-years; "
        .. "write 2020-W01 for a week, or rename it",
      name
    )
  end
  -- With one row a year, 2012-13 is a season. If another year ends at 12, a 13 is a typing error.
  return weekly or found.last > 12 and found.count > found.years and not (monthly or found.wraps)
end

---@param cells any[]
---@return any[]? cells like 2020-01, if all are like 202001
local function all_unpacked(cells)
  local texts = {}
  for i, cell in ipairs(cells) do
    texts[i] = notation.unpacked(cell)
    if texts[i] == cell then return nil end
  end
  return texts
end

---Gives ISO text for a column of weeks like 2020-13 or 202013, of months like 202001 under a header that
---says so, or of numbers like 20200413 of which most are dates.
---@param cells any[]
---@param name string? of the column
---@param are_weeks boolean? the user has said that the column holds weeks
---@return any[] cells the same list, if it is none of these
function notation.to_iso(cells, name, are_weeks)
  local unpacked = all_unpacked(cells)
  local written = unpacked or cells
  if are_weeks and summarise(written) or holds_weeks(written, name) then
    return lists.map(written, notation.as_week)
  end
  if unpacked and select(2, notation.named_for(name)) then return unpacked end
  local texts, majority = {}, 0
  for i, cell in ipairs(cells) do
    local whole = type(cell) == "number" and math.tointeger(cell)
    if cell == cell and not (whole and whole >= 18000101 and whole <= 22001231) then return cells end
    texts[i] = whole and ("%d-%02d-%02d"):format(whole // 10000, whole // 100 % 100, whole % 100) or cell
    if whole then majority = majority + (dates.parse(texts[i]) and 1 or -1) end
  end
  return majority > 0 and texts or cells
end

return notation
