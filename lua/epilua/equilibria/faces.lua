-- The faces of the orthant that may hold an equilibrium. A face is a set of compartments that are present
-- while all the others are empty. It is ruled out only if interval arithmetic proves that an empty one
-- fills, that a present one drains, or that a conserved total is not met. The proof uses little more than
-- the signs of the parameters, so a sweep finds the faces once.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local intervals = require "epilua.model.intervals"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"

local MOST_FACES, MOST_FACES_BY_STRATUM = 5000, 200
-- The range of a positive quantity. Its ends are finite, so that S / N is proved positive.
local SMALLEST, LARGEST = 1e-30, 1e30

---@class FaceInflows
---@field rates Expr[] of each compartment when it is empty
---@field coefficients Symbol[] the parts of the rates that depend on the parameters alone
---@field kernel Kernel of the coefficients
---@field exponents table<Expr, true> the parts whose values matter, and not only their signs
---@field faces table<string, table> those found so far, by the signs of the coefficients

---@param problem EquilibriumProblem
---@return FaceInflows
local function inflows_of(problem)
  local model, graph = problem.model, problem.model:graph()
  local inflows = { rates = {}, coefficients = {}, exponents = {}, faces = {} }
  for i = 1, model:size() do
    inflows.rates[i] = model:emptied({ problem.terms.rates[i] }, { i })[1]
  end
  for _, node in ipairs(graph:reach(lists.joined(inflows.rates, problem.terms.rates))) do
    local op, _, exponent = graph:node(node)
    if op == "pow" then inflows.exponents[exponent] = true end
    if op ~= "const" and not graph:uses(node, "state") then table.insert(inflows.coefficients, node) end
  end
  inflows.kernel = compile(graph, inflows.coefficients)
  return inflows
end

---@param problem EquilibriumProblem
---@param k integer
---@return integer sign 1 if that conserved total is positive, and otherwise 0
local function total_sign(problem, k)
  return problem.values[problem.model:parameter_count() + k] > 0 and 1 or 0
end

---Rewrites the rates so that interval arithmetic covers every size of each coefficient and each state.
---Each becomes its least value plus an excess from 0 to LARGEST. The symbol of the time stands for that
---excess, since the rates no longer use it.
---@param problem EquilibriumProblem
---@param inflows FaceInflows
---@param signs number[] of the coefficients
---@param rates Expr[]
---@return Expr[]
local function of_any_size(problem, inflows, signs, rates)
  local graph, excess = problem.model:graph(), problem.model:time()
  local function replace(nodes, by) rates = graph:substitute(rates, nodes, lists.map(nodes, by)) end
  replace(inflows.coefficients, function(node, k)
    -- No two may become the same expression, or the graph would cancel them.
    return inflows.exponents[node] and node or signs[k] * (SMALLEST + excess / (k + 1))
  end)
  -- An exponential is positive, even where it underflows.
  replace(graph:reach(rates, "exp"), function(node) return apply("max", node, SMALLEST) end)
  local always = problem.always and graph:leaf("state", problem.always)
  replace(
    graph:reach(rates, "state"),
    function(state) return (rawequal(state, always) and SMALLEST or state) + excess end
  )
  return rates
end

---@param problem EquilibriumProblem
---@param rates Expr[] from of_any_size
---@param present integer[] the other compartments may have any size, or be empty
---@return number[] lows
---@return number[] highs
local function bounds(problem, rates, present)
  local least = {}
  for position = 1, problem.model:size() do
    least[position] = 0
  end
  for _, position in ipairs(present) do
    least[position] = SMALLEST
  end
  return intervals(
    problem.model,
    rates,
    { values = problem.values, state = least, time = { 0, LARGEST } }
  )
end

---Adds to some compartments each one that they are sure to fill. Equal faces are the same table.
---@alias FaceClosure fun(start: integer[]): integer[]

---@param problem EquilibriumProblem
---@param inflows Expr[]
---@return FaceClosure
local function new_closure(problem, inflows)
  local known = {}
  local function closure(start)
    local face = lists.unique(start)
    table.sort(face)
    local key = table.concat(face, " ")
    if known[key] then return known[key] end
    local present, empty, wanted, filled = lists.set(face), {}, {}, {}
    for position, inflow in ipairs(inflows) do
      if not present[position] and inflow ~= 0 then
        empty[#empty + 1], wanted[#wanted + 1] = position, inflow
      end
    end
    for k, low in ipairs(empty[1] and bounds(problem, wanted, face) or {}) do
      if low > 0 then filled[#filled + 1] = empty[k] end
    end
    known[key] = filled[1] and closure(lists.joined(face, filled)) or face
    return known[key]
  end
  return closure
end

---The compartments that are present on every face. Some member of a positive total is present, and so is
---whatever each of its members would fill.
---@param problem EquilibriumProblem
---@param closure FaceClosure
---@return integer[]
local function smallest_face(problem, closure)
  local face = closure { problem.always }
  for k, total in ipairs(problem.totals) do
    local common
    for _, member in ipairs(total_sign(problem, k) > 0 and check.keys(total.weights) or {}) do
      local filled = closure(lists.joined(face, { member }))
      local is_filled = lists.set(filled)
      common = lists.filter(common or filled, function(position) return is_filled[position] end)
      if #common == #face then break end
    end
    face = common and closure(common) or face
  end
  return face
end

---The compartments that drain unless one further upstream is present, as the recovered do without the
---infected. They are on a face only when that one brings them there.
---@param problem EquilibriumProblem
---@param closure FaceClosure
---@param smallest integer[]
---@param rewrite fun(rates: Expr[]): Expr[] for interval arithmetic
---@return PositionSet
local function dependent_compartments(problem, closure, smallest, rewrite)
  local always, fills, optional, rates, dependent = lists.set(smallest), {}, {}, {}, {}
  for position = 1, problem.model:size() do
    if not (always[position] or problem.counters[position]) then
      optional[#optional + 1] = position
      fills[position] = lists.set(closure(lists.joined(smallest, { position })))
    end
  end
  for k, i in ipairs(optional) do
    local upstream = lists.filter(optional, function(j) return fills[j][i] and not fills[i][j] end)
    rates[k] = upstream[1] and problem.model:emptied({ problem.terms.rates[i] }, upstream)[1] or 0
  end
  for k, rate in ipairs(rates[1] and rewrite(rates) or {}) do
    dependent[optional[k]] = rate ~= 0 and select(2, bounds(problem, { rate }, { optional[k] }))[1] < 0
  end
  return dependent
end

---@param closure FaceClosure
---@param smallest integer[]
---@param groups integer[][] the compartments that are present or empty together
---@param most integer
---@return integer[][]? faces the smaller first; nil if there are more than `most`
local function enumerate(closure, smallest, groups, most)
  local faces, seen = { smallest }, { [smallest] = true }
  for _, face in ipairs(faces) do
    for _, group in ipairs(groups) do
      local larger = closure(lists.joined(face, group))
      if not seen[larger] then
        faces[#faces + 1], seen[larger] = larger, true
      end
      if #faces > most then return nil end
    end
  end
  table.sort(
    faces,
    function(a, b) return #a < #b or #a == #b and table.concat(a, " ") < table.concat(b, " ") end
  )
  return faces
end

---@param problem EquilibriumProblem
---@param inflows FaceInflows
---@param signs number[] of the coefficients
---@return integer[][] faces
---@return boolean by_whole_compartments true when there were too many to try each stratum alone
local function find(problem, inflows, signs)
  local function rewrite(rates) return of_any_size(problem, inflows, signs, rates) end
  local flat, closure = problem.model:compartments(), new_closure(problem, rewrite(inflows.rates))
  local smallest = smallest_face(problem, closure)
  local dependent = dependent_compartments(problem, closure, smallest, rewrite)
  local function is_free(position) return not (dependent[position] or problem.counters[position]) end
  local singles = lists.map(flat.names, function(_, i) return is_free(i) and { i } or nil end)
  local wholes = lists.map(
    flat.declared,
    function(name) return lists.filter(layout.positions(flat.shapes[name]), is_free) end
  )
  local stratified = #flat.declared < #flat.names
  local faces = stratified and enumerate(closure, smallest, singles, MOST_FACES_BY_STRATUM)
  if faces then return faces, false end
  faces = enumerate(closure, smallest, wholes, MOST_FACES)
    or check.fail(
      "more than %d combinations of compartments can be absent; analyse independent parts apart",
      MOST_FACES
    )
  return faces, stratified
end

---@param problem EquilibriumProblem
---@return integer[][] faces
---@return boolean by_whole_compartments
return function(problem)
  local inflows = problem.model:cached(problem.terms, function() return inflows_of(problem) end)
  local signs = inflows.kernel:run(problem.values)
  for k, value in ipairs(signs) do
    local sign = value > 0 and 1 or value < 0 and -1 or value
    signs[k] = inflows.exponents[inflows.coefficients[k]] and value or sign
  end
  local totals = lists.map(problem.totals, function(_, k) return total_sign(problem, k) end)
  local known, key = inflows.faces, table.concat(lists.joined(signs, totals), " ")
  known[key] = known[key] or { find(problem, inflows, signs) }
  return table.unpack(known[key])
end
