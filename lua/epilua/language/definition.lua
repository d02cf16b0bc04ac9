-- Checks a model's definition, traces its `dynamics`, and hands the description to the analysed model.
local check = require "epilua.support.check"
local graphs = require "core.graph"
local layout = require "epilua.model.layout"
local new_layout = require "epilua.model.new_layout"
local lists = require "epilua.support.lists"
local scopes = require "epilua.language.scope"
local time_units = require "epilua.model.time_units"
local trace = require "epilua.language.dynamics"
local view = require "epilua.model.view"

local MOST_CELLS = 4000000

---@type Checker
local function axis(value, what)
  local schema = { check.number, cells = check.integer(1, MOST_CELLS), periodic = check.boolean }
  local checked = check.options(check.table(value, what), schema, what, { "cells" })
  check.range({ table.unpack(checked) }, what)
  return checked
end

---@type Checker
local function space(value, what)
  local edges = check.one_of { "closed", "periodic" }
  local schema = { x = axis, y = axis, periodic = check.boolean, edges = edges }
  local checked = check.options(check.table(value, what), schema, what, { "x" })
  for _, direction in ipairs { checked.x, checked.y } do
    if direction.periodic == nil then
      direction.periodic = checked.periodic or checked.edges == "periodic"
    end
  end
  if checked.x.cells * (checked.y and checked.y.cells or 1) > MOST_CELLS then
    check.fail("a grid can have at most %d cells; use fewer", MOST_CELLS)
  end
  return { x = checked.x, y = checked.y }
end

---@type Checker
local function texts_by_name(value, what)
  local texts = {}
  for name, text in pairs(check.table(value, what)) do
    texts[name] = check.string(text, ("%s of %s"):format(what, name))
  end
  return texts
end

---Read-only copies, so that a later change to the author's tables does not reach the model.
---@type Checker
local function presets(value, what)
  local copies = {}
  for name, changes in pairs(check.table(value, what)) do
    check.string(name, "the name of a preset")
    copies[name] = view.of(check.table(changes, ("the preset '%s'"):format(name)))
  end
  return copies
end

local SCHEMA = {
  name = check.string,
  description = check.string,
  source = check.string,
  notes = check.string,
  time_unit = check.string,
  space_unit = check.string,
  compartments = check.strings,
  parameters = check.table,
  initial = function(value, what)
    if type(value) == "function" then return scopes.check_function(value, what) end
    return check.table(value, what)
  end,
  presets = presets,
  dynamics = scopes.check_function,
  infected = check.names,
  descriptions = texts_by_name,
  units = function(value, what) return type(value) == "string" and value or texts_by_name(value, what) end,
  strata = check.table,
  space = space,
  ages = axis,
  period = check.positive,
  discrete = check.boolean,
}

---Moves the texts of `beta = { 0.3, description = "...", unit = "1/day" }` to their own tables.
---@param definition ModelDefinition
local function split_described_parameters(definition)
  local plain = {}
  for name, value in pairs(definition.parameters or {}) do
    plain[name] = value
    if
      type(value) == "table" and (type(value.description) == "string" or type(value.unit) == "string")
    then
      local schema = { check.any, value = check.any, description = check.string, unit = check.string }
      local described = check.options(value, schema, ("the parameter '%s'"):format(name))
      if #described + (described.value and 1 or 0) ~= 1 then check.fail("%s needs one value", name) end
      plain[name] = described.value or described[1]
      definition.descriptions[name], definition.units[name] = described.description, described.unit
    end
  end
  definition.parameters = plain
end

---@param given any
---@return ModelDefinition definition a checked copy, with units and descriptions in tables by name
local function checked_definition(given)
  check.table(given, "the model's definition")
  local definition = check.options(given, SCHEMA, "epi.model", { "compartments", "dynamics" })
  lists.with({ descriptions = {}, units = {}, presets = {} }, definition)
  if type(definition.units) == "string" then
    local shared = definition.units
    definition.units = {}
    for _, declaration in ipairs(definition.compartments) do
      definition.units[declaration:match "^[^[]*"] = shared
    end
  end
  split_described_parameters(definition)
  local kinds = (definition.space and 1 or 0) + (definition.ages and 1 or 0)
  if kinds + (definition.discrete and 1 or 0) > 1 then
    check.fail "a model can have only one of `space`, `ages` and `discrete`"
  end
  return definition
end

---@param definition ModelDefinition
---@param strata table<string, Stratum>
---@return Declarations
local function declare(definition, strata)
  local compartments, aged =
    new_layout.compartments(definition.compartments, strata, definition.ages ~= nil)
  local parameters, graph = new_layout.parameters(definition.parameters, strata), graphs.new()
  time_units[graph] = definition.time_unit
  for _, name in ipairs(parameters.declared) do
    if compartments.shapes[name] then
      check.fail("'%s' is both a compartment and a parameter; rename one", name)
    end
  end
  return {
    graph = graph,
    time = graph:leaf "time",
    compartments = compartments,
    states = graph:first_leaves("state", compartments.size),
    parameters = parameters,
    parameter_symbols = graph:first_leaves("parameter", parameters.size),
    space = definition.space,
    ages = definition.ages,
    aged = aged,
    discrete = definition.discrete,
  }
end

---@param parameters Layout
---@param given table<string, number|table>
---@return number[]
local function flat_values(parameters, given)
  local values = require("core.lists").zeros(parameters.size)
  local function number(value, what) return check.number(value, "the parameter " .. what) + 0.0 end
  for name, shape in pairs(parameters.shapes) do
    layout.assign(shape, given[name], values, name, number)
  end
  return values
end

---@param model AnalysedModel
local function check_has_effect(model)
  local has_terms = next(model:derivs()) or next(model:updates()) or next(model:diffusion())
  if not (model:flows()[1] or model:noise()[1] or has_terms or model:ages()) then
    check.fail "`dynamics` changes nothing; call flow, infection, inflow, outflow or deriv in it"
  end
end

---@param model AnalysedModel
local function check_described_names(model)
  local compartments, parameters = model:compartments(), model:parameters()
  local columns = lists.map(
    lists.joined(model:observed(), model:accumulated()),
    function(column) return column.name end
  )
  local is_column = lists.set(columns)
  for _, field in ipairs { "descriptions", "units" } do
    for name in pairs(model:about()[field]) do
      if not (is_column[name] or layout.find(compartments, name) or layout.find(parameters, name)) then
        local known = lists.joined(layout.known(compartments, parameters), columns)
        check.unknown(("name in `%s`"):format(field), name, known)
      end
    end
  end
end

---Gives a node to each result that is a plain number. The digest of a saved share depends on the order
---of the nodes, so this must happen at this point and in this order.
---@param model AnalysedModel
local function add_constants(model)
  local columns = lists.joined(model:observed(), model:accumulated())
  local results = lists.map(columns, function(column) return column.value end)
  local others = { model:diffusion(), model:newborn(), model:updates() }
  for i, rate in ipairs(model:rhs()) do
    if type(rate) == "number" then results[#results + 1] = rate end
    for k = 1, #others do
      results[#results + 1] = others[k][i]
    end
  end
  for _, input in ipairs(model:inputs()) do
    table.move({ input.value or 0, input.delay or 0, input.before or 0 }, 1, 3, #results + 1, results)
  end
  model:graph():uses(results, "time")
end

---@param given ModelDefinition
---@return AnalysedModel
---@return number[] values of the parameters
return function(given)
  local definition = checked_definition(given)
  local strata = new_layout.strata(definition.strata or {})
  local declared = declare(definition, strata)
  local infected = definition.infected and layout.select(declared.compartments, definition.infected)
  local values = flat_values(declared.parameters, definition.parameters)
  local statements, inputs, hidden = trace(declared, definition.dynamics)
  local model = require "epilua.model" {
    graph = declared.graph,
    compartments = declared.compartments,
    parameters = declared.parameters,
    statements = statements,
    inputs = inputs,
    strata = strata,
    aged = declared.aged,
    space = definition.space,
    ages = definition.ages,
    discrete = definition.discrete,
    period = definition.period,
    infected = infected,
    hidden = hidden,
    about = definition,
  }
  add_constants(model)
  check_has_effect(model)
  check_described_names(model)
  return model, values
end
