-- The option `draws`, which carries the uncertainty of a fit into other runs. Fits and posteriors register
-- themselves here, since fitting is in a higher layer than some of the functions that take the option.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local dated = require "epilua.simulate.dated"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local text = require "epilua.support.text"

local draws = {}

draws.USUAL_COUNT = 1000

---How a fit ran its model.
---@class FitSetting
---@field from number
---@field to number where the data end
---@field calendar Timeline?
---@field estimate table<string, number> by maximum likelihood
---@field interventions Intervention[]|Intervention|nil

---@class DrawSource
---@field names string[] of parameters and initial values
---@field estimate table<string, number>
---@field size integer? how many draws it holds; a fit can make any number
---@field level number of intervals
---@field take fun(count: integer, seed: integer): number[][] the values by name, and then by draw
---@field setting FitSetting? a plain table of draws has none
---@field model Model? the one that was fitted, with the values that it had before
---@field estimation Estimation?

---@type table<table, fun(): DrawSource>
local makers = setmetatable({}, { __mode = "k" })

---@param result Fit|Posterior
---@param make fun(): DrawSource
function draws.register(result, make) makers[result] = make end

---@param value any
---@return DrawSource? source nil unless the value is a fit or a posterior
function draws.source_of(value) return makers[value] and makers[value]() end

---@type Checker
draws.option = check.that(
  "a fit, a posterior from fit:sample(), or a table of draws from epi.read",
  function(value) return makers[value] or Table.is(value) end
)

---Evenly spaced items, which thin a chain without favouring any part of it.
---@param column number[]
---@param count integer
---@return number[]
function draws.thinned(column, count)
  local kept = {}
  for i = 1, count do
    kept[i] = column[(2 * i - 1) * #column // (2 * count) + 1]
  end
  return kept
end

---Interpolates between the sorted values, and leaves out NaN.
---@param values number[]
---@param share number
---@return number
function draws.quantile(values, share)
  local sorted = lists.filter(values, function(value) return value == value end)
  table.sort(sorted)
  local place = 1 + share * (#sorted - 1)
  local below, above = sorted[math.floor(place)], sorted[math.ceil(place)]
  return sorted[1] and below + (above - below) * (place % 1) or 0 / 0
end

---@param m Model
---@param name string
---@return integer[]? positions among the parameters followed by the compartments
function draws.positions(m, name)
  local model = instance.analysed(m)
  local parameter = layout.find(model:parameters(), name)
  local shape = parameter or layout.find(model:compartments(), name)
  local before = parameter and 0 or model:parameter_count()
  return shape and lists.map(layout.positions(shape), function(position) return before + position end)
end

---@param m Model
---@return any[] inputs the parameters, followed by the initial values or their formulas
function draws.inputs(m) return lists.joined(instance.values(m), instance.start_expressions(m)) end

---Whether a table is a posterior, as it was sampled or as it was saved: it has a column for the chain.
---@param m Model
---@param given any
---@return boolean
function draws.is_posterior(m, given)
  if not Table.is(given) then return false end
  return Table.find(given, draws.positions(m, "chain") and "chain number" or "chain") ~= nil
end

---Whether a column of a posterior is about the sampler or the observations, and not the model.
---@param m Model
---@param name string
---@return boolean
local function is_auxiliary(m, name)
  local is_ours = name == "chain" or name == "chain number" or name == "sigma"
  return (is_ours or name:find "^dispersion%(" or name:find "^sigma%(") and not draws.positions(m, name)
end

---@param m Model
---@param given Table
---@return DrawSource
local function of_table(m, given)
  local source = { size = Table.count(given), level = 0.95, estimate = {} }
  source.names = lists.filter(
    Table.names(given),
    function(name) return not (draws.is_posterior(m, given) and is_auxiliary(m, name)) end
  )
  if not source.names[1] then check.fail "'draws' has no column for a parameter or an initial value" end
  local columns = lists.map(source.names, function(name)
    local column = check.numbers(Table.column(given, name), ("%s in 'draws'"):format(name))
    source.estimate[name] = draws.quantile(column, 0.5)
    return column
  end)
  function source.take(count)
    return lists.map(columns, function(column) return draws.thinned(column, count) end)
  end
  return source
end

---@param given table? a list of interventions, or a single one
---@return table[]
function draws.as_list(given)
  return given and given[1] == nil and next(given) and { given } or given or {}
end

---@param a any
---@param b any
---@return boolean
local function are_alike(a, b)
  if type(a) ~= "table" or type(b) ~= "table" or rawequal(a, b) then return rawequal(a, b) end
  return not lists.any(
    lists.joined(check.keys(a), check.keys(b)),
    function(key) return not are_alike(a[key], b[key]) end
  )
end

---Those of some interventions that a fit does not have already, with times in place of dates.
---@param setting FitSetting
---@param given table?
---@return table[]
function draws.further(setting, given)
  local own = draws.as_list(setting.interventions)
  given = dated.in_times({ from = setting.from, interventions = given }, setting.calendar).interventions
  return lists.filter(draws.as_list(given), function(intervention)
    return not lists.any(own, function(fitted) return are_alike(fitted, intervention) end)
  end)
end

---The options of a run, with a fit's start, calendar and interventions. By default it ends with the data.
---@param setting FitSetting
---@param options table
---@return table
function draws.in_setting(setting, options)
  local calendar = setting.calendar
  local moves_origin = calendar
    and options.origin
    and options.origin ~= calendar
    and (type(options.origin) ~= "string" or calendar:t(options.origin) ~= 0)
  if moves_origin then check.fail("time 0 of the fit is %s, so leave out 'origin'", calendar:date(0)) end
  if options.from and dated.to_time(options.from, "'from'", calendar) ~= setting.from then
    local start = calendar and calendar:date(setting.from) or "time " .. text.number(setting.from)
    check.fail("the fit's initial values are those at %s, so leave out 'from'", start)
  end
  local made = lists.with(options, { from = setting.from, origin = calendar })
  local all =
    lists.joined(draws.as_list(setting.interventions), draws.further(setting, options.interventions))
  made.interventions, made.to = all[1] and all, options.to or not options.times and setting.to or nil
  return made
end

---A value that the user has set since the fit would be lost without a word.
---@param m Model
---@param source DrawSource
local function warn_if_replaced(m, source)
  local now, before = draws.inputs(m), draws.inputs(source.model)
  for _, name in ipairs(instance.analysed(m) == instance.analysed(source.model) and source.names or {}) do
    local position = draws.positions(m, name)[1]
    local value, fitted = now[position], source.setting.estimate[name]
    if type(value) == "number" and value ~= before[position] and value ~= fitted then
      local message = "the model has %s = %s, but the draws replace it; to change %s, use an intervention, "
        .. "a scenario of compare or the grid of a sweep"
      if value ~= source.estimate[name] then check.warn(message, name, text.number(value), name) end
    end
  end
end

---@param m Model
---@param options table checked, with `draws`
---@return Model model with the estimates in place
---@return DrawSource
function draws.read(m, options)
  local given = options.draws
  local source = draws.source_of(given) or of_table(m, given)
  local at_estimates = instance.changed(m, source.estimate)
  if source.setting then
    warn_if_replaced(m, source)
  elseif draws.is_posterior(m, given) and not (options.from or options.interventions) then
    check.warn(
      "these draws are a plain table, which has lost the start and the interventions of its fit; "
        .. "give those too, or from = 0 if it had none"
    )
  end
  return at_estimates, source
end

---As in a fit, R0 is taken at the start, unless the model is seasonal.
---@param m Model
---@param setting FitSetting
---@return number? time
function draws.r0_time(m, setting) return not instance.analysed(m):period() and setting.from or nil end

---@param source DrawSource
---@param asked integer? the option `samples`
---@param usual integer? how many to take by default, if there are as many
---@return integer
function draws.count(source, asked, usual)
  if asked and source.size and asked > source.size then
    check.fail("'samples' is %d, but there are only %d draws", asked, source.size)
  end
  return asked or math.min(usual or draws.USUAL_COUNT, source.size or math.maxinteger)
end

return draws
