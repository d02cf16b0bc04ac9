-- Puts together all that a portrait shows.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local equilibria = require "epilua.portrait.equilibria"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_plane = require "epilua.portrait.plane"
local nullclines = require "epilua.portrait.nullclines"
local paths = require "epilua.portrait.paths"
local starts = require "epilua.portrait.starts"
local window = require "epilua.portrait.window"

-- How many trajectories there are by default. Those of a projection or a map cross, so they are few.
local MOST_SMOOTH, MOST_CROSSING = 7, 3

---@class PortraitContents
---@field plane Plane
---@field view Window
---@field field PlaneField? none for a projection
---@field equilibria PortraitEquilibrium[]
---@field continuum { x: number, y: number, stability: string }[] points along any lines of equilibria
---@field nullclines PlaneCurve[][]? those of x, and those of y
---@field trajectories PlanePath[]
---@field manifolds { stable: PlanePath[], unstable: PlanePath[] }

---@param m Model
---@param options PortraitOptions
---@return string[] names by default the first two compartments, each with all its strata
local function coordinates(m, options)
  local flat = instance.analysed(m):compartments()
  local names = { options.x or false, options.y or false }
  for _, name in ipairs(flat.declared[2] and flat.declared or flat.names) do
    if name ~= names[1] and name ~= names[2] and not (names[1] and names[2]) then
      names[names[1] and 2 or 1] = name
    end
  end
  if not flat.names[2] then
    check.fail(
      "a phase portrait needs two compartments, but this model has only %s; plot a run instead",
      flat.names[1]
    )
  end
  if names[1] == names[2] then check.fail("x and y must differ, but both are %s", names[1]) end
  return names
end

---@param plane Plane
---@return PlaneField
local function field_of(plane)
  local graph, values = instance.analysed(plane.model):graph(), instance.values(plane.model)
  local slopes = graph:jacobian(plane.rates, { graph:leaf("state", 1), graph:leaf("state", 2) })
  local outputs = lists.joined(plane.rates, { 0, 0, 0, 0 })
  for k, slope in ipairs(slopes.values) do
    outputs[2 * slopes.rows[k] + slopes.columns[k]] = slope
  end
  local kernel, point = compile(graph, outputs), {}
  return function(x, y)
    point[1], point[2] = x, y
    return kernel:run(values, 0, point)
  end
end

---The trajectories that the ranges must suit: those from the user's starts, or else from the model's own.
---@param plane Plane
---@param given table[]|integer|nil
---@param limits PathLimits
---@return PlanePath[]
local function first_paths(plane, given, limits)
  return lists.map(type(given) == "table" and given or { false }, function(start, i)
    local what = start and ("item %d of 'starts'"):format(i) or "the model's initial state"
    local path, failure =
      paths.from(plane, start and starts.read(plane, start, what) or starts.own(plane), limits)
    if not path then check.fail("the trajectory from %s fails: %s", what, failure) end
    if failure then check.warn("the trajectory from %s ends early: %s", what, failure) end
    return path
  end)
end

---@param m Model
---@param options PortraitOptions checked
---@return PortraitContents
return function(m, options)
  instance.analysed(m):require("portrait", "a phase portrait")
  if m.discrete and options.to then check.integer(1, 100000)(options.to, "'to', a number of steps,") end
  local plane = new_plane(m, coordinates(m, options), options.time)
  local field = plane.rates and field_of(plane)
  local found, limits = equilibria.of_model(plane, field), { to = options.to, size = 0 }
  for _, each in ipairs(found) do
    limits.size = math.max(limits.size, math.abs(each.x), math.abs(each.y))
  end
  local first = first_paths(plane, options.starts, limits)
  -- With no starts at all, the model's own run still sets the ranges.
  local view = window.new(plane, found, first[1] and first or first_paths(plane, nil, limits), options)
  limits.view, limits.size =
    view, lists.max_norm { limits.size, view[1].low, view[1].high, view[2].low, view[2].high }
  local made = { plane = plane, view = view, field = field, equilibria = found, continuum = {} }
  made.manifolds = { stable = {}, unstable = {} }
  if field then
    local grid = nullclines.grid(field, view)
    made.nullclines = lists.map(
      view,
      function(_, k) return nullclines.find(plane, field, grid, view, k) end
    )
    made.continuum = equilibria.along_nullclines(found, plane, field, view, made.nullclines)
  end
  for _, each in ipairs(field and not m.discrete and options.manifolds ~= false and found or {}) do
    if each.type == "saddle" and #each.eigenvalues == 2 then
      paths.add_manifolds(plane, field, each, limits, made.manifolds)
    end
  end

  local function refined(path) return path and (m.discrete and path or paths.refined(path, view)) end
  made.trajectories = options.starts == 0 and {} or lists.map(first, refined)
  if type(options.starts) ~= "table" then
    local count = (options.starts or field and not m.discrete and MOST_SMOOTH or MOST_CROSSING) - 1
    local drawn = lists.joined(made.trajectories, made.manifolds.stable, made.manifolds.unstable)
    local function follow(vector) return refined((paths.from(plane, vector, limits))) end
    made.trajectories = lists.joined(
      made.trajectories,
      starts.spread(plane, view, drawn, count, options.starts ~= nil, follow)
    )
  end
  return made
end
