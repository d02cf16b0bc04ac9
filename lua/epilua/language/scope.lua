-- The names that `dynamics` sees, and that other functions of `_ENV` see: costs and triggers.
local arithmetic = require "epilua.language.arithmetic"
local branches = require "epilua.language.branches"
local check = require "epilua.support.check"
local diagnostics = require "epilua.language.diagnostics"
local equality = require "epilua.language.equality"
local guards = require "epilua.language.guards"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local statement_lists = require "epilua.language.statements"
local strata_lists = require "epilua.language.strata_lists"
local symbol = require "core.symbol"
local where = require("core.caller").where
local watch_globals = require "epilua.language.globals"

local scopes = {}

-- The most guards that are followed down both sides. For n guards, the time grows as n ^ 2 where paths
-- are merged, and as 2 ^ n where they are not, as in a cost or a trigger.
local MOST_GUARDS_MERGED, MOST_GUARDS_UNMERGED = 20, 8

---What a model declares before its equations, with a symbol for each name.
---@class Declarations
---@field graph Graph
---@field time Symbol
---@field compartments Layout
---@field states Symbol[] one for each flat compartment
---@field parameters Layout
---@field parameter_symbols Symbol[] one for each flat parameter
---@field space { x: Axis, y: Axis? }?
---@field ages Axis?
---@field aged PositionSet the compartments that have an age
---@field discrete boolean?

---The environment in which one of the user's functions is traced, and what its runs have done so far.
---@class Scope
---@field declared Declarations
---@field call fun(user_function: function): any runs it once, with a fresh `_ENV`
---@field read table<string, string> the file and line at which each name was first read
---@field refused table<string, string> an error for each name that the function may not read
---@field hidden table<string, string> a message for each name that a variable of the script hides
---@field assigns_globals boolean? whether a run has assigned to a name that is not a local
---@field note_hidden fun(name: string, message: string)
---@field note_hiding_locals fun(user_function: function, what: string)
---@field equalities table<Symbol, string> the file and line of each condition that came from == or ~=
---@field compartment_tests table<string, boolean> by line: whether two compartments were ever the same
---@field is_zero (fun(x: Symbol): boolean?)? may answer `x == 0` without a branch
---@field explore fun(run: function, join: function, merging: Merging?): any follows every path of `run`
---@field trace fun(run: (fun(): Statement[]), merging: Merging?): Statement[] joined, and without guards
---@field held string? the line and the number of the latest comparison, if it was an equality that held
---@field excluded table<string, true> such equalities that the user's code answers with an error

---@param model AnalysedModel
---@return Declarations
function scopes.declarations(model)
  return {
    graph = model:graph(),
    time = model:time(),
    compartments = model:compartments(),
    states = model:states(),
    parameters = model:parameters(),
    parameter_symbols = model:parameter_symbols(),
    space = model:space(),
    ages = model:ages(),
    aged = model:aged(),
    discrete = model:is_discrete(),
  }
end

---@param value any
---@param what string
---@param rest string? of `what`, which is joined to it only for an error
---@return Expr
function scopes.expression(value, what, rest)
  if symbol.graph_of(value) or check.is_finite(value) then return value end
  local metatable = type(value) == "table" and getmetatable(value)
  -- A list of strata has a more helpful error of its own, which any arithmetic on it raises.
  if metatable and metatable.__unm then metatable.__unm() end
  check.reject(what .. (rest or ""), "a finite number or an expression of the model's names", value)
end

---@param user_function any
---@param what string
---@return function
function scopes.check_function(user_function, what)
  local info = debug.getinfo(check.func(user_function, what), "u")
  if
    info.nparams == 0 and not info.isvararg
    or info.nparams > 1 and debug.getlocal(user_function, 1) == "t"
  then
    check.fail("%s must be written function(_ENV) ... end, so that it sees the model's names", what)
  end
  return user_function
end

-- Names from other languages, and how to write each in a model.
local FOREIGN = {
  ln = "log(x)",
  e = "exp(1)",
  mod = "a % b",
  sign = "x > 0 and 1 or -1",
  ifelse = "test and a or b",
  heaviside = "step(x)",
  round = "floor(x + 0.5)",
  length = "#X",
  len = "#X",
}

---@param declared Declarations
---@param name any
---@param ... table more names that it could have meant
local function refuse_name(declared, name, ...)
  local known = layout.known(declared.compartments, declared.parameters)
  known = lists.joined(known, table.unpack(lists.map({ ... }, check.keys)))
  local nearest = require "epilua.support.suggest"(tostring(name), known)
  local advice = FOREIGN[name] and ("declare it in `parameters`, or write %s"):format(FOREIGN[name])
    or nearest and ("did you mean '%s'?"):format(nearest)
    or "declare it in `parameters` or `compartments`, or define it with `local`"
  check.fail("unknown name '%s'; %s", name, advice)
end

---Lua's own messages call a symbol by its type.
---@param message string
---@return string
local function with_symbols_named(message)
  return (message:gsub(" a userdata value", " a symbol value"):gsub("got userdata%)", "got symbol)"))
end

---@param name string
local function refuse_assignment(name)
  check.fail("the compartment %s cannot be assigned to; change it with flow, inflow or deriv", name)
end

---@param declared Declarations
---@param words table<string, any> more built-in names
---@param fallbacks table<string, any>? built-in names that apply only if the script has no such global
---@return Scope
function scopes.new(declared, words, fallbacks)
  local scope = { declared = declared, read = {}, hidden = {}, equalities = {}, compartment_tests = {} }
  scope.excluded, scope.refused = {}, {}
  local names = lists.with(arithmetic, lists.with(words, {}))
  lists.with({ t = declared.time, pi = math.pi, sum = strata_lists.sum }, names)
  local function add(flat, values)
    for name, shape in pairs(flat.shapes) do
      names[name] = strata_lists.nest(name, shape, values)
    end
  end
  add(declared.compartments, declared.states)
  add(declared.parameters, declared.parameter_symbols)

  local watcher
  local function read(environment, name)
    if scope.refused[name] then check.fail("%s", scope.refused[name]) end
    local value = names[name] or rawget(_G, name)
    if value == nil then
      value = fallbacks and fallbacks[name] or refuse_name(declared, name, environment, names, fallbacks)
    end
    scope.read[name] = scope.read[name] or where()
    return value
  end
  local function assign(environment, name, value)
    if declared.compartments.shapes[name] then refuse_assignment(name) end
    watcher.watch(name)
    rawset(environment, name, value)
  end

  ---The model's names are remembered once they are read, since a loop may read one millions of times.
  local function new_environment()
    local environment, remembered = {}, {}
    setmetatable(remembered, {
      __index = function(_, name)
        local value = read(environment, name)
        if names[name] then remembered[name] = value end
        return value
      end,
    })
    return setmetatable(environment, { __index = remembered, __newindex = assign })
  end

  function scope.call(user_function)
    -- An earlier run may have assigned to an item, as in C[1][1] = 0.
    if watcher then add(declared.parameters, declared.parameter_symbols) end
    local watching <close> = watch_globals(scope, names, user_function)
    local _ <close> = equality.enable(function(a, b) return equality.compare(scope, a, b) end)
    watcher, scope.held = watching, nil
    local ok, result = xpcall(user_function, equality.on_error(scope), new_environment())
    if not ok then error(type(result) == "string" and with_symbols_named(result) or result, 0) end
    for name, shape in pairs(declared.compartments.shapes) do
      if not strata_lists.is_intact(names[name], shape, declared.states) then refuse_assignment(name) end
    end
    return result
  end

  local function forget_equality() scope.held = nil end
  function scope.explore(run, join, merging)
    local ok, outcome = pcall(branches, declared.graph, run, join, merging, forget_equality)
    if outcome == equality.START_AGAIN then return scope.explore(run, join, merging) end
    return ok and outcome or error(outcome, 0)
  end

  function scope.trace(run, merging)
    local graph, join, agree = declared.graph, statement_lists.rules(declared.states)
    if merging then merging.agree = agree end
    local function explore() return scope.explore(run, join, merging) end
    local first = graph:size()
    local traced =
      guards.trace(scope, merging and MOST_GUARDS_MERGED or MOST_GUARDS_UNMERGED, explore, agree)
    if not (merging and merging.independent) then
      diagnostics.check_unused_steps(graph, first, statement_lists.expressions(traced), explore)
    end
    return traced
  end

  function scope.note_hidden(name, message)
    scope.hidden[name] = scope.hidden[name] or message
    check.warn_once(declared.compartments, scope.hidden[name], "%s", scope.hidden[name])
  end

  -- Lua prefers a local of the script to a name in `_ENV`, which would freeze that name unnoticed.
  function scope.note_hiding_locals(user_function, what)
    for i = 1, debug.getinfo(user_function, "u").nups do
      local name = debug.getupvalue(user_function, i)
      if name == "t" or declared.parameters.shapes[name] or declared.compartments.shapes[name] then
        local message = "the local '%s' hides the model's %s in %s; rename the local"
        scope.note_hidden(name, message:format(name, name, what))
      end
    end
  end

  return scope
end

---Traces a function of `_ENV` that returns one expression, such as a cost or a trigger. It sees the
---model's observed columns too.
---@param model AnalysedModel
---@param user_function fun(_ENV: table): Expr
---@param what string
---@param words table<string, any>? more names for it to see
---@param options { condition: boolean? }? a condition may return true or false, which count as 1 and -1
---@return Expr
function scopes.trace(model, user_function, what, words, options)
  scopes.check_function(user_function, what)
  local visible = lists.with(words or {}, {})
  for _, column in ipairs(model:observed()) do
    visible[column.name] = visible[column.name] or column.value
  end
  local scope = scopes.new(scopes.declarations(model), visible)
  scope.note_hiding_locals(user_function, what)
  local function run()
    local result = scope.call(user_function)
    -- `return I > 100` is as natural for a trigger as `return I - 100`.
    if type(result) == "boolean" and options and options.condition then result = result and 1 or -1 end
    return { { kind = "result", value = scopes.expression(result, "the result of " .. what) } }
  end
  local value = scope.trace(run)[1].value
  diagnostics.warn_of_equalities(scope, model:inputs(), { value })
  return value
end

return scopes
