-- Traces `initial = function(_ENV) ... end` into an expression of the parameters for each compartment.
--
-- A profile over space or age is any Lua function of the position, so it is not traced. It is made again
-- for each set of values, by calling `initial` with numbers in place of the symbols.
local check = require "epilua.support.check"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local scopes = require "epilua.language.scope"
local symbol = require "core.symbol"

local ONLY_PARAMETERS = "`initial` can read only parameters, and %s is %s; %s"
local NO_POSITION = "`initial` cannot read %s; give a profile as a function of the position, "
  .. "as in { I = function(x) return I0 * exp(-x) end }"

---@param model AnalysedModel
---@param parameters Expr[] what the parameters stand for
---@return Scope
local function new_scope(model, parameters)
  local scope = scopes.new(lists.with(scopes.declarations(model), { parameter_symbols = parameters }), {})
  scope.refused.t = ONLY_PARAMETERS:format("t", "the time", "make the starting time a parameter")
  for _, name in ipairs(model:compartments().declared) do
    local advice = "use a parameter for its initial value, as in { S = N - I0, I = I0 }"
    scope.refused[name] = ONLY_PARAMETERS:format(name, "a compartment", advice)
  end
  for _, name in ipairs { model:ages() and "age" or model:space() and "x", model:space() and "y" } do
    if not (model:parameters().shapes[name] or scope.refused[name] or rawget(_G, name)) then
      scope.refused[name] = NO_POSITION:format(name)
    end
  end
  return scope
end

---Warns of a parameter that was read but reached no value, as in `if seeded then` or `sizes[town]`.
---@param model AnalysedModel
---@param scope Scope
---@param items StartItem[]
local function warn_of_lost_names(model, scope, items)
  local parameters, used = model:parameters(), {}
  local exprs = lists.filter(items, function(item) return type(item) == "userdata" end)
  for _, position in ipairs(model:graph():leaves(exprs, "parameter")) do
    used[parameters.owner[position]] = true
  end
  for _, name in ipairs(parameters.declared) do
    if scope.read[name] and not used[name] then
      local message = "`initial` reads %s, but no initial value depends on it; a symbol is always true in "
        .. "an `if`, and is no index, so write a comparison such as %s > 0.5"
      check.warn_at(scope.read[name], message, name, name)
    end
  end
end

---Calls the function once.
---@param model AnalysedModel
---@param scope Scope
---@param initial function
---@return table<integer, Expr|function> items by compartment
local function items_of(model, scope, initial)
  local given, items, compartments = scope.call(initial), {}, model:compartments()
  if type(given) ~= "table" then
    check.reject("the result of `initial`", "a table such as { S = N - I0, I = I0 }", given)
  end
  local function item(value, what)
    if type(value) == "function" and (model:space() or model:ages()) then return value end
    value = scopes.expression(value, "the initial value of " .. what)
    if type(value) == "number" then return value + 0.0 end
    local graph = model:graph()
    if symbol.graph_of(value) ~= graph or graph:uses(value, "state") or graph:uses(value, "time") then
      check.fail("the initial value of %s must depend on this model's parameters alone", what)
    end
    return value
  end
  -- In order, so that "S[child]" overrides "S".
  for _, name in ipairs(check.keys(given)) do
    local shape = layout.find(compartments, name)
      or check.unknown("compartment", name, layout.known(compartments))
    layout.assign(shape, given[name], items, name, item)
  end
  return items
end

---@param model AnalysedModel
---@param initial fun(_ENV: table): table
---@return StartItem[]
return function(model, initial)
  local scope, is_profile = new_scope(model, model:parameter_symbols()), {}
  scope.note_hiding_locals(initial, "`initial`")
  local traced = scope.trace(function()
    local items = items_of(model, scope, initial)
    return lists.map(check.keys(items), function(position)
      if type(items[position]) ~= "function" then
        return {
          kind = "result",
          key = "initial " .. position,
          position = position,
          value = items[position],
        }
      end
      is_profile[position] = true
    end)
  end)

  local maker = {}
  function maker.make(values)
    local numerical = new_scope(model, values)
    return items_of(model, numerical, initial), numerical.read
  end
  local items = lists.map(
    model:states(),
    function(_, position) return is_profile[position] and maker or 0.0 end
  )
  for _, statement in ipairs(traced) do
    if not is_profile[statement.position] then items[statement.position] = statement.value end
  end
  if not next(is_profile) then warn_of_lost_names(model, scope, items) end
  return items
end
