-- The result of a simulation. Each driver supplies a RunSource, from which the run reads its values.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"

local runs = {}

---@class RunSource
---@field model Model
---@field request Request
---@field calendar Timeline?
---@field names string[] the columns after `t`: the flat compartments, then the others
---@field count integer rows
---@field times fun(): number[]
---@field column fun(index: integer): number[] by its place in `names`
---@field at fun(t: number): number[] the values of `names`
---@field peak fun(name: string): number, number
---@field resample (fun(times: number[]): Run)? for figures that need more points
---@field fields table? more fields of the run
---@field rerun (fun(m: Model): Run)? runs another model with the same options
---@field continue (fun(run: Run, options: ContinueOptions?): Run)?
---@field log fun(): EventLog
---@field events Table? made from the log at first use

---@type table<Run, RunSource>
local sources = setmetatable({}, { __mode = "k" })

---A table with the column `t`, and one for each compartment and each observed or accumulated name.
---`run.S` is the total over the strata of S. `run.model` is the model. `run.events` is a table of when
---each intervention fired, and `run.stopped` says whether one of them ended the run. A dated run
---also has the column `date`, and `run.calendar`.
---@class Run: Table
local Run = {}

---Checks that a user's time or date lies within the run.
---@param source RunSource
---@param t any
---@return number t
function runs.checked_time(source, t)
  local from, to = source.request.from, source.request.to
  local given = t
  t = check.number(dated.to_time(given, "the time", source.calendar), "the time")
  if t < from or t > to then
    local reason = source.request.horizon and ", where an intervention stopped it" or ""
    if t ~= given then
      check.fail(
        "%s lies outside the run, from %s to %s%s",
        given,
        source.calendar:date(from),
        source.calendar:date(to),
        reason
      )
    end
    check.fail("t = %g lies outside the run, from %g to %g%s", t, from, to, reason)
  end
  return t
end

---The state at the end of the run, with its other columns.
---
---    print(epi.load "sir":simulate { to = 160 }:final().R)
---@return State
function Run:final() return Run.at(self, sources[self].request.to) end

---The state at any time or date of the run, as accurate as the run itself.
---
---    print(epi.load "sir":simulate { to = 160 }:at(33.3).I)
---@param t number|string
---@return State
function Run:at(t)
  local source = sources[self]
  t = runs.checked_time(source, t)
  local model, values = instance.analysed(source.model), source.at(t)
  local made = state.new(model, values)
  for i = model:size() + 1, #source.names do
    made[source.names[i]] = values[i]
  end
  state.note_origin(made, t, t > source.request.from and model:has_lags())
  return made
end

---Carries on to a later time, and returns the whole run from its start. The history of delays, the
---interventions and the solver's options carry on too, and so a run can go on from a stop.
---
---    local run = epi.load "sir":simulate { to = 30 }
---    local longer = run:continue { to = 160, interventions = { { at = 30, scale = { beta = 0.5 } } } }
---    print(longer:final().R)
---@param options ContinueOptions?
---@return Run
function Run:continue(options)
  local continue = sources[self].continue or check.fail "continue needs a run of m:simulate"
  return continue(self, options)
end

---`run.events`, even if a column has that name.
---@param run Run
---@return Table
function runs.events(run)
  local source = sources[run]
  source.events = source.events
    or require "epilua.simulate.event_table"(source.request.plan, { source.log() }, source.calendar)
  return source.events
end

---The true maximum of a column, between outputs too, and the time at which it is first reached.
---
---    print(epi.load "sir":simulate { to = 160 }:peak "I")
---@param name string
---@return number value
---@return number time
function Run:peak(name)
  Table.column(self, check.string(name, "the name of the column"))
  if name == "t" then return sources[self].request.to, sources[self].request.to end
  return sources[self].peak(name)
end

---Like Table.class, for a kind of run.
---@param spec ClassSpec
---@return table metatable
function runs.class(spec)
  spec.parent = runs.metatable
  function spec.field(self, key)
    local source = sources[self]
    if key == "events" then return runs.events(self) end
    if key == "calendar" then return source.calendar or false end
    if key == "stopped" then return source.request.horizon ~= nil end
    return key == "model" and source.model or source.fields and source.fields[key]
  end
  return Table.class(spec)
end

runs.metatable = runs.class { name = "run", methods = Run, owner = "Run" }

---@param model AnalysedModel
---@return string[] names of the accumulated columns, then the observed ones
function runs.other_names(model)
  local others = lists.joined(model:accumulated(), model:observed())
  return lists.map(others, function(column) return column.name end)
end

---The names of a model's columns after `t`.
---@param model AnalysedModel
---@return string[]
function runs.names(model)
  local function join() return lists.joined(model:compartments().names, runs.other_names(model)) end
  return model:cached("column names", join)
end

---@param model AnalysedModel
---@param name string
---@return integer[]? positions in `runs.names` of the columns that add up to the name
local function find(model, name)
  local names, shape = runs.names(model), layout.find(model:compartments(), name)
  for i = model:size() + 1, #names do
    if names[i] == name then return { i } end
  end
  return shape and layout.positions(shape)
end

---The places in `runs.names` of the columns that add up to a name. An unknown name is an error.
---@param model AnalysedModel
---@param name string
---@return integer[]
function runs.positions(model, name)
  local positions = find(model, name)
  if positions then return positions end
  local known = lists.joined(layout.known(model:compartments()), runs.other_names(model))
  check.unknown("compartment or column", name, known)
end

---@param source RunSource
---@param name string
---@return number[]?
local function make_column(source, name)
  if name == "t" then return source.times() end
  local positions, total = find(instance.analysed(source.model), name), {}
  if not positions and name == "date" and source.calendar then
    return source.calendar:dates(source.times())
  end
  if not positions or #positions == 1 then return positions and source.column(positions[1]) end
  for _, position in ipairs(positions) do
    for i, value in ipairs(source.column(position)) do
      total[i] = (total[i] or 0) + value
    end
  end
  return total
end

---@param source RunSource
---@param metatable table? from runs.class
---@return Run
function runs.new(source, metatable)
  local columns = setmetatable({}, {
    __index = function(made, name)
      local column = type(name) == "string" and make_column(source, name) or nil
      if column then made[name] = column end
      return column
    end,
  })
  local names = lists.joined({ "t" }, source.names)
  if source.calendar and not find(instance.analysed(source.model), "date") then
    table.insert(names, 2, "date")
  end
  local run = Table.new(names, columns, { metatable = metatable or runs.metatable, count = source.count })
  sources[run] = source
  return run
end

---The same run on a calendar.
---@param run Run
---@param calendar Timeline?
---@return Run
function runs.dated(run, calendar)
  if not calendar then return run end
  sources[run].calendar = calendar
  return runs.new(sources[run], getmetatable(run))
end

---@param value any
---@return RunSource? source nil if the value is no run
function runs.source(value) return sources[value] end

return runs
