-- A model's next-generation problem, as core/r0/next_generation.h takes it, and the wording of its faults.
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local core = require "core.next_generation"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local steady_state = require "epilua.r0.steady_state"

local next_generation = {}

local LARGEST_ALWAYS_PLAIN = 300 -- compartments

---@class ReproductionProblem: GenerationMatrices
---@field imports Expr[] what enters each infected compartment when all of them are empty
---@field returns_to integer[] for each compartment, where its individuals go when the disease is removed
---@field has_susceptibles boolean
---@field is_count boolean[]
---@field steady_state SteadyStateSystem
---@field kernel Kernel
---@field growths table<integer, Expr[]>? see proportions.lua

---@class NumericMatrices
---@field infected integer[]
---@field size integer
---@field rows integer[]
---@field columns integer[]
---@field f number[]
---@field v number[]

local FAULTS = {
  unbounded = "without the disease, $X grows for ever, so there is no disease-free equilibrium; "
    .. "let its deaths balance its births, or $RE",
  no_convergence = "without the disease, $X does not settle; find a disease-free state with m:equilibria() "
    .. "and pass it as m:r0 { at = state }, or $RE",
  negative = "without the disease, $X settles below zero; check its outflows with m:check()",
  empty = "without the disease, every compartment ends at zero; give the model a large enough initial "
    .. "population, with births that balance its deaths, or $RE",
  imported = "$X gains cases at the rate $RATE even when there are none, so there is no disease-free state; "
    .. "make that rate 0 or, if it comes from a stage of the disease, list that in the model's `infected`",
  singular = "a rate has no finite slope in $X at the disease-free state; if it divides by a population "
    .. "that is empty, give that one an initial size and births, and otherwise $RE",
  multiplies = "the infected multiply even with no new infections; mark every flow that makes new cases "
    .. "with infection(from, to, rate)",
  no_threshold = "R0 would disagree with the growth rate at the disease-free state; give `infection` only "
    .. "rates that are never negative, and make each loss proportional to the compartment that it leaves",
}

---The reason, in words, for a fault of core.next_generation.
---@param model AnalysedModel
---@param kind string
---@param position integer
---@param infected integer[]? all the infected by default
---@return string
function next_generation.explain(model, kind, position, infected)
  local words = { X = model:name(position), RE = "use m:re(state), which gives the number at any state" }
  if kind == "imported" then
    local rate = model:emptied(autonomous.rhs(model, "R0"), infected or model:infected())[position]
    words.RATE = require "epilua.model.print"(model, rate)
  end
  return (FAULTS[kind]:gsub("%$(%u+)", words))
end

---@param model AnalysedModel
---@param infected integer[]
local function warn_of_unmarked(model, infected)
  local chosen = lists.set(infected)
  for _, flow in ipairs(model:unmarked_infections()) do
    for _, position in ipairs(chosen[flow.to] and model:graph():leaves({ flow.value }, "state") or {}) do
      if chosen[position] then
        local warning =
          "R0 does not count the flow from %s to %s as new cases; if it is, write it with `infection`"
        return check.warn_once(model, "unmarked", warning, model:name(flow.from), model:name(flow.to))
      end
    end
  end
end

---@param model AnalysedModel
---@param infected integer[]
---@param what string
---@param is_sparse boolean?
---@return ReproductionProblem
local function build(model, infected, what, is_sparse)
  local rhs, classes = autonomous.rhs(model, what), model:susceptible(infected)
  local rates = lists.map(infected, function(position) return rhs[position] end)
  local problem = lists.with(model:next_generation(infected, is_sparse), {
    imports = model:emptied(rates, infected),
    steady_state = steady_state.system(model, lists.set(infected), what, is_sparse),
    is_count = model:nonnegative(),
    has_susceptibles = #classes.sources > 0 and not classes.has_implied,
  })
  problem.kernel = compile(model:graph(), lists.joined(problem.f, problem.v, problem.imports, rates))
  return problem
end

---The classes that the individuals of a compartment may return to, the chosen one first. A class that starts
---empty comes after the others. If it is one that individuals move into later, it is left out.
---@param classes SusceptibleClasses
---@param start any[] the initial state
---@param position integer
---@return integer[]
function next_generation.candidates(classes, start, position)
  local all = classes.candidates[position]
  if #all == 1 or all[1] > #start + 1 then return all end
  local occupied = lists.filter(all, function(class) return class <= #start + 1 and start[class] ~= 0 end)
  local empty = lists.filter(
    all,
    function(class) return start[class] == 0 and not classes.is_entered[class] end
  )
  local likely = lists.joined(occupied, empty)
  return likely[1] and lists.joined(likely, { all[#all] > #start + 1 and all[#all] or nil }) or all
end

---@param m Model
---@param what string the analysis, for messages
---@param infected integer[]? the model's infected compartments by default
---@param is_sparse boolean? see next_generation.sparse_first
---@return ReproductionProblem
function next_generation.problem(m, what, infected, is_sparse)
  local model = instance.analysed(m)
  model:require("rates", what)
  infected = infected or model:infected()
  if #infected == 0 then model:require("r0", what) end
  warn_of_unmarked(model, infected)
  local classes, start, key =
    model:susceptible(infected),
    instance.start(m),
    (is_sparse and "sparse " or "problem ") .. table.concat(infected, " ")
  local function class_of(position)
    -- ambiguity.lua sets this flag on a start in which it has already chosen everyone's class.
    if start.is_assigned and classes.candidates[position][2] then return position end
    return next_generation.candidates(classes, start, position)[1]
  end
  return model:cached(
    key .. " to " .. table.concat(lists.map(classes.ambiguous, class_of), " "),
    function()
      -- To join susceptibles that are only implied is to vanish, as all who are put in an infected state do.
      local returns_to = lists.map(
        start,
        function(_, at) return class_of(at) <= #start and class_of(at) or infected[1] end
      )
      return lists.with(
        model:cached(key, function() return build(model, infected, what, is_sparse) end),
        { returns_to = returns_to }
      )
    end
  )
end

---A large model is tried first with intermediates in its Jacobians (model/sparse_jacobian.lua), which serve
---only for "disease_free" and "number". A factor may be infinite or negative where the product is not, so
---after an error it is tried without them.
---@generic T
---@param m Model
---@param compute fun(is_sparse: boolean?): T
---@return T
function next_generation.sparse_first(m, compute)
  local model = instance.analysed(m)
  if model:size() <= LARGEST_ALWAYS_PLAIN then return compute() end
  local ok, outcome = check.attempt(compute, true)
  if ok then return outcome end
  local is_plain, plain = check.attempt(compute)
  if is_plain then return plain end
  check.fail("%s", plain:find "too large" and outcome or plain)
end

---Calls a function of core.next_generation, and turns its fault into an error.
---@param name "disease_free"|"matrices"|"number"
---@param m Model
---@param problem ReproductionProblem
---@param time number
---@param vector number[]
---@return any ...
function next_generation.call(name, m, problem, time, vector)
  local first, second, position = core[name](problem, instance.values(m), time, vector)
  if not first then
    check.fail("%s", next_generation.explain(instance.analysed(m), second, position, problem.infected))
  end
  return first, second
end

---@param problem ReproductionProblem
---@param start number[]
---@return number[] start with the infected returned to their susceptible classes
function next_generation.without_disease(problem, start)
  local returned, is_infected = lists.map(start, function() return 0 end), lists.set(problem.infected)
  for position, class in ipairs(problem.returns_to) do
    if not is_infected[class] then returned[class] = returned[class] + start[position] end
  end
  return returned
end

---F and V as numbers, in the form that core.linear takes.
---@param m Model
---@param problem ReproductionProblem
---@param time number
---@param vector number[]
---@return NumericMatrices
function next_generation.matrices(m, problem, time, vector)
  local f, v = next_generation.call("matrices", m, problem, time, vector)
  return {
    infected = problem.infected,
    size = problem.size,
    rows = problem.rows,
    columns = problem.columns,
    f = f,
    v = v,
  }
end

return next_generation
