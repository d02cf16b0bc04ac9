-- A model as stochastic differential equations. After the model's flows, the job gets one from the outside
-- for each equation written with deriv, and one for each term of noise.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local noise = require "epilua.model.noise"

local sde = {}

-- With fewer individuals than this in all, the initial values are probably fractions.
local FEWEST_INDIVIDUALS = 10
local INDEPENDENT = "the noise on %s is the opposite of that on %s, but the two are independent, so their "
  .. 'total fluctuates; if they share one Wiener process, name it in both, as in noise(%s, expr, "W")'

---@class Sde
---@field events integer how many of the flows fluctuate as events do
---@field sources integer[] the Wiener process of each term of noise, in ascending order
---@field counts integer[] the compartments that have flows and no deriv
---@field step number? a fixed step

---The terms of noise, in the order of their processes. Two opposite terms of one process become one that
---moves individuals, so that their total is kept even where a count stops at 0.
---@param model AnalysedModel
---@return { terms: Statement[], sources: integer[] }
local function paired_noise(model)
  local expand, unpaired = require("epilua.model.terms").expander(model:graph()), {}
  local function key_of(term, sign)
    local monomials = expand(term.value)
    local function part(key) return ("%s %a"):format(key, sign * monomials[key].coefficient) end
    return ("%q"):format(term.source) .. table.concat(lists.map(check.keys(monomials), part), " ")
  end
  local given, sources = noise.by_source(model)
  local paired, warned = { terms = {}, sources = {} }, false
  for k, term in ipairs(given) do
    local opposite = unpaired[key_of(term, -1)]
    opposite = opposite and not opposite.from and opposite.to ~= term.to and opposite
    if opposite and term.source then
      opposite.from = term.to
    else
      term = lists.with(term, {})
      table.insert(paired.terms, term)
      table.insert(paired.sources, sources[k])
      unpaired[key_of(term, 1)] = term
      if opposite and not warned then
        warned = true
        check.warn(INDEPENDENT, model:name(term.to), model:name(opposite.to), model:name(opposite.to))
      end
    end
  end
  return paired
end

---@param model AnalysedModel
---@return Statement[] terms in the order of the job's flows
function sde.terms(model)
  local drifts = lists.map(
    check.keys(model:derivs()),
    function(position) return { kind = "deriv", to = position, value = model:derivs()[position] } end
  )
  return lists.joined(model:flows(), drifts, model:cached(paired_noise, paired_noise).terms)
end

---@param model AnalysedModel
---@return Sde
function sde.of(model)
  local sources, has_flow = model:cached(paired_noise, paired_noise).sources, {}
  if not (sources[1] or model:flows()[1]) then
    check.fail "nothing in this model is random; add noise(X, expr) to it, or write its terms as flows"
  end
  for _, flow in ipairs(model:flows()) do
    has_flow[flow.from or flow.to], has_flow[flow.to or flow.from] = true, true
  end
  local counts = lists.filter(check.keys(has_flow), function(i) return model:nonnegative()[i] end)
  return { events = sources[1] and 0 or #model:flows(), sources = sources, counts = counts }
end

---@param model AnalysedModel
---@param start number[]
function sde.warn_of_fractions(model, start)
  local total, whole = 0, true
  for _, count in ipairs(start) do
    total, whole = total + math.abs(count), whole and count % 1 == 0
  end
  if model:noise()[1] or whole or total >= FEWEST_INDIVIDUALS then return end
  local message = "the noise of the flows is that of whole individuals, but the initial values add up to %g; "
    .. "use counts, not fractions, or give the noise yourself with noise(X, expr)"
  check.warn(message, total)
end

---A path with noise crosses a level many times in quick succession, and more often the shorter the step.
---The effect of a trigger that scales or adds to a parameter each time therefore depends on the step.
---@param model AnalysedModel
---@param interventions Intervention[]?
function sde.warn_of_recrossing(model, interventions)
  local function builds_up(change) return change.on_parameter and change.kind ~= "set" end
  for _, rule in ipairs(interventions and require "epilua.simulate.rules"(model, interventions) or {}) do
    local repeats = rule.guard and not (rule.once or rule.stop)
    if repeats and model:graph():uses(rule.guard, "state") and lists.any(rule.changes, builds_up) then
      local message = "noise can make the condition of intervention %d come true many times in quick "
        .. "succession, and each time its parameter changes further; add once = true, or use 'set'"
      check.warn(message, rule.number)
    end
  end
end

return sde
