local build = require "epilua.language.definition"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"

---@class ModelDefinition
---@field compartments string[] names; "S[group]" has strata, and "P[age]" has age
---@field dynamics fun(_ENV: table) the flows, written with the model's names
---@field parameters table<string, number|table>? numbers, lists or matrices
---@field initial table|function? 0 for a compartment left out; a `function(_ENV)` may read parameters
---@field presets table<string, table>? named sets of changes, for `with`
---@field infected string[]? the infected compartments; inferred by default
---@field strata table<string, string[]|integer>? the labels of each stratum, or their number
---@field space table? `{ x = { from, to, cells = n }, y = ..., edges = "closed" or "periodic" }`
---@field ages table? `{ from, to, cells = n }`
---@field period number? the period of a seasonal model
---@field discrete boolean? true for a model that moves in steps, with `update`
---@field name string? for titles
---@field description string? one line
---@field source string? where the model was published
---@field notes string? which values are published and which illustrative, and any corrections
---@field time_unit string? such as "day", for axes
---@field space_unit string? such as "km", for axes
---@field descriptions table<string, string>? what each name means, for tables and legends
---@field units table<string, string>|string? the unit of each name, or one for all compartments

---Builds a model from its flows.
---
---    local sis = epi.model {
---      compartments = { "S", "I" },
---      parameters = { beta = 0.5, gamma = 0.25 },
---      initial = { S = 999, I = 1 },
---      dynamics = function(_ENV)
---        infection(S, I, beta * S * I / (S + I))
---        flow(I, S, gamma * I)
---      end,
---    }
---    print(sis)
---@param definition ModelDefinition
---@return Model
local function new_model(definition)
  local model, values = build(definition)
  local initial, made = model:about().initial or {}
  if type(initial) == "function" then
    made = instance.from_items(model, values, require "epilua.language.initial"(model, initial))
  else
    local start = lists.map(model:states(), function() return 0.0 end)
    layout.select(model:compartments(), check.keys(initial))
    made = instance.changed(instance.new(model, values, start), initial)
  end
  instance.start(made)
  state.lacks_history[made] = state.lacks_history[definition.initial]
  -- Each preset is tried now, so that a mistake in it shows at once.
  for _, changes in pairs(model:about().presets) do
    instance.start(instance.changed(made, changes))
  end
  return made
end

return new_model
