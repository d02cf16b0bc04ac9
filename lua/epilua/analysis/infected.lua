-- Infers the infected compartments: those that new infections enter, and those that they lead to and
-- from which more infections come. The rates are probed at points in general position.
local autonomous = require "epilua.analysis.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local layout = require "epilua.model.layout"
local model = require "epilua.model"
local transfers_of = require "epilua.analysis.transfers"

local infected = {}

---@alias PositionSet table<integer, true>

---A number from 0.8 to 1 that is unlikely to satisfy any equation by chance.
---@param i integer
---@return number
local function irregular(i) return 0.8 + 0.2 * (i * 0.6180339887 % 1) end

---The expressions with both sides of every switch active, and 0 / 0 as 0.
---@param graph Graph
---@param exprs Expr[]
---@return Expr[]
local function with_all_branches(graph, exprs)
  local apply, rebuilt = require("core.symbol").apply, {}
  local function new(expr) return rebuilt[expr] or expr end
  for _, expr in ipairs(graph:reach(exprs)) do
    local op, a, b, c = graph:node(expr)
    if op == "select" then
      rebuilt[expr] = 0.4 * new(b) + 0.6 * new(c)
    elseif op == "less" or op == "less_equal" then
      rebuilt[expr] = 0.4
    elseif op == "div" or rebuilt[a] or rebuilt[b] then
      local is_table = op == "segment" or op == "lookup"
      rebuilt[expr] = is_table and graph:read_table(op, b, new(a))
        or apply(op == "div" and "gated_div" or op, new(a), b and new(b))
    end
  end
  local result = {}
  for i, expr in ipairs(exprs) do
    result[i] = new(expr)
  end
  return result
end

---The expressions with each lag as a share of its present value, so that it cancels no inflow. One that
---ends a stage of fixed length also carries those in the stage.
---@param form Form
---@param exprs Expr[]
---@return Expr[]
local function with_open_stages(form, exprs)
  if not autonomous.has_lags(form) then return exprs end
  local stages = {}
  for _, echo in ipairs(require("epilua.analysis.fixed_stages").echoes(form)) do
    for _, part in ipairs { echo, table.unpack(require("epilua.analysis.delayed").arrivals(form, echo)) } do
      for _, lag in ipairs(part.lags) do
        stages[lag] = form.states[echo.position]
      end
    end
  end
  for i = #form.inputs, 1, -1 do
    local input = form.inputs[i]
    local value = input.kind == "lag" and 0.37 * input.value + (stages[input] or 0) or input.symbol
    exprs = form.graph:substitute(exprs, { input.symbol }, { value })
  end
  return exprs
end

---@class Probe
---@field form Form
---@field rhs Expr[]
---@field infections Statement[]
---@field rates fun(present: PositionSet): number[] those of the compartments, then of the infections
---@field point fun(present: PositionSet): number[]
---@field parameters number[] none of them zero

---@param m Model
---@return Probe
local function new_probe(m)
  local form = model.form(m)
  local probe = { form = form, infections = {}, parameters = {} }
  local exprs = table.move(form.rhs, 1, #form.rhs, 1, {})
  for _, flow in ipairs(form.flows) do
    if flow.kind == "infection" then
      probe.infections[#probe.infections + 1], exprs[#exprs + 1] = flow, flow.value
    end
  end
  exprs = with_all_branches(form.graph, with_open_stages(form, exprs))
  probe.rhs = table.move(exprs, 1, #form.rhs, 1, {})
  for i, value in ipairs(model.values(m)) do
    probe.parameters[i] = (value == 0 and 0.01 or value) * irregular(i)
  end
  function probe.point(present)
    local vector = {}
    for i = 1, #form.states do
      vector[i] = present[i] and 0.1 * irregular(7 * i) or 0
    end
    return vector
  end
  local kernel, inputs = compile(form.graph, exprs), {}
  for i = 1, #form.inputs do
    inputs[i] = irregular(i)
  end
  probe.inputs = inputs
  function probe.rates(present) return kernel:run(probe.parameters, 0.37, probe.point(present), inputs) end
  return probe
end

---The sources of infections that are not carriers themselves, as a carrier of another strain is.
---@param probe Probe
---@param entered PositionSet
---@return PositionSet
local function susceptibles(probe, entered)
  local form, present, losing = probe.form, {}, {}
  local by_name = {}
  for _, transfer in ipairs(transfers_of(form)) do
    local from = transfer.infection and transfer.from
    if from and not entered[from] then
      local name = form.compartments.owner[from]
      by_name[name], losing[transfer.infection] = by_name[name] or {}, losing[transfer.infection] or {}
      by_name[name][from], losing[transfer.infection][name] = true, true
    end
  end
  local before = probe.rates(present)
  for _, name in ipairs(form.compartments.declared) do
    if by_name[name] then
      local rates, transmits = probe.rates(setmetatable(by_name[name], { __index = present })), false
      for k, flow in ipairs(probe.infections) do
        local started = rates[#form.states + k] > 0 and before[#form.states + k] == 0
        transmits = transmits or started and not (losing[flow] and losing[flow][name])
      end
      for position in pairs(transmits and {} or by_name[name]) do
        present[position] = true
      end
      before = transmits and before or rates
    end
  end
  return present
end

---All that is reached from `start` along `edges`, which lists each position's successors.
---@param start PositionSet
---@param edges table<integer, integer[]>
---@return PositionSet
function infected.closure(start, edges)
  local reached, queue = {}, check.keys(start)
  for _, position in ipairs(queue) do
    reached[position] = true
  end
  for _, position in ipairs(queue) do
    for _, successor in ipairs(edges[position] or {}) do
      if not reached[successor] then
        reached[successor], queue[#queue + 1] = true, successor
      end
    end
  end
  return reached
end

---The compartments that stay empty until those in `entered` fill them.
---@param probe Probe
---@param entered PositionSet
---@param susceptible PositionSet
---@return PositionSet
local function downstream(probe, entered, susceptible)
  local found, present = {}, setmetatable({}, { __index = susceptible })
  local without_disease = probe.rates(susceptible)
  for position in pairs(entered) do
    found[position], present[position] = true, true
  end
  repeat
    local rates, grew = probe.rates(present), false
    for i = 1, #probe.form.states do
      if not found[i] and not susceptible[i] and rates[i] > math.max(without_disease[i], 0) then
        found[i], present[i], grew = true, true, true
      end
    end
  until not grew
  return found
end

---@param m Model
---@return integer[]
local function infer(m)
  local probe, entered = new_probe(m), {}
  local form = probe.form
  for _, flow in ipairs(probe.infections) do
    entered[flow.to] = true
  end
  local filled = downstream(probe, entered, susceptibles(probe, entered))

  -- What fills without the disease too, as the vaccinated do, is not downstream of it.
  local healthy = {}
  for i = 1, #form.states do
    healthy[i] = not filled[i] or nil
  end
  local jacobian = form.graph:jacobian(probe.rhs, form.states)
  local kernel = compile(form.graph, jacobian.values)
  repeat
    local rates, grew = probe.rates(healthy), false
    for _, transfer in ipairs(transfers_of(form)) do
      local to = transfer.to
      if healthy[transfer.from] and not healthy[to] and not entered[to] and rates[to] > 0 then
        healthy[to], grew = true, true
      end
    end
  until not grew

  local slopes, feeders = kernel:run(probe.parameters, 0.37, probe.point(healthy), probe.inputs), {}
  for k, slope in ipairs(slopes) do
    local row, column = jacobian.rows[k], jacobian.columns[k]
    if slope ~= 0 and not healthy[column] then
      feeders[row] = feeders[row] or {}
      table.insert(feeders[row], column)
    end
  end
  return check.keys(infected.closure(entered, feeders))
end

---@param form Form
---@return boolean
function infected.any(form)
  for _, flow in ipairs(form.flows) do
    if flow.kind == "infection" then return true end
  end
  return false
end

---The infected compartments that the flows imply, whatever the model declares.
---@param m Model
---@return integer[] positions ascending
function infected.inferred(m)
  return model.cached(model.form(m), "inferred", function() return infer(m) end)
end

---The infected compartments; none when the model neither declares any nor marks an infection.
---@param m Model
---@return integer[] positions
function infected.of(m)
  local form = model.form(m)
  return model.cached(form, "infected", function()
    if form.definition.infected then return layout.select(form.compartments, form.definition.infected) end
    return infected.any(form) and infected.inferred(m) or {}
  end)
end

---@param positions integer[]
---@return PositionSet
function infected.set(positions)
  local set = {}
  for _, position in ipairs(positions) do
    set[position] = true
  end
  return set
end

return infected
