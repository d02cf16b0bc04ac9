-- The options that say which reproduction number is meant.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

local options = {}

---@class ReproductionOptions
---@field infected string[]? the compartments of one strain; all the infected by default
---@field time number? the time at which to freeze rates that change
---@field interventions Intervention[]? interventions that repeat for ever, such as pulse vaccination
---@field origin string|Calendar? the date of time 0, if the interventions have dates
---@field type string[]? the infected compartments of one type of host, for its type reproduction number
local SCHEMA = {
  infected = check.names,
  time = check.number,
  interventions = check.table,
  origin = function(...) return require("epilua.simulate.dated").origin(...) end,
  type = check.names,
}

---@param own table<string, Checker>
---@return table<string, Checker> schema with these options too
function options.schema_with(own) return lists.with(SCHEMA, own) end

---@param given table checked
---@return ReproductionOptions options without those of any other kind
function options.among(given)
  local own = {}
  for name in pairs(SCHEMA) do
    own[name] = given[name]
  end
  return own
end

return options
