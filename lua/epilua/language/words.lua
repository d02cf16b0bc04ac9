-- The words of the model language. Each call in `dynamics` adds one statement to a list.
local check = require "epilua.support.check"
local layout = require "epilua.model.layout"
local statement_lists = require "epilua.language.statements"
local symbol = require "core.symbol"
local where = require("core.caller").where

local expression = require("epilua.language.scope").expression

local DEEPEST_LIST = 8 -- levels of lists that `count` opens; the limit ends a cycle

---@param declared Declarations
---@param words table<string, any>
---@param symbol_of fun(input: Input): Symbol
local function add_inputs(declared, words, symbol_of)
  local graph = declared.graph

  function words.lag(value, delay, before)
    expression(value, "what is lagged")
    expression(delay, "the delay")
    if graph:uses(delay, "state") or graph:uses(delay, "time") or graph:uses(delay, "input") then
      check.fail "a delay must be a number or depend on parameters alone"
    end
    if type(delay) == "number" then check.non_negative(delay, "the delay") end
    if before ~= nil then expression(before, "the value before the start") end
    return symbol_of { kind = "lag", value = value, delay = delay, before = before }
  end

  function words.integral(value)
    if not (declared.ages or declared.space) then
      check.fail "integral needs `ages` or `space` in the model"
    end
    return symbol_of { kind = "integral", value = expression(value, "what is integrated") }
  end

  for _, axis in ipairs { "x", "y" } do
    if declared.space and declared.space[axis] then words[axis] = symbol_of { kind = axis } end
  end
  if declared.ages then words.age = symbol_of { kind = "age" } end
end

---@param declared Declarations
---@param word string
---@param name any
local function check_column_name(declared, word, name)
  check.string(name, "the name given to " .. word)
  if name == "" or name == "t" or layout.find(declared.compartments, name) then
    check.fail("'%s' cannot name a new column; choose a name that is not t or a compartment", name)
  end
end

---@param declared Declarations
---@param name string of the column
---@param given any a handle, or a list of handles or of such lists
---@param depth integer
local function count_flows(declared, name, given, depth)
  local flow = statement_lists.flow_of(given)
  if flow and given.owner == declared then
    if not statement_lists.count(flow, name) then
      check.fail("the flow at %s is counted twice in '%s'; name it once", flow.where:sub(1, -3), name)
    end
  elseif check.describe(given) == "a table" and depth < DEEPEST_LIST then
    for _, key in ipairs(check.keys(given)) do
      count_flows(declared, name, given[key], depth + 1)
    end
  else
    check.fail(
      "count takes what flow, infection, inflow or outflow returned in this model, but got %s; "
        .. 'write count("%s", flow(from, to, rate)), or accumulate("%s", rate) for any other rate',
      check.describe(given),
      name,
      name
    )
  end
end

---@param declared Declarations
---@param record fun(statement: Statement)
---@param symbol_of fun(input: Input): Symbol
---@return table<string, any> words
---@return table<string, any> fallbacks more words, which apply only if the script has no such global
return function(declared, record, symbol_of)
  local words, position_of, compartments = {}, {}, declared.compartments
  for position, state in ipairs(declared.states) do
    position_of[state] = position
  end

  local function compartment(value, usage)
    if position_of[value] then return position_of[value] end
    if type(value) == "table" then expression(value, "a compartment") end
    local found = symbol.graph_of(value) and "a parameter or an expression" or check.describe(value)
    check.fail("%s needs a compartment's name, with no quotes, but got %s", usage, found)
  end

  local function add(statement, usage, value, ...)
    if select("#", ...) > 0 then check.fail("too many arguments; write %s", usage) end
    statement.value, statement.where = expression(value, "the last argument of ", usage), where()
    record(statement)
  end

  local function transfer(kind, usage, from, to, ...)
    if select("#", ...) == 0 then check.fail("too few arguments; write %s", usage) end
    from = from ~= nil and compartment(from, usage) or nil
    to = (to ~= nil or kind == "infection" or not from) and compartment(to, usage) or nil
    local statement = { kind = kind, from = from, to = to, value = nil, where = nil } -- with room for all
    if from ~= to then
      add(statement, usage, ...)
    elseif kind == "flow" and compartments.shapes[compartments.owner[to]] ~= to then
      statement.where = where() -- the diagonal of a matrix of migration moves no one, and is left out
    else
      check.fail("this flow leads from %s to itself; name two compartments", compartments.names[to])
    end
    return statement_lists.handle(statement, declared)
  end

  function words.infection(from, to, ...)
    return (transfer("infection", "infection(from, to, rate)", from, to, ...))
  end
  function words.flow(from, to, ...) return (transfer("flow", "flow(from, to, rate)", from, to, ...)) end
  function words.inflow(to, ...) return (transfer("flow", "inflow(to, rate)", nil, to, ...)) end
  function words.outflow(from, ...) return (transfer("flow", "outflow(from, rate)", from, nil, ...)) end

  local needs = {
    diffuse = not declared.space and "space = { x = { 0, 100, cells = 200 } }",
    newborn = not declared.ages and "ages = { 0, 100, cells = 400 }",
    update = not declared.discrete and "discrete = true",
  }
  for _, kind in ipairs { "deriv", "diffuse", "newborn", "update" } do
    local usage = kind .. "(X, expr)"
    words[kind] = function(subject, ...)
      if needs[kind] then check.fail("%s needs %s in the model", kind, needs[kind]) end
      if kind == "deriv" and declared.discrete then
        check.fail "a discrete model has no deriv; use update"
      end
      local position = compartment(subject, usage)
      if kind == "newborn" and not declared.aged[position] then
        check.fail 'newborn needs a compartment declared with age, as in "P[age]"'
      end
      add({ kind = kind, to = position }, usage, ...)
    end
  end

  for _, kind in ipairs { "observe", "accumulate" } do
    words[kind] = function(name, ...)
      check_column_name(declared, kind, name)
      add({ kind = kind, name = name }, kind .. '("name", expr)', ...)
    end
  end

  local function count(name, ...)
    check_column_name(declared, "count", name)
    for i = 1, math.max(select("#", ...), 1) do
      count_flows(declared, name, (select(i, ...)), 0)
    end
    -- The column exists even if the lists were empty.
    record { kind = "accumulate", name = name, value = 0, where = where() }
  end

  local function noise(subject, value, source, ...)
    local usage = "noise(X, expr)"
    if source ~= nil then
      check.string(source, "the third argument of noise, which names a Wiener process,")
    end
    add({ kind = "noise", to = compartment(subject, usage), source = source }, usage, value, ...)
  end

  add_inputs(declared, words, symbol_of)
  return words, { count = count, noise = noise }
end
