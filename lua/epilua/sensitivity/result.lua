-- The result of m:sensitivity: a table from names to elasticities, which are shown in order of size.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local text = require "epilua.support.text"

local MOST_DRAWN = 30

---@class Elasticities: table<string, number>
local Elasticities = {}

---@type table<Elasticities, { model: Model, of: string }>
local subjects = setmetatable({}, { __mode = "k" })

---@param self Elasticities
---@return string[]
local function by_size(self)
  local names = check.keys(self)
  local function size(name)
    return self[name] == self[name] and math.floor(math.abs(self[name]) * 1e9 + 0.5) or -1
  end
  table.sort(names, function(a, b) return size(a) > size(b) or size(a) == size(b) and a < b end)
  return names
end

---Draws a tornado chart.
---
---    epi.load "sir":sensitivity():plot { file = "tornado.png" }
---@param options FigureOptions?
---@return string? path
function Elasticities:plot(options)
  local figure, names = require "epilua.figure", by_size(self)
  local panel, count =
    { categories = {}, xlabel = phrase("elasticity of %s", subjects[self].of) },
    math.min(#names, MOST_DRAWN)
  local raising, lowering = { x = {}, y = {}, style = "hbars" }, { x = {}, y = {}, style = "hbars" }
  for i = 1, count do
    local name = names[count + 1 - i]
    local side = self[name] < 0 and lowering or raising
    local label = figure.name_label(subjects[self].model, name)
    panel.categories[i], side.x[#side.x + 1], side.y[#side.y + 1] = label, self[name], i
  end
  panel.series = { raising, lowering }
  return figure.draw({ panels = { panel } }, figure.options(options, nil, "plot"))
end

---Writes a table with the columns `parameter` and `elasticity`.
---
---    epi.load "sir":sensitivity():save "elasticities.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Elasticities:save(file, options)
  local columns = { parameter = by_size(self) }
  columns.elasticity = lists.map(columns.parameter, function(name) return self[name] end)
  return require("epilua.data.table").new({ "parameter", "elasticity" }, columns):save(file, options)
end

local metatable = class.new {
  name = "list of elasticities",
  methods = Elasticities,
  show = function(self)
    local names, descriptions = by_size(self), subjects[self].model.descriptions
    local header = { "parameter", "elasticity of " .. subjects[self].of }
    return text.rows(
      header,
      #names,
      function(i) return { names[i], self[names[i]], descriptions[names[i]] } end
    )
  end,
}

---@param values table<string, number>
---@param m Model
---@param of string
---@return Elasticities
return function(values, m, of)
  subjects[values] = { model = m, of = of }
  return setmetatable(values, metatable)
end
