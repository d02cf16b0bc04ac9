-- The table that a sweep returns.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local compute = require "epilua.sweep.compute"
local lists = require "epilua.support.lists"
local padded = require "epilua.simulate.shard.padded"

---A table with a row for each member, and a column for each varied name and each measure. The column
---`failure` has the reason for each member that failed, and "" for the others; `failures` counts them.
---`t` has the times of the bands; a dated sweep has their dates in `date`, and has a `calendar`.
---@class Sweep: Table
local Sweep = {}

---@type table<Sweep, { job: SweepJob, rows: userdata, failures: integer, calendar: Timeline? }>
local contents = setmetatable({}, { __mode = "k" })

---A quantile of a column over all the sweep's runs, as a list with a value for each time in `sweep.t`.
---With several levels, it returns a list for each.
---
---    local sir = epi.load "sir"
---    local sweep = sir:sweep { lhs = { beta = { 0.2, 0.4 } }, samples = 50, bands = "I", to = 100 }
---    print(sweep:quantile("I", 0.95)[50])
---@param name string one of the sweep's `bands`
---@param level number|number[] from 0 to 1
---@return number[] ...
function Sweep:quantile(name, level)
  local job, results, band = contents[self].job, {}, nil
  local levels =
    check.list_of(check.fraction)(type(level) == "table" and level or { level or false }, "the quantile")
  for k, each in ipairs(job.bands) do
    band = each == name and k or band
  end
  if not band then
    check.fail("the sweep kept no trajectories of %s; name it in 'bands'", check.describe(name))
  end
  local before = job.failure_cells + #job.measures + (band - 1) * #job.times
  for i = 1, #job.times do
    for k, value in ipairs(contents[self].rows:quantiles(before + i, levels)) do
      results[k] = results[k] or {}
      results[k][i] = value
    end
  end
  return table.unpack(results)
end

---Ranks the varied inputs by their partial rank correlation coefficient (PRCC) with a measure. A value
---near 1 or -1 means that the measure rises or falls steadily with that input. Each has a 95% interval.
---
---    local ranges = { beta = { 0.2, 0.5 }, gamma = { 0.05, 0.15 } }
---    print(epi.load "sir":sweep { lhs = ranges, samples = 100, measure = "peak(I)", to = 200 }:prcc())
---@param measure string? the first by default
---@return Ranking ranking with the columns `parameter`, `prcc`, `low` and `high`
function Sweep:prcc(measure)
  local job = contents[self].job
  measure = measure
    or job.measures[1] and job.measures[1].name
    or check.fail "PRCC needs a sweep with a measure"
  local output = Table.column(self, check.string(measure, "the measure"))
  check.list_of(check.that("a number", function(x) return type(x) == "number" end))(output, measure)
  local function unless_failed(value, i) return output[i] == output[i] and value or nil end
  local function column_of(name) return lists.map(Table.column(self, name), unless_failed) end
  local columns = lists.map(lists.joined(job.design.names, { measure }), column_of)
  return require("epilua.sweep.ranking").prcc(job.design.names, columns, measure, #self < job.count)
end

---Draws the columns that you name. One of the sweep's `bands` is drawn over time, with its median and
---spread. A measure is drawn against the varied inputs, as a curve, a heat map or scatter plots.
---
---    local grid = { beta = epi.linspace(0.1, 0.5, 20), gamma = epi.linspace(0.05, 0.2, 20) }
---    epi.load "sir":sweep { grid = grid, measure = "peak(I)", to = 300 }:plot { file = "peaks.png" }
---@param options FigureOptions?
---@return string? path
function Sweep:plot(options)
  local own = contents[self]
  -- A shard whose members all failed has nothing to draw, but its script must go on.
  if own.failures == #self and #self < own.job.count then return nil end
  return require "epilua.sweep.plot"(self, own.job, options, own.calendar)
end

local metatable = Table.class {
  name = "sweep",
  methods = Sweep,
  field = function(self, key)
    local own = contents[self]
    if key == "calendar" then return own.calendar or false end
    if key == "date" then return own.calendar and own.calendar:dates(own.job.times) end
    return key == "failures" and own.failures or key == "t" and own.job.times or nil
  end,
}

---@param job SweepJob
---@param calendar Timeline?
---@return Sweep
return function(job, calendar)
  local rows, first, count = compute.rows(job)
  local names, columns, makers, failures, reasons = {}, {}, {}, rows:failures(), {}
  for k, name in ipairs(job.design.names) do
    local all = job.design.columns[k]
    names[k], columns[name] =
      name,
      count == job.count and all or padded(table.move(all, first, first + count - 1, 1, {}), job.count)
  end
  for k, measure in ipairs(job.measures) do
    if columns[measure.name] or makers[measure.name] then
      check.fail("the column '%s' would appear twice; rename or drop one", measure.name)
    end
    names[#names + 1], makers[measure.name] =
      measure.name, function() return padded(rows:column(job.failure_cells + k), job.count) end
  end
  for _, failure in ipairs(failures) do
    reasons[failure.row] = compute.reason(job, first + failure.row - 1, failure)
  end
  function makers.failure()
    for i = 1, count do
      reasons[i] = reasons[i] or ""
    end
    return reasons
  end
  -- A column becomes a Lua list only when it is asked for, which saves time and memory.
  setmetatable(columns, {
    __index = function(_, name)
      if makers[name] then columns[name] = makers[name]() end
      return rawget(columns, name)
    end,
  })
  if failures[1] then
    if #failures == job.count and not job.in_core then
      check.fail("every member failed: %s", reasons[1])
    end
    names[#names + 1] = "failure"
    local message = "%d of %d members failed, and have NaN; the first is member %d: %s"
    check.warn(message, #failures, count, failures[1].row, reasons[failures[1].row])
  end
  local sweep = Table.new(names, columns, { metatable = metatable, count = count })
  contents[sweep] = { job = job, rows = rows, failures = #failures, calendar = calendar }
  return sweep
end
