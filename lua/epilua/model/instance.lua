-- The model object that users hold: an analysed model, which its copies share, with its own parameter
-- values and initial state. Its methods are listed in the top init.lua.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local layout = require "epilua.model.layout"
local slice = require("core.lists").slice
local view = require "epilua.model.view"

local instance = {}

---A model. It cannot be changed; `with` makes a changed copy.
---@class Model
---@field name string
---@field description string?
---@field source string?
---@field notes string?
---@field time_unit string?
---@field space_unit string?
---@field period number?
---@field discrete boolean?
---@field space table?
---@field ages table?
---@field strata table<string, string[]> the labels of each stratum
---@field compartments string[] with strata spelt out, as in "S[child]"
---@field parameters table<string, number|table>
---@field initial table<string, number|table|function>
---@field presets table<string, table>
---@field descriptions table<string, string>
---@field units table<string, string>

---@class ModelContents
---@field analysed AnalysedModel
---@field values number[]
---@field items StartItem[] the initial state as it was given
---@field has_formulas boolean? whether some of the items may depend on the parameters
---@field start (number|function)[]? the initial state for these parameters, from its first use on
---@field fields table the read-only views that users have asked for

---@type table<Model, ModelContents>
local contents = setmetatable({}, { __mode = "k" })

---@param own ModelContents
---@return (number|function)[]
local function start_of(own)
  own.start = own.start or require("epilua.model.start").evaluate(own.analysed, own.items, own.values)
  return own.start
end

---@type table<string, fun(own: ModelContents): any>
local FIELDS = {
  name = function(own) return own.analysed:about().name or "model" end,
  compartments = function(own) return view.of(own.analysed:compartments().names) end,
  parameters = function(own) return view.of_values(own.analysed:parameters(), own.values) end,
  initial = function(own) return view.of_values(own.analysed:compartments(), start_of(own)) end,
  presets = function(own) return view.of(own.analysed:about().presets or {}) end,
  strata = function(own)
    local labels = {}
    for name, stratum in pairs(own.analysed:strata()) do
      labels[name] = stratum.labels
    end
    return view.of(labels)
  end,
}
local AS_DEFINED =
  "description source notes time_unit space_unit period discrete space ages descriptions units"
for name in AS_DEFINED:gmatch "%S+" do
  FIELDS[name] = function(own)
    local value = own.analysed:about()[name]
    return type(value) == "table" and view.of(value) or value
  end
end

local Model
Model = class.new {
  name = "model",
  owner = "Model",
  show = function(self)
    start_of(contents[self])
    return require "epilua.model.show"(self, contents[self])
  end,
  field = function(self, name)
    local own = contents[self]
    if FIELDS[name] then
      own.fields[name] = own.fields[name] or FIELDS[name](own)
      return own.fields[name]
    end
    if type(name) ~= "string" or name:find "^__" then return nil end
    for field, flat in pairs {
      parameters = own.analysed:parameters(),
      initial = own.analysed:compartments(),
    } do
      if flat.shapes[name] then check.fail("read %s as m.%s.%s", name, field, name) end
    end
    local known = class.method_names(Model)
    check.unknown(
      "method or field of a model",
      name,
      table.move(instance.fields, 1, #instance.fields, #known + 1, known)
    )
  end,
}
Model.__newindex = view.refuse_change

instance.fields = check.keys(FIELDS)

---@param model AnalysedModel
---@param values number[]
---@param items StartItem[]
---@param has_formulas boolean?
---@return Model
local function new(model, values, items, has_formulas)
  local made = setmetatable({}, Model)
  contents[made] = {
    analysed = model,
    values = values,
    items = items,
    has_formulas = has_formulas,
    start = not has_formulas and items or nil,
    fields = {},
  }
  return made
end

---A model from flat vectors, which are not checked and must not change afterwards.
---@param model AnalysedModel
---@param values number[]
---@param start (number|function)[]
---@return Model
function instance.new(model, values, start) return new(model, values, start) end

---A copy with other flat parameters, which its initial values follow.
---@param m Model
---@param values number[]
---@return Model
function instance.with_values(m, values)
  local own = contents[m]
  return new(own.analysed, values, own.items, own.has_formulas)
end

---@param value any
---@return boolean
function instance.is(value) return contents[value] ~= nil end

---@param m Model
---@return AnalysedModel
function instance.analysed(m) return contents[m].analysed end

---The flat parameters. Do not change the list.
---@param m Model
---@return number[]
function instance.values(m) return contents[m].values end

---The flat initial state; with space or ages, an item may be a function of position. Do not change it.
---It is an error if the parameters make an initial value impossible.
---@param m Model
---@return (number|function)[]
function instance.start(m) return start_of(contents[m]) end

---The flat initial state, with a symbol for each value that is an expression of the parameters. With space
---or ages, an item may be a function of position or a ProfileMaker. Do not change the list.
---@param m Model
---@return StartItem[]
function instance.start_expressions(m) return contents[m].items end

---@type Checker
local function parameter_value(value, what)
  return check.is_finite(value) and value + 0.0 or check.number(value, "the parameter " .. what)
end

---@param model AnalysedModel
---@param position integer
---@param value StartItem
local function check_count(model, position, value)
  if type(value) == "number" and value < 0 and model:nonnegative()[position] then
    check.fail(
      "the initial value of %s is %g, but a count cannot be negative",
      model:name(position),
      value
    )
  end
end

---A model whose initial values may depend on its parameters.
---@param model AnalysedModel
---@param values number[]
---@param items StartItem[]
---@return Model
function instance.from_items(model, values, items)
  for position, item in ipairs(items) do
    check_count(model, position, item)
  end
  return new(model, values, items, true)
end

---@param model AnalysedModel
---@param start StartItem[]
---@param name string
---@param shape Shape
---@param given any
local function assign_initial(model, start, name, shape, given)
  layout.assign(shape, given, start, name, function(value, what)
    if type(value) == "function" and (model:space() or model:ages()) then return value end
    return check.number(value, "the initial value of " .. what) + 0.0
  end)
  local first, last = layout.extent(shape)
  for position = first, last do
    check_count(model, position, start[position])
  end
end

---Checks the changes, and makes the model that has them. Formulas for its initial values are evaluated,
---and checked, only when instance.start asks for them.
---@param m Model
---@param changes table<string, any>
---@return Model
function instance.changed(m, changes)
  local own = contents[m]
  local model = own.analysed
  local values, start = own.values, own.items
  -- In order, so that "S[child]" overrides "S".
  for _, name in ipairs(check.keys(changes)) do
    local shape = layout.find(model:parameters(), name)
    if shape then
      if model:hidden()[name] then
        check.fail("changing %s would do nothing: %s", name, model:hidden()[name])
      end
      if values == own.values then values = slice(values, 1, #values) end
      layout.assign(shape, changes[name], values, name, parameter_value)
    else
      shape = layout.find(model:compartments(), name)
        or check.unknown(
          "parameter or compartment",
          name,
          layout.known(model:parameters(), model:compartments())
        )
      if start == own.items then start = slice(start, 1, #start) end
      assign_initial(model, start, name, shape, changes[name])
    end
  end
  return new(model, values, start, own.has_formulas)
end

return instance
