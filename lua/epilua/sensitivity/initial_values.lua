-- How the initial values change with the logarithm of each parameter.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local differences = require "epilua.sensitivity.differences"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

local initial_values = {}

---@param m Model
---@return Expr[] exprs of the initial values, with 0 for a profile in space
function initial_values.expressions(m)
  return lists.map(
    instance.start_expressions(m),
    function(item) return type(item) == "userdata" and item or 0 end
  )
end

---@param m Model
---@return table<integer, number[]> changes by flat parameter, for those on which an initial value depends
function initial_values.changes(m)
  local model, values, changes = instance.analysed(m), instance.values(m), {}
  if lists.any(instance.start_expressions(m), function(item) return type(item) == "table" end) then
    -- A profile in space is a plain function, of which only the mean counts.
    local centre = disease_free.start(m)
    for parameter in ipairs(values) do
      local function measure(factor)
        local is_possible, start =
          check.attempt(disease_free.start, differences.variant(m, parameter, factor))
        return is_possible and start or nil
      end
      changes[parameter] = differences.of(measure, centre, centre)
    end
    return changes
  end
  local sparse = model:graph():jacobian(initial_values.expressions(m), model:parameter_symbols())
  for k, slope in ipairs(sparse.values[1] and compile(model:graph(), sparse.values):run(values) or {}) do
    local parameter = sparse.columns[k]
    changes[parameter] = changes[parameter] or lists.map(model:states(), function() return 0 end)
    changes[parameter][sparse.rows[k]] = values[parameter] ~= 0 and slope * values[parameter] or 0
  end
  return changes
end

return initial_values
