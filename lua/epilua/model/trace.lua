-- Runs `dynamics` on symbols, and fills in the form from what it said.
local branches = require "epilua.model.branches"
local check = require "epilua.support.check"
local equality = require "epilua.model.equality"
local language = require "epilua.model.language"
local scope = require "epilua.model.scope"
local symbol = require "core.symbol"

---Keys under which the statements of two branches meet: the second flow from S to I with the second.
---@param statements Statement[]
---@return string[]
local function keys_of(statements)
  local keys, seen = {}, {}
  for i, statement in ipairs(statements) do
    local key = statement.key
    if not key then
      key = ("%s %s %s %s"):format(statement.kind, statement.from, statement.to, statement.name)
      statement.key = key
    end
    seen[key] = (seen[key] or 0) + 1
    keys[i] = seen[key] == 1 and key or seen[key] .. key
  end
  return keys
end

---@param leaves Leaves
---@return fun(condition: Symbol, if_true: Statement[], if_false: Statement[]): Statement[]
local function joiner(leaves)
  local function unsaid(statement)
    if statement.kind == "enclosed" then return statement.value end
    return statement.kind == "update" and leaves.states[statement.to] or 0
  end
  return function(condition, if_true, if_false)
    local unmatched, false_keys = {}, keys_of(if_false)
    for i, key in ipairs(false_keys) do
      unmatched[key] = if_false[i]
    end
    for i, key in ipairs(keys_of(if_true)) do
      local statement, other = if_true[i], unmatched[key]
      statement.value =
        symbol.apply("select", condition, statement.value, other and other.value or unsaid(statement))
      unmatched[key] = nil
    end
    for i, statement in ipairs(if_false) do
      if unmatched[false_keys[i]] then
        statement.value = symbol.apply("select", condition, unsaid(statement), statement.value)
        if_true[#if_true + 1] = statement
      end
    end
    return if_true
  end
end

---@param form Form
---@param dynamics function
---@param leaves Leaves
---@return Statement[]
local function statements_of(form, dynamics, leaves)
  local statements, calls
  local function record(statement) statements[#statements + 1] = statement end
  local function enclose(input)
    local tracer = debug.getinfo(1, "S").source
    record(require("epilua.model.enclosed").statement(form, input, calls, tracer))
    return statements[#statements].input.symbol
  end
  local words = language(form, leaves, record, enclose)
  local environment = scope.new(form, leaves, words)
  local joined = branches(form.graph, function()
    statements, calls = {}, {}
    dynamics(environment())
    return statements
  end, joiner(leaves))
  return #form.inputs > 0 and require("epilua.model.enclosed").settle(joined) or joined
end

---@param form Form
---@param statement Statement
---@param columns table<string, Statement>
local function add_column(form, statement, columns)
  local earlier = columns[statement.name]
  if not earlier then
    local list = statement.kind == "observe" and form.observed or form.accumulated
    list[#list + 1] = { kind = statement.kind, name = statement.name, value = statement.value }
    columns[statement.name] = list[#list]
  elseif earlier.kind == "accumulate" and statement.kind == "accumulate" then
    earlier.value = earlier.value + statement.value
  else
    error(("%sthe column '%s' is defined twice; rename one"):format(statement.where, statement.name), 0)
  end
end

---@param form Form
---@param statements Statement[]
local function assemble(form, statements)
  local rhs, columns = {}, {}
  form.rhs, form.nonnegative, form.flows, form.observed, form.accumulated = rhs, {}, {}, {}, {}
  form.derivs, form.diffusion, form.newborn, form.updates = {}, {}, {}, {}
  for i = 1, #form.states do
    rhs[i], form.nonnegative[i] = 0, true
  end
  local by_compartment = { deriv = form.derivs, diffuse = form.diffusion, newborn = form.newborn }
  for _, statement in ipairs(statements) do
    local kind, from, to, value = statement.kind, statement.from, statement.to, statement.value
    if kind == "flow" or kind == "infection" then
      form.flows[#form.flows + 1] = statement
    elseif statement.name then
      add_column(form, statement, columns)
    elseif kind ~= "update" then
      by_compartment[kind][to] = (by_compartment[kind][to] or 0) + value
    elseif form.updates[to] then
      error(
        ("%s%s is updated twice; give its next value once"):format(
          statement.where,
          form.compartments.names[to]
        ),
        0
      )
    else
      form.updates[to], form.nonnegative[to] = value, false
    end
    if kind == "deriv" then form.nonnegative[to] = false end
    if kind == "flow" or kind == "infection" or kind == "deriv" then
      if from then rhs[from] = rhs[from] - value end
      if to then rhs[to] = rhs[to] + value end
    end
  end
end

---All that some statements say, as one list in a fixed order, for comparing two traces.
---@param form Form
---@param statements Statement[]
---@param reference Form the real trace, which fixes the columns
---@return Expr[]
local function summary(form, statements, reference)
  assemble(form, statements)
  local list, infections, columns = {}, {}, {}
  for _, flow in ipairs(form.flows) do
    if flow.kind == "infection" then infections[flow.to] = (infections[flow.to] or 0) + flow.value end
  end
  for _, kind in ipairs { "observed", "accumulated" } do
    for _, column in ipairs(form[kind]) do
      columns[column.name] = column.value
    end
    for _, column in ipairs(reference[kind]) do
      list[#list + 1] = columns[column.name] or 0
    end
  end
  for i, state in ipairs(form.states) do
    local said = {
      form.rhs[i],
      infections[i] or 0,
      form.diffusion[i] or 0,
      form.newborn[i] or 0,
      form.updates[i] or state,
    }
    table.move(said, 1, #said, #list + 1, list)
  end
  return list
end

---@param form Form
---@param dynamics function
return function(form, dynamics)
  local _, recheck = equality.guard(form, function(leaves, probe)
    local statements = statements_of(probe or form, dynamics, leaves)
    return summary(probe or form, statements, form)
  end, form.defaults)
  form.recheck = recheck
  if
    #form.flows == 0
    and not (next(form.derivs) or next(form.updates) or next(form.diffusion) or form.ages)
  then
    check.fail "`dynamics` changes nothing; call flow, infection, inflow, outflow or deriv in it"
  end
end
