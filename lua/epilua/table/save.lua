local Table = require "epilua.table"
local files = require "epilua.support.files"

---@param value any
---@return string
local function cell(value)
  if type(value) == "number" then
    if value ~= value then return "NaN" end
    local short = ("%.15g"):format(value)
    return tonumber(short) == value and short or ("%.17g"):format(value)
  end
  local word = tostring(value):gsub("^[=+@%-\t\r]", "'%0")
  return word:find '[,"\r\n]' and '"' .. word:gsub('"', '""') .. '"' or word
end

---@param tbl Table
---@param file string
---@return string path
return function(tbl, file)
  local lines = {}
  for i = 0, #tbl do
    local cells = {}
    for j, name in ipairs(Table.names(tbl)) do
      cells[j] = cell(i == 0 and name or Table.column(tbl, name)[i])
    end
    lines[i + 1] = table.concat(cells, ",") .. "\n"
  end
  return files.write(file, table.concat(lines))
end
