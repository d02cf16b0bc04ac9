-- Adds, replaces or removes a column of a table.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local CELLS = { number = true, string = true, boolean = true }

---@param list any
---@param name string
---@param count integer? any length will do in a table with no columns
local function check_column(list, name, count)
  local what = ("the column '%s'"):format(name)
  if type(list) ~= "table" or #list == 0 and next(list) ~= nil then
    check.reject(what, "a list with an item for each row", list)
  end
  if count and #list > 0 and #list ~= count then
    local advice = #list == count - 1 and "; for a difference in every row, write x:diff { prepend = 0 }"
      or ""
    check.fail("%s has %d item(s), but the table has %d row(s)%s", what, #list, count, advice)
  end
  for i = 1, #list do
    if not CELLS[type(list[i])] then
      check.reject(("row %d of %s"):format(i, what), "a number (0/0 if missing) or text", list[i])
    end
  end
end

---@param own TableContents
---@param name string as the table spells it
---@param list any[]? empty if it is yet to be filled; nil removes the column
---@param count integer the table's rows
return function(own, name, list, count)
  if list ~= nil then check_column(list, name, own.names[1] and count) end
  -- The table's lists may be shared or made on demand, so changes go into a layer above them.
  if not own.assigned then
    own.columns, own.assigned = setmetatable({}, { __index = own.columns }), {}
  end
  local names = lists.filter(own.names, function(each) return list or each ~= name end)
  if list and not lists.set(names)[name] then names[#names + 1] = name end
  own.count = names[1] and own.names[1] and count or nil
  own.names, own.columns[name], own.assigned[name], own.found = names, list or false, true, {}
end
