-- Warns when a delay model seems to carry on from an earlier run, whose history it does not have.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local state = require "epilua.model.state"

local ADVICE = "so those who were within a delay are lost or miscounted; use run:continue { to = ... }"
-- The share by which a stage may differ from its history. Where it has other exits, such as deaths, the
-- history gives only a rough size.
local CLOSED_GAP, OPEN_GAP = 0.01, 0.5

---@param m Model with lags
---@param from number
return function(m, from)
  local model, start = instance.analysed(m), instance.start(m)
  local function has_own_history(lag) return lag.before and model:graph():uses(lag.before, "time") end
  local is_bare = not lists.any(model:lags(), has_own_history)
  if state.lacks_history[m] or is_bare and state.is_copied(model, start) then
    local message = "this model has delays, and starts from a state of a run without that run's history, "
    return check.warn_once(m, "history", message .. ADVICE)
  end
  if from <= 0 or not is_bare then return end
  for _, stage in ipairs(require("epilua.model.fixed_stages").histories(m, start, from)) do
    local held = start[stage.position]
    if held > 0 and math.abs(stage.due - held) > (stage.is_closed and CLOSED_GAP or OPEN_GAP) * held then
      local message = "%s holds %.6g at t = %.6g, but the history of its lag accounts for %.6g, "
        .. ADVICE
        .. ", or give lag that history as its third argument"
      return check.warn_once(model, "history", message, model:name(stage.position), held, from, stage.due)
    end
  end
end
