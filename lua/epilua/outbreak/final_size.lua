local bilinear = require "epilua.outbreak.bilinear"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local few_cases = require "epilua.r0.few_cases"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local population = require "epilua.outbreak.population"
local size_relation = require "epilua.outbreak.size_relation"
local text = require "epilua.support.text"

local WHAT = "the final size"
-- The share of the population by which the first cases must change the answer for a warning.
local NOTICEABLE = 0.01

---@class FinalSizeOptions
---@field initial boolean? start from the model's initial cases, and count them; by default they are very few
---@field time number? the time at which to freeze rates that change
local SCHEMA = { initial = check.boolean, time = check.number }

---Who is infected in an epidemic. The tables have an item for each susceptible class, such as "S[child]".
---@class FinalSize
---@field number number of those who are infected in all
---@field population number of whom the final size is a share
---@field classes string[] the names of the susceptible classes
---@field numbers table<string, number> those infected from each class
---@field shares table<string, number> the same, as a share of its own group, with the immune of that group
---@field attack_rates table<string, number> the same, as a share of the class alone
local FinalSize = class.new {
  name = "final size",
  show = function(self)
    local rows = lists.map(
      self.classes,
      function(name) return { name, self.numbers[name], self.shares[name], self.attack_rates[name] } end
    )
    return ("%s infected out of %s\n%s"):format(
      text.number(self.number),
      text.number(self.population),
      text.table({ "class", "infected", "share of group", "attack rate" }, rows)
    )
  end,
}

---@param part number
---@param whole number
---@return number
local function share(part, whole) return whole > 0 and part / whole or 0.0 end

---@param m Model
---@param form BilinearForm
---@param cases table<integer, number> by class
---@param start number[] with the first cases in their classes
---@return FinalSize
local function summary(m, form, cases, start)
  local model = instance.analysed(m)
  local made = { number = 0.0, numbers = {}, shares = {}, attack_rates = {} }
  made.population = 0.0 + population.total(population.members(m, form), start)
  made.classes = lists.map(form.classes, function(position) return model:name(position) end)
  for _, members in ipairs(model:populations()) do
    local size = population.total(members, start)
    for _, position in ipairs(lists.filter(members, function(member) return cases[member] end)) do
      local name, number = model:name(position), cases[position]
      made.number, made.numbers[name] = made.number + number, number
      made.shares[name], made.attack_rates[name] = share(number, size), share(number, start[position])
    end
  end
  if made.population == 0 then check.fail("%s needs a population; give the model `initial`", WHAT) end
  return setmetatable(made, FinalSize)
end

---The share of the whole initial population, the immune included, that an epidemic infects before it ends.
---It comes from the final size relation, which needs a closed population and lasting immunity. By default
---the epidemic starts from very few cases. The second result gives the numbers and shares by group.
---
---    print(epi.load "sir":final_size())
---@param m Model
---@param options FinalSizeOptions?
---@return number share
---@return FinalSize details
local function final_size(m, options)
  options = check.options(options, SCHEMA, "final_size")
  local model, start, time = instance.analysed(m), instance.start(m), options.time or 0
  model:require("final_size", WHAT)
  local form = bilinear.form(m)
  if form.uses_time and not options.time then
    bilinear.refuse "the rates change with t (pass time = ... to freeze them)"
  end
  if options.initial and model:has_lags() then
    check.fail "with a delay, what the initial cases do depends on their history; simulate instead"
  end
  local returned = few_cases(m, start, model:infected())
  local seeds = lists.filter(model:infected(), function(position) return start[position] > 0 end)
  local seeded = lists.set(lists.first_filled(seeds, options.initial and {} or model:infected()))
  local cases = size_relation(m, form, start, seeded, time)
  for position, number in pairs(cases) do
    cases[position] = number + returned[position] - start[position]
  end
  local details = summary(m, form, cases, returned)
  if seeds[1] and not options.initial then
    local with_seeds = details.number / details.population
    details = summary(m, form, size_relation(m, form, returned, seeded, time), returned)
    if with_seeds - details.number / details.population > NOTICEABLE then
      local other = model:has_lags() and "simulate to include them"
        or ("with initial = true they give %.4g"):format(with_seeds)
      local warning = "%s is that of very few first cases, but this model starts with many; %s"
      check.warn_once(model, "many first cases", warning, WHAT, other)
    end
  end
  local owners = lists.unique(
    lists.map(form.classes, function(position) return model:compartments().owner[position] end)
  )
  if #owners > 1 and form.is_indirect then
    local warning =
      "%s adds up %s, which may be different species; its second result has the share of each"
    check.warn_once(model, "species", warning, WHAT, table.concat(owners, " and "))
  elseif population.is_in_shares(m) then
    local warning = "%s weights the groups by their totals, but some are written as shares of themselves; "
      .. "its second result has the share of each"
    check.warn_once(model, "groups in shares", warning, WHAT)
  end
  return details.number / details.population, details
end

return final_size
