-- Finds two slips of those who are new to flows: `dI = ...`, which changes nothing, and a rate per head.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local MOST_STATEMENTS = 200 -- a larger model is made by loops, and takes too long to search
local DERIVATIVES = { "^d_?(.-)_?d?t?$", "^d_?(.-)$", "^(.-)_?dot$", "^(.-)_?prime$" }

---The first variable with the name of a derivative, such as dI or dIdt, that a function sets and never uses.
---@param declared Declarations
---@param dynamics function
---@return Token? variable
---@return string? compartment
local function unused_derivative(declared, dynamics)
  local info, assigned, used, returning = debug.getinfo(dynamics, "S"), {}, {}, nil
  local tokens = require "epilua.support.tokens"(require("epilua.support.source").text_of(info.source))
  for at, token in ipairs(tokens) do
    local is_own = token.line >= info.linedefined and token.line <= info.lastlinedefined
    if is_own and token.text == "return" and token.inside and token.inside.line == info.linedefined then
      returning = token.inside.text == "function" -- what `dynamics` returns is ignored
    elseif is_own and token.kind == "name" and tokens[at + 1].text == "=" then
      assigned[#assigned + 1] = token
    elseif is_own and not returning then
      used[token.text] = true
    end
  end
  for _, token in ipairs(assigned) do
    for _, pattern in ipairs(DERIVATIVES) do
      local name = token.text:match(pattern)
      if declared.compartments.shapes[name] and not used[token.text] then return token, name end
    end
  end
end

---Reading the source is slow, so it needs a sign: an assignment to a global, or an unchanging compartment.
---@param scope Scope
---@param dynamics function
---@param statements Statement[]
local function check_derivatives(scope, dynamics, statements)
  local declared, changed, suspect = scope.declared, {}, scope.assigns_globals
  for _, statement in ipairs(statements) do
    changed[statement.from or 0], changed[statement.to or 0] = true, true
  end
  for position in ipairs(declared.states) do
    suspect = suspect or not changed[position]
  end
  if not suspect then return end
  local variable, name = unused_derivative(declared, dynamics)
  if not variable then return end
  changed[0] = nil
  local tell = next(changed) and check.warn or check.fail
  local message =
    "`%s = ...` in line %d only sets a variable, and so changes nothing; write %s(%s, ...), or a flow"
  tell(message, variable.text, variable.line, declared.discrete and "update" or "deriv", name)
end

---A constant flow is taken for a dose if its source has another way out that depends on the state, as the
---susceptible have, unless its rate looks like one per head: a Greek letter, or a number below 1.
---@param declared Declarations
---@param flow Statement
---@param statements Statement[]
---@return boolean
local function is_per_head(declared, flow, statements)
  local graph, rate = declared.graph, flow.value
  local function uses(value, kind) return type(value) ~= "number" and graph:uses(value, kind) end
  if rate == 0 or uses(rate, "time") or uses(rate, "input") then return false end
  if uses(rate, "state") then
    return flow.kind == "infection" and not lists.set(graph:leaves({ rate }, "state"))[flow.from]
  end
  if type(rate) == "number" then return rate > 0 and rate < 1 end
  local function is_greek(position)
    return require("epilua.support.greek")[declared.parameters.owner[position]:match "^%l*"]
  end
  local function drains(other)
    return (other.from or other.kind == "deriv" and other.to) == flow.from and uses(other.value, "state")
  end
  return lists.any(graph:leaves({ rate }, "parameter"), is_greek) or not lists.any(statements, drains)
end

---@param scope Scope
---@param dynamics function
---@param statements Statement[]
return function(scope, dynamics, statements)
  if #statements > MOST_STATEMENTS then return end
  local declared = scope.declared
  check_derivatives(scope, dynamics, statements)
  for _, flow in ipairs(statements) do
    if flow.from and is_per_head(declared, flow, statements) then
      local name = declared.compartments.names[flow.from]
      local message = "the rate of this %s does not depend on %s, but a rate counts everyone who moves; "
        .. "multiply a rate per head by %s, or put a fixed number under `if %s > 0`"
      return check.warn_at(flow.where, message, flow.kind, name, name, name)
    end
  end
end
