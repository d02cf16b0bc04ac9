-- The totals that stay constant, and the rates that are left when some compartments are eliminated. With a
-- total at its limit, those are the limiting equations of an asymptotically autonomous system (Thieme, 1992).
local compile = require("core.kernel").compile
local conserved = require "epilua.model.conserved"
local instance = require "epilua.model.instance"
local linear = require "epilua.portrait.linear"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local reduction = {}

local ROUNDING = 1e-9 -- a total is at its equilibrium if it is within this share of it

---A total that stays at `value`. A "conserved" one would keep any value. A "steady" one starts at its
---equilibrium, and a "limit" one only tends to it.
---@class PlaneTotal: { form: LinearForm, value: number, kind: "conserved"|"steady"|"limit" }

---@param model AnalysedModel
---@return Expr[] rates in discrete time, the changes in one step
function reduction.changes(model)
  return lists.map(
    model:states(),
    function(state, i) return model:rhs()[i] + (model:updates()[i] and model:updates()[i] - state or 0) end
  )
end

---The rate of a weighted sum of compartments, with the solved ones replaced.
---@param m Model
---@param form LinearForm
---@param solved SolvedForms
---@return Expr? rate in the first two state symbols, for x and y; nil if it depends on a free compartment
function reduction.rate(m, form, solved)
  local model = instance.analysed(m)
  local graph, size = model:graph(), model:size()
  local rate = linear.value(lists.with(form, { one = 0 }), reduction.changes(model))
  local x, y, from, to = graph:leaf("state", size + 1), graph:leaf("state", size + 2), {}, {}
  -- Whole sums are replaced, so that the compartments cancel in a total such as S + I + R + D.
  local parts = linear.parts(graph, { rate })
  for _, node in ipairs(graph:reach { rate }) do
    if parts[node] then
      from[#from + 1], to[#to + 1] =
        node, linear.value(linear.reduced(parts[node], solved), model:states(), x, y)
    end
  end
  rate = graph:substitute({ rate }, from, to)[1]
  local function uses_free(expr)
    return lists.any(graph:leaves({ expr }, "state"), function(position) return position <= size end)
  end
  if graph:uses({ rate }, "input") then return nil end
  if uses_free(rate) then
    local groups = terms.evaluated(graph, terms.expander(graph)(rate), instance.values(m))
    rate = 0
    for _, group in ipairs(groups) do
      rate = rate + group.coefficient * group.variable
    end
  end
  if uses_free(rate) then return nil end
  return graph:substitute({ rate }, { x, y }, { graph:leaf("state", 1), graph:leaf("state", 2) })[1]
end

---The total of a population whose rate depends on that total alone, if it is at its equilibrium or, with a
---rate of the form a - b N, tends to one.
---@param m Model
---@param members integer[]
---@return PlaneTotal?
local function resting_total(m, members)
  local graph, start, form, solved = instance.analysed(m):graph(), instance.start(m), {}, {}
  for _, position in ipairs(members) do
    form[position] = 1
  end
  linear.solve(solved, form, { x = 1 }, start)
  local rate, size = reduction.rate(m, form, solved), linear.value(form, start)
  local slope = rate and graph:jacobian({ rate }, { graph:leaf("state", 1) }).values[1]
  if not slope then return nil end
  local now, steepness =
    table.unpack(compile(graph, { rate, slope }):run(instance.values(m), 0, { size, 0 }))
  local gap = -now / steepness
  if math.abs(gap) <= ROUNDING * size then return { form = form, value = size, kind = "steady" } end
  local overshoots = instance.analysed(m):is_discrete() and steepness <= -2
  if
    steepness < 0
    and not overshoots
    and size + gap > ROUNDING * size
    and not graph:uses({ slope }, "state")
  then
    return { form = form, value = size + gap, kind = "limit" }
  end
end

---@param m Model
---@return PlaneTotal[]
function reduction.totals(m)
  local model = instance.analysed(m)
  local found = conserved.totals(model, reduction.changes(model), instance.values(m))
  local totals = lists.map(
    #found < #model:conserved() and model:conserved() or found,
    function(total)
      return {
        form = total.weights,
        value = linear.value(total.weights, instance.start(m)),
        kind = "conserved",
      }
    end
  )
  return lists.joined(
    totals,
    lists.map(model:populations(), function(members) return resting_total(m, members) end)
  )
end

return reduction
