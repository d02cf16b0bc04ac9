-- Lists the bifurcations of a diagram once each, and gives the direction of those at an invasion threshold.
local check = require "epilua.support.check"
local criticality = require "epilua.continuation.criticality"
local lists = require "epilua.support.lists"
local search = require "epilua.equilibria.search"
local state = require "epilua.model.state"

-- As shares of the parameter's scale: the gap within which two points are the same, and the smallest
-- change in the parameter that is not rounding error.
local SAME_VALUE, LEAST_MOVE = 1e-6, 1e-7
local IMPRECISE = 1e-5 -- the uncertainty of a point that earns a warning, as a share of that scale
-- Within this share of the range from its start, a fold or an end of a branch is taken as rounding error.
local UNRESOLVED = 1e-15

---@param problem EquilibriumProblem
---@param a BranchNode
---@param b BranchNode
---@return boolean
local function coincide(problem, a, b)
  local allowed = (a.extrapolated or b.extrapolated) and 1e-3 or 1e-4
  return math.abs(a.value - b.value)
      < SAME_VALUE * a.scale + 2 * ((a.uncertainty or 0) + (b.uncertainty or 0))
    and search.distance(problem, a.vector, b.vector) < allowed
end

---The branch point on the boundary of the face, for which a branch is heading at its tip.
---@param branch Branch
---@param tip BranchNode
---@return BranchNode
local function on_boundary(branch, tip)
  local vector, fastest = lists.joined(tip.vector), 0
  for j in ipairs(branch.face) do
    fastest = math.max(fastest, math.abs(tip.tangent[j]))
  end
  for j, position in ipairs(branch.face) do
    if math.abs(tip.tangent[j]) > 0.05 * fastest then vector[position] = 0.0 end
  end
  return lists.with(tip, { kind = "branch", vector = vector, value = tip.extrapolated })
end

---A variable written with deriv may simply pass through 0, where no other branch meets this one.
---@param problem EquilibriumProblem
---@param tip BranchNode
---@param node BranchNode the same, on the boundary
---@return integer? position of such a variable
local function goes_negative(problem, tip, node)
  local model, zeros = problem.model, {}
  for position, value in ipairs(node.vector) do
    zeros[position] = value == 0 and 0 or nil
  end
  local signed = lists.filter(
    check.keys(zeros),
    function(i) return tip.vector[i] ~= 0 and model:derivs()[i] end
  )
  local rates = lists.map(signed, function(i) return model:rhs()[i] end)
  local lows = signed[1] and require "epilua.model.intervals"(model, rates, { state = zeros })
  return lists.map(signed, function(i, k) return lows[k] < 0 and i or nil end)[1]
end

---The endemic branches that leave a disease-free state at a bifurcation. One is backward if it leaves
---towards the side where the disease cannot invade.
---@param problem EquilibriumProblem
---@param branches Branch[]
---@param node BranchNode
---@return BranchDirection[]
local function directions_at(problem, branches, node)
  local directions = {}
  if node.kind ~= "branch" or node.ending or search.kind(problem, node.vector) ~= "disease-free" then
    return directions
  end
  for b, branch in ipairs(branches) do
    local nodes = branch.nodes
    for _, tip in ipairs(branch.tips) do
      local endemic = search.kind(problem, tip.vector) == "endemic"
      if endemic and coincide(problem, on_boundary(branch, tip), node) then
        local i, step = tip == nodes[1] and 1 or #nodes, tip == nodes[1] and 1 or -1
        while nodes[i + step] and math.abs(nodes[i].value - tip.value) < LEAST_MOVE * tip.scale do
          i = i + step
        end
        local direction = (nodes[i].value > tip.value) == node.grows_above and "forward" or "backward"
        directions[#directions + 1] =
          { branch = b, branch_name = branch.name, direction = direction, value = node.value }
      end
    end
  end
  return directions
end

---@param directions BranchDirection[]
---@return "forward"|"backward"|nil direction "forward" only if they all are
local function overall(directions)
  local backward = lists.any(directions, function(each) return each.direction == "backward" end)
  return backward and "backward" or directions[1] and "forward"
end

---One bifurcation, as the branches through it show it.
---@class Sighting
---@field node BranchNode
---@field branch integer

---Of two sightings of one point, whether the first describes it better. An eigenvalue crosses at a fold too.
---But where a branch turns on another, as at a pitchfork, the two meet in a branch point, which belongs to
---the branch that goes straight on. Otherwise it belongs to the branch that changes stability there.
---@param a Sighting
---@param b Sighting
---@return boolean
local function is_better(a, b)
  if a.node.ending then return false end
  if a.node.kind == b.node.kind then return b.node.already_unstable and not a.node.already_unstable end
  if a.branch == b.branch then return a.node.kind == "fold" and b.node.kind == "branch" end
  return a.node.kind == "branch" and b.node.kind == "fold"
end

---@param problem EquilibriumProblem
---@param branches Branch[]
---@return { best: Sighting, nodes: BranchNode[] }[] groups one for each point, by rising value
local function group_sightings(problem, branches)
  local groups = {}
  local function add(node, branch)
    local sighting = { node = node, branch = branch }
    for _, group in ipairs(groups) do
      if coincide(problem, node, group.best.node) then
        if is_better(sighting, group.best) then group.best = sighting end
        return table.insert(group.nodes, node)
      end
    end
    groups[#groups + 1] = { best = sighting, nodes = { node } }
  end
  for b, branch in ipairs(branches) do
    for _, node in ipairs(branch.bifurcations) do
      if node.kind ~= "fold" or node.u[#node.u] > UNRESOLVED then add(node, b) end
    end
  end
  -- Where a branch ends at a rate of 0 / 0, no eigenvalue shows the branch point, so the end itself is added.
  for b, branch in ipairs(branches) do
    for _, tip in ipairs(branch.tips) do
      local node = on_boundary(branch, tip)
      local share = tip.extrapolated and (node.value - problem.values[problem.parameter]) / problem.width
        or tip.u[#tip.u]
      local least = math.max(UNRESOLVED, LEAST_MOVE * tip.scale / problem.width)
      local inside = share > least and share < 1 - LEAST_MOVE
      local negative = inside and goes_negative(problem, tip, node)
      if negative then
        local message = "a branch ends at %s = %.7g, where %s turns negative; such states are left out"
        local name = problem.model:parameters().names[problem.parameter]
        check.warn(message, name, node.value, problem.model:name(negative))
      elseif inside then
        add(node, b)
      end
    end
  end
  table.sort(groups, function(a, b)
    a, b = a.best, b.best
    return a.node.value < b.node.value or a.node.value == b.node.value and a.branch < b.branch
  end)
  return groups
end

---@param problem EquilibriumProblem
---@param branches Branch[]
---@param result Continuation it gets its `points`, `directions` and `direction`
---@return table<BranchNode, BifurcationPoint> point_at
return function(problem, branches, result)
  local point_at = {}
  result.points, result.directions = {}, {}
  for i, group in ipairs(group_sightings(problem, branches)) do
    local node, branch = group.best.node, group.best.branch
    local directions = directions_at(problem, branches, node)
    result.points[i] = {
      kind = node.kind,
      value = node.value,
      state = state.new(problem.model, node.vector),
      branch = branch,
      branch_name = branches[branch].name,
      already_unstable = node.already_unstable or false,
      directions = directions,
      direction = overall(directions),
    }
    if node.kind == "hopf" then
      criticality.describe(result.points[i], criticality.normal_form(problem, node))
    end
    if not node.already_unstable then result.directions = lists.joined(result.directions, directions) end
    for _, each in ipairs(group.nodes) do
      point_at[each] = result.points[i]
    end
    if (node.uncertainty or 0) > IMPRECISE * node.scale then
      check.warn(
        "the bifurcation at %s = %.7g may be off by %.1g, as much faster rates cancel there",
        result.parameter,
        node.value,
        node.uncertainty
      )
    end
  end
  result.direction = overall(result.directions)
  return point_at
end
