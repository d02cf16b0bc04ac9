-- The course of a periodic orbit in time. Each segment is solved from its own node, so that an unstable
-- orbit is not left, and in the coordinates, so that no trough underflows.
local check = require "epilua.support.check"
local coordinates = require "epilua.cycles.coordinates"
local equations = require "epilua.cycles.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local matrix = require "epilua.data.matrix"
local ode = require "epilua.simulate.ode"
local request = require "epilua.simulate.request"
local runs = require "epilua.simulate.run"
local shooting = require "epilua.cycles.shooting"
local solve = require "epilua.simulate.ode.solve"
local solver = require "core.solver"
local state = require "epilua.model.state"

local course = {}

-- In these coordinates an expression is no longer as its author wrote it, so a failure does not print it.
local UNNAMED = { chatter = "in the rates", root = "a part of the rates" }

local MOST_STEPS, ROWS, RUN_TOLERANCE = 5000000, 500, 1e-12

---Solves from `u`, for a `span` of time after `from`, with the parameter that varies at `p`.
---@alias Flow fun(u: number[], asked: Request, p: number?, span: number, from: number?): Solution?, table

---@param system Coordinates
---@param exprs Expr[]? of the model's states. If they are given, the columns are the coordinates, the
---counters and then these; otherwise only the coordinates
---@return Flow flow whose times are shares of the duration. It gives nil and a failure with its `message`
function course.flow(system, exprs)
  local counters = lists.map(
    exprs and system.counters or {},
    function(i) return system.equations.rates[i] end
  )
  local rates = lists.joined(system.rates, coordinates.rewrite(system, counters))
  -- The solver needs a state, even if the whole solution follows from the conserved totals.
  local model = coordinates.model(
    system,
    lists.first_filled(rates, { 0 }),
    nil,
    coordinates.rewrite(system, exprs or {})
  )
  local built = solve.system(model, nil, nil, true)
  return function(start, asked, value, duration, from)
    local solution, details = solver.run(
      built.handle,
      asked,
      coordinates.values(system, value, duration, from),
      lists.first_filled(start, { 0 })
    )
    if not solution then
      details.time = (from or 0) + duration * details.time
      local unnamed = UNNAMED[details.kind]
      local names = unnamed and { [details.index] = unnamed } or model:compartments().names
      details.message =
        require "epilua.simulate.failure"(model, { switches = {}, roots = {} }, details, names)
    end
    return solution, details
  end
end

---@param system Coordinates
---@param value number? of the parameter that varies
---@return number[] counts the initial values of the counters
function course.first_counts(system, value)
  local start = instance.start(equations.model_at(system.equations, value))
  return lists.map(system.counters, function(i) return start[i] or 0 end)
end

---Values of the expressions of a flow along an orbit, and their maxima.
---@param orbit Orbit
---@param flow Flow
---@param times number[] ascending, from 0 to the period
---@param peaks integer[] places among the expressions
---@param tolerance number
---@return number[][] rows one for each time
---@return Details details with each maximum and its time
local function trace(orbit, flow, times, peaks, tolerance)
  local system, duration, rows, found =
    orbit.coordinates, orbit.period / orbit.segments, {}, { steps = 0, firings = "" }
  local n, counts = #system.kept, course.first_counts(system, orbit.value)
  local skipped = math.max(1, n + #counts)
  for k = 0, orbit.segments - 1 do
    local shares = {}
    for i = #rows + 1, #times do
      if times[i] > (k + 1) * duration and k + 1 < orbit.segments then break end
      shares[#shares + 1] = math.max(0, math.min(1, times[i] / duration - k))
    end
    local asked = shooting.request(lists.joined(shares, { 1 }), tolerance, MOST_STEPS)
    asked.peak_columns = lists.map(peaks, function(place) return skipped + place end)
    local node = lists.joined(table.move(orbit.nodes, k * n + 1, k * n + n, 1, {}), counts)
    local solution, details = flow(node, asked, orbit.value, duration, k * duration)
    if not solution then check.fail("%s", details.message) end
    for i = 1, #shares do
      local row = solution:row(i)
      rows[#rows + 1] = table.move(row, skipped + 1, #row, 1, {})
    end
    for j, peak in ipairs(details) do
      if not found[j] or peak[1] > found[j][1] then found[j] = { peak[1], (k + peak[2]) * duration } end
    end
    counts = table.move(solution:row(#shares + 1), n + 1, skipped, 1, {})
    found.steps, found.turned_implicit =
      found.steps + details.steps, found.turned_implicit or details.turned_implicit
  end
  return rows, found
end

---@type table<Coordinates, Flow>
local plain_flows = setmetatable({}, { __mode = "k" })

---A guess with other nodes, which are equally spaced on a share of an orbit.
---@param orbit Orbit
---@param segments integer
---@param from number? the time of the first
---@param share number? of the period, 1 by default
---@return Orbit
function course.resampled(orbit, segments, from, share)
  local system, period, nodes = orbit.coordinates, orbit.period * (share or 1), {}
  plain_flows[system] = plain_flows[system] or course.flow(system)
  local flow, duration, n = plain_flows[system], orbit.period / orbit.segments, #system.kept
  for k = 0, segments - 1 do
    local place = ((from or 0) + k * period / segments) / duration
    local whole = math.floor(place)
    local node =
      table.move(orbit.nodes, whole % orbit.segments * n + 1, whole % orbit.segments * n + n, 1, {})
    local asked = shooting.request({ place - whole }, RUN_TOLERANCE, MOST_STEPS)
    local solution, failure = flow(node, asked, orbit.value, duration, whole * duration)
    table.move((solution or check.fail("%s", failure.message)):row(1), 1, n, k * n + 1, nodes)
  end
  return lists.with(orbit, { nodes = nodes, segments = segments, period = period })
end

---How many times an orbit runs through a shorter one.
---@param orbit Orbit
---@param most integer
---@param gap number? within which two states are the same
---@return integer
function course.repeats(orbit, most, gap)
  local function states_at(time) return course.resampled(orbit, 1, time).nodes end
  -- A forced orbit may pass through its first state at another season, so a second state must agree too.
  local function agree(time, k)
    return coordinates.distance(states_at(time), states_at(time + orbit.period / k)) < (gap or 1e-5)
  end
  for k = most, 2, -1 do
    if agree(0, k) and agree(0.137 * orbit.period, k) then return k end
  end
  return 1
end

---@param model AnalysedModel
---@param names string[]
---@return Expr[]
function course.columns(model, names)
  return lists.map(names, function(name) return solve.column(model, name) end)
end

---One period as a run.
---@param orbit Orbit
---@return Run
function course.run(orbit)
  local system = orbit.coordinates
  local exprs = course.columns(system.equations.model, runs.names(system.equations.model))
  local function solve_with(asked, extras)
    local times, flow =
      request.time_list(asked), course.flow(system, lists.joined(exprs, extras and extras.observed or {}))
    local rows, details = trace(orbit, flow, times, asked.peak_columns or {}, RUN_TOLERANCE)
    local solution = { times = function() return lists.joined(times) end }
    function solution.row(_, i) return rows[i], times[i] end
    function solution.column(_, j)
      return lists.map(rows, function(row) return row[j] end)
    end
    return solution, details
  end
  local asked = request.new({ to = orbit.period, step = orbit.period / ROWS }, #exprs, "cycle")
  asked.automatic_times = true
  return runs.new(ode.source(equations.model_at(system.equations, orbit.value), asked, solve_with))
end

---The names that have a least and a greatest value: compartments, totals over strata, and observed columns.
---@param model AnalysedModel
---@return string[]
function course.names(model)
  local flat = model:compartments()
  local observed = lists.map(model:observed(), function(column) return column.name end)
  return lists.unique(lists.joined(flat.names, flat.declared, observed))
end

---@class CycleSummary
---@field period number
---@field stability string "stable", "unstable" or "neutral"; "unknown" if it cannot be judged
---@field multipliers Eigenvalues Floquet's, by falling modulus. A cycle that is not forced has one of 1
---@field state State at the start of the period
---@field least State the least value of each compartment and observed column
---@field greatest State the greatest

---@type table<Coordinates, Flow>
local summary_flows = setmetatable({}, { __mode = "k" })

---@param orbit Orbit
---@param tolerance number?
---@return CycleSummary
---@return number[] times at which each of `course.names` is least
function course.summary(orbit, tolerance)
  local system = orbit.coordinates
  local model = system.equations.model
  local names = course.names(model)
  if not summary_flows[system] then
    local exprs = course.columns(model, names)
    summary_flows[system] =
      course.flow(system, lists.joined(exprs, lists.map(exprs, function(x) return -x end)))
  end
  local places = lists.map(lists.joined(names, names), function(_, k) return k end)
  local rows, peaks = trace(orbit, summary_flows[system], { 0 }, places, tolerance or 1e-7)
  local least, greatest, times = state.new(model, rows[1]), state.new(model, rows[1]), {}
  for k, name in ipairs(names) do
    rawset(greatest, name, peaks[k][1] + 0.0)
    rawset(least, name, 0.0 - peaks[#names + k][1])
    times[k] = peaks[#names + k][2]
  end
  local multipliers = lists.map(orbit.multipliers, function(z) return { re = z.re, im = z.im } end)
  if not system.equations.forcing then
    local larger = lists.filter(multipliers, function(z) return z.re ^ 2 + z.im ^ 2 > 1 end)
    table.insert(multipliers, #larger + 1, { re = 1.0, im = 0.0 })
  end
  return {
    period = orbit.period,
    stability = shooting.stability(orbit),
    multipliers = matrix.eigenvalue_list(multipliers),
    state = state.new(model, rows[1]),
    least = least,
    greatest = greatest,
  },
    times
end

return course
