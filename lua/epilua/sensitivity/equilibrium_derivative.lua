-- How a quantity q(x, p) at an equilibrium of x' = f(x, p) changes with each parameter. It is
-- dq/dp + (dq/dx) dx/dp, where by the implicit function theorem (df/dx) dx/dp = -df/dp. Conserved totals
-- make df/dx singular, and dx/dp is then the solution that changes them as the initial values do.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local disease_free = require "epilua.r0.disease_free"
local initial_values = require "epilua.sensitivity.initial_values"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local pseudo_transient = require "core.pseudo_transient"
local steady_state = require "epilua.r0.steady_state"

-- A user's equilibrium has the totals of the initial state if it is this near to one that has, for its size.
local SAME_TOTALS = 2e-3

---@class StateAtRest
---@field system SteadyStateSystem
---@field vector number[] an equilibrium of the model
---@field time number
---@field is_given boolean the user chose the equilibrium, so it may have totals of its own
---@field prepare (fun(start: number[]): number[])? a linear map that the initial state goes through first

---Returns a function that gives the shift of the equilibrium when the rates gain `push` and the start moves
---by `moved`, both in the system's own states. That function gives nil if no equilibrium is left.
---@param m Model
---@param at StateAtRest
---@return fun(push: table<integer, number>, moved: number[]?): number[]?
local function responder(m, at)
  local system, values = at.system, instance.values(m)
  local state = steady_state.gather(system, at.vector)
  local outputs = system.kernel:run(values, at.time, state)
  return function(push, moved)
    push = lists.map(state, function(_, i) return push[i] or 0 end)
    for k, row in ipairs(moved and system.rows or {}) do
      local change = moved[system.columns[k]]
      if change ~= 0 then push[row] = push[row] + outputs[#state + k] * change end
    end
    local shift = pseudo_transient.response(system, values, at.time, state, push)
    return shift and moved and lists.map(shift, function(value, i) return value + moved[i] end) or shift
  end
end

---@param m Model
---@param at StateAtRest
---@param respond function from `responder`
---@return table<integer, number[]> changes of the start that the equilibrium follows, in the system's states
local function start_changes(m, at, respond)
  local function own(start)
    return steady_state.gather(at.system, at.prepare and at.prepare(start) or start)
  end
  local changes = initial_values.changes(m)
  if next(changes) and at.is_given then
    local state = steady_state.gather(at.system, at.vector)
    local away = lists.map(own(disease_free.start(m)), function(value, i) return value - state[i] end)
    for i, shift in ipairs(respond({}, away) or away) do
      if not at.system.is_counter[i] and math.abs(shift) > SAME_TOTALS * lists.max_norm(state) then
        return {}
      end
    end
  end
  for parameter, change in pairs(changes) do
    changes[parameter] = own(change)
  end
  return changes
end

---Pushes on the rates that are multiples of the `largest` of them. The shift is linear in the push, so one
---solve serves them all, such as those of a whole row of a contact matrix.
---@class ParallelPushes: { largest: table<integer, number>, row: integer, changes: number[]? }

---@param pushes table<integer, table<integer, number>> by parameter, and then by row
---@return table<integer, ParallelPushes> by parameter
local function group_parallel(pushes)
  local by_direction, by_parameter = {}, {}
  for _, parameter in ipairs(check.keys(pushes)) do
    local push = pushes[parameter]
    local rows = check.keys(push)
    local first = rows[1]
    local direction = table.concat(
      lists.map(rows, function(row) return ("%d %.13g"):format(row, push[row] / push[first]) end),
      " "
    )
    local group = by_direction[direction] or { largest = push, row = first }
    if math.abs(push[first]) > math.abs(group.largest[first]) then group.largest = push end
    by_direction[direction], by_parameter[parameter] = group, group
  end
  return by_parameter
end

---Returns a function of a flat parameter p, which gives p times the total derivative of each quantity.
---It gives nil if the change leaves no equilibrium, as when births no longer match deaths.
---@param m Model
---@param at StateAtRest
---@param gradients table<integer, number>[] of each quantity, in the compartments and then the parameters
---@return fun(parameter: integer): number[]?
return function(m, at, gradients)
  local model, values, system = instance.analysed(m), instance.values(m), at.system
  local slopes = model:cached(system, function()
    local sparse = model:graph():jacobian(system.rhs, model:parameter_symbols())
    sparse.kernel = compile(model:graph(), sparse.values)
    return sparse
  end)
  local partials = {}
  for k, slope in ipairs(slopes.kernel:run(values, at.time, steady_state.gather(system, at.vector))) do
    local parameter = slopes.columns[k]
    if slope * values[parameter] ~= 0 then
      partials[parameter] = partials[parameter] or {}
      partials[parameter][slopes.rows[k]] = slope * values[parameter]
    end
  end
  local respond = responder(m, at)
  local starts = start_changes(m, at, respond)
  local groups = group_parallel(partials)
  local function changes_from(push, moved)
    local shift = respond(push, moved)
    return shift
      and lists.map(gradients, function(gradient)
        local change = 0.0
        for j, value in ipairs(shift) do
          change = change + (gradient[system.positions[j]] or 0) * value
        end
        return change
      end)
  end
  return function(parameter)
    local value, group, share, changes = values[parameter], groups[parameter], 1, {}
    if starts[parameter] then
      changes = changes_from(partials[parameter] or {}, starts[parameter])
    elseif group then
      group.changes = group.changes or changes_from(group.largest)
      changes, share = group.changes, partials[parameter][group.row] / group.largest[group.row]
    end
    return changes
      and lists.map(gradients, function(gradient, k)
        local direct = value == 0 and 0.0 or (gradient[#at.vector + parameter] or 0) * value
        return direct + share * (changes[k] or 0)
      end)
  end
end
