local apply = require("core.symbol").apply
local branching = require "epilua.outbreak.branching"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local disease_free = require "epilua.r0.disease_free"
local few_cases = require "epilua.r0.few_cases"
local instance = require "epilua.model.instance"
local layout = require "epilua.model.layout"
local lists = require "epilua.support.lists"
local population = require "epilua.outbreak.population"
local reproduction_number = require "epilua.r0.number"
local state = require "epilua.model.state"
local text = require "epilua.support.text"

local WHAT = branching.WHAT
-- The difference in the chance that is worth a warning, and how far above 1 rounding error can put R0.
local NOTICEABLE, ROUNDING = 0.01, 1e-13

---The first cases by compartment, as in `{ I = 1 }`, and these options.
---@class OutbreakOptions
---@field at State? the equilibrium into which the cases come; by default that of `m:dfe()`
---@field infected string[]? the compartments of one strain; all the infected by default
---@field time number? with seasons, when the cases arrive; otherwise when to freeze rates that change

---@type table<OutbreakChances, string[]> their names, in the model's order
local order = setmetatable({}, { __mode = "k" })

---For each infected compartment, the chance of a major outbreak from one case in it.
---@class OutbreakChances: table<string, number>
local OutbreakChances = class.new {
  name = "table of chances",
  show = function(self)
    local rows = lists.map(order[self], function(name) return { name, self[name] } end)
    return text.table({ "one case in", "chance" }, rows)
  end,
}

---@param model AnalysedModel
---@param given any
---@return number[]? cases by compartment; nil if none are named
---@return OutbreakOptions
local function read(model, given)
  local cases, others = {}, {}
  for name, value in pairs(given == nil and {} or check.table(given, "the argument, such as { I = 1 },")) do
    local is_option = disease_free.schema[name] and not layout.find(model:compartments(), name)
    local into = is_option and others or cases
    into[name] = value
  end
  for _, name in ipairs(check.keys(cases)) do
    if not layout.find(model:compartments(), name) then
      local known = lists.joined(layout.known(model:compartments()), check.keys(disease_free.schema))
      check.unknown("compartment or option", name, known)
    end
  end
  local options = check.options(others, disease_free.schema, "outbreak_probability")
  return next(cases) and state.read(model, cases, "the first cases"), options
end

---@param m Model
---@param infected integer[]
---@param given number[]?
---@return number[] counts for each of the infected
local function first_cases(m, infected, given)
  local model, is_infected = instance.analysed(m), lists.set(infected)
  local advice = ("as in m:outbreak_probability { %s = 1 }"):format(
    (model:name(infected[1]):gsub(".*%[.*", '["%0"]'))
  )
  for position, count in ipairs(given or {}) do
    if count ~= 0 and not is_infected[position] then
      check.fail(
        "%s is not one of the infected; give only the first cases, %s",
        model:name(position),
        advice
      )
    end
  end
  local counts = lists.map(infected, function(position)
    local count = (given or instance.start(m))[position]
    if count < 0 or count % 1 ~= 0 then
      local message = "%s needs a whole number of first cases, but %s is %g; give them %s"
      check.fail(message, WHAT, model:name(position), count, advice)
    end
    return count
  end)
  if not given and lists.max_norm(counts) == 0 then
    check.fail("the model starts with no cases; give the first ones, %s", advice)
  end
  return counts
end

---@param chances number[]
---@param counts number[]
---@return number chance that the line of at least one case never ends
local function of_any(chances, counts)
  local logarithm = 0.0
  for i, count in ipairs(counts) do
    logarithm = logarithm + (count > 0 and count * apply("log1p", -math.min(chances[i], 1)) or 0)
  end
  return math.abs(apply("expm1", logarithm))
end

---The chance that some first cases start a major outbreak, and do not die out early. It comes from the
---branching process of the flows at the disease-free state. With no cases given, they are the model's initial
---infected. The second result has the chance from one case in each infected compartment.
---
---    print(epi.load "sir":outbreak_probability { I = 2 })
---@param m Model
---@param cases OutbreakOptions?
---@return number chance
---@return OutbreakChances by_compartment
local function outbreak_probability(m, cases)
  local model = instance.analysed(m)
  local given, options = read(model, cases)
  model:require("outbreak", WHAT)
  local infected = options.infected and layout.select(model:compartments(), options.infected)
    or model:infected()
  local events, counts = branching.events(model, infected), first_cases(m, infected, given)
  local chances = lists.map(infected, function() return 0.0 end)
  if model:period() then
    if options.at then
      m = instance.new(model, instance.values(m), state.read(model, options.at, "'at'"))
    end
    if not options.time then
      local warning =
        "with seasons, %s depends on when the cases arrive; this is for t = 0, so pass time = ..."
      check.warn_once(model, "arrival", warning, WHAT)
    end
    if reproduction_number(m, { infected = options.infected }) > 1 + 1e-9 then
      chances = require "epilua.outbreak.seasons"(m, events, options.time or 0)
    end
  else
    local _, time, vector = disease_free.setting(m, options, WHAT)
    local function chances_at(at) return branching.survival(events, branching.rates(m, events, at, time)) end
    local r0, found = reproduction_number(m, lists.with(options, { time = time })), chances_at(vector)
    if math.abs(r0 - 1) > 1e-6 and (r0 > 1) ~= (lists.max_norm(found) > 1e-12) then
      check.fail("%s disagrees with R0 = %.6g; use m:stochastic", WHAT, r0)
    end
    chances = r0 > 1 + ROUNDING and found or chances
    local ok, at_start = check.attempt(chances_at, few_cases(m, instance.start(m), infected))
    local other = ok and not options.at and of_any(at_start, counts)
    if other and math.abs(other - of_any(chances, counts)) > NOTICEABLE then
      local warning = "%s is taken at the disease-free state, m:dfe(); in the model's initial state, if that "
        .. "lasted, it would be %.4g; pass at = ... to choose"
      check.warn_once(model, "outbreak state", warning, WHAT, other)
    end
  end
  if population.is_in_shares(m) then
    local warning = "%s counts individuals, but some of the model's populations are shares; it is right only "
      .. "if their sizes are in the ratio of their totals, so write the model in numbers"
    check.warn_once(model, "shares", warning, WHAT)
  end
  local names, by_name = {}, setmetatable({}, OutbreakChances)
  for i, position in ipairs(infected) do
    names[i], by_name[model:name(position)] = model:name(position), chances[i]
  end
  order[by_name] = names
  return of_any(chances, counts), by_name
end

return outbreak_probability
