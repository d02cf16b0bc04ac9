-- Lays named values out flat. A compartment with strata, or a parameter that is a list or a matrix,
-- becomes several numbers in one vector, named like "S[child]" and "C[1][2]".
local check = require "epilua.support.check"
local core = require "core.lists"
local lists = require "epilua.support.lists"

local layout = {}

local MOST_COMPARTMENTS, MOST_PARAMETERS, MOST_DIMENSIONS = 2000000, 15000000, 4
local MOST_SUGGESTED = 200 -- flat names

---@class Stratum
---@field labels string[]
---@field position table<string, integer>

---A position in the flat vector, or the shapes of the parts. If the keys are 1, 2, ... and each part is
---one number, `first` is the position of the first, and the others follow it.
---@alias Shape integer|{ parts: table<integer, Shape>, keys: integer[], stratum: Stratum?, first: integer? }

---The last three fields have an item for each number, and so are made only when first read.
---@class Layout
---@field kind string "compartment" or "parameter"
---@field size integer the length of the flat vector
---@field declared string[] the names as the model gives them, without indices
---@field ends integer[] the last position of each declared name
---@field shapes table<string, Shape> by declared name
---@field names string[] flat
---@field index table<string, integer> by flat name
---@field owner string[] the declared name of each flat one

---@param name any
---@param kind string
function layout.check_name(name, kind)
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
function layout.strata(given)
  local strata = {}
  local label = check.that(
    "a name or a number, with no brackets or commas",
    function(value) return check.is_finite(value) or type(value) == "string" and value:find "^[^][,]+$" end
  )
  for _, name in ipairs(check.keys(given)) do
    layout.check_name(name, "stratum")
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

---A compartment's parts are named by their labels, and a parameter's by their keys.
---@param flat Layout
---@param most integer the count after which the list may stop
---@return string[]
local function names_of(flat, most)
  local names, suffixes = {}, {}
  local function add(name, shape)
    if type(shape) ~= "table" then
      names[shape] = name
      return
    end
    local labels = flat.kind == "compartment" and shape.stratum.labels or shape.keys
    suffixes[labels] = suffixes[labels]
      or lists.map(labels, function(label) return "[" .. label .. "]" end)
    for i, suffix in ipairs(suffixes[labels]) do
      if shape.first then
        names[shape.first + i - 1] = name .. suffix
      elseif #names < most then
        add(name .. suffix, shape.parts[shape.keys[i]])
      end
    end
  end
  for _, name in ipairs(flat.declared) do
    if #names < most then add(name, flat.shapes[name]) end
  end
  return names
end

local LAYOUT = {}
function LAYOUT.__index(flat, field)
  local made = {}
  if field == "names" then
    made = names_of(flat, flat.size)
  elseif field == "index" then
    for position, name in ipairs(flat.names) do
      made[name] = position
    end
  elseif field == "owner" then
    for k, name in ipairs(flat.declared) do
      for position = #made + 1, flat.ends[k] do
        made[position] = name
      end
    end
  else
    return nil
  end
  flat[field] = made
  return made
end

---@param kind string
---@return Layout
local function new_layout(kind)
  return setmetatable({ kind = kind, size = 0, declared = {}, ends = {}, shapes = {} }, LAYOUT)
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
  layout.check_name(name, flat.kind)
  if flat.shapes[name] then check.fail("the %s '%s' is declared twice", flat.kind, name) end
  flat.shapes[name] = spread()
  flat.declared[#flat.declared + 1], flat.ends[#flat.ends + 1] = name, flat.size
end

---@param declarations string[] such as "S", "I[group]", "P[age]" or "R[group][patch]"
---@param strata table<string, Stratum>
---@param has_ages boolean
---@return Layout
---@return table<integer, true> aged the compartments declared with [age]
function layout.compartments(declarations, strata, has_ages)
  local flat, aged = new_layout "compartment", {}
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
function layout.parameters(given, strata)
  local flat = new_layout "parameter"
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

---@param shape Shape
---@param key any a position or a label
---@return Shape?
function layout.part(shape, key)
  if type(shape) ~= "table" then return nil end
  if type(key) ~= "string" then return shape.parts[key] end
  return shape.parts[shape.stratum and shape.stratum.position[key] or tonumber(key) or false]
end

---@param flat Layout
---@param name any such as "S", "S[child]", "S[2]" or "C[1][2]"
---@return Shape?
function layout.find(flat, name)
  if flat.shapes[name] or type(name) ~= "string" then return flat.shapes[name] end
  local declared, indices = name:match "^([^[]*)(%[.*%])$"
  if not flat.shapes[declared] then return nil end
  -- The flat name of a parameter has keys, which come before any labels that are numbers.
  local shape, written = flat.shapes[declared], ""
  for key in (flat.kind == "parameter" and indices or ""):gmatch "-?%d+" do
    shape, written = layout.part(shape, tonumber(key)), ("%s[%s]"):format(written, tonumber(key))
  end
  if type(shape) == "number" and written == indices then return shape end
  shape = flat.shapes[declared]
  for key in indices:gmatch "[^][,]+" do
    shape = layout.part(shape, key) or layout.part(shape, key:match "^%s*(.-)%s*$")
  end
  return shape
end

---The positions of a shape follow one another.
---@param shape Shape
---@return integer first
---@return integer last which is less than the first if it has none
function layout.extent(shape)
  if type(shape) ~= "table" then return shape, shape end
  if shape.first then return shape.first, shape.first + #shape.keys - 1 end
  local first, last = nil, 0
  for _, key in ipairs(shape.keys) do
    local from, to = layout.extent(shape.parts[key])
    if from <= to then
      first, last = first or from, to
    end
  end
  return first or 1, last
end

---@param shape Shape
---@param positions integer[]? a list to add to
---@return integer[]
function layout.positions(shape, positions)
  positions = positions or {}
  local first, last = layout.extent(shape)
  local offset = #positions + 1 - first
  for position = first, last do
    positions[position + offset] = position
  end
  return positions
end

---Every name that `find` takes, to suggest from.
---@param ... Layout
---@return string[]
function layout.known(...)
  local known = {}
  for _, flat in ipairs { ... } do
    table.move(flat.declared, 1, #flat.declared, #known + 1, known)
    for i, name in ipairs(names_of(flat, MOST_SUGGESTED)) do
      if i <= MOST_SUGGESTED and not flat.shapes[name] then known[#known + 1] = name end
    end
  end
  return known
end

---The flat positions that some names stand for; an unknown name is an error.
---@param flat Layout
---@param names string|string[]
---@return integer[] positions in the order given, each once
function layout.select(flat, names)
  local positions = {}
  for _, name in ipairs(type(names) == "table" and names or { names }) do
    layout.positions(
      layout.find(flat, name) or check.unknown(flat.kind, name, layout.known(flat)),
      positions
    )
  end
  return lists.unique(positions)
end

---Writes `value` into `vector`. One number fills every part; a list gives them all, in order; a
---table by labels gives those that it names.
---@param shape Shape
---@param value any
---@param vector table
---@param what string
---@param checker Checker for each item; a list of finite numbers is taken without it
function layout.assign(shape, value, vector, what, checker)
  if type(shape) ~= "table" then
    vector[shape] = checker(value, what)
  elseif type(value) ~= "table" then
    for _, key in ipairs(shape.keys) do
      layout.assign(shape.parts[key], value, vector, what, checker)
    end
  elseif shape.first and core.finite_length(value) == #shape.keys then
    core.put_floats(value, vector, shape.first)
  else
    local count = 0
    for key, item in pairs(value) do
      local part = layout.part(shape, key)
      if not part and type(key) == "string" and shape.stratum then
        check.unknown("label in " .. what, key, shape.stratum.labels)
      end
      if part then layout.assign(part, item, vector, ("%s[%s]"):format(what, key), checker) end
      count = part and count + 1 or -math.huge
    end
    local partial = count < #shape.keys and value[1] ~= nil and value[count] ~= nil
    if count < 0 or partial then check.fail("%s needs %d values, got %d", what, #shape.keys, #value) end
  end
end

return layout
