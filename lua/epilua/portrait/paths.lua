-- Trajectories in the plane. Each is a run of the model, which is made longer until it settles, leaves the
-- view or has turned often enough, and is then given more output times where its points are far apart.
local check = require "epilua.support.check"
local driver = require "epilua.simulate.driver"
local instance = require "epilua.model.instance"
local new_layout = require "epilua.model.new_layout"
local lists = require "epilua.support.lists"
local new_model = require "epilua.model"
local window = require "epilua.portrait.window"

local paths = {}

local GROWTH, MOST_STAGES, ROWS_IN_A_STAGE = 4, 22, 120 -- each stage makes the run GROWTH times as long
local MOST_FAILURES = 12 -- each halves the stage, to come near to a time at which the solution blows up
local SETTLED = 1e-7 -- the relative change in a stage
local MOST_TURNS, MOST_STEPS = 8, 256 -- of a path that does not settle, in continuous and in discrete time
local UNBOUNDED, SHOWN_OF_UNBOUNDED = 1e5, 3 -- as multiples of the largest start or equilibrium
local CHORD, MOST_PIECES, PASSES, MOST_POINTS = 0.008, 12, 5, 40000 -- CHORD is a share of the axes
local OFFSET = 1e-5 -- from a saddle to the start of its manifolds, as a share of the axes

---@class PlanePath: PlaneCurve
---@field t number[]
---@field bounded integer? if it grows without bound, how many of its points should be in view
---@field failure string? why the run could not be made longer
---@field solve fun(times: number[]): PlanePath?, string?

---@param m Model
---@param names string[]
---@return fun(times: number[]): PlanePath?, string?
local function solver(m, names)
  local function solve(times)
    local ok, run =
      check.quietly(driver, m, { times = times, max_steps = not m.discrete and 200000 or nil })
    if not ok then return nil, run end
    return { t = times, x = lists.joined(run[names[1]]), y = lists.joined(run[names[2]]), solve = solve }
  end
  return solve
end

---@param path PlanePath
---@param count integer
---@return PlanePath path with only its first points
local function cut(path, count)
  for _, field in ipairs { "t", "x", "y" } do
    path[field] = table.move(path[field], 1, count, 1, {})
  end
  return path
end

---@param values number[]
---@param first integer where the last stage starts
---@return boolean settled
---@return integer? enough the point at which it has turned MOST_TURNS times
local function progress(values, first)
  local size, last, change, turns = lists.max_norm(values), values[#values], 0, 0
  for i = 2, #values do
    if i >= first then change = math.max(change, math.abs(values[i - 1] - last)) end
    local rise = values[i] - values[i - 1]
    if values[i + 1] and rise > SETTLED * size and values[i + 1] <= values[i] then turns = turns + 1 end
    if turns > MOST_TURNS then return false, i end
  end
  -- A tiny value that grows has not settled, however little it changes.
  return change <= SETTLED * (math.abs(last) > math.abs(values[first]) and math.abs(last) or size)
end

---@param times number[]
---@param to number
---@param discrete boolean?
---@param count integer
---@return number[] times with more up to `to`
local function extended(times, to, discrete, count)
  local from, more = times[#times], lists.joined(times)
  for i = 1, discrete and to - from or count do
    more[#more + 1] = discrete and from + i or from + (to - from) * i / count
  end
  return more
end

---@class PathLimits
---@field span number of the first stage
---@field to number? the user's end
---@field size number the largest coordinate of a start or an equilibrium
---@field view Window? the path ends when it is far outside this

---@param m Model
---@param names string[]
---@param limits PathLimits
---@return PlanePath? path
---@return string? failure if there is none
local function follow(m, names, limits)
  local solve, discrete, failures, path, failure = solver(m, names), m.discrete, 0, nil, nil
  local to, failed_at = discrete and 4 or limits.span, nil
  if limits.to then return solve(extended({ 0 }, limits.to, discrete, 20 * ROWS_IN_A_STAGE)) end
  for _ = 1, MOST_STAGES + MOST_FAILURES do
    local times = path and path.t or { 0 }
    local longer, problem = solve(extended(times, to, discrete, ROWS_IN_A_STAGE))
    if longer then
      path = longer
      for i, x in ipairs(path.x) do
        local size = math.max(math.abs(x), math.abs(path.y[i]))
        path.bounded = size > SHOWN_OF_UNBOUNDED * limits.size and (path.bounded or math.max(1, i - 1))
          or nil
        if size > UNBOUNDED * limits.size then return cut(path, i) end
      end
      local x_settled, x_enough = progress(path.x, #times + 1)
      local y_settled, y_enough = progress(path.y, #times + 1)
      local enough = not discrete and (x_enough or y_enough)
      local is_gone = limits.view and not window.holds(limits.view, path.x[#path.t], path.y[#path.t], 100)
      if enough or x_settled and y_settled or is_gone or discrete and to >= MOST_STEPS then
        path.bounded = nil
        return cut(path, enough or #path.t)
      end
    else
      failures, failed_at, failure = failures + 1, to, problem
    end
    local reached = path and path.t[#path.t] or 0
    to = failed_at and (reached + failed_at) / 2 or GROWTH * to
    to = discrete and math.floor(to) or to
    if failures > MOST_FAILURES or to <= reached then break end
  end
  if path then path.failure = failure end
  return path, failure
end

---@param plane Plane
---@param vector number[]
---@return number time about the shortest in which the state can change much
local function time_scale(plane, vector)
  local model = instance.analysed(plane.model)
  local kernel = model:cached(time_scale, function()
    local slopes = model:graph():jacobian(model:without_lags(model:rhs()), model:states())
    local diagonal = lists.map(
      slopes.values,
      function(slope, k) return slopes.rows[k] == slopes.columns[k] and slope or nil end
    )
    return require("core.kernel").compile(
      model:graph(),
      lists.joined(model:without_lags(model:rhs()), diagonal)
    )
  end)
  local fastest, size = 0, lists.max_norm(vector)
  for i, value in ipairs(kernel:run(instance.values(plane.model), 0, vector)) do
    local rate = math.abs(value) / (i <= #vector and size or 1)
    if rate > fastest and rate < math.huge then fastest = rate end
  end
  return fastest > 0 and 1 / fastest or 1
end

---@param plane Plane
---@param vector number[] the state to start from
---@param limits PathLimits whose `span` may be left out
---@return PlanePath? path
---@return string? failure
function paths.from(plane, vector, limits)
  local m = instance.new(instance.analysed(plane.model), instance.values(plane.model), vector)
  local size = math.max(limits.size, lists.max_norm(vector))
  return follow(
    m,
    plane.names,
    lists.with(limits, { span = limits.span or time_scale(plane, vector), size = size > 0 and size or 1 })
  )
end

---@param path PlanePath
---@param view Window
---@return PlanePath path whose points in view are close together
function paths.refined(path, view)
  local function place(axis, value) return math.max(-0.1, math.min(1.1, axis:share(value))) end
  for _ = 1, PASSES do
    local times = { 0 }
    for i = 2, #path.t do
      local du = place(view[1], path.x[i]) - place(view[1], path.x[i - 1])
      local dv = place(view[2], path.y[i]) - place(view[2], path.y[i - 1])
      local pieces = math.max(1, math.min(MOST_PIECES, math.ceil(math.sqrt(du ^ 2 + dv ^ 2) / CHORD)))
      for k = 1, pieces - 1 do
        times[#times + 1] = path.t[i - 1] + (path.t[i] - path.t[i - 1]) * k / pieces
      end
      times[#times + 1] = path.t[i]
    end
    if #times == #path.t or #times > MOST_POINTS then break end
    path = path.solve(times) or path
  end
  return path
end

---@param plane Plane
---@param x number
---@param y number
---@return Model reversed the plane's equations with time running backwards, which starts at this point
local function reversed(plane, x, y)
  local model = instance.analysed(plane.model)
  plane.reversed = plane.reversed
    or new_model {
      graph = model:graph(),
      compartments = new_layout.compartments({ "x", "y" }, {}, false),
      parameters = model:parameters(),
      statements = lists.map(
        plane.rates,
        function(rate, i) return { kind = "deriv", to = i, value = -rate, where = "" } end
      ),
      about = {},
    }
  return instance.new(plane.reversed, instance.values(plane.model), { x, y })
end

---The branches of a saddle's manifolds that are possible and do not run along an axis. Each starts near the
---saddle on an eigenvector; those of the stable manifold are followed backwards in time.
---@param plane Plane
---@param field PlaneField
---@param saddle PortraitEquilibrium
---@param limits PathLimits with a view
---@param found { stable: PlanePath[], unstable: PlanePath[] } which gets them
function paths.add_manifolds(plane, field, saddle, limits, found)
  local view = limits.view
  local a, b, c, d = table.unpack(field(saddle.x, saddle.y), 3)
  local units = { view[1]:unit(saddle.x), view[2]:unit(saddle.y) }
  -- A saddle at 0 is infinitely far away on a log axis, so its manifolds start below the view.
  for k, axis in ipairs(view) do
    units[k] = units[k] > 0 and units[k] or axis.low
  end
  b, c = b * units[2] / units[1], c * units[1] / units[2]
  for _, z in ipairs(saddle.eigenvalues) do
    local u, v = b, z.re - a
    if u ^ 2 + v ^ 2 < (z.re - d) ^ 2 + c ^ 2 then
      u, v = z.re - d, c
    end
    local length = math.sqrt(u ^ 2 + v ^ 2)
    local on_axis = saddle.x == 0 and math.abs(u) < 1e-12 * length
      or saddle.y == 0 and math.abs(v) < 1e-12 * length
    local own = { span = 8 / math.abs(z.re), size = limits.size, view = view }
    for side = 1, on_axis and 3 or -1, -2 do
      local x, y =
        saddle.x + side * OFFSET * units[1] * u / length, saddle.y + side * OFFSET * units[2] * v / length
      local vector = plane:state(x, y)
      local path = vector
        and (
          z.re > 0 and paths.from(plane, vector, own)
          or z.re < 0 and follow(reversed(plane, x, y), { "x", "y" }, own)
        )
      if path then
        path = paths.refined(path, view)
        local count = 1
        while path.t[count + 1] and plane:allows(path.x[count + 1], path.y[count + 1]) do
          count = count + 1
        end
        table.insert(z.re > 0 and found.unstable or found.stable, cut(path, count))
      end
    end
  end
end

return paths
