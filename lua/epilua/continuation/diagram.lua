-- Finds all the branches of a bifurcation diagram; core/equilibria/branch.c follows each. They start from
-- the equilibria that the search finds across the range and on both sides of each branch point, which
-- is how branches are switched.
local check = require "epilua.support.check"
local core = require "core.equilibria"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local new_problem = require "epilua.equilibria.problem"
local search = require "epilua.equilibria.search"
local search_sliding = require "epilua.equilibria.sliding"

local MOST_BRANCHES, MOST_SEARCHES = 200, 120
-- Each search makes this share of the usual effort: a branch that one misses is usually met by another.
local EFFORT = 0.3
local BESIDE = 1e-4 -- how far from a branch point to search, as a share of the parameter's scale
-- The shares of the range at which to search. They avoid round numbers, where bifurcations tend to lie.
local SHARES = { 0.5003, 0.0117, 0.9893, 0.2507, 0.7489, 0.1249, 0.3761, 0.6247, 0.8753, 0.0003 }
local CHECKS_TOTALS = lists.set { 2, 3, 10 } -- the searches, near the ends, that check what is conserved

---A point of a branch. It has no `eigenvalues`.
---@class BranchNode: Root
---@field value number of the parameter
---@field scale number against which a change in the parameter is judged there
---@field kind string? of the bifurcation there, if any
---@field already_unstable boolean? at a bifurcation, whether the branch is unstable on both sides of it
---@field may_branch boolean? it is a branch point, and a branch with no negative state may leave it
---@field uncertainty number? how far rounding error may have moved a bifurcation's value
---@field grows_above boolean? at a bifurcation, whether the eigenvalue that crosses grows above it
---@field frequency number? at a Hopf point of a model with delays
---@field tangent number[]? at an end, the direction in which `u` leaves
---@field ending "boundary"|"lost"|nil at an end that is on a smaller face, or could not be passed
---@field extrapolated number? the parameter at the boundary, if rounding error ends the branch short of it

---@class Branch
---@field face integer[]
---@field nodes BranchNode[]
---@field bifurcations BranchNode[]
---@field tips BranchNode[] its ends on the boundary of its face
---@field continuum boolean?
---@field name string? given once all the branches are known

---@param problem EquilibriumProblem
---@param branch Branch
---@param face integer[]
---@param u number[]
---@return boolean
local function passes_through(problem, branch, face, u)
  if table.concat(branch.face, " ") ~= table.concat(face, " ") then return false end
  local last = #u
  for i = 2, #branch.nodes do
    local a, b = branch.nodes[i - 1].u, branch.nodes[i].u
    local share = (u[last] - a[last]) / (b[last] - a[last])
    if share >= 0 and share <= 1 then
      local guess = lists.map(a, function(value, j) return value + share * (b[j] - value) end)
      local root, gap = core.solve(problem, face, guess, 30), 0
      for j, value in ipairs(root and root.u or guess) do
        gap = math.max(gap, math.abs(value - u[j]))
      end
      if gap < 1e-4 then return true end
    end
  end
  return false
end

---Where a disease can invade, a delay also makes pairs of roots cross in its empty compartments. Their cycles
---would go below zero, so they are no Hopf points of the model.
---@param problem EquilibriumProblem
---@param node BranchNode
---@return boolean
local function oscillates_below_zero(problem, node)
  if not (node.frequency and node.already_unstable) then return false end
  local values, empty = table.move(problem.values, 1, problem.model:parameter_count(), 1, {}), {}
  values[problem.parameter] = node.value
  for position, value in ipairs(node.vector) do
    empty[position] = value == 0 and not problem.counters[position] or nil
  end
  if not next(empty) then return false end
  local m = instance.new(problem.model, values, node.vector)
  local spectrum =
    require("epilua.equilibria.delays").spectrum_without(m, node.vector, problem.delays.time, empty)
  local function crosses(z)
    return math.abs(z.re) + math.abs(z.im - node.frequency) < 1e-6 * node.frequency
  end
  return not (spectrum.unresolved or lists.any(spectrum.eigenvalues, crosses))
end

---@param problem EquilibriumProblem
---@param root Root
---@param name string of the parameter
---@return Branch?
local function follow(problem, root, name)
  local nodes = lists.filter(
    core.follow(problem, root.face, root.u),
    function(node) return not oscillates_below_zero(problem, node) end
  )
  local unresolved = lists.filter(nodes, function(node) return node.unresolved end)
  if unresolved[1] then
    check.warn(
      "the characteristic roots were not all found between %s = %.7g and %.7g, so bifurcations may be "
        .. "missing there; see m:equilibria()",
      name,
      unresolved[1].value,
      unresolved[#unresolved].value
    )
  end
  for _, node in ipairs(nodes) do
    if node.ending == "lost" and math.abs(node.u[#node.u] - 0.5) < 0.5 - 1e-6 then
      check.warn(
        "a branch ends at %s = %.7g, where a rate jumps or it could not be followed",
        name,
        node.value
      )
    end
  end
  return nodes[1]
    and {
      face = root.face,
      nodes = nodes,
      bifurcations = lists.filter(nodes, function(node) return node.kind end),
      tips = lists.filter(nodes, function(node) return node.ending == "boundary" end),
      continuum = root.continuum,
    }
end

---Rounding error near a boundary can hide that a start lies on a known branch, but the middle of the new
---branch shows it. The more complete of the two is then kept.
---@param problem EquilibriumProblem
---@param branches Branch[]
---@param branch Branch
---@return boolean added
local function add_if_new(problem, branches, branch)
  for i, other in ipairs(branches) do
    local shared = 0
    for _, share in ipairs { 0.31, 0.53, 0.77 } do
      local node = branch.nodes[math.ceil(share * #branch.nodes)]
      if passes_through(problem, other, branch.face, node.u) then shared = shared + 1 end
    end
    if shared >= 2 then
      if #branch.bifurcations <= #other.bifurcations and #branch.tips <= #other.tips then return false end
      branches[i] = branch
      return true
    end
  end
  branches[#branches + 1] = branch
  return true
end

---@param m Model
---@param parameter integer
---@param options ContinuationOptions
---@return Branch[]
---@return EquilibriumProblem
return function(m, parameter, options)
  local from, width, name = options.from, options.to - options.from, options.parameter
  local function model_at(share)
    return instance.changed(
      m,
      { [instance.analysed(m):parameters().names[parameter]] = from + share * width }
    )
  end
  local function problem_at(share, totals)
    return new_problem(model_at(share), "continuation", options.time, parameter, totals)
  end
  local problem, branches, shares, warned = problem_at(SHARES[1]), {}, lists.joined(SHARES), false
  if problem.delays then
    local delays = require "epilua.equilibria.delays"
    delays.require_valid(model_at(0))
    delays.require_valid(model_at(1))
    delays.warn_of_histories(model_at(SHARES[1]), problem)
  end
  problem.values[parameter], problem.to, problem.width = from, options.to, width
  for count, share in ipairs(shares) do
    if count > MOST_SEARCHES or #branches > MOST_BRANCHES then
      check.fail("the diagram has too many branches; narrow the range of %s", name)
    end
    local here = problem_at(share, not CHECKS_TOTALS[count] and problem.totals or nil)
    if here.signature ~= problem.signature then
      check.fail("%s changes what is conserved, so equilibria cannot be followed in it", name)
    end
    if not warned and count <= #SHARES and #search_sliding(here, EFFORT) > 0 then
      warned = true
      check.warn(
        "at %s = %.7g a state rests on a switch; the diagram omits such states, so see m:equilibria()",
        name,
        here.values[parameter]
      )
    end
    for _, root in ipairs(search.all(here, EFFORT)) do
      local known = false
      root.u[#root.u] = share
      for _, other in ipairs(branches) do
        known = known
          or root.continuum and other.continuum and #other.face == #root.face
          or passes_through(problem, other, root.face, root.u)
      end
      local branch = not known and follow(problem, root, name)
      local added = branch and add_if_new(problem, branches, branch)
      for _, node in ipairs(added and branch.bifurcations or {}) do
        for _, side in ipairs(node.may_branch and { -1, 1 } or {}) do
          local at = node.u[#node.u]
          local beside = at
            + side * math.min(BESIDE * node.scale / width, 0.9 * (side < 0 and at or 1 - at))
          if beside > 0 and beside < 1 then shares[#shares + 1] = beside end
        end
      end
    end
  end
  return branches, problem
end
