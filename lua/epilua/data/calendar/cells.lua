-- The times of a table: one column, or a column of years joined to one of weeks, or of months and days.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local dates = require "epilua.data.calendar.dates"
local lists = require "epilua.support.lists"
local notation = require "epilua.data.calendar.notation"
local timeline = require "epilua.data.calendar.timeline"

---@param names string[]
---@return string format of the joined text
---@return integer[] most the largest number in each column
local function form_of(names)
  local weekly, monthly = notation.named_for(names[2])
  if #names == 2 and weekly then return "%d-W%02d", { 2999, 53 } end
  if #names == 2 and monthly then return "%d-%02d", { 2999, 12 } end
  if #names == 3 and monthly then return "%d-%02d-%02d", { 2999, 12, 31 } end
  check.fail(
    'to join columns as dates, name the year and then the week, as in { "year", "week" }, or the year, '
      .. "the month and perhaps the day; the second must have week or month in its name"
  )
end

---@param data Table
---@param given string|string[]
---@return any[] cells
---@return string name of the column, or of them all
return function(data, given)
  local names = lists.joined(check.names(given, "the column of times"))
  if #names == 2 and timeline.unit(names[2]) == "year" then names = { names[2], names[1] } end
  local columns = lists.map(names, function(name) return Table.column(data, name) end)
  names = lists.map(names, function(name) return Table.find(data, name) end)
  if #names == 1 then return columns[1], names[1] end
  local form, most = form_of(names)
  local function joined(_, row)
    local parts = {}
    for j, cells in ipairs(columns) do
      local cell = cells[row]
      if cell ~= cell then return cell end
      local number = type(cell) == "string" and tonumber(cell:match "^[WSws]?(%d+)$" or "") or cell
      parts[j] = check.integer(j == 1 and 1000 or 1, most[j])(
        number,
        ("row %d of the column '%s'"):format(row, names[j])
      )
    end
    return form:format(table.unpack(parts))
  end
  local cells = lists.map(columns[1], joined)
  dates.systems[cells] = dates.systems[columns[2]]
  return cells, table.concat(names, " and ")
end
