-- Warns of interventions that may not do what their author expects.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

---@param plan Plan
---@param model AnalysedModel
local function warn_of_overdrawn_sources(plan, model)
  for i, action in ipairs(plan.actions) do
    local totals = {}
    for _, change in ipairs(action.together and action.changes or {}) do
      local total = (totals[change.target] or 0) + (change.kind == "move_fraction" and change.value or 0)
      totals[change.target] = total
      if total > 1 + 1e-9 then
        local message =
          "intervention %d moves fractions of %s that add up to more than 1; they are reduced in proportion"
        check.warn_once(
          model,
          "overdrawn " .. i .. " " .. change.target,
          message,
          plan.rules[i].number,
          model:name(change.target)
        )
      end
    end
  end
end

---@param plan Plan
---@param model AnalysedModel
---@param changed integer[]
local function warn_of_changed_formulas(plan, model, changed)
  local read = {}
  for _, timing in ipairs(plan.timings) do
    for _, time in ipairs { timing.first, timing.last, timing.every } do
      read[#read + 1] = plan.formulas[time.output]
    end
  end
  for _, change in ipairs(plan.changes) do
    local formula = plan.formulas[change.output]
    -- set = { beta = "beta" } is the plain way to restore a parameter, so it brings no warning.
    local restores = change.kind == "set"
      and change.on_parameter
      and formula == model:parameter_symbols()[change.target]
    read[#read + 1] = not restores and formula or nil
  end
  local is_read = lists.set(model:graph():leaves(read, "parameter"))
  for _, position in ipairs(changed) do
    if is_read[position] then
      local name = model:parameters().names[position]
      local message =
        "an intervention changes %s, but the times and sizes of interventions use the model's own value of it"
      check.warn_once(model, "changed " .. name, message, name)
    end
  end
end

---@param plan Plan
---@param model AnalysedModel
---@param changed integer[] the parameters that the plan changes
return function(plan, model, changed)
  warn_of_overdrawn_sources(plan, model)
  if plan.formulas[1] then warn_of_changed_formulas(plan, model, changed) end
end
