-- The values of the formulas for an endemic state, and their check against `m:equilibria()`: each state that
-- they give must be an equilibrium, and they must miss none on their face.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local disease_free = require "epilua.formula.disease_free"
local eigenvalues = require("core.linear").eigenvalues
local evaluator = require "epilua.formula.evaluate"
local lists = require "epilua.support.lists"
local samples = require "epilua.formula.endemic.samples"
local verify = require "epilua.formula.verify"

local numerical = {}

local TOLERANCE, ROUNDING = 1e-6, 1e-11 -- relative
local WITH_STATE_WANTED, WITH_STATE_NEEDED, WITHOUT_STATE_WANTED, MOST_SEARCHES = 4, 3, 2, 12
local NEWTON_STEPS = 3

---The real positive roots, as eigenvalues of the companion matrix, refined by Newton's method.
---@param c number[] the coefficients, from the highest power down
---@return number[] roots in rising order
function numerical.positive_roots(c)
  c = lists.joined(c)
  while c[1] == 0 do
    table.remove(c, 1)
  end
  while c[#c] == 0 do
    table.remove(c)
  end
  if #c < 2 or #lists.filter(c, check.is_finite) < #c then return {} end
  local companion = { size = #c - 1, rows = {}, columns = {}, values = {} }
  local function set(row, column, value)
    local k = #companion.rows + 1
    companion.rows[k], companion.columns[k], companion.values[k] = row, column, value
  end
  for i = 1, #c - 1 do
    set(1, i, -c[i + 1] / c[1])
    if i > 1 then set(i, i - 1, 1) end
  end
  local roots = lists.map(eigenvalues(companion), function(z)
    local x = z.re
    for _ = 1, NEWTON_STEPS do
      local value, slope = 0, 0
      for _, coefficient in ipairs(c) do
        value, slope = value * x + coefficient, slope * x + value
      end
      x = slope ~= 0 and x - value / slope or x
    end
    return z.im == 0 and x > 0 and x or nil
  end)
  table.sort(roots)
  return roots
end

---The states that the formulas give, without those at which a compartment is negative.
---@param state EndemicState
---@param m Model
---@param given table<Variable, number>?
---@return { root: number?, [integer]: number }[] vectors with 0 for a counter
function numerical.states(state, m, given)
  local evaluate, unknown = evaluator(m, given), state.solution.unknown
  if state.reason or verify.violated(evaluate, state.existence) then return {} end
  local roots = unknown and numerical.positive_roots(lists.map(state.coefficients, evaluate)) or { 0 }
  return lists.map(roots, function(root)
    local at_root = unknown and evaluator(m, lists.with(given or {}, { [unknown] = root })) or evaluate
    local vector = lists.map(
      state.system.variables,
      function(x, position) return state.system.is_counter[position] and 0 or at_root(x.symbol) end
    )
    local least = -ROUNDING * lists.max_norm(vector)
    if lists.any(vector, function(value) return not (check.is_finite(value) and value >= least) end) then
      return nil
    end
    vector.root = root
    return lists.any(state.face.seeds, function(seed) return vector[seed] > 0 end) and vector or nil
  end)
end

---The equilibria that the numerical search finds on the face, with its settled populations at their sizes.
---@param derivation Derivation
---@param state EndemicState
---@param m Model
---@return number[][]? vectors nil if the search fails, or finds a continuum there
function numerical.equilibria(derivation, state, m)
  local search = derivation:once(numerical.equilibria, function()
    return verify.remembered(
      function(variant) return variant:equilibria { time = derivation.options.time } end
    )
  end)
  local all, without_disease, found = search(m), disease_free(derivation).vector_of(m), {}
  if not (all and without_disease) then return nil end
  for _, equilibrium in ipairs(all) do
    local vector = lists.map(
      derivation.model:compartments().names,
      function(name, position) return state.system.is_counter[position] and 0 or equilibrium.state[name] end
    )
    local function is_occupied(position) return vector[position] > ROUNDING * lists.max_norm(vector) end
    local function is_elsewhere(population)
      local size, gap = 0, 0
      for _, position in ipairs(population.members) do
        size, gap = size + vector[position], gap + vector[position] - without_disease[position]
      end
      return math.abs(gap) > TOLERANCE * size
    end
    local groups = state.face.strains[1] and state.face.strains or { { positions = state.face.seeds } }
    local is_outside = lists.any(check.keys(state.face.absent), is_occupied)
      or lists.any(groups, function(strain) return not lists.any(strain.positions, is_occupied) end)
      or lists.any(state.system.settled, is_elsewhere)
    if not is_outside and equilibrium.continuum then return nil end
    found[#found + 1] = not is_outside and not equilibrium.limit and vector or nil
  end
  return found
end

---@param vector number[]
---@param others number[][]
---@return boolean
local function is_among(vector, others)
  local floor = ROUNDING * lists.max_norm(vector)
  return lists.any(others, function(other)
    return not lists.any(
      check.keys(lists.joined(vector)),
      function(i) return math.abs(vector[i] - other[i]) > TOLERANCE * math.abs(vector[i]) + floor end
    )
  end)
end

---Whether each rate is negligible beside its terms, whose sizes the Jacobian gives.
---@param derivation Derivation
---@param state EndemicState
---@param m Model
---@param vector number[]
---@return boolean
function numerical.is_at_rest(derivation, state, m, vector)
  local rhs, jacobian =
    autonomous.rhs(derivation.model, "a formula"), autonomous.jacobian(derivation.model, "a formula")
  local rates = autonomous.evaluate(m, rhs, rhs, vector, derivation.time)
  local sizes = {}
  for k, slope in ipairs(autonomous.evaluate(m, jacobian, jacobian.values, vector, derivation.time)) do
    sizes[jacobian.rows[k]] = (sizes[jacobian.rows[k]] or 0)
      + math.abs(slope * vector[jacobian.columns[k]])
  end
  return not lists.any(
    check.keys(rates),
    function(i) return not state.system.is_counter[i] and math.abs(rates[i]) > TOLERANCE * (sizes[i] or 0) end
  )
end

---Compares the formulas with the search at one set of values, and raises an error if they disagree.
---@param derivation Derivation
---@param state EndemicState
---@param m Model
---@param predicted number[][]
---@return boolean confirmed false if the search, which is no proof, did not find them all
local function compare(derivation, state, m, predicted)
  local found = numerical.equilibria(derivation, state, m)
  for _, vector in ipairs(found or {}) do
    if not is_among(vector, predicted) then
      local is_boundary = lists.any(
        check.keys(vector),
        function(i)
          return vector[i] == 0
            and not state.system.is_counter[i]
            and not state.system.empty[state.system.variables[i]]
        end
      )
      if not is_boundary then
        check.fail "no formula was found that gives every state that m:equilibria() finds"
      end
      state.has_boundary_states = true
    end
  end
  local unseen = lists.filter(predicted, function(vector) return not is_among(vector, found or {}) end)
  if
    lists.any(unseen, function(vector) return not numerical.is_at_rest(derivation, state, m, vector) end)
  then
    check.fail "no formula was found that gives an equilibrium at all the values tried"
  end
  return found ~= nil and not unseen[1]
end

---Raises an error unless the formulas agree with the search, often enough, where they give a state and where
---they give none.
---@param derivation Derivation
---@param state EndemicState
---@return Model? example a model that has such a state
function numerical.verify(derivation, state)
  local with, without, searches, example = 0, 0, 0, nil
  local without_wanted = state.reason and WITH_STATE_WANTED or WITHOUT_STATE_WANTED
  for m in samples(derivation, state) do
    local ok, predicted = check.quietly(
      function() return verify.is_admissible(derivation, m, evaluator(m)) and numerical.states(state, m) end
    )
    if
      ok
      and predicted
      and (predicted[1] and with < WITH_STATE_WANTED or not predicted[1] and without < without_wanted)
    then
      local count = compare(derivation, state, m, predicted) and 1 or 0
      with, without = with + (predicted[1] and count or 0), without + (predicted[1] and 0 or count)
      searches, example = searches + 1, example or count == 1 and #predicted == 1 and m or nil
    end
    local is_done = without == without_wanted and (state.reason or with == WITH_STATE_WANTED)
    if is_done or searches == MOST_SEARCHES then break end
  end
  if (state.reason and without or with) < WITH_STATE_NEEDED then
    check.fail "such a state was found at too few of the values tried, so no formula could be checked"
  end
  return example
end

return numerical
