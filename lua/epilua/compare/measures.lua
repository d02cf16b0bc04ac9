-- Chooses and computes what `compare` reports of each run: the peak, its time and the number of cases.
local check = require "epilua.support.check"
local hosts = require "epilua.compare.hosts"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local runs = require "epilua.simulate.run"
local solve = require "epilua.simulate.ode.solve"

local measures = {}

---@class ComparedMeasures
---@field peak string[] the columns whose sum is followed
---@field counted PositionSet? the compartments whose new infections are the cases
---@field column string? the accumulated column that counts the cases instead, if there is one
---@field note string these choices in words

---@param m Model
---@param options CompareOptions
---@return ComparedMeasures
function measures.choose(m, options)
  local model, chosen, followed = instance.analysed(m), {}, {}
  local infected, owner = model:infected(), model:compartments().owner
  for _, name in ipairs(options.peak or {}) do
    local shape = layout.find(model:compartments(), name)
    followed[#followed + 1] = shape and layout.positions(shape)[1]
  end
  chosen.counted = followed[1] and hosts.group_of(model, followed) or hosts.first(m)
  local function counted_name(position) return chosen.counted[position] and owner[position] end
  chosen.peak = options.peak or lists.unique(lists.map(lists.first_filled(infected, { 1 }), counted_name))
  for _, column in ipairs(model:accumulated()) do
    if column.name == (options.cases or "cases") then chosen.column = column.name end
  end
  if options.cases and not chosen.column then
    chosen.counted = lists.set(layout.select(model:compartments(), options.cases))
  end

  local entered = {}
  for _, flow in ipairs(model:flows()) do
    if flow.kind == "infection" and chosen.counted[flow.to] then entered[owner[flow.to]] = true end
  end
  local by_grid = model:space() or model:ages()
  if by_grid or not next(entered) then chosen.counted = nil end
  if by_grid and #chosen.peak > 1 then
    if options.peak then check.fail "with space or age, 'peak' takes one name" end
    chosen.peak = { chosen.peak[#chosen.peak] }
  end
  local cases = chosen.column and "the column " .. chosen.column
    or chosen.counted and "new infections into " .. table.concat(check.keys(entered), ", ")
    or 'not counted; add accumulate("cases", rate) to the model'
  chosen.note = ("peak: of %s; cases: %s"):format(table.concat(chosen.peak, " + "), cases)
  return chosen
end

---@param model AnalysedModel
---@param chosen ComparedMeasures
---@return Expr total whose peak is followed
---@return Expr incidence the rate of new infections
function measures.expressions(model, chosen)
  local total, incidence, is_infected = 0, 0, lists.set(model:infected())
  for _, name in ipairs(chosen.peak) do
    total = total + solve.column(model, name)
  end
  for _, flow in ipairs(chosen.counted and model:flows() or {}) do
    local is_new = flow.kind == "infection" and not (is_infected[flow.from] and chosen.counted[flow.from])
    if is_new and chosen.counted[flow.to] then incidence = incidence + flow.value end
  end
  return total, incidence
end

---Runs a discrete model again, with two more columns.
---@param source RunSource
---@param total Expr
---@param incidence Expr
---@return number peak
---@return number time
---@return number cases
local function measure_steps(source, total, incidence)
  local m, model = source.model, instance.analysed(source.model)
  local extended = model:extended {
    { kind = "observe", name = "the total", value = total },
    { kind = "accumulate", name = "the cases", value = incidence },
  }
  local run = source.rerun(instance.new(extended, instance.values(m), instance.start(m)))
  local peak, time = run:peak "the total"
  return peak, time, run:final()["the cases"]
end

---@param run Run
---@param chosen ComparedMeasures
---@return number peak
---@return number time
---@return number cases
function measures.of(run, chosen)
  local source = runs.source(run)
  local model, cases = instance.analysed(source.model), chosen.column and run:final()[chosen.column]
  if model:space() or model:ages() then
    local peak, time = run:peak(chosen.peak[1])
    return peak, time, cases or 0 / 0
  end
  local total, incidence = measures.expressions(model, chosen)
  if model:is_discrete() then
    local peak, time, counted = measure_steps(source, total, incidence)
    return peak, time, cases or chosen.counted and counted or 0 / 0
  end
  local asked =
    lists.with(source.request, { times = { source.request.to }, peak_columns = { #source.names + 2 } })
  local solution, details =
    solve.run(source.model, asked, { rates = { incidence }, observed = { total } })
  cases = cases
    or chosen.counted and (details.stop_row or solution:row(1))[model:size() + #model:accumulated() + 1]
  return details[1][1], details[1][2], cases or 0 / 0
end

return measures
