-- Runs of models with space or ages. The steps do not depend on the outputs, so whatever was not kept
-- comes from solving again.
local request_of = require("epilua.simulate.ode.solve").request
local solver_of = require "epilua.simulate.grid.solver"
local run_metatable = require "epilua.simulate.grid.run"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local meshes = require "epilua.simulate.grid.mesh"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local settings = require "epilua.support.settings"

-- A grid's own error is seldom below 1e-4, so a tighter tolerance would buy nothing.
local DEFAULT_RTOL, DEFAULT_CHEBYSHEV_RTOL = 1e-6, 1e-5
local KEPT_NUMBERS = 6500000 -- the most that a run keeps for its profiles; they take 52 MB
-- Storing a number in new memory can cost as much as evaluating twenty rates, and most runs never read
-- their profiles. Unless the user chose the times, none is stored until the run has done this many rates for
-- each number. Solving that much again is then the most that it costs to read one.
local RATES_PER_KEPT = 120
-- A peak is refined by sampling the steps around it at this many times.
local PEAK_SAMPLES = 400

---The options of `m:simulate` for a model with space or ages. The others apply too.
---@class GridOptions: SimulateOptions
---@field cells integer|integer[]? the cells along every axis, or along each; by default the model's
---@field method string? "auto" (the default), "rk45", "rkc"; with `dt`: "euler", "rk4"
---@field rtol number? 1e-6 by default, and 1e-5 for "rkc"
---@field threads integer? the most threads to use; by default, every core
local SCHEMA = request.schema_with {
  threads = check.integer(1, 1024),
  cells = meshes.cells_option,
  method = check.one_of { "auto", "rk45", "rkc", "euler", "rk4" },
}

---@class GridSource: RunSource
---@field mesh Mesh
---@field has_cells boolean[] by column
---@field solve fun(changes: table): table solves again, with these changes to the request
---@field kept fun(slot: integer): userdata the profiles of every column at some times, with that one
---@field slot_of table<number, integer> the place of a time among those

---@param last integer
---@param stride integer?
---@return integer[] indices from 1, ending with `last`
local function indices(last, stride)
  local list = {}
  for i = 1, last - 1, stride or 1 do
    list[#list + 1] = i
  end
  list[#list + 1] = last
  return list
end

---The rows whose cells are kept. A round stride keeps the round times, which users ask for.
---@param rows integer
---@param room integer how many fit
---@return integer[]
local function rows_to_keep(rows, room)
  if room < 3 then return { rows } end
  local power = 1
  while true do
    for _, stride in ipairs { power, 2 * power, 5 * power } do
      if (rows - 1) / stride + 2 <= room then return indices(rows, stride) end
    end
    power = 10 * power
  end
end

---@param source GridSource
---@param name string
---@return number value
---@return number time
local function find_peak(source, name)
  local asked, solve, width = source.request, source.solve, #source.names
  local columns = runs.positions(instance.analysed(source.model), name)
  local rough = solve { times = { asked.to }, peak_columns = columns }
  local best, best_time, times = rough.peak, rough.peak_time, {}
  local low, high =
    math.max(asked.from, best_time - rough.peak_step), math.min(asked.to, best_time + rough.peak_step)
  for i = 0, PEAK_SAMPLES do
    times[i + 1] = math.min(high, low + (high - low) * i / PEAK_SAMPLES)
  end
  local rows = solve({ times = times }).rows
  for i, t in ipairs(times) do
    local row, value = rows:slice((i - 1) * width + 1, width), 0
    for _, column in ipairs(columns) do
      value = value + row[column]
    end
    if value - 1e-13 * math.abs(value) > best then
      best, best_time = value, t
    end
  end
  return best, best_time
end

---@param m Model
---@param asked Request
---@param mesh Mesh
---@return GridSource
local function source_of(m, asked, mesh)
  local names, times = runs.names(instance.analysed(m)), request.time_list(asked)
  local source = { model = m, request = asked, names = names, count = #times, mesh = mesh }
  source.solve, source.has_cells = solver_of(m, asked, mesh)
  -- The end is always solved for, even if it is no output.
  local solved = lists.joined(times)
  if solved[#solved] < asked.to then solved[#solved + 1] = asked.to end
  local width, row_of, slot_of = #names, {}, {}
  local kept = rows_to_keep(#solved, KEPT_NUMBERS // (width * mesh.cells))
  local solution = source.solve {
    times = solved,
    kept_rows = kept,
    kept_columns = indices(width),
    keep_after = asked.automatic_times and RATES_PER_KEPT * #kept or 0,
  }
  if solution.stop_time and not asked.horizon then
    return source_of(m, request.stopped(asked, solution.stop_time), mesh)
  end
  for row, t in ipairs(solved) do
    row_of[t] = row
  end
  for slot, row in ipairs(kept) do
    slot_of[solved[row]] = slot
  end

  local early
  function source.kept(slot)
    if slot > solution.skipped then return solution.profiles end
    early = early
      or source.solve({
        times = lists.map(indices(solution.skipped), function(k) return solved[kept[k]] end),
        kept_rows = indices(solution.skipped),
        kept_columns = indices(width),
      }).profiles
    return early
  end
  source.slot_of = slot_of
  source.fields = { steps = solution.steps, stiff = solution.stabilised }
  function source.log() return solution end
  function source.times() return lists.joined(times) end
  function source.column(index) return solution.rows:slice(index, #times, width) end
  function source.at(t)
    if row_of[t] then return solution.rows:slice((row_of[t] - 1) * width + 1, width) end
    return source.solve({ times = { t } }).rows:slice(1, width)
  end
  function source.peak(name) return find_peak(source, name) end
  return source
end

---@param m Model
---@param options GridOptions
---@param threads integer? the default of that option
---@return GridRun
return function(m, options, threads)
  options = check.options(options, SCHEMA, "simulate")
  local model, asked = instance.analysed(m), request_of(m, options, "simulate")
  local mesh = meshes.new(model, options.cells)
  asked.rtol, asked.chebyshev_rtol = options.rtol or DEFAULT_RTOL, options.rtol or DEFAULT_CHEBYSHEV_RTOL
  asked.threads = options.threads or threads or settings.threads
  for _, change in ipairs(asked.plan and asked.plan.changes or {}) do
    local aged, moved = model:aged(), change.to and model:name(change.target)
    if moved and aged[change.to] and not aged[change.target] then
      check.fail("a move from %s, which has no age, cannot tell at what age it arrives", moved)
    elseif change.kind == "move_amount" and aged[change.target] and not aged[change.to] then
      check.fail("%s has ages, so an amount is ambiguous; move a fraction", moved)
    end
  end
  if model:ages() and asked.dt and asked.dt > mesh[1].width / 2 then
    check.fail("ageing needs a dt of at most half a cell, which is %g", mesh[1].width / 2)
  end
  return runs.new(source_of(m, asked, mesh), run_metatable)
end
