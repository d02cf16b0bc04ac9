-- Lays out the items of a table between braces, for people to read.

local WIDTH = 78 -- characters in a line
local MOST_ITEMS, ITEMS_AT_EACH_END = 40, 8 -- a longer table shows only its two ends

---@param count integer
---@param item_at fun(i: integer): string is asked only for the items that are shown
---@param flowing boolean whether several items may share a line
---@return string
return function(count, item_at, flowing)
  local items, cut = {}, count > MOST_ITEMS
  for i = 1, cut and ITEMS_AT_EACH_END or count do
    items[i] = item_at(i)
  end
  if cut then
    items[#items + 1] = ("... %d more ..."):format(count - 2 * ITEMS_AT_EACH_END)
    for i = count - ITEMS_AT_EACH_END + 1, count do
      items[#items + 1] = item_at(i)
    end
  end
  local inline = table.concat(items, ", ")
  if #inline <= WIDTH and not inline:find "\n" then
    return #items == 0 and "{}" or "{ " .. inline .. " }"
  end
  local lines = {}
  for _, item in ipairs(items) do
    local joined = flowing and lines[1] and lines[#lines] .. " " .. item
    if joined and #joined < WIDTH and not joined:find "\n" then
      lines[#lines] = joined .. ","
    else
      lines[#lines + 1] = item .. ","
    end
  end
  return "{\n  " .. table.concat(lines, "\n"):gsub("\n", "\n  ") .. "\n}"
end
