-- Stages of a fixed length, as in `flow(E, I, lag(beta * S * I, tau))`. What leaves such a stage repeats what
-- entered it, whatever it holds. If nothing else leaves, its equation at rest says only 0 = 0, though it then
-- holds all who entered within the delay. Such a stage is called closed here.
local apply = require("core.symbol").apply
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local delayed = require "epilua.model.delayed"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local terms = require "epilua.model.terms"

local fixed_stages = {}

---@class FixedStage
---@field exit DelayedPart
---@field parts DelayedPart[] all those of its compartment
---@field is_closed Expr of the parameters: 1 if the delay is above 0 and nothing else leaves, and 0 if not

---@param sum Terms
---@return Expr test of the parameters: 1 if they make all the terms cancel, and 0 if not
local function cancels(sum)
  local test = 1
  for _, group in ipairs(terms.grouped(sum)) do
    local total, size = 0, 0
    for _, coefficient in ipairs(group.coefficients) do
      total, size = total + coefficient, size + apply("abs", coefficient)
    end
    test = test * apply("less_equal", apply("abs", total), 1e-12 * size)
  end
  return test
end

---@param model AnalysedModel
---@return FixedStage[]
local function find_stages(model)
  local stages, parts_of, expand = {}, {}, terms.expander(model:graph())
  for _, part in ipairs(delayed.parts(model)) do
    local parts = parts_of[part.position] or {}
    parts[#parts + 1], parts_of[part.position] = part, parts
    if part.is_loss and (#stages == 0 or stages[#stages].parts ~= parts) then
      local at_rest = model:without_lags({ model:rhs()[part.position] })[1]
      local is_closed = cancels(expand(at_rest)) * apply("less", 0, part.delay)
      stages[#stages + 1] = { exit = part, parts = parts, is_closed = is_closed }
    end
  end
  return stages
end

---@param model AnalysedModel
---@return FixedStage[]
local function stages_of(model) return model:cached(find_stages, find_stages) end

---What to add to the rates, once their lags are removed, so that each closed stage has its right size at
---rest. It is a flow out of the stage that vanishes exactly at that size.
---@param model AnalysedModel
---@return table<integer, Expr> by compartment
function fixed_stages.corrections(model)
  local corrections = {}
  for _, stage in ipairs(stages_of(model)) do
    local exit, held = stage.exit, model:states()[stage.exit.position]
    for _, part in ipairs(stage.parts) do
      held = part == exit and held or held + part.delay * part.rate
    end
    local flow = apply("gated_div", stage.is_closed, exit.delay) * held + stage.is_closed * exit.rate
    local arrival = delayed.arrivals(model, exit)[1]
    corrections[exit.position] = (corrections[exit.position] or 0) - flow
    if arrival then corrections[arrival.position] = (corrections[arrival.position] or 0) + flow end
  end
  return corrections
end

---The expressions with each stage closed or not, as the model's parameters have it.
---@param m Model
---@param exprs Expr[]
---@return Expr[]
function fixed_stages.decided(m, exprs)
  local model = instance.analysed(m)
  local tests = lists.map(
    stages_of(model),
    function(stage) return type(stage.is_closed) ~= "number" and stage.is_closed or nil end
  )
  return model:graph():substitute(exprs, tests, compile(model:graph(), tests):run(instance.values(m)))
end

---For each stage, the net number who will leave it because of the history of its lags.
---@param m Model
---@param start number[]
---@param time number? of that start, 0 by default
---@return { position: integer, is_closed: boolean, due: number }[]
function fixed_stages.histories(m, start, time)
  local model, lags, histories = instance.analysed(m), {}, {}
  for i, input in ipairs(model:inputs()) do
    lags[i], histories[i] = input.symbol, input.before or input.value or 0
  end
  return lists.map(stages_of(model), function(stage)
    local due = 0
    for _, part in ipairs(stage.parts) do
      due = due - part.delay * part.rate
    end
    while model:graph():uses(due, "input") do
      due = model:graph():substitute({ due }, lags, histories)[1]
    end
    local found =
      compile(model:graph(), { stage.is_closed, due }):run(instance.values(m), time or 0, start)
    return { position = stage.exit.position, is_closed = found[1] == 1, due = found[2] }
  end)
end

---Those whom the history does not account for stay in a closed stage for ever, so a run then ends beside
---the equilibria.
---@param m Model
---@param start number[]
function fixed_stages.warn_of_surplus(m, start)
  for _, stage in ipairs(fixed_stages.histories(m, start)) do
    local held = start[stage.position]
    if stage.is_closed and math.abs(stage.due - held) > 1e-9 * held then
      return check.warn(
        "%s starts at %.6g, but by the history of its lag it holds %.6g; a run keeps the difference for "
          .. "ever, and these equilibria leave it out",
        instance.analysed(m):name(stage.position),
        held,
        stage.due
      )
    end
  end
end

return fixed_stages
