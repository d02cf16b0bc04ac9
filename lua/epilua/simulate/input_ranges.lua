-- Warns when a run reads a table of epi.input outside its range. The time and the position are searched by
-- interval bisection, so trial steps play no part, and a branch that is not taken reads nothing. What
-- depends on the state is checked at the outputs of a run.
local apply = require("core.symbol").apply
local branches_in_use = require "epilua.simulate.branches_in_use"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local table_reads = require "epilua.data.table_reads"

local input_ranges = {}

local MOST_BOXES = 2000 -- that one search examines
local MOST_ROWS = 2000 -- of a run that are checked
local STATE_ERROR = 1e-6 -- the share of a table's size by which the solver's error may take a state past it

---Whether an expression is positive somewhere in a box of times and positions.
---@param model AnalysedModel
---@param expr Expr
---@param values number[] of the parameters
---@param span number[] `{ from, to }`
---@param state number[]?
---@return boolean
local function is_ever_positive(model, expr, values, span, state)
  local graph, leaves = model:graph(), { time = span, parameters = {}, states = {}, inputs = {} }
  local function set(ends, index, low, high)
    ends[2 * index - 1], ends[2 * index] = low, high
  end
  for i, value in ipairs(values) do
    set(leaves.parameters, i, value, value)
  end
  for i, value in ipairs(state or {}) do
    set(leaves.states, i, value, value)
  end
  -- The box is bisected along the time and along each coordinate that the expression uses.
  local axes, whole, used = {}, { span[1], span[2] }, lists.set(graph:leaves({ expr }, "input"))
  for i, input in ipairs(model:inputs()) do
    set(leaves.inputs, i, -math.huge, math.huge)
    if used[i] and not input.value then
      axes[#axes + 1] = i
      set(whole, #axes + 1, table.unpack(model:ages() or model:space()[input.kind]))
    end
  end
  local boxes = { lists.with(whole, { depth = 0 }) }
  for _ = 1, MOST_BOXES do
    local box = table.remove(boxes)
    if not box then break end
    leaves.time = { box[1], box[2] }
    for k, index in ipairs(axes) do
      set(leaves.inputs, index, box[2 * k + 1], box[2 * k + 2])
    end
    local lows, highs = require("core.bounds").ranges(graph, { expr }, leaves)
    if lows[1] > 0 then return true end
    if highs[1] > 0 and box.depth < 24 * (#axes + 1) then
      local low = 2 * (box.depth % (#axes + 1)) + 1
      for moved = low, low + 1 do
        boxes[#boxes + 1] =
          lists.with(box, { [moved] = (box[low] + box[low + 1]) / 2, depth = box.depth + 1 })
      end
    end
  end
  return false
end

---The expressions of a model, in groups that are each evaluated over one span of time.
---@param m Model
---@param from number
---@param to number
---@param more Expr[]
---@return { exprs: Expr[], span: number[] }[]
local function groups_of(m, from, to, more)
  local model = instance.analysed(m)
  local function value_of(item) return item.value end
  local rates =
    lists.joined(model:rhs(), lists.map(lists.joined(model:accumulated(), model:noise()), value_of), more)
  for _, by_compartment in ipairs { model:updates(), model:diffusion(), model:newborn() } do
    for _, expr in pairs(by_compartment) do
      rates[#rates + 1] = expr
    end
  end
  local groups = {
    { exprs = rates, span = { from, model:is_discrete() and to - 1 or to } },
    { exprs = lists.map(model:observed(), value_of), span = { from, to } },
  }
  for _, input in ipairs(lists.filter(model:inputs(), value_of)) do
    local delay =
      require "epilua.model.intervals"(model, { input.delay or 0 }, { values = instance.values(m) })[1]
    groups[#groups + 1] = { exprs = { input.value }, span = { from, math.max(from, to - delay) } }
    groups[#groups + 1] =
      { exprs = { input.before }, span = { from - delay, math.min(from, to - delay) } }
  end
  return groups
end

---@param model AnalysedModel
---@param run Run
---@param span number[]
---@return fun(): number?, number[] rows the times and the states of its outputs within the span
local function rows_of(model, run, span)
  local names = require("epilua.simulate.ode.solve").state_names(model)
  local column = require("epilua.data.table").column
  local times, columns = column(run, "t"), lists.map(names, function(name) return column(run, name) end)
  return coroutine.wrap(function()
    for row = #times, 1, -math.ceil(#times / MOST_ROWS) do
      if times[row] >= span[1] and times[row] <= span[2] then
        coroutine.yield(times[row], lists.map(columns, function(values) return values[row] end))
      end
    end
  end)
end

---Warns, once for each table, if a model reads it outside its range between two times.
---@param m Model
---@param from number
---@param to number
---@param get_run (fun(): Run?)? gives a run of the model, if a table is read at a value of the state
---@param more Expr[]? further expressions that are evaluated, such as a cost
function input_ranges.check(m, from, to, get_run, more)
  local model = instance.analysed(m)
  local graph, values = model:graph(), instance.values(m)
  local reads = table_reads.of(graph)
  if not reads[1] then return end
  local function is_known(expr)
    return not require("epilua.model.switches").follows_state(graph, model:inputs(), expr)
  end
  local function is_in_rows(expr) return not graph:uses(expr, "input") end
  local run
  for _, group in ipairs(groups_of(m, from, to, more or {})) do
    local in_use, in_use_at_rows = branches_in_use(graph, group.exprs, is_known), nil
    for _, read in ipairs(lists.filter(reads, function(read) return in_use[read.piece] ~= nil end)) do
      local range, argument = read.range, read.argument
      local function is_outside(used, error_share)
        return apply("select", used, table_reads.is_outside(range, argument, error_share), 0)
      end
      if is_known(argument) then
        if is_ever_positive(model, is_outside(in_use[read.piece]), values, group.span) then
          table_reads.warn(range)
        end
      elseif get_run and is_in_rows(argument) and not (model:space() or model:ages()) then
        run, in_use_at_rows =
          run or get_run(), in_use_at_rows or branches_in_use(graph, group.exprs, is_in_rows)
        if not run then return end
        local outside = is_outside(in_use_at_rows[read.piece], STATE_ERROR)
        for t, state in rows_of(model, run, group.span) do
          if is_ever_positive(model, outside, values, { t, t }, state) then
            table_reads.warn(range)
            break
          end
        end
      end
    end
  end
end

---The same for a run that has been made.
---@param run Run
function input_ranges.check_run(run)
  local source = require("epilua.simulate.run").source(run)
  input_ranges.check(source.model, source.request.from, source.request.to, function() return run end)
end

---The same for the members of a sweep that have the least and the greatest value of each varied name.
---@param m Model
---@param design Design
---@param options SimulateOptions with `from` and `to`
---@param simulate fun(m: Model, options: SimulateOptions): Run
function input_ranges.check_design(m, design, options, simulate)
  if not table_reads.of(instance.analysed(m):graph())[1] then return end
  local check = require "epilua.support.check"
  local may_stop = lists.any(options.interventions or {}, function(given) return given.stop end)
  for _, column in ipairs(design.columns) do
    for _, extreme in ipairs { require("core.lists").extent(column) } do
      local row, changes = 1, {}
      while column[row] ~= extreme do
        row = row + 1
      end
      for k, name in ipairs(design.names) do
        changes[name] = design.columns[k][row]
      end
      local member = instance.changed(m, changes)
      local function get_run()
        local at_all_times = lists.with(options, {})
        at_all_times.times = nil
        local ok, run = check.quietly(simulate, member, at_all_times)
        return ok and run or nil
      end
      local run = may_stop and get_run()
      if run then
        input_ranges.check_run(run)
      else
        input_ranges.check(member, options.from, options.to, get_run)
      end
    end
  end
end

return input_ranges
