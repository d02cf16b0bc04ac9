-- Names and their values, for m:with: one pair a row, or the names above one row of numbers.
local Table = require "epilua.table"
local check = require "epilua.support.check"

---@param column any[]
---@param kind string
---@return boolean
local function holds(column, kind)
  for _, value in ipairs(column) do
    if value == value then return type(value) == kind end
  end
  return false
end

---@param tbl Table
---@param path string
---@param chosen string?
---@return any[] names
---@return any[] values
local function names_and_values(tbl, path, chosen)
  local labels, numeric, first_row = nil, {}, {}
  for name, column in pairs(tbl) do
    labels = labels or holds(column, "string") and column
    if holds(column, "number") then numeric[#numeric + 1] = name end
    first_row[#first_row + 1] = column[1]
  end
  if not labels and #tbl == 1 then return Table.names(tbl), first_row end
  if not labels or #numeric == 0 then
    check.fail(
      "%s must have a column of names and one of numbers, or names above one row of numbers",
      path
    )
  end
  chosen = chosen or #numeric == 1 and numeric[1]
  for _, usual in ipairs { "value", "valeur", "estimate" } do
    chosen = chosen or Table.find(tbl, usual)
  end
  if not chosen then
    check.fail('%s has several columns of numbers; choose one, as in column = "%s"', path, numeric[1])
  end
  return labels, Table.column(tbl, chosen)
end

---@param tbl Table
---@param path string
---@param chosen string? the column of values
---@return table<string, number>
return function(tbl, path, chosen)
  local names, numbers = names_and_values(tbl, path, chosen)
  local values = {}
  for i, name in ipairs(names) do
    if type(name) ~= "string" then check.fail("%s: row %d has no name", path, i) end
    if values[name] then check.fail("%s gives '%s' twice; keep one", path, name) end
    values[name] = check.number(numbers[i], ("'%s' in %s"):format(name, path))
  end
  return values
end
