-- State merging: traces many independent comparisons, such as one for each stratum, without taking every
-- path. The two sides of a comparison are run to a later one that both reach, the merge point. There their
-- variables are joined, and one run goes on for both. A run cannot be copied, so each is replayed from
-- the start.
local lists = require "epilua.support.lists"
local path_condition = require "epilua.language.path_condition"
local variables = require "epilua.language.variables"

local MOST_MERGE_POINTS = 3 -- tried for each fork, before its sides are run to the end
local PAUSE = {}

---@class PathPrefix
---@field answers boolean[] to the comparisons so far, in turn
---@field changes table<integer, ScriptVariable[]> made before the answer with that number
---@field assumed { condition: Symbol, outcome: boolean }[] by the branches that are still open
---@field result any? the joined outcome so far, put in place before the answer `result_at`
---@field result_at integer?

---@class Pause: { path: PathPrefix, condition: Symbol?, result: any, variables: ScriptVariables? }

---@param path PathPrefix
---@return PathPrefix
local function copy(path)
  local copied = { answers = lists.joined(path.answers), assumed = lists.joined(path.assumed) }
  copied.changes = lists.with(path.changes, {})
  return lists.with(path, copied)
end

---@param pause Pause
---@param outcome boolean
---@return PathPrefix
local function side(pause, outcome)
  local path = copy(pause.path)
  table.insert(path.answers, outcome)
  table.insert(path.assumed, { condition = pause.condition, outcome = outcome })
  return path
end

---Follows a path, and goes on until `pauses_at` says so or `goal` comes; any other comparison that
---is not implied is taken as true. The pause has no condition if the run ended.
---@param tracing Tracing
---@param path PathPrefix
---@param goal Symbol?
---@param pauses_at fun(condition: Symbol, is_implied: boolean): boolean
---@return Pause
local function replay(tracing, path, goal, pauses_at)
  local pause, number, implied, assume = { path = copy(path) }, 0, path_condition(tracing)
  for _, assumption in ipairs(path.assumed) do
    assume(assumption.condition, assumption.outcome)
  end
  local ok, ending = pcall(tracing.follow, function(condition)
    if pause.condition then error(PAUSE) end
    number = number + 1
    if path.changes[number] then variables.write(path.changes[number]) end
    if number == path.result_at then tracing.merging.set(path.result) end
    if number <= #path.answers then return path.answers[number] end
    local outcome, arrived = implied(condition), rawequal(condition, goal)
    if arrived or pauses_at(condition, outcome ~= nil) then
      pause.condition, pause.result = condition, tracing.merging.get()
      pause.variables = arrived and variables.read(tracing.run) or nil
      error(PAUSE)
    end
    if outcome == nil then assume(condition, true) end
    pause.path.answers[number] = outcome ~= false
    return outcome ~= false
  end)
  if not ok and ending ~= PAUSE then error(ending, 0) end
  pause.result = pause.result or ending
  return pause
end

---The first few comparisons that both sides of a fork reach before `goal`.
---@param tracing Tracing
---@param fork Pause
---@param goal Symbol?
---@return Symbol[]
local function merge_points(tracing, fork, goal)
  local reached, common = {}, {}
  replay(tracing, side(fork, true), goal, function(condition)
    reached[condition] = true
    return false
  end)
  replay(tracing, side(fork, false), goal, function(condition)
    if reached[condition] then common[#common + 1] = condition end
    reached[condition] = nil
    return #common == MOST_MERGE_POINTS
  end)
  return common
end

local advance

---Takes both sides of a fork to `goal`, or with none to the end.
---@param tracing Tracing
---@param fork Pause
---@param goal Symbol?
---@return Pause? joined nil if they cannot be joined there
local function join_at(tracing, fork, goal)
  local if_true = advance(tracing, side(fork, true), goal)
  local if_false = if_true and advance(tracing, side(fork, false), goal)
  if not if_false then return nil end
  local path, number = if_true.path, #if_true.path.answers + 1
  if goal then
    local changes =
      variables.join(fork.condition, if_true.variables, if_false.variables, tracing.keeps_numbers)
    if not changes then return nil end
    path.changes[number] = lists.joined(path.changes[number] or {}, changes)
  end
  if_true.result = tracing.join(fork.condition, if_true.result, if_false.result)
  path.result, path.result_at, path.assumed = if_true.result, number, fork.path.assumed
  return if_true
end

---Joins all the paths from the end of a path to `goal`.
---@param tracing Tracing
---@param path PathPrefix
---@param goal Symbol?
---@return Pause? joined nil if some path misses the goal
function advance(tracing, path, goal)
  while true do
    local fork = replay(tracing, path, goal, function(_, is_implied) return not is_implied end)
    if rawequal(fork.condition, goal) then return fork end
    if not fork.condition then return nil end
    local joined
    for _, point in ipairs(merge_points(tracing, fork, goal)) do
      joined = joined or join_at(tracing, fork, point)
    end
    if not joined then return join_at(tracing, fork, goal) end
    path = joined.path
  end
end

---@param tracing Tracing
---@return any outcome
return function(tracing) return advance(tracing, { answers = {}, changes = {}, assumed = {} }, nil).result end
