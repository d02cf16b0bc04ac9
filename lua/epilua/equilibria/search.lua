-- Searches each face for equilibria, by the multistart Newton method of core/equilibria/multistart.c.
local core = require "core.equilibria"
local faces_of = require "epilua.equilibria.faces"
local lists = require "epilua.support.lists"

local search = {}

local MOST_ROOTS_ON_A_FACE, MOST_DEGENERATE_ON_A_FACE = 40, 5
-- The number of starts on a face is BUDGET operations divided by the cost of one start, within these limits.
local FEWEST_STARTS, MOST_STARTS, BUDGET = 8, 120, 6e6
local ENTRY_COST = 40 -- of evaluating an entry of the Jacobian, in the operations of its factorisation
local SAME_STATE = 1e-5 -- the distance within which rounding error scatters a double root
local TRACE = 1e-9 -- the share of its scale below which a state may be lost in the rounding of a rate

---@class Root: Spectrum
---@field vector number[]
---@field face integer[]
---@field u number[] the logarithms of the face's states, then the share of the parameter's range
---@field continuum boolean?
---@field stability string? given only for a state on a switch
---@field sliding boolean?

---@param problem EquilibriumProblem
---@param vector number[]
---@return "disease-free"|"endemic"|"boundary"|"interior" kind the last two when nothing is infected
function search.kind(problem, vector)
  for _, position in ipairs(problem.infected) do
    if vector[position] > 0 then return "endemic" end
  end
  if #problem.infected > 0 then return "disease-free" end
  return math.min(table.unpack(vector)) > 0 and "interior" or "boundary"
end

---The largest difference between two states, as a share of each compartment's scale.
---@param problem EquilibriumProblem
---@param a number[]
---@param b number[]
---@param left_out PositionSet?
---@return number
function search.distance(problem, a, b, left_out)
  local largest = 0
  for i = 1, #problem.rates do
    local gap = left_out and left_out[i] and 0 or math.abs(a[i] - b[i])
    largest = math.max(largest, gap / math.max(problem.scales[i], a[i], b[i]))
  end
  return largest
end

---Keeps one member of each continuum, the nearest to the disease-free or else the initial state, and one
---of the roots that rounding error makes of a double root.
---@param problem EquilibriumProblem
---@param roots Root[] the smaller faces first
---@return Root[]
local function merge_degenerate(problem, roots)
  local kept, families, continua = {}, {}, {}
  local function coincide(a, b) return search.distance(problem, a.vector, b.vector) < SAME_STATE end
  local function remoteness(root)
    return search.distance(problem, root.vector, problem.disease_free or problem.start, problem.sinks)
  end
  for i, root in ipairs(roots) do
    local before = roots[i - 1]
    local alike = before and before.face == root.face and before.degenerate and root.degenerate
    if alike and not coincide(root, before) then continua[root.face] = lists.set(root.face) end
  end
  local function within_continuum(face)
    for _, present in pairs(continua) do
      if #lists.map(face, function(position) return present[position] end) == #face then return true end
    end
    return false
  end

  for _, root in ipairs(roots) do
    local repeated = false
    for _, other in ipairs(kept) do
      repeated = repeated or (root.degenerate or other.degenerate) and coincide(root, other)
    end
    local strains = lists.filter(problem.infected, function(i) return root.vector[i] > 0 end)
    local family = root.degenerate and within_continuum(root.face) and table.concat(strains, " ")
    local index = family and families[family]
    if index and not repeated then
      if remoteness(root) < remoteness(kept[index]) then kept[index] = root end
      kept[index].continuum = true
    elseif not repeated then
      kept[#kept + 1] = root
      if family then families[family] = #kept end
    end
  end
  return kept
end

---@param problem EquilibriumProblem
---@param face integer[]
---@param starts integer
---@return Root[] roots with only `u` and `vector`
local function roots_on(problem, face, starts)
  local roots = core.search(problem, face, starts, MOST_ROOTS_ON_A_FACE)
  if #roots <= 2 or not problem.disease_free then return roots end
  -- On a continuum, a random start would miss the disease-free state itself.
  local guess = lists.map(face, function(position) return math.log(problem.disease_free[position]) end)
  local free = core.solve(problem, face, lists.joined(guess, { 0 }), 20)
  if free and core.spectrum(problem, free.vector).degenerate then table.insert(roots, 1, free) end
  return roots
end

---Whether a root only stands for one on a smaller face. Where the imbalance of the rates vanishes with some
---states, as it does beside a continuum, Newton's method shrinks them until rounding error hides it.
---@param problem EquilibriumProblem
---@param root Root
---@param degenerate_on table<string, integer> the number of degenerate roots on each face that has a root
---@return boolean
local function is_on_smaller_face(problem, root, degenerate_on)
  local present = lists.filter(
    root.face,
    function(i) return root.vector[i] > TRACE * problem.scales[i] end
  )
  local count = #present < #root.face and degenerate_on[table.concat(present, " ")]
  return count and (count > 0 or root.degenerate) or false
end

---@param problem EquilibriumProblem
---@param effort number? a factor on the number of starts
---@param spectrum_at (fun(problem: EquilibriumProblem, vector: number[]): Spectrum?)? nil drops a root
---@return Root[]
---@return boolean by_whole_compartments
function search.all(problem, effort, spectrum_at)
  effort, spectrum_at = effort or 1, spectrum_at or core.spectrum
  local roots, faces, by_whole_compartments = {}, faces_of(problem)
  local degenerate_on = {}
  for _, face in ipairs(faces) do
    local affordable = BUDGET
      * effort
      / ((#face + 3) ^ 3 + ENTRY_COST * #problem.terms.rows)
      / math.sqrt(#faces)
    local fewest = FEWEST_STARTS * math.min(1, 2 * effort)
    local starts = math.floor(math.max(fewest, math.min(MOST_STARTS * effort, affordable)))
    local degenerate = 0
    for _, root in ipairs(roots_on(problem, face, starts)) do
      local spectrum = spectrum_at(problem, root.vector)
      root.face = face
      if spectrum and not is_on_smaller_face(problem, lists.with(spectrum, root), degenerate_on) then
        degenerate = degenerate + (root.degenerate and 1 or 0)
        roots[#roots + 1], degenerate_on[table.concat(face, " ")] = root, degenerate
      end
      if degenerate == MOST_DEGENERATE_ON_A_FACE then break end
    end
  end
  return merge_degenerate(problem, roots), by_whole_compartments
end

return search
