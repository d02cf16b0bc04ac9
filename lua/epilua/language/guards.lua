-- A guard is an equality that only skips what would vanish anyway, as in `if K ~= 0 then flow(S, I, K * S)`.
-- It must not stay in the graph, where it would make the slope zero at K = 0, and so spoil the Jacobian,
-- sensitivities and fits there.
local assemble = require "epilua.model.assemble"
local check = require "epilua.support.check"
local equality = require "epilua.language.equality"
local lists = require "epilua.support.lists"
local statement_lists = require "epilua.language.statements"

local guards = {}

-- Twelve traces test every pair among C(12, 6) = 924 possible guards; see trace_many. A model with more
-- is slow to trace, so it gets fewer traces, which leave some pairs untested.
local TRACES, MOST_TOLD_APART, TRACES_OF_LARGE_MODEL = 12, 924, 7
local TOO_MANY = {}

---@param graph Graph
---@param exprs Expr[]
---@param from Symbol[]
---@param to Expr[]
---@return Expr[]? substituted nil if some part is singular there, as x * log(x) is at 0
local function substitute_if_regular(graph, exprs, from, to)
  local divisors = lists.map(graph:reach(exprs, "div"), function(x) return (select(3, graph:node(x))) end)
  local others = lists.joined(graph:reach(exprs, "log"), graph:reach(exprs, "pow"))
  for i, value in ipairs(graph:substitute(lists.joined(divisors, others), from, to)) do
    if type(value) == "number" and (i <= #divisors and value == 0 or not check.is_finite(value)) then
      return nil
    end
  end
  return graph:substitute(exprs, from, to)
end

---Replaces each `a == b and x or y` with y, if x and y are the same expression once b is put for a.
---@param graph Graph
---@param statements Statement[]
local function remove_guards(graph, statements)
  local exprs = lists.map(statements, function(statement) return statement.value end)
  local choices, replacements = {}, {}
  for _, choice in ipairs(graph:reach(exprs, "select")) do
    local _, condition, if_equal, otherwise = graph:node(choice)
    local sides = equality.sides[condition]
    local there = sides
      and not graph:uses(condition, "time")
      and substitute_if_regular(graph, { if_equal, otherwise }, { sides[1] }, { sides[2] })
    if there and rawequal(there[1], there[2]) then
      choices[#choices + 1], replacements[#choices + 1] = choice, otherwise
    end
  end
  if not choices[1] then return end
  for i, value in ipairs(graph:substitute(exprs, choices, replacements)) do
    statements[i].value = value
  end
  remove_guards(graph, statements)
end

---Whether `x == 0` is the kind of test that a loop over strata repeats: x is no single name, and not
---a function of time.
---@param declared Declarations
---@param x Symbol
---@return boolean
function guards.is_candidate(declared, x)
  local kind, position = declared.graph:node(x)
  local flat = kind == "state" and declared.compartments or kind == "parameter" and declared.parameters
  return not (flat and flat.shapes[flat.owner[position]] == position or declared.graph:uses(x, "time"))
end

---@param graph Graph
---@param zeros Symbol[]
---@return Specialise
local function at_zeros(graph, zeros)
  local is_zero = lists.set(zeros)
  local function to_zero(list)
    return list, lists.map(list, function() return 0 end)
  end
  return function(exprs)
    -- The solvers take 0 / 0 as 0 when the divisor is an empty population.
    local quotients = lists.filter(graph:reach(exprs, "div"), function(quotient)
      local _, _, divisor = graph:node(quotient)
      return is_zero[divisor] and graph:uses(divisor, "state")
    end)
    return substitute_if_regular(graph, graph:substitute(exprs, to_zero(quotients)), to_zero(zeros))
  end
end

---@param bits integer
---@param ones integer
---@return integer[] masks every number of `bits` binary digits in which exactly `ones` digits are 1
local function masks_of(bits, ones)
  if ones == 0 or ones == bits then return { (1 << ones) - 1 } end
  local with_last = lists.map(
    masks_of(bits - 1, ones - 1),
    function(mask) return mask | 1 << bits - 1 end
  )
  return lists.joined(masks_of(bits - 1, ones), with_last)
end

---Traces a function that may have more guards than can be followed down both sides, such as one for
---each entry of a large matrix. If it has more than `most` candidates, all are taken as not zero. That
---outcome is kept only if it agrees exactly with the traces in which some, or all, of them are zero.
---Each candidate is zero in its own half of those traces. No half contains another, so any two candidates
---are tried in all four combinations: a covering array of strength 2.
---@param scope Scope
---@param most integer
---@param trace fun(): Statement[]
---@param agree fun(general: Statement[], special: Statement[], specialise: Specialise): boolean
---@return Statement[]
local function trace_many(scope, most, trace, agree)
  local numbers, count = {}, 0
  ---Traces with `choose(its number)` as the answer to each candidate; nil follows both sides.
  local function assuming(choose)
    local seen, zeros = {}, {}
    function scope.is_zero(x)
      if numbers[x] == nil then
        numbers[x] = guards.is_candidate(scope.declared, x) and count + 1
        count = numbers[x] or count
      end
      if not numbers[x] then return nil end
      local answer = choose(numbers[x])
      if answer and not seen[x] then table.insert(zeros, x) end
      seen[x] = true
      return answer
    end
    return trace(), zeros
  end

  local ok, outcome = pcall(assuming, function() return count > most and error(TOO_MANY) or nil end)
  if ok then return outcome end
  if outcome ~= TOO_MANY then error(outcome, 0) end
  local general = assuming(function() return false end)
  local function agrees(choose)
    local special, zeros = assuming(choose)
    return agree(general, special, at_zeros(scope.declared.graph, zeros))
  end
  local harmless = agrees(function() return true end)
  local traces = count <= MOST_TOLD_APART and TRACES or TRACES_OF_LARGE_MODEL
  local halves = masks_of(traces, traces // 2)
  for bit = 0, traces - 1 do
    harmless = harmless
      and agrees(function(number) return halves[number % #halves + 1] >> bit & 1 == 1 end)
  end
  return harmless and general or (assuming(function() return nil end))
end

---Traces with the guards left out. The first trace takes every test against zero as false, and is the
---result if no equality turns out to matter. Such a model then has its flows and its nodes in the same
---order as without the guards, on which the digest of a saved share depends.
---@param scope Scope
---@param most integer of the guards that are followed down both sides
---@param trace fun(): Statement[]
---@param agree fun(general: Statement[], special: Statement[], specialise: Specialise): boolean
---@return Statement[]
function guards.trace(scope, most, trace, agree)
  local graph, tested = scope.declared.graph, false
  function scope.is_zero(x)
    if graph:uses(x, "time") then return nil end
    tested = true
    return false
  end
  local unguarded = trace()
  local traced = tested and trace_many(scope, most, trace, agree) or unguarded
  if not next(scope.equalities) then return unguarded end
  remove_guards(graph, traced)
  for _, condition in ipairs(graph:reach(statement_lists.expressions(traced), "less_equal")) do
    if equality.sides[condition] then
      -- The sums of the first trace get their nodes now, in the order that released shares rely on.
      local flows = lists.filter(unguarded, function(item) return item.from or item.to or item.name end)
      assemble(flows, scope.declared.compartments)
      return statement_lists.in_order_of(traced, unguarded)
    end
  end
  remove_guards(graph, unguarded)
  return unguarded
end

return guards
