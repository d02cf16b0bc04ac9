-- Runs `dynamics` on symbols, and fills in the form from what it said.
local branches = require "epilua.model.branches"
local check = require "epilua.support.check"
local equality = require "epilua.model.equality"
local language = require "epilua.model.language"
local scope = require "epilua.model.scope"
local statement_lists = require "epilua.model.statements"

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
  local function run()
    statements, calls = {}, {}
    dynamics(environment())
    return statements
  end
  local join, agree = statement_lists.rules(leaves)
  local joined = branches(form.graph, run, join, {
    take = function() return statements end,
    put = function(so_far) statements = statement_lists.copy(so_far) end,
    agree = agree,
  })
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
