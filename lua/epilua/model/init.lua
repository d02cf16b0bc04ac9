-- The model object: a shared form, with its own parameters and initial values. Its methods are the
-- files of methods/.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local layout = require "epilua.model.layout"
local modules = require "epilua.support.modules"
local view = require "epilua.model.view"

local model = {}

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

---@class Contents: { form: Form, values: number[], start: (number|function)[], fields: table }
---@type table<Model, Contents>
local contents = setmetatable({}, { __mode = "k" })

---@type table<string, fun(own: Contents): any>
local FIELDS = {
  name = function(own) return own.form.definition.name or "model" end,
  compartments = function(own) return view.of(own.form.compartments.names) end,
  parameters = function(own) return view.of_values(own.form.parameters, own.values) end,
  initial = function(own) return view.of_values(own.form.compartments, own.start) end,
  presets = function(own) return view.of(own.form.definition.presets or {}) end,
  strata = function(own)
    local labels = {}
    for name, stratum in pairs(own.form.strata) do
      labels[name] = stratum.labels
    end
    return view.of(labels)
  end,
}
local AS_DEFINED =
  "description source notes time_unit space_unit period discrete space ages descriptions units"
for name in AS_DEFINED:gmatch "%S+" do
  FIELDS[name] = function(own)
    local value = own.form.definition[name]
    return type(value) == "table" and view.of(value) or value
  end
end

local Model
Model = class.new {
  name = "model",
  folder = modules.folder "methods",
  show = function(self) return require "epilua.model.show"(self) end,
  field = function(self, name)
    local own = contents[self]
    if FIELDS[name] then
      own.fields[name] = own.fields[name] or FIELDS[name](own)
      return own.fields[name]
    end
    if type(name) ~= "string" or name:find "^__" then return nil end
    for field, flat in pairs { parameters = own.form.parameters, initial = own.form.compartments } do
      if flat.shapes[name] then check.fail("read %s as m.%s.%s", name, field, name) end
    end
    local known = class.method_names(Model)
    check.unknown(
      "method or field of a model",
      name,
      table.move(model.fields, 1, #model.fields, #known + 1, known)
    )
  end,
}
Model.__newindex = view.refuse_change

model.fields = check.keys(FIELDS)

---A model from flat vectors, which are not checked and must not change afterwards.
---@param form Form
---@param values number[]
---@param start (number|function)[]
---@return Model
function model.new(form, values, start)
  local made = setmetatable({}, Model)
  contents[made] = { form = form, values = values, start = start, fields = {} }
  return made
end

---@param value any
---@return boolean
function model.is(value) return contents[value] ~= nil end

---@param m Model
---@return Form
function model.form(m) return contents[m].form end

---The flat parameters. Do not change the list.
---@param m Model
---@return number[]
function model.values(m) return contents[m].values end

---The flat initial state; with space or ages, an item may be a function of position. Do not change it.
---@param m Model
---@return (number|function)[]
function model.start(m) return contents[m].start end

---Computes something from the structure once, for all copies of a model.
---@generic T
---@param form Form
---@param key any
---@param compute fun(form: Form): T
---@return T
function model.cached(form, key, compute)
  if form.cache[key] == nil then form.cache[key] = compute(form) end
  return form.cache[key]
end

---@type Checker
local function parameter_value(value, what)
  return check.is_finite(value) and value + 0.0 or check.number(value, "the parameter " .. what)
end

---@param form Form
---@param start (number|function)[]
---@param name string
---@param shape Shape
---@param given any
local function assign_initial(form, start, name, shape, given)
  layout.assign(shape, given, start, name, function(value, what)
    if type(value) == "function" and (form.space or form.ages) then return value end
    return check.number(value, "the initial value of " .. what) + 0.0
  end)
  for _, position in ipairs(layout.positions(shape)) do
    local value = start[position]
    if form.nonnegative[position] and type(value) == "number" and value < 0 then
      check.fail(
        "the initial value of %s is %g, but a count cannot be negative",
        form.compartments.names[position],
        value
      )
    end
  end
end

---Checks the changes, and makes the model that has them.
---@param m Model
---@param changes table<string, any>
---@return Model
function model.changed(m, changes)
  local own = contents[m]
  local form = own.form
  local values = table.move(own.values, 1, #own.values, 1, {})
  local start = table.move(own.start, 1, #own.start, 1, {})
  -- In order, so that "S[child]" overrides "S".
  for _, name in ipairs(check.keys(changes)) do
    local shape = layout.find(form.parameters, name)
    if shape then
      if form.hidden[name] then
        check.fail("changing %s would do nothing: %s", name, form.hidden[name])
      end
      layout.assign(shape, changes[name], values, name, parameter_value)
    else
      shape = layout.find(form.compartments, name)
        or check.unknown(
          "parameter or compartment",
          name,
          layout.known(form.parameters, form.compartments)
        )
      assign_initial(form, start, name, shape, changes[name])
    end
  end
  if form.recheck and #values > 0 then form.recheck(values) end
  return model.new(form, values, start)
end

return model
