-- Reads users' interventions into rules. A rule is checked and traced once, and holds for any values of the
-- parameters: its times and sizes are expressions.
local check = require "epilua.support.check"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local scope = require "epilua.language.scope"
local trigger = require "epilua.simulate.trigger"

local MOST_REPEATS = 500000 -- MOST_OCCURRENCES in C

---A change during a run. It happens `at` some times, in a window `from` ... `to`, or `when` a condition
---is met. It applies any of `set`, `scale`, `add` and `move`, in that order. A time or a size is a number,
---the name of a parameter, or a function of parameters such as `function(_ENV) return start + 14 end`.
---In a dated run or fit, `at`, `from` and `to` also take dates; `every` stays in the model's unit.
---@class Intervention
---@field at Quantity|Quantity[]? a time, or several
---@field from Quantity? the start of a window, whose changes to parameters are undone at `to`
---@field to Quantity? the end of the window; with `at` and `every`, the end of the repeats
---@field every Quantity? repeats it with this period
---@field count integer? the largest number of times that it acts
---@field when function? such as `function(_ENV) return I > 100 end`; it fires each time that the
---condition becomes true, or that a number such as `I - 100` rises through 0
---@field once boolean? `when` fires only the first time
---@field set table? new values of parameters or compartments
---@field scale table? factors by which to multiply them
---@field add table? amounts to add to them
---@field move table? `{ "S", "V", fraction = 0.6 }` or `amount = 100`, or a list of those
---@field together boolean? takes every move from the state before the intervention, not in turn
---@field stop boolean? ends the run there
---@field name string? its name in `run.events`
local SCHEMA = {
  at = check.any,
  from = check.any,
  to = check.any,
  every = check.any,
  count = check.integer(1, MOST_REPEATS),
  when = scope.check_function,
  once = check.boolean,
  set = check.table,
  scale = check.table,
  add = check.table,
  move = check.table,
  together = check.boolean,
  stop = check.boolean,
  name = check.string,
}

local check_end = check.that("a number", function(x) return check.is_finite(x) or x == math.huge end)

---@alias Quantity number|string|function

---An Intervention whose times and sizes are expressions of the parameters, and whose `at` is a list.
---@class Rule: Intervention
---@field number integer? its place among the user's interventions
---@field changes Change[] whose values are expressions
---@field guard Expr? the traced `when`
---@field given Intervention? the user's own table
---@field leg integer? of a continued run, counting from 0; see core/solve/events/events.h
---@field start number? the time at which that leg begins
---@field ends_leg boolean? it stands for an earlier end of a continued run

---The name of a parameter as its symbol, or as a table of symbols if it has strata. Anything else is kept.
---@param model AnalysedModel
---@param given any
---@param what string
---@return any
local function named(model, given, what)
  if type(given) ~= "string" then return given end
  local function symbols(shape)
    if type(shape) ~= "table" then return model:parameter_symbols()[shape] end
    local parts = {}
    for key, part in pairs(shape.parts) do
      parts[key] = symbols(part)
    end
    return parts
  end
  local flat = model:parameters()
  return symbols(
    layout.find(flat, given) or check.unknown("parameter for " .. what, given, layout.known(flat))
  )
end

---@param model AnalysedModel
---@param checker Checker for a plain number
---@return Checker checker that takes a Quantity, and returns an Expr
local function quantity(model, checker)
  return function(given, what)
    local value, graph = named(model, given, what), model:graph()
    if type(value) == "function" then value = scope.trace(model, value, what) end
    if type(given) == "string" and type(value) == "table" then
      check.fail(
        "%s takes one number, but the parameter %s has several; name one, as in %s[1]",
        what,
        given,
        given
      )
    end
    if type(value) ~= "userdata" or getmetatable(value) ~= getmetatable(model:time()) then
      return checker(value, what)
    end
    if graph:uses(value, "state") or graph:uses(value, "time") or graph:uses(value, "input") then
      check.fail("%s may depend only on parameters, not on the compartments or the time", what)
    end
    return value
  end
end

---@param model AnalysedModel
---@param kind "set"|"scale"|"add"
---@param given table
---@param changes Change[]
local function add_changes(model, kind, given, changes)
  for _, name in ipairs(check.keys(given)) do
    local parameter, values = layout.find(model:parameters(), name), {}
    local shape = parameter
      or layout.find(model:compartments(), name)
      or check.unknown(
        "parameter or compartment",
        name,
        layout.known(model:parameters(), model:compartments())
      )
    if model:hidden()[name] then
      check.fail("changing %s would do nothing: %s", name, model:hidden()[name])
    end
    local what = ("%s in '%s'"):format(name, kind)
    local value = type(shape) == "table" and named(model, given[name], what) or given[name]
    layout.assign(shape, value, values, what, quantity(model, check.number))
    for _, position in ipairs(check.keys(values)) do
      changes[#changes + 1] =
        { kind = kind, on_parameter = parameter ~= nil, target = position, value = values[position] }
    end
  end
end

---@param model AnalysedModel
---@param given table
---@param changes Change[]
local function add_move(model, given, changes)
  local schema = {
    check.string,
    fraction = quantity(model, check.fraction),
    amount = quantity(model, check.non_negative),
  }
  local move = check.options(given, schema, "'move'")
  if #move ~= 2 or (move.fraction == nil) == (move.amount == nil) then
    check.fail 'write a move as { "S", "V", fraction = 0.6 } or { "S", "V", amount = 100 }'
  end
  local sources, targets =
    layout.select(model:compartments(), move[1]), layout.select(model:compartments(), move[2])
  if #targets ~= #sources and #targets ~= 1 then
    check.fail("%s and %s have different strata; move them one by one", move[1], move[2])
  end
  if move.amount and #sources > 1 then
    check.fail("%s has strata, so an amount is ambiguous; name one stratum, or move a fraction", move[1])
  end
  for i, source in ipairs(sources) do
    local kind, value = move.fraction and "move_fraction" or "move_amount", move.fraction or move.amount
    changes[#changes + 1] = { kind = kind, target = source, to = targets[i] or targets[1], value = value }
  end
end

---The order that `together` needs in core/solve/events/schedule.h.
---@param changes Change[]
---@return Change[]
local function moves_first(changes)
  local ordered = {}
  for _, kind in ipairs { "move_fraction", "move_amount" } do
    local by_source = {}
    for _, change in ipairs(changes) do
      if change.kind == kind then lists.append_at(by_source, change.target, change) end
    end
    for _, source in ipairs(check.keys(by_source)) do
      table.move(by_source[source], 1, #by_source[source], #ordered + 1, ordered)
    end
  end
  return lists.joined(ordered, lists.filter(changes, function(change) return not change.to end))
end

---@param model AnalysedModel
---@param item Intervention
---@return Change[]
local function changes_of(model, item)
  local changes = {}
  for _, kind in ipairs { "set", "scale", "add" } do
    add_changes(model, kind, item[kind] or {}, changes)
  end
  local moves = { item.move }
  if item.move and type(item.move[1]) == "table" then
    moves = check.list_of(check.table)(item.move, "'move'")
  end
  for _, move in ipairs(moves) do
    add_move(model, move, changes)
  end
  if #changes == 0 and not item.stop then
    check.fail "an intervention needs something to do: set, scale, add, move or stop"
  end
  return item.together and moves_first(changes) or changes
end

---@param item Intervention
---@param changes Change[]
local function check_timing(item, changes)
  local is_window = not item.at and not item.when and (item.from or item.to)
  if
    item.when and (item.at or item.from or item.to or item.every or item.count)
    or item.at and item.from
    or not (item.when or item.at or is_window)
  then
    check.fail "an intervention needs one kind of timing: 'at', or 'from' and 'to', or 'when'"
  end
  if item.once and not item.when then check.fail "'once' goes with 'when'" end
  if not item.every and (item.count or item.at and item.to) then
    check.fail "'count', and 'to' with 'at', go with 'every'; for a window, write 'from' and 'to'"
  end
  if not is_window then return end
  if item.stop then check.fail "'stop' goes with 'at' or 'when', not with a window" end
  for _, change in ipairs(changes) do
    if not change.on_parameter then
      check.fail(
        "a window is undone at its end, so it can change only parameters; "
          .. "for a compartment use 'at', with 'every' to repeat"
      )
    end
  end
end

---@param model AnalysedModel
---@param given Intervention
---@param number integer
---@return Rule
local function rule_of(model, given, number)
  local rule = check.options(given, SCHEMA, "intervention " .. number)
  rule.number, rule.given = number, given
  if rule.at ~= nil then
    local at, time = named(model, rule.at, "'at'"), quantity(model, check.number)
    rule.at = type(at) == "table" and check.list_of(time)(at, "'at'") or { time(at, "'at'") }
  end
  for key, checker in pairs { from = check.number, to = check_end, every = check.positive } do
    if rule[key] ~= nil then rule[key] = quantity(model, checker)(rule[key], "'" .. key .. "'") end
  end
  rule.changes = changes_of(model, rule)
  check_timing(rule, rule.changes)
  rule.guard = rule.when and trigger.trace(model, rule.when)
  return rule
end

---@param model AnalysedModel
---@param list Intervention[]|Intervention|nil
---@param before integer? how many interventions the run has already
---@return Rule[]
return function(model, list, before)
  if list == nil or next(list) == nil then return {} end
  list = check.list_of(check.table)(list[1] == nil and { list } or list, "'interventions'")
  return lists.map(list, function(given, i) return rule_of(model, given, (before or 0) + i) end)
end
