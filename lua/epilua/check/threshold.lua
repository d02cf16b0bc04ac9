-- Tests conditions A1 to A5 of van den Driessche and Watmough (2002), under which R0 is a threshold for the
-- stability of the disease-free state. For R0 < 1 it also tests whether Q = w V^-1 x decreases, where x
-- holds the infected and w is the left Perron vector of V^-1 F (Shuai and van den Driessche, 2013).
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local linear = require "core.linear"
local lists = require "epilua.support.lists"
local next_generation = require "epilua.r0.next_generation"
local steady_state = require "epilua.r0.steady_state"
local samples = require "epilua.check.samples"
local text = require "epilua.support.text"
local totals = require "epilua.check.totals"

local CONDITIONS = "van den Driessche and Watmough's conditions "
-- The most compartments for which eigenvalues, and equilibria, are computed; more would take too long.
local LARGEST_SPECTRUM, LARGEST_SEARCH = 400, 30

---The states without infection must form an invariant set, and new infections must enter the infected.
---@param review Review
---@return string? violation
local function violation_of_invariance(review)
  local model, infected = review.analysed, review.problem.infected
  for _, rates in samples.each(review, review.problem.imports) do
    for i, rate in ipairs(rates) do
      if math.abs(rate) > 0 then
        return model:name(infected[i])
          .. " changes when no one is infected; check the compartments in its rates, "
          .. "and that `infected` lists every carrier"
      end
    end
  end
  local is_infected = lists.set(infected)
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "infection" and not is_infected[flow.to] then
      local message = "%snew infections enter %s, which is not listed in `infected`"
      return message:format(flow.where, model:name(flow.to))
    end
  end
  return nil
end

---F must have no negative entry, and V no positive one off its diagonal. The row of a compartment that
---affects no other is exempt from the second rule, as it has no bearing on R0.
---@param review Review
---@param matrices NumericMatrices
---@return string? violation
local function violation_of_signs(review, matrices)
  local names, positions, affects = review.analysed:compartments().names, review.problem.infected, {}
  for k, column in ipairs(matrices.columns) do
    affects[column] = affects[column]
      or matrices.f[k] ~= 0
      or matrices.v[k] ~= 0 and matrices.rows[k] ~= column
  end
  for k, row in ipairs(matrices.rows) do
    local from, to = names[positions[matrices.columns[k]]], names[positions[row]]
    if matrices.f[k] < 0 then return ("more %s means fewer new infections in %s"):format(from, to) end
    if matrices.v[k] > 0 and from ~= to and affects[row] then
      return ("%s drains %s; check the compartments in the rates that leave %s"):format(from, to, to)
    end
  end
  return nil
end

---The disease-free state must be stable in the uninfected subsystem.
---@param review Review
---@return string? violation
local function violation_of_stability(review)
  local system = review.problem.steady_state
  if system.size == 0 or system.size > LARGEST_SPECTRUM then return nil end
  local unstable = "the disease-free state is unstable even without the disease"
  if review.analysed:has_lags() and review.analysed:size() <= LARGEST_SPECTRUM then
    local delays, infected = require "epilua.equilibria.delays", lists.set(review.problem.infected)
    local ok, spectrum = check.attempt(delays.spectrum_without, review.model, review.dfe, 0, infected)
    if ok and (spectrum.growing or not spectrum.unresolved) then
      return spectrum.growing and unstable or nil
    end
  end
  local outputs =
    system.kernel:run(instance.values(review.model), 0, steady_state.gather(system, review.dfe))
  local jacobian = { size = system.size, rows = system.rows, columns = system.columns }
  jacobian.values = table.move(outputs, system.size + 1, #outputs, 1, {})
  local spectrum = linear.eigenvalues(jacobian)
  if spectrum[1].re <= 1e-9 * math.abs(spectrum[#spectrum].re) then return nil end
  return unstable
end

---Samples populations at their disease-free size, or smaller where the disease can shrink them.
---@param review Review
---@return SizeFactor
local function reachable_scale(review)
  local function total_rate(population) return (totals.rate(review.analysed, population)) end
  local shrinks = {}
  for _, rates in samples.each(review, lists.map(review.populations, total_rate), function() return 1 end) do
    for i, population in ipairs(review.populations) do
      shrinks[population] = shrinks[population] or rates[i] < -1e-11 * population.size
    end
  end
  return function(population, random)
    return shrinks[population] and samples.up_to_full(population, random) or 1
  end
end

---@param review Review
---@param matrices NumericMatrices
---@param r0 number
---@return Finding
local function review_lyapunov(review, matrices, r0)
  local model, weights, rates, expr = review.analysed, {}, {}, 0
  for i, position in ipairs(review.problem.infected) do
    weights[i], rates[i], expr = 1, model:rhs()[position], expr + model:rhs()[position]
  end
  -- The weights u = w V^-1 solve u F = R0 u V.
  local transposed = {
    size = matrices.size,
    rows = matrices.columns,
    columns = matrices.rows,
    f = matrices.f,
    v = matrices.v,
  }
  if r0 > 0 then weights = linear.dominant_vector(transposed, r0, weights) end

  local subject = ("R0 = %s is below 1, and "):format(text.number(r0))
    .. "the linear Lyapunov function from the next-generation matrix "
  for sample, values in samples.each(review, rates, reachable_scale(review)) do
    local change, size = 0, 0
    for i, rate in ipairs(values) do
      change, size = change + math.abs(weights[i]) * rate, size + math.abs(weights[i] * rate)
    end
    if change > 1e-8 * size then
      local advice = "rises %s, so it does not prove that the disease dies out; see m:equilibria()"
      return review.add(false, "sampled", subject .. advice, samples.describe(model, sample, expr))
    end
  end
  -- Samples can miss a narrow region, but an endemic equilibrium proves that Q does not always decrease.
  local searched, found = false, nil
  if model:size() <= LARGEST_SEARCH and not model:space() then
    searched, found = check.attempt(review.model.equilibria, review.model)
  end
  for _, equilibrium in ipairs(searched and found or {}) do
    if equilibrium.kind == "endemic" and not equilibrium.continuum then
      local advice = "cannot decrease everywhere, as there is an endemic equilibrium; see m:equilibria()"
      return review.add(false, "sampled", subject .. advice)
    end
  end
  return review.add(true, "sampled", subject .. "decreases")
end

---The conditions are for differential equations. With ages or steps, R0 is compared with the growth rate.
---@param review Review
local function compare_with_growth(review)
  local m = review.model
  local found, result = check.attempt(function() return { m:r0(), (m:growth_rate()) } end)
  if not found then return review.add(true, "structure", "R0 was not examined: %s", result) end
  local r0, rate = table.unpack(lists.map(result, function(number) return text.number(number) end))
  review.add(true, "sampled", "R0 = %s agrees with the growth rate, which is %s", r0, rate)
end

---@param review Review
return function(review)
  local model = review.analysed
  -- R0 would take an infection that is written as a plain flow for progression of the disease.
  for _, flow in ipairs(model:unmarked_infections()) do
    local advice =
      "%sthe flow from %s to %s infects, but R0 would not count it; write infection(%s, %s, ...)"
    local from, to = model:name(flow.from), model:name(flow.to)
    review.add(false, "structure", advice, flow.where, from, to, from, to)
  end
  if model:ages() or model:is_discrete() and model:has_infection() then
    return compare_with_growth(review)
  end
  if review.no_r0 then return review.add(true, "structure", "R0 was not examined: %s", review.no_r0) end
  local function violated(why) review.add(false, "sampled", CONDITIONS .. "fail: %s", why) end
  local violation = violation_of_invariance(review) or review.no_dfe
  if violation then return violated(violation) end

  local found, matrices =
    check.attempt(next_generation.matrices, review.model, review.problem, 0, review.dfe)
  if not found then return violated(matrices) end
  local r0 = linear.spectral_radius(matrices)
  violation = violation_of_signs(review, matrices)
    or r0 ~= r0 and next_generation.explain(model, "multiplies", 1)
    or r0 == math.huge and "some cases transmit for ever, so R0 is infinite"
    or violation_of_stability(review)
  if violation then return violated(violation) end

  local timed = model:graph():uses(model:rhs(), "time")
  review.add(true, "sampled", CONDITIONS .. (timed and "hold for the rates of t = 0" or "hold"))
  if r0 < 1 and not timed and not model:has_lags() then
    review_lyapunov(review, matrices, r0).subject = "lyapunov"
  end
end
