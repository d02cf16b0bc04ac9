-- Runs a function of symbols down every side of its comparisons, and joins the outcomes.
local check = require "epilua.support.check"

local MOST_PATHS, MOST_COMPARISONS, MOST_SECONDS = 4096, 1000, 5

local function refuse()
  check.fail(
    "too many branches to trace (the limit is %d paths and %d comparisons on one), as each independent `if` "
      .. "doubles them; inside a loop use min, max or step(x), which is 1 from x = 0 on",
    MOST_PATHS,
    MOST_COMPARISONS
  )
end

---Splits off the constant of `x + 3` or `x - 3`.
---@param graph Graph
---@param x Expr
---@return Expr rest
---@return number constant
local function split_constant(graph, x)
  if type(x) == "number" then return 0, x end
  local constant = 0
  while true do
    local op, a, b = graph:node(x)
    if op == "add" and type(a) == "number" then
      a, b = b, a
    end
    if op ~= "add" and op ~= "sub" or type(b) ~= "number" then return x, constant end
    x, constant = a, op == "add" and constant + b or constant - b
  end
end

---What one path has learnt so far: for each pair of expressions, a bound on their difference. With
---it, `t < 10` settles `t < 20`, and a loop over twenty pulses takes 41 paths instead of billions.
---@param graph Graph
---@return fun(condition: Symbol): boolean? implied
---@return fun(condition: Symbol, outcome: boolean) learn
local function knowledge(graph)
  local upper, known = {}, {}

  ---The claim as: a - b < limit, or <= limit when not strict.
  local function as_bound(condition, outcome)
    local op, left, right = graph:node(condition)
    local a, a_constant = split_constant(graph, left)
    local b, b_constant = split_constant(graph, right)
    if outcome then return a, b, b_constant - a_constant, op == "less" end
    return b, a, a_constant - b_constant, op ~= "less"
  end

  local function follows(condition, outcome)
    local a, b, limit, strict = as_bound(condition, outcome)
    local bound = upper[a] and upper[a][b]
    return bound and (bound.limit < limit or bound.limit == limit and (bound.strict or not strict))
  end

  local function implied(condition)
    if known[condition] ~= nil then return known[condition] end
    if follows(condition, true) then return true end
    if follows(condition, false) then return false end
    return nil
  end

  local function learn(condition, outcome)
    local a, b, limit, strict = as_bound(condition, outcome)
    upper[a] = upper[a] or {}
    upper[a][b] = { limit = limit, strict = strict }
    known[condition] = outcome
  end

  return implied, learn
end

---One run, which takes the outcomes in `choices` and answers true to each further comparison.
---@param graph Graph
---@param run fun(): any
---@param choices boolean[] extended with the further outcomes
---@return any outcome
---@return Symbol[] conditions
local function follow(graph, run, choices)
  local conditions = {}
  local implied, learn = knowledge(graph)
  graph:set_decider(function(condition)
    if type(condition) == "number" then return condition ~= 0 end
    local outcome = implied(condition)
    if outcome ~= nil then return outcome end
    local depth = #conditions + 1
    if depth > MOST_COMPARISONS then refuse() end
    conditions[depth], choices[depth] = condition, choices[depth] ~= false
    learn(condition, choices[depth])
    return choices[depth]
  end)
  local _ <close> = setmetatable({}, { __close = function() graph:set_decider(nil) end })
  return run(), conditions
end

---@generic T
---@param graph Graph
---@param run fun(): T
---@param join fun(condition: Symbol, if_true: T, if_false: T): T
---@return T
return function(graph, run, join)
  local paths, started = 0, os.clock()
  local function explore(choices)
    paths = paths + 1
    -- A large model would take minutes to reach the limit on paths.
    if paths > MOST_PATHS or paths > 256 and os.clock() - started > MOST_SECONDS then refuse() end
    local given = #choices
    local outcome, conditions = follow(graph, run, choices)
    for depth = #conditions, given + 1, -1 do
      local other = table.move(choices, 1, depth - 1, 1, {})
      other[depth] = false
      outcome = join(conditions[depth], outcome, explore(other))
    end
    return outcome
  end
  return explore {}
end
