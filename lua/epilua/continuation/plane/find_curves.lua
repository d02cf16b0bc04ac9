-- Finds the curves on which stability changes in a rectangle of two parameters. They start from the
-- bifurcations of one-parameter diagrams along its sides and across it, and from Bogdanov-Takens points.
local cells = require "epilua.continuation.plane.cells"
local check = require "epilua.support.check"
local curves = require "epilua.continuation.plane.curve"
local find_branches = require "epilua.continuation.diagram"
local find_points = require "epilua.continuation.points"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"

local MOST_CURVES = 40
local SHARES = { 0.5003, 0.0017, 0.9983 } -- of each range, at which the other parameter is varied
-- A point lies on a curve if it is this close in the unit square, and in the logarithms of the states.
local SAME_PLACE, SAME_LOG = 1e-3, 0.05
-- The curves that pass through a special point.
local THROUGH =
  { ["double zero"] = { "fold", "hopf" }, ["double flip"] = { "flip" }, corner = { "corner" } }

---@param plane ParameterPlane
---@param node { values: number[], vector: number[] }
---@return number[] coordinates in which points within a distance of 1 are the same
local function coordinates(plane, node)
  return lists.joined(
    lists.map(plane:place(node.values), function(share) return share / SAME_PLACE end),
    lists.map(
      node.vector,
      function(size, i)
        return plane.problem.counters[i] and 0
          or math.log(size + 1e-12 * plane.problem.scales[i]) / SAME_LOG
      end
    )
  )
end

---@param plane ParameterPlane
---@param axis PlaneAxis
---@param values number[] of the two parameters, at a point of the line
---@return BifurcationPoint[]
local function bifurcations_along(plane, axis, values)
  local diagram = { parameter = axis.name, from = axis.from, to = axis.to, time = plane.time }
  local branches, problem = find_branches(plane:model_at(values), axis.position, diagram)
  find_points(problem, branches, diagram)
  return diagram.points
end

---@param plane ParameterPlane
---@param diagram Continuation
---@return BifurcationCurve[]
---@return string[] omitted the bifurcations that could not be followed
return function(plane, diagram)
  local found, lines, omitted = {}, {}, {}
  local function is_known(kind, node)
    local point = coordinates(plane, node)
    return lists.any(lines[kind] or {}, function(line) return cells.distance(point, line) < 1 end)
  end
  local function add(kind, start)
    if is_known(kind, start) then return true end
    local nodes = plane:trace(kind, start)
    local function is_known_at(share) return is_known(kind, nodes[math.ceil(share * #nodes)]) end
    if not nodes or is_known_at(0.31) and is_known_at(0.77) then return nodes end
    if #found == MOST_CURVES then check.fail "there are too many curves; narrow the ranges" end
    lists.append_at(lines, kind, lists.map(nodes, function(node) return coordinates(plane, node) end))
    found[#found + 1] = curves.new(plane, kind, nodes)
    for _, node in ipairs(nodes) do
      for _, other in ipairs(THROUGH[node.event] or {}) do
        if other ~= kind then add(other, { values = node.values, vector = node.vector }) end
      end
    end
    return true
  end
  ---@param k integer the axis along which the points were found
  local function add_points(points, k, values)
    for _, point in ipairs(points) do
      values[k] = point.value
      local start = { values = lists.joined(values), frequency = point.frequency }
      local place = plane:place(values)
      local inside = math.max(math.abs(place[1] - 0.5), math.abs(place[2] - 0.5)) < 0.5 - 1e-6
      start.vector = state.read(plane.problem.model, point.state, "a state")
      if
        inside
        and not (point.already_unstable or point.cycle or add(plane:curve_kind(point.kind, start), start))
      then
        omitted[#omitted + 1] = point.kind
      end
    end
  end
  for _, share in ipairs(SHARES) do
    for k, axis in ipairs(plane.axes) do
      local values = { plane:value(1, share), plane:value(2, share) }
      local ok, points = check.quietly(bifurcations_along, plane, axis, values)
      if not ok then check.fail("%s", points) end
      add_points(points, k, values)
    end
  end
  -- The diagram's own line may be a special one, with points that lie on no curve.
  local missed = lists.unique(omitted)
  add_points(diagram.points, 1, { 0, instance.values(plane.model)[plane.axes[2].position] })
  return found, missed
end
