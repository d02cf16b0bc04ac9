-- What a user's function sees outside itself: upvalues, globals and plain tables. epilua calls such a
-- function more often, and later, than the user expects, and each call must find them the same.
local outside = {}

local INTERNAL_SOURCE = "=[epilua] "
local LARGEST_TABLE, MOST_ITEMS = 1000, 5000 -- more is data, which nobody changes in passing

---@class Snapshot
---@field cells { owner: function, index: integer, value: any }[]
---@field tables table<table, table> each with a copy

---@param original table
---@return table? copy
---@return integer size
local function copy_of(original)
  local copy, size = {}, 0
  for key, value in next, original do
    copy[key], size = value, size + 1
    if size > LARGEST_TABLE then return nil, 0 end
  end
  return copy, size
end

---@param user_function function
---@return Snapshot
function outside.snapshot(user_function)
  local snapshot, pending, seen, items = { cells = {}, tables = {} }, { user_function, _G }, {}, 0
  for _, library in pairs(package.loaded) do
    seen[library] = true
  end
  local function meet(value)
    local kind = type(value)
    if (kind == "function" or kind == "table" and not debug.getmetatable(value)) and not seen[value] then
      pending[#pending + 1], seen[value] = value, true
    end
  end
  for _, holder in ipairs(pending) do
    local info = type(holder) == "function" and debug.getinfo(holder, "Su")
    if info and info.what ~= "C" and info.source:sub(1, #INTERNAL_SOURCE) ~= INTERNAL_SOURCE then
      for index = 1, info.nups do
        local _, value = debug.getupvalue(holder, index)
        table.insert(snapshot.cells, { owner = holder, index = index, value = value })
        meet(value)
      end
    elseif not info and items < MOST_ITEMS then
      local copy, size = copy_of(holder)
      snapshot.tables[holder], items = copy, items + size
      for _, value in pairs(copy or {}) do
        meet(value)
      end
    end
  end
  return snapshot
end

---Undoes all that has changed since.
---@param snapshot Snapshot
function outside.restore(snapshot)
  for _, cell in ipairs(snapshot.cells) do
    debug.setupvalue(cell.owner, cell.index, cell.value)
  end
  for original, copy in pairs(snapshot.tables) do
    for key in next, original do
      if copy[key] == nil then original[key] = nil end
    end
    for key, value in pairs(copy) do
      rawset(original, key, value)
    end
  end
end

---Calls `action` with the values of that time, and then puts today's back. No key is added or
---removed, as the user may be in a loop over one of the tables.
---@param snapshot Snapshot
---@param action function
---@param ... any
---@return any ...
function outside.as_then(snapshot, action, ...)
  local cells, items = {}, {}
  for i, cell in ipairs(snapshot.cells) do
    cells[i] = select(2, debug.getupvalue(cell.owner, cell.index))
  end
  for _, cell in ipairs(snapshot.cells) do
    debug.setupvalue(cell.owner, cell.index, cell.value)
  end
  for original, copy in pairs(snapshot.tables) do
    items[original] = {}
    for key, value in pairs(copy) do
      items[original][key] = rawget(original, key)
      if items[original][key] ~= nil then original[key] = value end
    end
  end
  local function put_back()
    for i, cell in ipairs(snapshot.cells) do
      debug.setupvalue(cell.owner, cell.index, cells[i])
    end
    for original, today in pairs(items) do
      for key, value in pairs(today) do
        rawset(original, key, value)
      end
    end
  end
  local _ <close> = setmetatable({}, { __close = put_back })
  return action(...)
end

return outside
