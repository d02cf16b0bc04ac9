-- Runs `dynamics` down all its branches, and collects what it says.
local branches = require "epilua.model.branches"
local check = require "epilua.support.check"
local language = require "epilua.model.language"
local outside = require "epilua.model.outside"
local scope = require "epilua.model.scope"
local statement_lists = require "epilua.model.statements"

local MOST_STATEMENTS = 2000000

---@param statements Statement[]
---@return boolean
local function has_conditional_input(statements)
  for _, statement in ipairs(statements) do
    if statement.kind == "enclosed" and statement.conditional then return true end
  end
  return false
end

---@param form Form
---@param dynamics function
---@param leaves Leaves
---@param snapshot Snapshot? of what `dynamics` sees outside itself, if one has just been taken
---@return Statement[]
---@return table<string, true> read the names that it read
return function(form, dynamics, leaves, snapshot)
  local statements, calls, inputs_only
  local function record(statement)
    if #statements == MOST_STATEMENTS then
      check.fail("`dynamics` has more than %d flows; look for a loop that never ends", MOST_STATEMENTS)
    end
    if not inputs_only or statement.kind == "enclosed" then statements[#statements + 1] = statement end
  end
  local function enclose(input)
    local tracer = debug.getinfo(scope.new, "S").source
    record(require("epilua.model.enclosed").statement(form, input, calls, tracer))
    return statements[#statements].input.symbol
  end
  local call, read = scope.new(form, leaves, language(form, leaves, record, enclose))
  snapshot = snapshot or outside.snapshot(dynamics)

  local function run()
    if statements then outside.restore(snapshot) end
    statements, calls = {}, {}
    if not inputs_only then
      call(dynamics)
      return statements
    end
    -- A path that no state can take may well fail.
    check.attempt(call, dynamics)
    return statements
  end
  local join, agree = statement_lists.rules(leaves)
  local log = {
    take = function() return statements end,
    put = function(so_far) statements = statement_lists.copy(so_far) end,
    agree = agree,
  }
  local joined = branches(form.graph, run, join, log)
  if #form.inputs == 0 then return joined, read end

  local enclosed = require "epilua.model.enclosed"
  local others = enclosed.settle(joined)
  -- Under `if t > 3`, a lag still needs what its argument was when t < 2: the one comparison is about
  -- now and the other about then, so neither may settle the other.
  if has_conditional_input(joined) then
    inputs_only, log.unpruned = true, true
    enclosed.settle(branches(form.graph, run, join, log))
  end
  return others, read
end
