-- Formats any value for the prompt. Objects print themselves; plain tables are laid out here.
local braces = require "epilua.support.braces"
local check = require "epilua.support.check"
local column = require "epilua.support.column"
local text = require "epilua.support.text"

local MOST_COLUMNS = 12 -- a wider matrix is shown as lists
local DEEPEST, MOST_TABLES = 4, 300 -- tables nested deeper, or met later, are shown as {...}

---@param value any
---@return boolean
local function is_plain(value)
  local metatable = debug.getmetatable(value)
  return type(value) == "table" and (column.is(value) or not (metatable and metatable.__tostring))
end

---@param value table
---@return integer? length nil unless the keys are just 1 to n
local function list_length(value)
  local count = 0
  for key in pairs(value) do
    if math.type(key) ~= "integer" or key < 1 or key > #value then return nil end
    count = count + 1
  end
  return count == #value and count or nil
end

---@param rows table
---@return boolean
local function is_matrix(rows)
  local columns = (list_length(rows) or 0) > 1 and is_plain(rows[1]) and list_length(rows[1]) or 0
  if columns == 0 or columns > MOST_COLUMNS then return false end
  for _, row in ipairs(rows) do
    if not is_plain(row) or list_length(row) ~= columns then return false end
    for _, cell in ipairs(row) do
      if type(cell) ~= "number" then return false end
    end
  end
  return true
end

---@class Visit: { open: table<table, boolean>, depth: integer, tables: integer }

local describe

---@param key any
---@param shown string
---@return string
local function field(key, shown)
  local name = type(key) == "string" and key:match "^[%a_][%w_]*$" or "[" .. check.describe(key) .. "]"
  local is_block = shown:find "\n" and not shown:find "^{"
  return name .. (is_block and " =\n  " .. shown:gsub("\n", "\n  ") or " = " .. shown)
end

---@param value table
---@param visit Visit
---@return string
local function contents(value, visit)
  if is_matrix(value) then return text.table(nil, value) end
  local length = list_length(value)
  local keys = not length and check.keys(value)
  local function item_at(i)
    return keys and field(keys[i], describe(value[keys[i]], visit)) or describe(value[i], visit)
  end
  return braces(length or #keys, item_at, length ~= nil and type(value[1]) ~= "table")
end

---@param value any
---@param visit Visit
---@return string
function describe(value, visit)
  if type(value) == "number" then return text.number(value) end
  if type(value) == "string" then return check.describe(value) end
  if type(value) == "function" then return "<function>" end
  if not is_plain(value) then return tostring(value) end
  if visit.open[value] then return "<cycle>" end
  if visit.depth == DEEPEST or visit.tables == MOST_TABLES then return "{...}" end
  visit.open[value], visit.depth, visit.tables = true, visit.depth + 1, visit.tables + 1
  local shown = contents(value, visit)
  visit.open[value], visit.depth = nil, visit.depth - 1
  return shown
end

---@param value any
---@return string
return function(value)
  if is_plain(value) then return describe(value, { open = {}, depth = 0, tables = 0 }) end
  if type(value) ~= "function" then return tostring(value) end
  if value == help then return 'Type help() for the functions, or help "simulate" for one of them.' end
  local entry = require("epilua.manual").of_function(value)
  return entry and require("epilua.manual.render").signature(entry) or tostring(value)
end
