-- == and ~= on symbols. Users' source is rewritten as it is loaded (core/shell/rewrite.h), so that it
-- hands both sides to the function that `enable` installs. In the graph, a == b is |a - b| <= 0.
local caller = require "core.caller"
local check = require "epilua.support.check"
local symbol = require "core.symbol"

local equality = { START_AGAIN = {} } -- the error that asks for a new trace, under a new assumption

local HOOK = "==" -- the key in `string` at which rewritten source looks for the function

---The two sides of each condition that came from == or ~=. The first is always a symbol.
---@type table<Symbol, Expr[]>
equality.sides = require "epilua.language.by_symbol"()

---@param a Symbol
---@param b Expr
---@return boolean outcome on the path that is being traced
---@return Expr condition
function equality.decide(a, b)
  local distance = symbol.apply("abs", a - b)
  local condition = symbol.apply("less_equal", distance, 0)
  equality.sides[condition] = { a, b }
  return distance <= 0, condition
end

---@param a any
---@param b any
local function warn_of_list(a, b)
  if type(a) == "number" then
    a, b = b, a
  end
  if type(b) == "number" and check.describe(a) == "a list of strata" then
    local advice = "a list of strata equals no number; write X[i] for one part, or sum(X) for their total"
    check.warn_once(equality, caller.where(), advice)
  end
end

---Until the result is closed, `compare` answers each comparison of a symbol with a finite number or
---with another symbol. A symbol is unequal to any other kind of value.
---@param compare fun(a: Symbol, b: Expr): boolean
---@return table closable
function equality.enable(compare)
  local function equal(a, b)
    if not symbol.graph_of(a) then
      if not symbol.graph_of(b) then
        if type(a) ~= type(b) then warn_of_list(a, b) end
        return a == b
      end
      a, b = b, a
    end
    return (check.is_finite(b) or symbol.graph_of(b) ~= nil) and compare(a, b)
  end
  local outer = rawget(string, HOOK)
  rawset(string, HOOK, equal)
  return setmetatable({}, { __close = function() rawset(string, HOOK, outer) end })
end

---Two compartments are compared as names, so that a loop over them can leave one out. Any other
---equality is a condition on the values.
---@param scope Scope
---@param a Symbol
---@param b Expr
---@return boolean
function equality.compare(scope, a, b)
  local graph, tests, where = scope.declared.graph, scope.compartment_tests, caller.where()
  if type(b) ~= "number" and graph:node(a) == "state" and graph:node(b) == "state" then
    tests[where] = tests[where] or rawequal(a, b)
    return rawequal(a, b)
  end
  local test = where .. (type(b) == "number" and b or "")
  if scope.excluded[test] then return false end
  local outcome, condition
  if b == 0 and scope.is_zero then outcome = scope.is_zero(a) end
  if outcome == nil then
    outcome, condition = equality.decide(a, b)
    scope.equalities[condition] = scope.equalities[condition] or where
  end
  scope.held = outcome and test or nil
  return outcome
end

---`assert(N ~= 0)` states an assumption, and must not stop the model from being built. So if the user's
---own code raises an error just after an equality has held, that equality is taken never to hold.
---@param scope Scope
---@return fun(problem: any): any handler for xpcall
function equality.on_error(scope)
  return function(problem)
    local raiser, user = debug.getinfo(2, "f").func, debug.getinfo(3, "S")
    if not scope.held or raiser ~= error and raiser ~= assert or caller.is_internal(user.source) then
      return problem
    end
    scope.excluded[scope.held] = true
    local advice = "an error follows when == holds (%s); the model assumes that it never holds, and "
      .. "cannot check that; test the values outside the model"
    check.warn_once(scope.declared.compartments, scope.held, advice, problem)
    return equality.START_AGAIN
  end
end

return equality
