-- Finds named values in a flat layout. A compartment with strata, or a parameter that is a list or a
-- matrix, is several numbers in one vector, named like "S[child]" and "C[1][2]".
local check = require "epilua.support.check"
local core = require "core.lists"
local lists = require "epilua.support.lists"

local layout = {}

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
function layout.new(kind)
  return setmetatable({ kind = kind, size = 0, declared = {}, ends = {}, shapes = {} }, LAYOUT)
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
