-- Reads the locals of a paused `dynamics`, and the tables that they hold, on two paths, and writes them
-- back as one. `read` and `write` count levels of the stack, so the graph's decider itself must call them.
local flow_of = require("epilua.language.statements").flow_of
local symbol = require "core.symbol"

local variables = {}

-- The level of the stack that made the comparison: after this function, the decider and the metamethod.
local USER_LEVEL = 4

---@class ScriptVariable
---@field value any an expression, or what stands for any other value
---@field level integer? of the stack, for a local
---@field key any the local's index, or the key in `parent`
---@field parent ScriptVariable?
---@field role string? "counter" of a loop, or "temporary", which may be left over from a finished line

---@alias ScriptVariables table<string, ScriptVariable>

local ROLES = { ["(for state)"] = "counter", ["(temporary)"] = "temporary" }

---@param value any
---@return boolean
local function is_expression(value) return type(value) == "number" or symbol.graph_of(value) ~= nil end

---@param found ScriptVariables
---@param names table<table, string> where each table was first met
---@param name string
---@param variable ScriptVariable
local function add(found, names, name, variable)
  local value = variable.value
  found[name] = variable
  if type(value) == "function" then
    local info = debug.getinfo(value, "S") -- each run makes new closures
    variable.value = info.what == "C" and value or info.short_src .. ":" .. info.linedefined
  elseif flow_of(value) then
    local flow = flow_of(value) -- each run makes new handles too
    variable.value = ("%s %s %s"):format(flow.kind, flow.from, flow.to)
  elseif type(value) == "table" and variable.role ~= "temporary" then
    variable.value = "table " .. (names[value] or name)
    if names[value] then return end
    names[value] = name
    for key, item in next, value do
      local item_name = ("%s/%s %s"):format(name, type(key), tostring(key))
      add(found, names, item_name, { value = item, key = key, parent = variable })
    end
  end
end

---@param outermost function the frames inside this one are read
---@return ScriptVariables
function variables.read(outermost)
  local found, names = {}, {}
  for level = USER_LEVEL, math.maxinteger do
    local info = debug.getinfo(level, "Slf")
    if not info or info.func == outermost then break end
    found["line " .. level] = { value = info.short_src .. ":" .. info.currentline }
    for index = 1, info.what == "C" and 0 or math.maxinteger do
      local name, value = debug.getlocal(level, index)
      if not name then break end
      local variable = { value = value, level = level, key = index, role = ROLES[name] }
      add(found, names, ("%d %d %s"):format(level, index, name), variable)
    end
  end
  return found
end

---@param condition Symbol
---@param if_true ScriptVariables
---@param if_false ScriptVariables
---@param keep_numbers boolean two plain numbers may not become a symbol
---@return ScriptVariable[]? changes to `if_true`; nil when the two differ in more than expressions
function variables.join(condition, if_true, if_false, keep_numbers)
  local function can_join(a, b)
    local plain = type(a) == "number" and type(b) == "number"
    return is_expression(a) and is_expression(b) and not (plain and keep_numbers)
  end
  for name, variable in pairs(if_false) do
    if not if_true[name] and variable.role ~= "temporary" then return nil end
  end
  local differing = {}
  for name, variable in pairs(if_true) do
    local other = if_false[name]
    if not other or not rawequal(variable.value, other.value) then
      if other and variable.role ~= "counter" and can_join(variable.value, other.value) then
        differing[#differing + 1] = name
      elseif variable.role ~= "temporary" then
        return nil
      end
    end
  end
  table.sort(differing) -- so that the graph, and with it every rounding, is the same in each process
  local changes = {}
  for i, name in ipairs(differing) do
    changes[i] = if_true[name]
    changes[i].value = symbol.apply("select", condition, changes[i].value, if_false[name].value)
  end
  return changes
end

---@param changes ScriptVariable[]
function variables.write(changes)
  for _, change in ipairs(changes) do
    local chain = { change }
    while chain[#chain].parent do
      chain[#chain + 1] = chain[#chain].parent
    end
    local root = chain[#chain]
    if #chain == 1 then
      debug.setlocal(root.level, root.key, change.value)
    else
      local _, holder = debug.getlocal(root.level, root.key)
      for i = #chain - 1, 2, -1 do
        holder = rawget(holder, chain[i].key)
      end
      rawset(holder, change.key, change.value)
    end
  end
end

return variables
