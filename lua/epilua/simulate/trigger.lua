-- Traces the `when` of an intervention.
local check = require "epilua.support.check"
local scope = require "epilua.model.scope"

local function no_lag()
  check.fail "lag cannot be used in 'when'; write observe(\"past\", lag(...)) in the model, and use past here"
end

---It sees the observed and the accumulated columns too.
---@param form Form
---@param when function
---@return Expr
return function(form, when)
  local words = { lag = no_lag }
  for _, column in ipairs(form.observed) do
    words[column.name] = nil
  end
  for k, column in ipairs(form.accumulated) do
    words[column.name] = form.graph:leaf("state", #form.states + k)
  end
  return scope.trace(form, when, "'when'", words, { condition = true })
end
