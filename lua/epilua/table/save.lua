-- Writes a table to a file.
local Table = require "epilua.table"
local check = require "epilua.support.check"
local core = require "core.table"
local files = require "epilua.support.files"

local NOT_TEXT = { xlsx = true, xls = true, ods = true, png = true, pdf = true, svg = true, json = true }

---The writer reads lists raw, so one that makes its items on demand is copied.
---@param column any[]
---@param count integer
---@return any[]
local function plain(column, count)
  return getmetatable(column) and table.move(column, 1, count, 1, {}) or column
end

---@param tbl Table
---@param file string
---@return string path
return function(tbl, file)
  check.path(file, "the file to save to")
  local extension = file:lower():match "%.(%w+)$"
  if NOT_TEXT[extension] then
    check.fail("save writes a table as text, not as .%s; name the file .csv or .tsv", extension)
  end
  local names, columns = Table.names(tbl), {}
  for j, name in ipairs(names) do
    columns[j] = plain(Table.column(tbl, name), #tbl)
  end
  return files.write(file, core.format(names, columns, #tbl, extension == "tsv" and "\t" or ","))
end
