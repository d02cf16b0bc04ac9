-- Fills in a form from what `dynamics` says.
local check = require "epilua.support.check"
local equality = require "epilua.model.equality"
local outside = require "epilua.model.outside"
local statements_of = require "epilua.model.listen"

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

---A symbol is true in `if lockdown then`, and is no table's index, so such a use leaves no trace.
---@param form Form
---@param traced Expr[]
---@param read table<string, true>
local function warn_of_lost_names(form, traced, read)
  local exprs, used = table.move(traced, 1, #traced, 1, {}), {}
  for _, input in ipairs(form.inputs) do
    table.move({ input.value or 0, input.delay or 0, input.before or 0 }, 1, 3, #exprs + 1, exprs)
  end
  for _, position in ipairs(form.graph:leaves(exprs, "parameter")) do
    used[form.parameters.owner[position]] = true
  end
  used.t = form.graph:uses(exprs, "time")
  for _, name in ipairs(check.keys(read)) do
    if (name == "t" or form.parameters.shapes[name]) and not used[name] then
      check.warn(
        "`dynamics` reads %s, but no rate depends on it; a symbol is always true in an `if`, "
          .. "and is no index, so write a comparison such as %s > 0.5",
        name,
        name
      )
    end
  end
end

---@param form Form
---@param dynamics function
return function(form, dynamics)
  local at_first, read = outside.snapshot(dynamics), nil
  local function trace(leaves, probe)
    if probe then
      return summary(probe, outside.as_then(at_first, statements_of, probe, dynamics, leaves), form)
    end
    local statements
    statements, read = statements_of(form, dynamics, leaves, at_first)
    return summary(form, statements, form)
  end
  local traced, recheck = equality.guard(form, trace, form.defaults)
  warn_of_lost_names(form, traced, read)
  form.recheck = recheck
  if
    #form.flows == 0
    and not (next(form.derivs) or next(form.updates) or next(form.diffusion) or form.ages)
  then
    check.fail "`dynamics` changes nothing; call flow, infection, inflow, outflow or deriv in it"
  end
end
