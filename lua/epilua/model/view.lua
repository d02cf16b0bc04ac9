-- Read-only tables, so that changing `m.parameters.beta` is an error, not a change that is ignored.
local check = require "epilua.support.check"
local column = require "epilua.support.column"
local layout = require "epilua.model.layout"

local view = {}

local function refuse_change()
  check.fail "a model cannot be changed; make a changed copy with m:with { name = value }"
end

---@param content table
---@return string
local function show(content)
  local text, rows = require "epilua.support.text", {}
  for i, key in ipairs(check.keys(content)) do
    local value = content[key]
    rows[i] = { key, type(value) == "table" and tostring(value):gsub("%s+", " "):sub(1, 60) or value }
  end
  return text.table(nil, rows)
end

---@param content table nested tables become read-only too
---@param missing (fun(key: any): any)? for keys that are not in the content
---@return table
function view.of(content, missing)
  local copy = {}
  for key, value in pairs(content) do
    local is_plain = type(value) == "table" and (not getmetatable(value) or column.is(value))
    copy[key] = is_plain and view.of(value) or value
  end
  return setmetatable({}, {
    __index = function(_, key) return copy[key] or missing and missing(key) end,
    __newindex = refuse_change,
    __len = function() return #copy end,
    __pairs = function() return next, copy, nil end,
    __tostring = function() return show(copy) end,
  })
end

---@param shape Shape
---@param vector number[]
---@return number|table
local function nested(shape, vector)
  if type(shape) ~= "table" then return vector[shape] end
  local list = {}
  for _, key in ipairs(shape.keys) do
    list[key] = nested(shape.parts[key], vector)
  end
  return view.of(list, function(label) return shape.stratum and list[shape.stratum.position[label]] end)
end

---A flat vector under its declared names, with lists where the model has them.
---@param flat Layout
---@param vector number[]
---@return table
function view.of_values(flat, vector)
  local content = {}
  for name, shape in pairs(flat.shapes) do
    content[name] = nested(shape, vector)
  end
  return view.of(content, function(name)
    local shape = layout.find(flat, name)
    return shape and nested(shape, vector)
  end)
end

view.refuse_change = refuse_change

return view
