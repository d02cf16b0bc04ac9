-- The variants of a model that `compare` runs, with the baseline first.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local phrase = require("epilua.support.translation").phrase
local text = require "epilua.support.text"

local scenarios = {}

local MOST_SCENARIOS = 1000

---@class Scenario: { name: string, label: Label, model: Model, interventions: table?, varied: table? }

---@param m Model
---@param vary table<string, any[]>
---@return Scenario[] every combination
function scenarios.varied(m, vary)
  local list = { { name = "", varied = {} } }
  for _, name in ipairs(check.keys(vary)) do
    local values, longer = check.numbers(vary[name], ("%s in 'vary'"):format(name)), {}
    if #list * #values > MOST_SCENARIOS then
      check.fail("compare takes at most %d scenarios; use m:sweep", MOST_SCENARIOS)
    end
    for _, partial in ipairs(list) do
      for _, value in ipairs(values) do
        local varied = lists.with(partial.varied, { [name] = value })
        local label = phrase("%s = %.12g", name, tonumber(text.number(value)))
        if partial.label then label = phrase("%s, %s", partial.label, label) end
        local title = (partial.label and partial.name .. ", " or "")
          .. ("%s = %s"):format(name, text.number(value))
        longer[#longer + 1] = { name = title, label = label, varied = varied, model = m:with(varied) }
      end
    end
    list = longer
  end
  return list
end

---@param m Model
---@param name string
---@param given string|table
---@return Scenario
local function named(m, name, given)
  local scenario = { name = name, label = { text = name }, model = m }
  if type(given) == "string" then given = { preset = given } end
  local changes = lists.with(check.table(given, ("the scenario '%s'"):format(name)), {})
  local steps = {}
  for _, key in ipairs { "preset", "with", "parameters", "initial" } do
    steps[#steps + 1], changes[key] = changes[key] or nil, nil
  end
  scenario.interventions = changes.interventions and check.table(changes.interventions, "'interventions'")
  changes.interventions, changes.name = nil, nil
  scenario.model = m:with(table.unpack(lists.joined(steps, { changes })))
  return scenario
end

---@param m Model
---@param given table by name, or a list in which each has a `name`
---@param baseline string?
---@return Scenario[]
function scenarios.named(m, given, baseline)
  local list, names, first = {}, {}, nil
  for i, key in ipairs(check.keys(given)) do
    local item = given[key]
    names[i] = type(key) == "string" and key
      or check.string(check.table(item, "a scenario").name, "the name of a listed scenario")
    list[i] = named(m, names[i], item)
    local unchanged = type(item) == "table" and #check.keys(item) == (item.name and 1 or 0)
    if names[i] == (baseline or "baseline") or unchanged and not first and not baseline then first = i end
  end
  if baseline and not first then check.unknown("scenario", baseline, names) end
  local unchanged = not first and lists.with(named(m, "baseline", {}), { label = phrase "baseline" })
  table.insert(list, 1, unchanged or table.remove(list, first))
  return list
end

return scenarios
