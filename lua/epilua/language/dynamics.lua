-- Traces `dynamics` down all its branches, into one list of statements.
local check = require "epilua.support.check"
local diagnostics = require "epilua.language.diagnostics"
local flow_slips = require "epilua.language.flow_slips"
local lists = require "epilua.support.lists"
local new_words = require "epilua.language.words"
local scopes = require "epilua.language.scope"
local snapshots = require "epilua.language.snapshot"
local statement_lists = require "epilua.language.statements"

local MOST_STATEMENTS = 2000000

---@param declared Declarations
---@param dynamics function
---@return Statement[]
---@return Input[]
---@return table<string, string> hidden a message for each name that the rates cannot see
return function(declared, dynamics)
  local graph, inputs, input_by_key = declared.graph, {}, {}
  local statements, calls, inputs_only

  ---An input is the same leaf on every path.
  local function intern(key, input)
    if not input_by_key[key] then
      input.symbol = graph:leaf("input", #inputs + 1)
      inputs[#inputs + 1], input_by_key[key] = input, input
    end
    return input_by_key[key]
  end
  local function record(statement)
    if #statements == MOST_STATEMENTS then
      check.fail("`dynamics` has more than %d flows; look for a loop that never ends", MOST_STATEMENTS)
    end
    if not inputs_only or statement.kind == "input" then statements[#statements + 1] = statement end
  end
  local function symbol_of(input)
    if not input.value then return intern(input.kind, input).symbol end
    local statement = require("epilua.language.call_sites").statement(input, calls)
    statement.input = intern(statement.key, input)
    record(statement)
    return statement.input.symbol
  end
  local scope = scopes.new(declared, new_words(declared, record, symbol_of))
  scope.note_hiding_locals(dynamics, "`dynamics`")

  local snapshot = snapshots.take(dynamics)
  local _ <close> = diagnostics.trap_indices(snapshot.tables)
  local function run()
    if statements then snapshots.restore(snapshot) end
    statements, calls = {}, {}
    if inputs_only then
      check.attempt(scope.call, dynamics) -- a path that no state can take may well fail
    else
      scope.call(dynamics)
    end
    return statements
  end
  local merging = {
    get = function() return statements end,
    set = function(joined) statements = statement_lists.continue(statements, joined) end,
  }

  local traced = scope.trace(run, merging)
  local kept, others, conditional = statement_lists.expressions(traced), traced, false
  if inputs[1] then
    others, conditional = require("epilua.language.call_sites").resolve(traced)
  end
  -- Under `if t > 3`, a lag still needs what its argument was when t < 2. One comparison is about
  -- the present and the other about the past, so neither may imply the other.
  if conditional then
    inputs_only, merging.independent = true, true
    traced = scope.trace(run, merging)
    require("epilua.language.call_sites").resolve(traced)
    kept = lists.joined(kept, statement_lists.expressions(traced))
  end
  -- Passing a number to the graph would make it a node too early; see add_constants in definition.lua.
  kept = lists.filter(kept, function(value) return type(value) ~= "number" end)
  flow_slips(scope, dynamics, others)
  diagnostics.warn_of_lost_names(scope, kept)
  diagnostics.warn_of_equalities(scope, inputs, kept)
  return others, inputs, scope.hidden
end
