-- Describes a job by what its solver is given, and compares two descriptions. The numbers are kept, and
-- not hashed, because machines round differently and only the numbers can tell how far apart they are.
--
-- A description is a list of entries, one for each table and each node of the expression graph. An entry
-- has a label, which must match exactly, its numbers, and the positions of the entries that it holds.
local check = require "epilua.support.check"
local core = require "core.shares"
local finite_copy = require("core.lists").finite_copy
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local description = {}

local ENTRY = "<s4s4s4"
local COMMUTES = { add = true, mul = true }

---The operation and the operands of each node. The graph keeps a sum or a product in the order in which
---it was first written, perhaps by an analysis that --merge skips. So they are ordered here by a hash of
---their structure, which leaves out the constants.
---@param graph Graph
---@param symbols Symbol[]
---@return table<Symbol, table>
local function nodes_of(graph, symbols)
  local nodes, hashes = {}, {}
  for _, symbol in ipairs(graph:reach(symbols)) do
    local node = { graph:node(symbol) }
    if COMMUTES[node[1]] and (hashes[node[2]] or "") > (hashes[node[3]] or "") then
      node[2], node[3] = node[3], node[2]
    end
    local parts = lists.map(
      node,
      function(part, k)
        return hashes[part] or (k == 1 or math.type(part) == "integer") and tostring(part) or "constant"
      end
    )
    if type(symbol) == "userdata" then
      nodes[symbol], hashes[symbol] = node, core.digest(table.unpack(parts))
    end
  end
  return nodes
end

---@param fields table
---@param position_of fun(value: table|Symbol): integer
---@return string
local function entry_of(fields, position_of)
  local list = finite_copy(fields)
  if list then return ENTRY:pack(#list .. " numbers", core.pack(list), "") end
  local label, numbers, held = {}, {}, {}
  for i, key in ipairs(check.keys(fields)) do
    local value, kind = fields[key], type(fields[key])
    assert(kind ~= "function", "a function must be traced or evaluated before a job is described")
    if kind == "number" then
      numbers[#numbers + 1] = string.pack("d", value)
    elseif kind == "table" or kind == "userdata" then
      held[#held + 1] = string.pack("<I4", position_of(value))
    else
      kind = ("%q"):format(value)
    end
    label[i] = ("%s=%s"):format(key, kind)
  end
  return ENTRY:pack(table.concat(label, " "), table.concat(numbers), table.concat(held))
end

---@param root table of numbers, strings, booleans, symbols and more such tables
---@param graph Graph? that of the symbols
---@return string
function description.of(root, graph)
  local values, positions, entries, symbols = { root }, { [root] = 1 }, {}, {}
  local function position_of(value)
    if not positions[value] then
      values[#values + 1] = value
      positions[value] = #values
    end
    return positions[value]
  end
  for i, value in ipairs(values) do
    entries[i] = type(value) == "table" and entry_of(value, position_of)
    symbols[#symbols + 1] = not entries[i] and value or nil
  end
  local nodes = symbols[1] and nodes_of(graph, symbols)
  for i, value in ipairs(values) do
    entries[i] = entries[i] or entry_of(nodes[value] or value, position_of)
  end
  return table.concat(entries)
end

---A copy of a table without some of its fields.
---@param fields table
---@param names string separated by spaces
---@return table
function description.without(fields, names)
  local copy = lists.with(fields, {})
  for name in names:gmatch "%S+" do
    copy[name] = nil
  end
  return copy
end

---The initial state, with its formulas as expressions and its profiles as numbers.
---@param m Model
---@return table
function description.start(m)
  local model, items = instance.analysed(m), instance.start_expressions(m)
  return lists.map(instance.start(m), function(value, i)
    if type(value) == "function" then return require("epilua.simulate.grid.mesh").sample(model, value) end
    return type(items[i]) == "userdata" and items[i] or value
  end)
end

---All of a model but its texts and the places of its statements in the script.
---@param m Model
---@return table
function description.model(m)
  local model = instance.analysed(m)
  local made = description.without(model:description(), "graph about hidden")
  made.compartments, made.parameters = model:compartments().names, model:parameters().names
  made.statements = lists.map(
    made.statements,
    function(item) return description.without(item, "where") end
  )
  made.values = instance.values(m)
  made.start = description.start(m)
  return made
end

---@param text string
---@return string[][] entries
local function entries_of(text)
  local entries, at = {}, 1
  while at <= #text do
    local entry = { ENTRY:unpack(text, at) }
    entries[#entries + 1], at = entry, entry[4]
  end
  return entries
end

---The numbers of two descriptions that are furthest apart, and their relative difference as `gap`. If the
---descriptions differ in more than their numbers, the gap is infinite and there are no numbers.
---@class Difference: { gap: number, own: number?, saved: number? }

---Walks both descriptions together. Two constants may be equal on one machine alone, where the nodes that
---use them are then shared; so an entry may be paired with several.
---@param own string
---@param saved string
---@param floor number added to the size of each number, so that those near 0 are compared absolutely
---@return Difference
function description.difference(own, saved, floor)
  local worst = { gap = 0 }
  if own == saved then return worst end
  local own_entries, saved_entries, queue, seen = entries_of(own), entries_of(saved), { 1 << 32 | 1 }, {}
  for _, pair in ipairs(queue) do
    local a, b = own_entries[pair >> 32], saved_entries[pair & 0xFFFFFFFF]
    if a[1] ~= b[1] then return { gap = math.huge } end
    local gap, own_number, saved_number = core.furthest(a[2], b[2], floor)
    if gap > worst.gap then worst = { gap = gap, own = own_number, saved = saved_number } end
    for at = 1, #a[3], 4 do
      local held = string.unpack("<I4", a[3], at) << 32 | string.unpack("<I4", b[3], at)
      queue[#queue + 1], seen[held] = not seen[held] and held or nil, true
    end
  end
  return worst
end

return description
