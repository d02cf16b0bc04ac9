-- Makes the rows of a sweep, as core/sweep/sweep.h lays them out. It computes all of them or this
-- shard's share, or reads them from saved shares.
local check = require "epilua.support.check"
local core = require "core.sweep"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local shard = require "epilua.simulate.shard"
local solve = require "epilua.simulate.ode.solve"

local compute = {}

---@param job SweepJob
---@param member integer
---@return Model model of that member
function compute.member(job, member)
  local changes = {}
  for k, name in ipairs(job.design.names) do
    changes[name] = job.design.columns[k][member]
  end
  return instance.changed(job.model, changes)
end

---A column at the times of the bands, with NaN after a stop.
---@param job SweepJob
---@param run Run
---@param name string
---@return number[]
local function band(job, run, name)
  local values, asked = lists.joined(run[name]), runs.source(run).request
  if not asked.horizon then return values end
  -- The last row of a run that has stopped is at its stop, which may be between two outputs.
  local last = job.times[#values]
  local ends_on_output = last and request.same_instant(last, asked.to, asked.plan.origin)
  for row = ends_on_output and #values + 1 or #values, #job.times do
    values[row] = 0 / 0
  end
  return table.move(values, 1, #job.times, 1, {})
end

---@param job SweepJob
---@param member integer
---@return number[] cells the measures, then the bands
local function measure_alone(job, member)
  local m, cells = compute.member(job, member), {}
  instance.start(m)
  local run = job.solves and require "epilua.simulate.driver"(m, job.options, job.threads)
  for k, measure in ipairs(job.measures) do
    cells[k] = measure.kind == "r0" and require "epilua.r0.number"(m, { time = job.time })
      or measure.kind == "final" and run:final()[measure.column]
      or select(measure.kind == "peak" and 1 or 2, run:peak(measure.column))
  end
  for _, name in ipairs(job.bands) do
    cells = lists.joined(cells, band(job, run, name))
  end
  return cells
end

---@param job SweepJob
---@param first integer
---@param count integer
---@return userdata rows
local function run_one_by_one(job, first, count)
  local rows = core.rows(count, job.width)
  for i = 1, count do
    local ok, cells = check.attempt(measure_alone, job, first + i - 1)
    local packed = { string.pack("ddd", ok and 0 or 1, 0, 0) }
    for k = 1, job.width - job.failure_cells do
      packed[k + 1] = string.pack("d", ok and cells[k] or 0 / 0)
    end
    rows:fill(i, table.concat(packed))
  end
  return rows
end

---A copy in which each function is replaced by the expression that it gives as a `when`.
---@param model AnalysedModel
---@param value any
---@return any
local function traced(model, value)
  if type(value) == "function" then return require("epilua.simulate.trigger").trace(model, value) end
  if type(value) ~= "table" then return value end
  local copy = {}
  for _, key in ipairs(check.keys(value)) do
    copy[key] = traced(model, value[key])
  end
  return copy
end

---All that the rows depend on, but for the model and the members' values. Every field of the job enters
---unless it is named here. Those named are compiled or copied from the others, or change no result.
---@param job SweepJob
---@return table
local function inputs(job)
  local description = require "epilua.simulate.shard.description"
  local made = description.without(
    job,
    "model design columns base initial request system handle reproduction threads"
  )
  made.names, made.options = job.design.names, traced(instance.analysed(job.model), job.options)
  -- A profile that reads parameters is known only by its values, so two more sets of them describe it.
  if
    lists.any(instance.start_expressions(job.model), function(item) return type(item) == "table" end)
  then
    made.starts = lists.map({ 1, job.count }, function(member)
      local ok, start = check.attempt(description.start, compute.member(job, member))
      return ok and start
    end)
  end
  return made
end

---Computes some rows here, whatever the shard.
---@param job SweepJob
---@param first integer
---@param count integer
---@return userdata rows
function compute.run(job, first, count)
  return (job.in_core and core.run or run_one_by_one)(job, first, count)
end

---@param job SweepJob
---@return userdata rows
---@return integer first the member of the first row
---@return integer count
function compute.rows(job)
  return shard.compute {
    kind = "sweep",
    model = job.model,
    count = job.count,
    item_size = 8 * job.width,
    columns = job.design.columns,
    inputs = function() return inputs(job) end,
    released = function() return require "epilua.sweep.released"(job) end,
    run = function(first, count) return compute.run(job, first, count) end,
    bytes = function(rows) return rows:bytes() end,
    new = function() return core.rows(job.count, job.width) end,
    fill = function(rows, first, bytes) rows:fill(first, bytes) end,
  }
end

---Why a member failed.
---@param job SweepJob
---@param member integer
---@param failure table from rows:failures()
---@return string
function compute.reason(job, member, failure)
  local model = instance.analysed(job.model)
  if not job.in_core then return select(2, check.attempt(measure_alone, job, member)) end
  if failure.at_start then
    return select(2, check.attempt(instance.start, compute.member(job, member)))
  end
  if failure.r0_fault then
    return require("epilua.r0.next_generation").explain(model, failure.r0_fault, failure.index)
  end
  return require "epilua.simulate.failure"(model, job.system, failure, solve.state_names(model))
end

return compute
