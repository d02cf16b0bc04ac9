-- The analysed model: the equations as graph nodes, and all that can be proved about them. It has no
-- parameter values, so every copy of a model shares it. It cannot be changed, and neither may the lists
-- that it returns. Each proof is made, and its module loaded, at the first question that needs it.
local assemble = require "epilua.model.assemble"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"

---An expression graph; core/bind/graph.c documents its methods.
---@class Graph: userdata

---Expressions compiled for evaluation; core/bind/kernel.c documents its methods.
---@class Kernel: userdata

---@class Axis: { [1]: number, [2]: number, cells: integer, periodic: boolean? }

---A value that the solver supplies. Its symbol is the input leaf with this one's index.
---@class Input
---@field kind "lag"|"integral"|"x"|"y"|"age"
---@field symbol Symbol
---@field value Expr? what is lagged or integrated; it may use earlier inputs
---@field delay Expr? an expression of the parameters alone
---@field before Expr? the lagged value before the start; nil for its starting value

---What a front end, such as the model language, hands over to build a model.
---@class ModelDescription
---@field graph Graph its state and parameter leaves are numbered as in the two layouts
---@field compartments Layout
---@field parameters Layout
---@field statements Statement[]
---@field inputs Input[]?
---@field strata table<string, Stratum>?
---@field aged PositionSet? the compartments that have an age
---@field space { x: Axis, y: Axis? }?
---@field ages Axis?
---@field discrete boolean?
---@field period number?
---@field infected integer[]? the infected compartments, if the author declares them
---@field numbered boolean? whether states can be read by position too, as those of epi.ode can
---@field hidden table<string, string>? for each name that the rates cannot see, a message that says why
---@field about table the name, descriptions, units, presets and other texts of a ModelDefinition

---@class AnalysedModel
local AnalysedModel = {}

local METATABLE = {
  __name = "analysed model",
  __index = AnalysedModel,
  __newindex = function() error "an analysed model cannot be changed" end,
}

---@type table<AnalysedModel, table>
local own = setmetatable({}, { __mode = "k" })

---@param description ModelDescription
---@return AnalysedModel
local function new(description)
  local graph, model = description.graph, setmetatable({}, METATABLE)
  local fields = lists.with(description, assemble(description.statements, description.compartments))
  lists.with({ inputs = {}, strata = {}, aged = {}, hidden = {}, cache = {} }, fields)
  fields.description, fields.time = description, graph:leaf "time"
  fields.states = graph:first_leaves("state", fields.compartments.size)
  own[model] = fields
  return model
end

---A new model with more statements, and with each symbol `from[i]` replaced by `to[i]` in all of them.
---@param more Statement[]
---@param from Symbol[]?
---@param to Expr[]?
---@return AnalysedModel
function AnalysedModel:extended(more, from, to)
  local description = own[self].description
  local statements = lists.joined(description.statements, more)
  local values = lists.map(statements, function(statement) return statement.value end)
  for i, value in ipairs(self:graph():substitute(values, from or {}, to or {})) do
    statements[i] = lists.with(statements[i], { value = value })
  end
  return new(lists.with(description, { statements = statements }))
end

---Computes something from the model once, for all its copies. It must not depend on parameter values.
---@generic T
---@param key any
---@param compute fun(model: AnalysedModel): T
---@return T
function AnalysedModel:cached(key, compute)
  local cache = own[self].cache
  if cache[key] == nil then cache[key] = compute(self) end
  return cache[key]
end

-- What the author wrote.

---@return ModelDescription description all that the model was built from
function AnalysedModel:description() return own[self].description end

---@return Graph
function AnalysedModel:graph() return own[self].graph end

---@return Symbol
function AnalysedModel:time() return own[self].time end

---@return Layout
function AnalysedModel:compartments() return own[self].compartments end

---@return integer count of the compartments, with each stratum as one
function AnalysedModel:size() return #own[self].states end

---@param position integer?
---@return string name of that compartment
function AnalysedModel:name(position) return own[self].compartments.names[position] end

---@return Symbol[] states one symbol for each compartment
function AnalysedModel:states() return own[self].states end

---@return Layout
function AnalysedModel:parameters() return own[self].parameters end

---@return integer
function AnalysedModel:parameter_count() return own[self].parameters.size end

---@return Symbol[]
function AnalysedModel:parameter_symbols()
  local fields = own[self]
  fields.symbols = fields.symbols or fields.graph:first_leaves("parameter", fields.parameters.size)
  return fields.symbols
end

---@return table<string, Stratum>
function AnalysedModel:strata() return own[self].strata end

---@return Expr[] rates dX/dt from flows and deriv; in discrete time, what the flows change in one step
function AnalysedModel:rhs() return own[self].rhs end

---@return Statement[] flows of kind "flow" or "infection", each with its rate as `value`
function AnalysedModel:flows() return own[self].flows end

---@return table<integer, Expr> terms the part of each rate that `deriv` gives
function AnalysedModel:derivs() return own[self].derivs end

---@return table<integer, Expr> values the next value of each compartment that has an `update`
function AnalysedModel:updates() return own[self].updates end

---@return table<integer, Expr> coefficients
function AnalysedModel:diffusion() return own[self].diffusion end

---@return Statement[] terms each adds its `value` times dW to dX; only stochastic runs read them
function AnalysedModel:noise() return own[self].noise end

---@return table<integer, Expr> rates of entry at age 0
function AnalysedModel:newborn() return own[self].newborn end

---@return boolean[] flags true for each compartment that only flows change, which is a count
function AnalysedModel:nonnegative() return own[self].nonnegative end

---@return Column[]
function AnalysedModel:observed() return own[self].observed end

---@return Column[]
function AnalysedModel:accumulated() return own[self].accumulated end

---@return Input[]
function AnalysedModel:inputs() return own[self].inputs end

---@return { x: Axis, y: Axis? }?
function AnalysedModel:space() return own[self].space end

---@return Axis?
function AnalysedModel:ages() return own[self].ages end

---@return PositionSet aged the compartments that have an age
function AnalysedModel:aged() return own[self].aged end

---@return boolean?
function AnalysedModel:is_discrete() return own[self].discrete end

---@return number?
function AnalysedModel:period() return own[self].period end

---@return boolean?
function AnalysedModel:is_numbered() return own[self].numbered end

---@return table<string, string>
function AnalysedModel:hidden() return own[self].hidden end

---@return table
function AnalysedModel:about() return own[self].about end

---@return integer[]? positions of the infected compartments, if the author declared them
function AnalysedModel:declared_infected() return own[self].infected end

-- What follows from it.

---@return Input[]
function AnalysedModel:lags()
  return self:cached("lags", function()
    return lists.map(self:inputs(), function(input) return input.kind == "lag" and input or nil end)
  end)
end

---@return boolean
function AnalysedModel:has_lags() return #self:lags() > 0 end

---The expressions with each lag replaced by the present value, which it equals at rest.
---@param exprs Expr[]
---@return Expr[]
function AnalysedModel:without_lags(exprs)
  local lags = self:lags()
  for i = #lags, 1, -1 do
    exprs = self:graph():substitute(exprs, { lags[i].symbol }, { lags[i].value })
  end
  return exprs
end

---The expressions with some compartments at zero.
---@param exprs Expr[]
---@param positions integer[]
---@return Expr[]
function AnalysedModel:emptied(exprs, positions)
  local symbols = lists.map(positions, function(position) return self:states()[position] end)
  return self:graph():substitute(exprs, symbols, lists.map(positions, function() return 0 end))
end

---@param exprs Expr[]? the rates by default
---@param inputs Input[]? what the input leaves of `exprs` stand for, if not for the model's inputs
---@return Switches
function AnalysedModel:switches(exprs, inputs)
  return require("epilua.model.switches").find(self:graph(), inputs or self:inputs(), exprs or self:rhs())
end

---@return boolean
function AnalysedModel:has_infection()
  for _, flow in ipairs(self:flows()) do
    if flow.kind == "infection" then return true end
  end
  return false
end

---@return Stoichiometry transfers who moves where
function AnalysedModel:stoichiometry()
  return self:cached("stoichiometry", require("epilua.model.stoichiometry").transfers)
end

---@return integer[][] populations the groups of compartments between which individuals move
function AnalysedModel:populations()
  return self:cached("populations", require("epilua.model.stoichiometry").populations)
end

---@return Total[] totals the weighted sums of compartments that are constant whatever the parameters are
function AnalysedModel:conserved()
  return self:cached("conserved", function()
    local changes = lists.map(self:rhs(), function(rate, i)
      local state = self:states()[i]
      -- Those who grow old leave the grid of ages, which no term of the rate shows.
      return rate
        + ((self:updates()[i] or state) - state)
        - (self:aged()[i] and self:graph():leaf("state", self:size() + i) or 0)
    end)
    return require("epilua.model.conserved").totals(self, changes)
  end)
end

---The infected compartments that the rates imply, whatever the author declared.
---@return table<integer, integer> paths for each of them, one that it fills; itself for a target of infection
function AnalysedModel:infection_paths()
  return self:has_infection() and self:cached("infection paths", require "epilua.model.infected") or {}
end

---@return integer[] positions none when the model neither declares any nor marks an infection
function AnalysedModel:infected()
  return own[self].infected
    or self:cached("infected", function() return check.keys(self:infection_paths()) end)
end

---@param infected integer[]? all the infected by default
---@return SusceptibleClasses
function AnalysedModel:susceptible(infected)
  infected = infected or self:infected()
  return self:cached(
    "susceptible " .. table.concat(infected, " "),
    function() return require "epilua.model.susceptible"(self, lists.set(infected)) end
  )
end

---@param infected integer[]? those of one strain; all the infected by default
---@param is_sparse boolean? with intermediates, which suits only the spectral radius
---@return GenerationMatrices
function AnalysedModel:next_generation(infected, is_sparse)
  infected = infected or self:infected()
  return self:cached(
    (is_sparse and "sparse F and V " or "F and V ") .. table.concat(infected, " "),
    function() return require "epilua.model.next_generation"(self, infected, is_sparse) end
  )
end

---@return Statement[] flows the plain flows from the uninfected to the infected, which R0 does not count
function AnalysedModel:unmarked_infections()
  return self:cached("unmarked", function()
    local is_infected = lists.set(self:infected())
    return lists.map(self:flows(), function(flow)
      local enters = flow.from and not is_infected[flow.from] and is_infected[flow.to]
      return flow.kind == "flow" and enters and flow or nil
    end)
  end)
end

---@param analysis string a row of the table in applicability.lua
---@param what string the analysis, as a message should name it
---@return string? refusal why the analysis does not apply to this kind of model; nil if it does
function AnalysedModel:refusal(analysis, what)
  return require "epilua.model.applicability"(self, analysis, what)
end

---Raises the error of `refusal`, if there is one.
---@param analysis string
---@param what string
function AnalysedModel:require(analysis, what)
  local refusal = self:refusal(analysis, what)
  if refusal then check.fail("%s", refusal) end
end

return new
