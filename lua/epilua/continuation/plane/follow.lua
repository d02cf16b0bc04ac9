-- `diagram:follow()`: checks that a point can be followed, and follows it.
local check = require "epilua.support.check"
local curves = require "epilua.continuation.plane.curve"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_plane = require "epilua.continuation.plane"
local state = require "epilua.model.state"

local FAILURES = {
  fold = "it is degenerate, or a rate jumps there",
  kink = "it is degenerate, or a rate jumps there",
  branch = "that parameter destroys it, or it is degenerate, or a rate has no slope there",
  hopf = "it is degenerate, or several pairs of eigenvalues cross together",
  flip = "it is degenerate, or several multipliers cross together",
}

---@param diagram Continuation
---@param m Model
---@param range ContinuationOptions
---@param point BifurcationPoint
---@param options PlaneOptions
---@return BifurcationCurve
return function(diagram, m, range, point, options)
  if not lists.set(diagram.points)[point] then
    check.reject(
      "the first argument of follow",
      "one of the diagram's points, such as diagram.points[1]",
      point
    )
  end
  if not FAILURES[point.kind] or point.cycle then
    local kind = point.cycle and "bifurcation of cycles" or point.kind
    check.fail("a %s cannot be followed; choose a bifurcation of equilibria", kind)
  end
  local plane = new_plane(m, range, options, "follow", point)
  local first, second = table.unpack(plane.axes)
  local values = { point.value, instance.values(m)[second.position] }
  for k, axis in ipairs(plane.axes) do
    if values[k] < axis.low or values[k] > axis.high then
      check.fail(
        "the point is at %s = %.7g, so the range of %s must include that",
        axis.name,
        values[k],
        axis.name
      )
    end
  end
  local vector = state.read(plane.problem.model, point.state, "the point's state")
  local start = { vector = vector, values = values, frequency = point.frequency }
  local kind = plane:curve_kind(point.kind, start)
  local nodes = plane:trace(kind, start)
  -- A curve that stays on the diagram's own line belongs to an eigenvalue that is critical all along it.
  local function leaves(node) return math.abs(node.values[2] - values[2]) > 1e-9 * second.unit end
  if not lists.any(nodes or {}, leaves) then
    local message = "the %s point at %s = %.7g cannot be followed in %s: %s"
    check.fail(message, point.kind, first.name, point.value, second.name, FAILURES[point.kind])
  end
  return curves.new(plane, kind, nodes)
end
