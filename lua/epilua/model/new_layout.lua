-- Builds the layouts of compartments and parameters from what a model declares.
local check = require "epilua.support.check"
local core = require "core.lists"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"

local new_layout = {}

local MOST_COMPARTMENTS, MOST_PARAMETERS, MOST_DIMENSIONS = 2000000, 15000000, 4

---@param name any
---@param kind string
local function check_name(name, kind)
  if type(name) ~= "string" or not name:find "^[A-Za-z_][A-Za-z0-9_]*$" or not load("local " .. name) then
    check.fail(
      "%s cannot name a %s: use the letters a to z, digits and _, as in beta or I_H, and no Lua keyword",
      check.describe(name),
      kind
    )
  end
  if name == "t" then check.fail("'t' is the time, so it cannot name a %s; choose another name", kind) end
end

---@param given table<string, integer|(string|number)[]>
---@return table<string, Stratum>
function new_layout.strata(given)
  local strata = {}
  local label = check.that(
    "a name or a number, with no brackets or commas",
    function(value) return check.is_finite(value) or type(value) == "string" and value:find "^[^][,]+$" end
  )
  for _, name in ipairs(check.keys(given)) do
    check_name(name, "stratum")
    local what = ("the stratum '%s'"):format(name)
    local listed = type(given[name]) == "table" and check.list_of(label)(given[name], what)
    local labels, position = {}, {}
    for i = 1, listed and #listed or check.integer(1, MOST_COMPARTMENTS)(given[name], what) do
      local text = listed and listed[i] or i
      labels[i] = type(text) == "number" and (listed and "%.14g" or "%d"):format(text) or text
      if position[labels[i]] then check.fail("%s has '%s' twice", what, labels[i]) end
      position[labels[i]] = i
    end
    strata[name] = { labels = labels, position = position }
  end
  return strata
end

---@param flat Layout
---@param count integer
---@return integer first of that many new positions
local function extend(flat, count)
  local most = flat.kind == "parameter" and MOST_PARAMETERS or MOST_COMPARTMENTS
  if flat.size + count > most then check.fail("a model can have at most %d %ss", most, flat.kind) end
  flat.size = flat.size + count
  return flat.size - count + 1
end

---@type table<integer, integer[]> the list 1, 2, ... of each length that is in use
local counting = setmetatable({}, { __mode = "v" })

---@param count integer
---@return integer[]
local function one_to(count)
  local keys = counting[count] or {}
  for i = #keys + 1, count do
    keys[i] = i
  end
  counting[count] = keys
  return keys
end

local ROW = {}
function ROW.__index(row, field)
  if field ~= "parts" then return nil end
  row.parts = lists.map(row.keys, function(key) return row.first + key - 1 end)
  return row.parts
end

---@param flat Layout
---@param count integer
---@param stratum Stratum?
---@return Shape row of that many new numbers
local function new_row(flat, count, stratum)
  return setmetatable({ first = extend(flat, count), keys = one_to(count), stratum = stratum }, ROW)
end

---@param flat Layout
---@param name string
---@param spread fun(): Shape
local function declare(flat, name, spread)
  check_name(name, flat.kind)
  if flat.shapes[name] then check.fail("the %s '%s' is declared twice", flat.kind, name) end
  flat.shapes[name] = spread()
  flat.declared[#flat.declared + 1], flat.ends[#flat.ends + 1] = name, flat.size
end

---@param declarations string[] such as "S", "I[group]", "P[age]" or "R[group][patch]"
---@param strata table<string, Stratum>
---@param has_ages boolean
---@return Layout
---@return table<integer, true> aged the compartments declared with [age]
function new_layout.compartments(declarations, strata, has_ages)
  local flat, aged = layout.new "compartment", {}
  local function spread(dimensions, depth)
    local stratum = dimensions[depth]
    if not stratum then return extend(flat, 1) end
    if depth == #dimensions then return new_row(flat, #stratum.labels, stratum) end
    local keys = one_to(#stratum.labels)
    local parts = lists.map(keys, function() return spread(dimensions, depth + 1) end)
    return { parts = parts, keys = keys, stratum = stratum }
  end

  for _, declaration in ipairs(declarations) do
    local name, indices = declaration:match "^([^[]*)(%[.*%])$"
    local dimensions = {}
    for index in (indices or ""):gmatch "[^][,%s]+" do
      if index == "age" and has_ages then
        dimensions.aged = true
      elseif index == "age" and not strata.age then
        check.fail("'%s' needs a range of ages: add ages = { 0, 100, cells = 400 }", declaration)
      else
        dimensions[#dimensions + 1] = strata[index] or check.unknown("stratum", index, check.keys(strata))
      end
    end
    local first = flat.size + 1
    declare(flat, name or declaration, function() return spread(dimensions, 1) end)
    for position = first, dimensions.aged and flat.size or 0 do
      aged[position] = true
    end
  end
  return flat, aged
end

---The stratum that indexes a parameter's table: the one with its labels, or the only one that long.
---@param keys any[] of the table, sorted
---@param strata table<string, Stratum>
---@return Stratum?
local function stratum_of(keys, strata)
  local found
  for _, name in ipairs(check.keys(strata)) do
    local stratum = strata[name]
    if #stratum.labels == #keys then
      if stratum.position[keys[1]] then return stratum end
      if found then return nil end
      found = keys[#keys] == #keys and stratum or nil
    end
  end
  return found
end

---@param given table<string, number|table>
---@param strata table<string, Stratum>
---@return Layout
function new_layout.parameters(given, strata)
  local flat = layout.new "parameter"
  local function spread(name, value, depth)
    if type(value) ~= "table" then return extend(flat, 1) end
    if depth > MOST_DIMENSIONS then check.fail("%s has more than %d indices", name, MOST_DIMENSIONS) end
    local count = core.finite_length(value)
    if count > 0 then return new_row(flat, count, stratum_of(one_to(count), strata)) end
    local keys = check.keys(value)
    local shape = { parts = {}, keys = {}, stratum = stratum_of(keys, strata) }
    for i, key in ipairs(shape.stratum and shape.stratum.labels or keys) do
      local position = shape.stratum and i or key
      if math.type(position) ~= "integer" then
        check.fail(
          "%s must be a number, a list, or a table with one value for each label of a stratum",
          name
        )
      end
      local part = value[position] or value[key] or check.fail("%s has no value for '%s'", name, key)
      shape.keys[i], shape.parts[position] =
        position, spread(("%s[%d]"):format(name, position), part, depth + 1)
    end
    return shape
  end
  for _, name in ipairs(check.keys(given)) do
    declare(flat, name, function() return spread(name, given[name], 1) end)
  end
  return flat
end

return new_layout
