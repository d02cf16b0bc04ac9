-- The linearisation of a model with delays, x'(t) = sum_k A_k x(t - T_k), whose characteristic roots
-- core/equilibria/delay_roots.c finds. Each lag is written out in the states that it reads, so a lag of a
-- lag reads them at the sum of the two delays.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local conserved = require "epilua.model.conserved"
local core = require "core.equilibria"
local delayed = require "epilua.model.delayed"
local fixed_stages = require "epilua.model.fixed_stages"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local delays = {}

local DECAYING_ROOTS = 50 -- about the most that are listed
local MOST_COMPARTMENTS = 300 -- the linear algebra is dense
local CORNERS = lists.set { "min", "max", "abs", "less", "less_equal" }

---core/equilibria/delay_stability.h describes the kernel. Column j of the entries is a compartment.
---@class DelayLinearisation: SparseMatrix
---@field kernel Kernel
---@field time number at which the rates are frozen
---@field lengths Expr[] the distinct delays, with 0 first
---@field delay_of integer[] for each entry, its place in `lengths`
---@field rates Expr[] in which each past state is a leaf of its own
---@field arguments Symbol[] of those rates: the present states, and then the past ones
---@field read_states integer[] for each argument, its compartment
---@field read_delays integer[] and its place in `lengths`
---@field at_rest fun(exprs: Expr[]): Expr[] puts the present states in the place of the past ones
---@field totals number[] the weights of each sum whose rate is 0 in every constant state, one after another

---@param model AnalysedModel
---@param time number
---@return DelayLinearisation linearisation with only its rates, their arguments and the delays
local function write_out(model, time)
  local graph, states = model:graph(), model:states()
  local arguments, read_states, read_delays, lengths, place_of, leaves = {}, {}, {}, {}, {}, {}
  local function argument(position, delay)
    if not place_of[delay] then
      lengths[#lengths + 1], place_of[delay], leaves[delay] = delay, #lengths + 1, {}
    end
    if not leaves[delay][position] then
      local k = #arguments + 1
      arguments[k], read_states[k], read_delays[k] = graph:leaf("state", k), position, place_of[delay]
      leaves[delay][position] = arguments[k]
    end
    return leaves[delay][position]
  end
  local function earlier(exprs, delay)
    local from, to = { model:time() }, { time }
    for _, position in ipairs(graph:leaves(exprs, "state")) do
      from[#from + 1], to[#to + 1] = states[position], argument(position, delay)
    end
    for _, index in ipairs(graph:leaves(exprs, "input")) do
      local lag = model:inputs()[index]
      from[#from + 1], to[#to + 1] = lag.symbol, earlier({ lag.value }, delay + lag.delay)[1]
    end
    return graph:substitute(exprs, from, to)
  end
  for position in ipairs(states) do
    argument(position, 0)
  end
  local rates = earlier(model:rhs(), 0)
  local present = lists.map(read_states, function(position) return states[position] end)
  return {
    time = time,
    rates = rates,
    arguments = arguments,
    read_states = read_states,
    read_delays = read_delays,
    lengths = lengths,
    at_rest = function(exprs) return graph:substitute(exprs, arguments, present) end,
  }
end

---A rate such as max(0, I - lag(I, tau)) has a corner at every equilibrium, which the rates at rest hide.
---@param model AnalysedModel
---@param d DelayLinearisation
---@return Expr flag 1 at a state where some rate has a corner in a past state, and 0 elsewhere
local function on_corner(model, d)
  local graph, flag = model:graph(), 0
  for _, node in ipairs(graph:reach(d.rates)) do
    local op, a, b = graph:node(node)
    if CORNERS[op] and not rawequal(d.at_rest({ node })[1], node) then
      local sides, gap = d.at_rest { a, b or 0 }, a - (b or 0)
      -- A corner that the rates at rest have too, such as that of max(0, lag(I, tau)), is not hidden.
      local slopes = graph:jacobian(d.at_rest { gap }, model:states()).values
      local hidden =
        apply("less_equal", apply("abs", sides[1] - sides[2]), 1e-12 * apply("abs", sides[1]))
      local moves = 0
      for _, slope in ipairs(d.at_rest(graph:jacobian({ gap }, d.arguments).values)) do
        moves = moves + apply("abs", slope)
      end
      for _, slope in ipairs(slopes) do
        hidden = hidden * apply("less_equal", apply("abs", slope), 1e-12 * moves)
      end
      flag = apply("max", flag, hidden * apply("less", 0, moves))
    end
  end
  return flag
end

---@param model AnalysedModel
---@param time number
---@param held PositionSet
---@return DelayLinearisation linearisation without its totals
local function differentiate(model, time, held)
  local graph, d = model:graph(), write_out(model, time)
  d.rates = lists.map(d.rates, function(rate, i) return held[i] and 0 or rate end)
  local slopes = graph:jacobian(d.rates, d.arguments)
  d.size, d.rows, d.values = model:size(), slopes.rows, d.at_rest(slopes.values)
  d.columns = lists.map(slopes.columns, function(k) return d.read_states[k] end)
  d.delay_of = lists.map(slopes.columns, function(k) return d.read_delays[k] end)
  d.kernel = compile(graph, lists.joined(d.values, d.lengths, { on_corner(model, d) }))
  return d
end

---Fails unless each delay is a length of time.
---@param m Model
function delays.require_valid(m)
  local model = instance.analysed(m)
  local kernel = model:cached("kernel of the delays", function()
    return compile(model:graph(), lists.map(model:lags(), function(lag) return lag.delay end))
  end)
  for _, delay in ipairs(kernel:run(instance.values(m))) do
    if delay < 0 or not check.is_finite(delay) then
      check.fail("a delay is %s, but it must be a finite number of at least 0", check.describe(delay))
    end
  end
end

---The totals are those of the rates as written. So they include the stages of a fixed length, each of which
---keeps the difference between what it holds and what entered it within the delay.
---@param m Model
---@param time number at which the rates are frozen
---@param held PositionSet the compartments whose rates are taken as 0
---@return DelayLinearisation
function delays.linearisation(m, time, held)
  delays.require_valid(m)
  local model, weights = instance.analysed(m), {}
  local key = ("delays at %.17g without %s"):format(time, table.concat(check.keys(held), " "))
  local d = model:cached(key, function() return differentiate(model, time, held) end)
  for _, total in ipairs(conserved.totals(model, d.at_rest(d.rates), instance.values(m))) do
    for position = 1, d.size do
      weights[#weights + 1] = total.weights[position] or 0
    end
  end
  return lists.with(d, { totals = weights })
end

---Warns where a run keeps another total than the equilibria do. That is so if a stage starts with more or
---fewer than its history implies, or if some individuals are in no compartment while they are delayed.
---@param m Model
---@param problem EquilibriumProblem
function delays.warn_of_histories(m, problem)
  local model = problem.model
  if model:space() then return end
  fixed_stages.warn_of_surplus(m, problem.start)
  for _, total in ipairs(problem.totals) do
    local in_transit = 0
    for _, part in ipairs(delayed.parts(model)) do
      in_transit = in_transit + (total.weights[part.position] or 0) * part.delay * part.rate
    end
    local sum = terms.expander(model:graph())(model:without_lags({ in_transit })[1])
    if terms.evaluated(model:graph(), sum, problem.values)[1] then
      return check.warn(
        "these equilibria keep the total of %s at its initial value, but a run does not, as some are in "
          .. "no compartment during a delay; give them one, as in flow(I, R, f) and flow(R, S, lag(f, tau))",
        table.concat(lists.map(check.keys(total.weights), function(i) return model:name(i) end), ", ")
      )
    end
  end
end

---@param problem { delays: DelayLinearisation, values: number[] }
---@param vector number[]
---@return Spectrum
function delays.spectrum(problem, vector) return core.delay_spectrum(problem, vector, DECAYING_ROOTS) end

---The spectrum of the other compartments, while some are held at their values.
---@param m Model
---@param vector number[]
---@param time number
---@param held PositionSet
---@return Spectrum
function delays.spectrum_without(m, vector, time, held)
  return delays.spectrum(
    { delays = delays.linearisation(m, time, held), values = instance.values(m) },
    vector
  )
end

---The rightmost roots, with the zeros of the totals.
---@param m Model
---@param vector number[]
---@param time number
---@return Eigenvalues
function delays.all_roots(m, vector, time)
  if #vector > MOST_COMPARTMENTS then
    check.fail("characteristic roots are limited to %d compartments", MOST_COMPARTMENTS)
  end
  local d = delays.linearisation(m, time, {})
  local spectrum = delays.spectrum({ delays = d, values = instance.values(m) }, vector)
  if spectrum.unresolved then
    check.fail(
      "the characteristic roots were not all found, as a rate has no slope at this state or the delays "
        .. "are too long or too many; simulate from near it"
    )
  end
  local roots, growing = spectrum.eigenvalues, 0
  while roots[growing + 1] and roots[growing + 1].re > 0 do
    growing = growing + 1
  end
  for _ = 1, #d.totals // d.size do
    table.insert(roots, growing + 1, { re = 0.0, im = 0.0 })
  end
  return roots
end

return delays
