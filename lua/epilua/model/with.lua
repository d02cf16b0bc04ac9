local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local state = require "epilua.model.state"

---A copy of the model with a preset, or with other parameters or initial values. Several changes
---apply in order. A state, such as `run:final()`, sets the initial values. An initial value that is
---a formula follows the parameters, until it is set by name.
---
---    local sir = epi.load "sir"
---    print(sir:with { beta = 0.5, I = 10 }.parameters.beta)
---@param m Model
---@param ... string|table<string, any> a preset's name, or names and their new values
---@return Model
local function with(m, ...)
  for i = 1, math.max(select("#", ...), 1) do
    local changes = select(i, ...)
    if type(changes) == "string" then
      local presets = instance.analysed(m):about().presets
      changes = presets[changes] or check.unknown("preset", changes, check.keys(presets))
    elseif type(changes) ~= "table" then
      check.reject("the argument of with", "a preset's name or a table such as { beta = 0.5 }", changes)
    end
    local lacks_history = state.lacks_history[changes] or state.lacks_history[m]
    m = instance.changed(m, state.without_columns(instance.analysed(m), changes))
    state.lacks_history[m] = lacks_history
  end
  instance.start(m) -- an impossible initial value is an error here, where it was asked for
  return m
end

return with
