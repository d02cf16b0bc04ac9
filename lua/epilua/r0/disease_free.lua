-- The state at which R0 is taken, and the compartments that it is taken over.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local in_proportions = require "epilua.r0.proportions"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local steady_state = require "epilua.r0.steady_state"
local state = require "epilua.model.state"

local disease_free = {}

local MOST_NAMES_IN_ADVICE, ROUNDING = 20, 1e-12

---@class R0Options
---@field infected string[]? the compartments of one strain; all the infected by default
---@field at State? a disease-free equilibrium, where there are several; by default that of `m:dfe()`
---@field time number? the time at which to freeze rates that change
disease_free.schema = { infected = check.names, at = check.table, time = check.number }

---The mean of an initial value over the cells of a model's space.
---@param model AnalysedModel
---@param initial fun(x: number, y: number?): number
---@return number
local function spatial_mean(model, initial)
  local function centre(axis, i) return axis and axis[1] + (axis[2] - axis[1]) * (i - 0.5) / axis.cells end
  local x, y, total = model:space().x, model:space().y, 0
  for j = 1, y and y.cells or 1 do
    for i = 1, x.cells do
      total = total + check.number(initial(centre(x, i), centre(y, j)), "an initial value")
    end
  end
  return total / (x.cells * (y and y.cells or 1))
end

---The initial state as numbers: for a model with space, their means.
---@param m Model
---@return number[]
function disease_free.start(m)
  local model, start = instance.analysed(m), {}
  for i, value in ipairs(instance.start(m)) do
    start[i] = type(value) == "function" and spatial_mean(model, value) or value
  end
  return start
end

---@param m Model
---@param what string
---@param time number
---@return number[]
function disease_free.vector(m, what, time)
  return next_generation.sparse_first(m, function(is_sparse)
    local problem = next_generation.problem(m, what, nil, is_sparse)
    return (next_generation.call("disease_free", m, problem, time, disease_free.start(m)))
  end)
end

---The equilibrium that the user gave as `at`, which must be free of the problem's infected.
---@param m Model
---@param problem ReproductionProblem
---@param at State
---@param time number
---@param what string
---@return number[]
function disease_free.given(m, problem, at, time, what)
  local model = instance.analysed(m)
  local vector = state.read(model, at, "'at'")
  local largest = lists.max_norm(vector)
  for _, position in ipairs(problem.infected) do
    if math.abs(vector[position]) > 1e-6 * largest then
      local name = model:name(position)
      check.fail(
        "%s needs a state without %s, but 'at' has %s = %.6g",
        what,
        name,
        name,
        vector[position]
      )
    end
  end
  return steady_state.polish(m, problem.steady_state, vector, time, what)
end

---R0 is a threshold only if no compartment outside the infected is fed by them and feeds them in turn. Where
---the rates of the infected vanish with them, that is proved. Otherwise the whole Jacobian is examined.
---@param m Model
---@param infected integer[]
---@param time number? nil for all times, when `vector` is a point of a periodic solution
---@param vector number[]
---@param what string
---@param is_sparse boolean?
function disease_free.require_whole_cycle(m, infected, time, vector, what, is_sparse)
  local model, chosen = instance.analysed(m), lists.set(infected)
  local problem = next_generation.problem(m, what, infected, is_sparse)
  if not model:graph():uses(problem.imports, "state") then return end
  local jacobian = autonomous.jacobian(model, what)
  local assumed = { values = instance.values(m), state = vector, time = time and { time, time } }
  local lows, highs =
    require "epilua.model.intervals"(model, lists.joined(jacobian.values, problem.v), assumed)
  -- A slope in an occupied compartment may cancel only to within rounding, as that of 1 - S / N does.
  local noise = 0
  for k = #jacobian.values + 1, #highs do
    noise = math.max(noise, highs[k] < math.huge and ROUNDING * highs[k] or 0)
  end
  local successors, predecessors = {}, {}
  for k, row in ipairs(jacobian.rows) do
    if math.max(-lows[k], highs[k]) > (vector[jacobian.columns[k]] ~= 0 and noise or 0) then
      lists.append_at(successors, jacobian.columns[k], row)
      lists.append_at(predecessors, row, jacobian.columns[k])
    end
  end
  local after, before, missing, needed =
    lists.closure(chosen, successors), lists.closure(chosen, predecessors), nil, {}
  for position, value in ipairs(vector) do
    if after[position] and before[position] then
      if value ~= 0 then
        local advice = "the infection passes through %s, which is not empty without the disease; give each "
          .. "stage of the disease a compartment of its own"
        check.fail(advice, model:name(position))
      end
      missing, needed[#needed + 1] =
        missing or not chosen[position] and position, ("%q"):format(model:name(position))
    end
  end
  if missing then
    local example = #needed <= MOST_NAMES_IN_ADVICE
        and (", as in infected = { %s }"):format(table.concat(needed, ", "))
      or ""
    check.fail(
      "the infection passes through %s too; add it to `infected`%s",
      model:name(missing),
      example
    )
  end
end

---All that the options of `r0` and `ngm` decide.
---@param m Model
---@param options R0Options checked
---@param what string
---@param is_sparse boolean? see next_generation.sparse_first
---@return ReproductionProblem
---@return number time
---@return number[] vector
function disease_free.setting(m, options, what, is_sparse)
  local model = instance.analysed(m)
  local time = autonomous.time(model, what, options.time)
  model:require("r0", what)
  local infected = options.infected and layout.select(model:compartments(), options.infected)
    or model:infected()
  local problem = in_proportions(model, next_generation.problem(m, what, infected, is_sparse))
  local vector
  if options.at then
    vector = disease_free.given(m, problem, options.at, time, what)
  else
    local whole = in_proportions(model, next_generation.problem(m, what, nil, is_sparse))
    vector = next_generation.call("disease_free", m, whole, time, disease_free.start(m))
  end
  for _, position in ipairs(infected) do
    if vector[position] ~= 0 then
      check.fail("%s is not empty without the disease; leave it out of `infected`", model:name(position))
    end
  end
  -- With another strain resident, it is for the user to say which compartments carry the invader.
  local residents = lists.map(
    model:infected(),
    function(position) return vector[position] ~= 0 or nil end
  )
  if #residents == 0 then disease_free.require_whole_cycle(m, infected, time, vector, what, is_sparse) end
  return problem, time, vector
end

return disease_free
