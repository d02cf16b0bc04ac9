-- Adds to a comparison what needs further runs: intervals over draws of the parameters, and costs.
local check = require "epilua.support.check"
local draws = require "epilua.simulate.draws"
local lists = require "epilua.support.lists"
local outcomes = require "epilua.compare.outcomes"
local runs = require "epilua.simulate.run"

---A comparison as it is being built.
---@class ComparisonDraft
---@field names string[]
---@field columns table<string, any[]>
---@field scenarios Scenario[] each with the `options` of its run
---@field runs Run[]
---@field note string
---@field measured ComparedMeasures
---@field source DrawSource?
---@field marked Scenario[]? the scenarios of the model from outcomes.marked
---@field cost_effectiveness Table?
---@field costs_note string?

---@param draft ComparisonDraft
---@param all Outcomes[] by scenario
local function add_intervals(draft, all)
  local function add(name, column, share)
    draft.columns[column] = lists.map(
      all,
      function(found) return draws.quantile(found[name] or {}, share) end
    )
  end
  local tail, names = (1 - draft.source.level) / 2, {}
  for _, found in ipairs(all) do
    found.averted = found.cases and outcomes.averted(all[1].cases, found.cases)
  end
  for _, name in ipairs(draft.names) do
    names[#names + 1] = name
    if all[1][name] or name == "averted" then
      add(name, name, 0.5)
      add(name, name .. "_low", tail)
      add(name, name .. "_high", 1 - tail)
    end
    -- The other limits can be read, but would make the printed table too wide.
    if name == "averted" then names = lists.joined(names, { "averted_low", "averted_high" }) end
  end
  draft.names = names
  local note =
    "%s\n(medians and %g%% intervals over %d draws, paired across scenarios; r0 is at the estimates)"
  draft.note = note:format(draft.note, 100 * draft.source.level, #all[1].peak)
end

---The means are over the draws for which every scenario ran.
---@param draft ComparisonDraft
---@param all Outcomes[] by scenario
---@param costing Costing
local function add_costs(draft, all, costing)
  local complete = lists.map(all[1].cost, function(_, i)
    return not lists.any(all, function(found) return found.cost[i] ~= found.cost[i] end) and i or nil
  end)
  if not complete[1] then check.fail "there is no draw for which every scenario could be run" end
  if draft.columns.end_time then
    check.warn "some scenarios stop early, so their costs and effects cover less time"
  end
  local function mean(values)
    local sum = 0
    for _, i in ipairs(complete) do
      sum = sum + values[i]
    end
    return sum / #complete
  end
  local strategies = lists.map(draft.scenarios, function(scenario, i)
    local cost = mean(all[i].cost) + (costing.fixed[scenario.name] or 0)
    return { scenario = scenario.name, cost = cost, harm = mean(all[i].harm) }
  end)
  draft.cost_effectiveness = require "epilua.compare.cost_effectiveness"(strategies)
  draft.costs_note = ("(%s%s; icer is against the efficient scenario above)"):format(
    draft.source and "means over the draws; " or "",
    costing.note
  )
end

---@param draft ComparisonDraft
---@param options CompareOptions
return function(draft, options)
  local m, source = draft.scenarios[1].model, draft.source
  local from = runs.source(draft.runs[1]).request.from
  local costing = options.costs
    and require "epilua.compare.costs"(m, options, draft.measured, draft.scenarios, from)
  local measure =
    outcomes.measurer(m, draft.measured, options.final or {}, costing and costing.rates or {})
  local count = source and draws.count(source, options.samples) or 1
  local drawn = source and { names = source.names, columns = source.take(count, options.seed or 1) }
  local all = lists.map(draft.scenarios, function(scenario, i)
    local design = drawn and outcomes.free_draws(scenario.model, draft.marked[i].model, drawn)
    return measure(scenario, lists.with(scenario.options, { threads = options.threads }), design, count)
  end)
  if source then add_intervals(draft, all) end
  if costing then add_costs(draft, all, costing) end
end
