-- Finds uses of a symbol that Lua accepts, but that cannot do what the author meant.
local check = require "epilua.support.check"
local equality = require "epilua.language.equality"
local is_internal = require("core.caller").is_internal
local lists = require "epilua.support.lists"
local symbol = require "core.symbol"

local diagnostics = {}

local MOST_INSTRUCTIONS_WATCHED = 300000 -- about a third of a second
local NO_INDEX = "a symbol cannot be the index of a table; "
  .. "for values that change with time use epi.input, or `if` with ==, < and >"
local NEVER_THE_SAME = "asks whether two compartments are the same one, which they never are; "
  .. "to compare their sizes, write A - B == 0"
local MOMENTARY = "tests a value that changes continuously, and so is equal only for an instant; "
  .. "write floor(t) == 30 for a whole day, or I >= 100 for a level"

---Without this metatable, `weekend[floor(t) % 7]` would silently be nil, because its index is a symbol.
local INDEX_TRAP = {
  __index = function(indexed, key)
    local graph = symbol.graph_of(key)
    if not (graph and (graph:uses(key, "time") or graph:reach({ key }, "floor")[1])) then return nil end
    if is_internal(debug.getinfo(2, "S").source) then return nil end
    for other in next, indexed do
      if type(other) == "number" then check.fail("%s", NO_INDEX) end
    end
  end,
}
require("epilua.support.column").index_by_symbol = INDEX_TRAP.__index

---@param indexed table
local function set_trap(indexed)
  if indexed ~= _G and not debug.getmetatable(indexed) then setmetatable(indexed, INDEX_TRAP) end
end

---Until the result is closed, it is an error to look up the time, or a rounded symbol, in one of
---these tables that has numbers as keys.
---@param tables table<table, any>
---@return table closable
function diagnostics.trap_indices(tables)
  for indexed in pairs(tables) do
    set_trap(indexed)
  end
  local function release()
    for indexed in pairs(tables) do
      if debug.getmetatable(indexed) == INDEX_TRAP then setmetatable(indexed, nil) end
    end
  end
  return setmetatable({}, { __close = release })
end

---Traces one instruction at a time, to set the trap on each table that the user's code handles.
---@param trace function
local function trace_with_traps(trace)
  local met, left = {}, MOST_INSTRUCTIONS_WATCHED
  local function look_at_registers()
    left = left - 1
    if left == 0 then debug.sethook() end
    for i = 1, is_internal(debug.getinfo(2, "S").source) and 0 or math.maxinteger do
      local name, value = debug.getlocal(2, i)
      if not name then break end
      if type(value) == "table" then
        met[value] = true
        set_trap(value)
      end
    end
  end
  local _ <close> = diagnostics.trap_indices(met)
  local _ <close> = setmetatable({}, { __close = function() debug.sethook() end })
  debug.sethook(look_at_registers, "", 1)
  trace()
end

---A result of floor, % or step that reaches no rate may have been used as an index. That is an error, but
---only a slow second trace can detect it.
---@param graph Graph
---@param first integer the size of the graph before the trace
---@param kept Expr[] the results of the trace
---@param trace function
function diagnostics.check_unused_steps(graph, first, kept, trace)
  local _, unused = graph:steps(first)
  local is_kept = unused[1] and lists.set(kept)
  for _, result in ipairs(unused) do
    -- The graph drops a minus sign that it can fold into a sum.
    if not is_kept[result] and graph:node(result) ~= "neg" then
      trace_with_traps(trace)
      return check.warn("a result of floor, %% or step is computed but has no effect; %s", NO_INDEX)
    end
  end
end

---Warns of a name that was read but reached no rate. This happens in `if lockdown then`, where a symbol
---is always true, and when a symbol is used as the index of a table.
---@param scope Scope
---@param kept Expr[] the results of the trace
function diagnostics.warn_of_lost_names(scope, kept)
  local graph, parameters = scope.declared.graph, scope.declared.parameters
  local used = { t = graph:uses(kept, "time") }
  -- The first few rates of a large model mostly use every name already.
  for _, count in ipairs { math.min(#kept, 32), #kept } do
    local all = true
    for k, is_used in ipairs(graph:groups_used(table.move(kept, 1, count, 1, {}), parameters.ends)) do
      local name = parameters.declared[k]
      used[name], all = is_used, all and (is_used or not scope.read[name])
    end
    if all or count == #kept then break end
  end
  for _, name in ipairs(check.keys(scope.read)) do
    if (name == "t" or parameters.shapes[name]) and not used[name] then
      check.warn_at(
        scope.read[name],
        "`dynamics` reads %s, but no rate depends on it; a symbol is always true in an `if`, "
          .. "and is no index, so write a comparison such as %s > 0.5",
        name,
        name
      )
    end
  end
end

---Whether an equality has a side that moves continuously, so that it holds only in passing. A function
---of the state is allowed to equal 0, since an empty compartment can stay empty.
---@param graph Graph
---@param inputs Input[]
---@param a Symbol
---@param b Expr
---@return boolean
local function is_momentary(graph, inputs, a, b)
  if b == 0 and require("epilua.model.switches").follows_state(graph, inputs, a) then return false end
  local steps = {}
  for _, operation in ipairs { "floor", "segment", "less", "less_equal" } do
    steps = lists.joined(steps, graph:reach({ a, b }, operation))
  end
  local between = graph:substitute({ a, b }, steps, lists.map(steps, function() return 0.5 end))
  return graph:uses(between, "time") or graph:uses(between, "state") or graph:uses(between, "input")
end

---@param scope Scope
---@param inputs Input[]
---@param kept Expr[] the results of the trace
function diagnostics.warn_of_equalities(scope, inputs, kept)
  local declared = scope.declared
  local function warn(where, advice)
    if check.is_new_warning(declared.compartments, where .. advice) then
      check.warn_at(where, "this == or ~= %s", advice)
    end
  end
  for _, where in ipairs(check.keys(scope.compartment_tests)) do
    if not scope.compartment_tests[where] then warn(where, NEVER_THE_SAME) end
  end
  if declared.discrete or not next(scope.equalities) then return end
  for _, condition in ipairs(declared.graph:reach(kept, "less_equal")) do
    local where = scope.equalities[condition]
    if where and is_momentary(declared.graph, inputs, table.unpack(equality.sides[condition])) then
      warn(where, MOMENTARY)
    end
  end
end

return diagnostics
