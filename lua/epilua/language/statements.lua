-- Joins and compares the statements of two paths through `dynamics`.
local lists = require "epilua.support.lists"
local symbol = require "core.symbol"

local statement_lists = {}

---What `flow` and its kin return, for `count` to take.
---@class FlowHandle: { statement: Statement, owner: Declarations }
local HANDLE = { __name = "flow" }

---A flow is paired only with one that is counted in the same columns. So a flow that only one side of
---an `if` counts becomes two flows, each of which is zero on the other side.
---@param statement Statement
---@return string
local function key_of(statement)
  statement.key = statement.key
    or ("%s %s %s %s"):format(
      statement.kind,
      statement.from,
      statement.to,
      statement.name or statement.source
    )
  return statement.key
end

---@param statement Statement
---@param owner Declarations
---@return FlowHandle
function statement_lists.handle(statement, owner)
  return setmetatable({ statement = statement, owner = owner }, HANDLE)
end

---@param value any
---@return Statement? flow that the value stands for, if it is a handle
function statement_lists.flow_of(value)
  local flow = getmetatable(value) == HANDLE and value.statement or nil
  return flow and flow.successor or flow
end

---@param flow Statement
---@param name string of a column
---@return boolean added false if the column counts the flow already
function statement_lists.count(flow, name)
  local columns = flow.counted_in or {}
  flow.counted_in, flow.key = lists.joined(columns, { name }), ("%s %q"):format(key_of(flow), name)
  return not lists.set(columns)[name]
end

---The keys that pair the statements of two paths: the second flow from S to I with the second.
---@param statements Statement[]
---@return string[]
local function keys_of(statements)
  local keys, seen = {}, {}
  for i, statement in ipairs(statements) do
    local key = key_of(statement)
    seen[key] = (seen[key] or 0) + 1
    keys[i] = seen[key] == 1 and key or seen[key] .. key
  end
  return keys
end

---Lets a run go on from the joined statements of several paths, in place of its own.
---@param own Statement[] the handles of these will stand for their counterparts
---@param joined Statement[]
---@return Statement[] copy of `joined`, which the run and later joins may change
function statement_lists.continue(own, joined)
  local copies, by_key = {}, {}
  for i, key in ipairs(keys_of(joined)) do
    copies[i] = lists.with(joined[i], {})
    by_key[key] = copies[i]
  end
  for i, key in ipairs(keys_of(own)) do
    own[i].successor = by_key[key]
  end
  return copies
end

---@param statements Statement[]
---@param path Statement[] those of one of the paths that were joined in `statements`
---@return Statement[] sorted with the counterparts of `path` first, in its order
function statement_lists.in_order_of(statements, path)
  local by_key, keys = {}, keys_of(statements)
  for i, key in ipairs(keys) do
    by_key[key] = statements[i]
  end
  return lists.unique(
    lists.joined(lists.map(keys_of(path), function(key) return by_key[key] end), statements)
  )
end

---@param statements Statement[]
---@return Expr[]
function statement_lists.expressions(statements)
  local exprs = {}
  for _, statement in ipairs(statements) do
    exprs[#exprs + 1] = statement.value
    exprs[#exprs + 1] = statement.before
    exprs[#exprs + 1] = statement.input and statement.input.delay
  end
  return exprs
end

---@param states Symbol[]
---@return fun(condition: Symbol, if_true: Statement[], if_false: Statement[]): Statement[] join
---@return fun(joined: Statement[], single: Statement[], specialise: Specialise): boolean agree
function statement_lists.rules(states)
  ---What a statement amounts to on a path that does not make it.
  local function default_of(statement)
    if statement.kind == "input" then return statement.value end
    return statement.kind == "update" and states[statement.to] or 0
  end

  local function join(condition, if_true, if_false)
    local unmatched, false_keys = {}, keys_of(if_false)
    for i, key in ipairs(false_keys) do
      unmatched[key] = if_false[i]
    end
    for i, key in ipairs(keys_of(if_true)) do
      local statement, other = if_true[i], unmatched[key]
      if other and other.kind == "input" then
        require("epilua.language.call_sites").join(condition, statement, other)
      end
      statement.conditional = statement.conditional or not other
      statement.value =
        symbol.apply("select", condition, statement.value, other and other.value or default_of(statement))
      unmatched[key] = nil
    end
    for i, statement in ipairs(if_false) do
      if unmatched[false_keys[i]] then
        statement.value = symbol.apply("select", condition, default_of(statement), statement.value)
        if_true[#if_true + 1], statement.conditional = statement, true
      end
    end
    return if_true
  end

  local function totals(statements)
    local by_key = {}
    for _, statement in ipairs(statements) do
      by_key[key_of(statement)] = (by_key[key_of(statement)] or 0) + statement.value
    end
    return by_key
  end

  local function agree(joined, single, specialise)
    local found, expected, left, right = totals(joined), totals(single), {}, {}
    for _, statement in ipairs(joined) do
      local key = key_of(statement)
      left[#left + 1], right[#right + 1] = found[key], expected[key] or default_of(statement)
    end
    for key, value in pairs(expected) do
      left[#left + 1], right[#right + 1] = found[key] or 0, value
    end
    left, right = specialise(left), specialise(right)
    if not (left and right) then return false end
    for i, value in ipairs(left) do
      if not rawequal(value, right[i]) then return false end
    end
    return true
  end

  return join, agree
end

return statement_lists
