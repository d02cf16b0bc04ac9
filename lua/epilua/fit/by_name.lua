-- A plain table with a value for each name, which prints in their order.
local text = require "epilua.support.text"

---@param names string[]
---@param value_of fun(position: integer): number|table a number, a list, or another of these tables
---@return table<string, any>
return function(names, value_of)
  local map = {}
  for j, name in ipairs(names) do
    map[name] = value_of(j)
  end
  local function show()
    local first, rows = map[names[1]], {}
    local square = type(first) == "table" and first[names[1]] ~= nil
    for j, name in ipairs(names) do
      local value = map[name]
      rows[j] = type(value) == "table" and { name, table.unpack(value) } or { name, value }
      for i, other in ipairs(square and names or {}) do
        rows[j][i + 1] = value[other]
      end
    end
    return text.table(square and { "", table.unpack(names) } or nil, rows, math.huge)
  end
  return setmetatable(map, { __tostring = show })
end
