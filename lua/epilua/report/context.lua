-- What the sections of a report share: the model, the options, and the names in its formulas.
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"
local new_converter = require "epilua.typeset.converter"
local new_name_table = require "epilua.typeset.name_table"
local temporary = require "epilua.figure.temporary"

local MOST_SEARCHED = 60 -- compartments; with more, the search for equilibria would hold up the report
local MOST_LISTED = 60 -- compartments; with more, their strata are added up

---@alias ReportSection fun(report: ReportContext): Block[]

---@class ReportContext
---@field model Model
---@field analysed AnalysedModel
---@field options ReportOptions
---@field time number? at which changing rates are frozen; nil if they are constant, or left seasonal
---@field names NameTable
---@field series (fun(kind: string): Block[])? its formulas, once a section has asked for one
---@field elasticities table<string, number>? of R0, once the section on sensitivity has found them
local Context = { R0 = names.formula(names.parse "R0") }
Context.__index = Context

---The converter is made on first use, so that a model too large for formulas keeps its other sections.
---@return Converter
function Context:converter()
  self.made_converter = self.made_converter or new_converter(self.model, true)
  return self.made_converter
end

---@param name string of a compartment or a parameter
---@return MathTree symbol as the equations show it
function Context:symbol(name)
  local own = self.names.state[self.analysed:compartments().index[name]]
    or self.names.parameter[self.analysed:parameters().index[name]]
  return names.formula(own or names.parse(name))
end

---@return string[]
function Context:listed_compartments()
  local layout = self.analysed:compartments()
  return #layout.names <= MOST_LISTED and layout.names or layout.declared
end

---@param section Block[] the results of an analysis that assumes constant rates
---@return Block[] section opened by a note, if the rates had to be frozen
function Context:with_time_note(section)
  local note = "The rates change with time. This section holds them at t = %s."
  return lists.joined({ self.time and blocks.sentence(note, self.time) }, section)
end

---@param method string the method that would be too slow
function Context:require_small(method)
  local message = "a report searches at most %d compartments for equilibria; call m:%s yourself"
  if self.analysed:size() > MOST_SEARCHED then check.fail(message, MOST_SEARCHED, method) end
end

---@param result table anything with a `plot` method
---@param options table for that method
---@return Block figure or the reason why it cannot be drawn
function Context:figure(result, options)
  local function plot(stem)
    result:plot(lists.with(options, { file = stem .. ".svg", language = self.options.language }))
  end
  local ok, files = check.attempt(temporary, { "svg" }, plot)
  return ok and { svg = files.svg } or blocks.absent("No figure", files)
end

---@param m Model
---@param options ReportOptions
---@return ReportContext
return function(m, options)
  local model = instance.analysed(m)
  local self = { model = m, analysed = model, options = options, names = new_name_table(model) }
  if model:graph():uses(model:without_lags(model:rhs()), "time") then
    self.time = options.time or not model:period() and 0 or nil
  end
  return setmetatable(self, Context)
end
