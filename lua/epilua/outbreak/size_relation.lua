-- The final size relation (Kermack and McKendrick, 1927; Arino, Brauer, van den Driessche, Watmough and Wu,
-- Math. Biosci. Eng. 4, 2007). Let X be the integrals of the infected compartments over the epidemic, and z
-- the share of each susceptible class that it takes. Integrating the equations gives
--
--     V X = x(0) + P S(0) z,    z = 1 - exp(-L X),
--
-- where L x is the force of infection, and P says where those who leave a class go. P must be constant.
--
-- A lag does not change an integral. In a stage of fixed length that nothing else leaves, the terms therefore
-- cancel, and X is instead the number who enter times the length of the stage.
local apply = require("core.symbol").apply
local autonomous = require "epilua.model.autonomous"
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local largest_root = require "epilua.outbreak.largest_root"
local lists = require "epilua.support.lists"
local refuse = require("epilua.outbreak.bilinear").refuse

local ROUNDING = 1e-10

---A term of a compartment's integrated rate: `gain` times the X of `column`, or the z S(0) of a class.
---@class IntegratedTerm: { column: integer, gain: number, delay: number }

---@param m Model
---@param form BilinearForm
---@param start number[]
---@param time number
---@return table<integer, IntegratedTerm[]> rows for a class, the terms of its force of infection
local function integrated_terms(m, form, start, time)
  local model, variables = instance.analysed(m), form.variables
  local constants = autonomous.evaluate(m, form, form.constants, start, time)
  local numbers = form.kernel:run(lists.joined(instance.values(m), constants), time)
  local is_class, rows, forces, products = lists.set(form.classes), {}, {}, {}
  local function delay_of(index) return index and numbers[#form.terms + index] or 0 end
  for k, term in ipairs(form.terms) do
    local column, delay, gain = variables[term.case].position, delay_of(term.case), numbers[k]
    local class = term.class and variables[term.class].position
    if not check.is_finite(gain) then
      check.fail("the final size needs finite rates; look for a division by an empty population")
    elseif gain ~= 0 and not class then
      lists.append_at(rows, term.row, { column = column, gain = gain, delay = delay })
    elseif gain ~= 0 then
      local key = model:has_lags() and ("%d %.9f"):format(column, delay - delay_of(term.class)) or column
      local sum = forces[class] or {}
      if is_class[term.row] then
        if class ~= term.row or delay_of(term.class) ~= 0 or gain > 0 then
          refuse("what leaves %s is not in proportion to its present size", model:name(term.row))
        end
        forces[class] = sum
        lists.append_at(rows, class, { column = column, gain = -gain, delay = delay })
      else
        local name = ("%d %d %.9f"):format(term.row, class, delay_of(term.class))
        if not products[name] then
          products[name] = { row = term.row, column = class, delay = delay_of(term.class), sum = {} }
          products[#products + 1] = products[name]
        end
        sum = products[name].sum
      end
      sum[key] = (sum[key] or 0) + gain
    end
  end
  -- What a compartment gains from a class must be a fixed share of all that leaves that class.
  for _, product in ipairs(products) do
    local force, largest = forces[product.column] or {}, 0
    for _, key in ipairs(check.keys(force)) do
      if force[key] < largest then
        largest, product.gain = force[key], -(product.sum[key] or 0) / force[key]
      end
    end
    for key in pairs(lists.with(force, lists.with(product.sum, {}))) do
      local gain, loss = product.sum[key] or 0, force[key] or 0
      if not product.gain or math.abs(gain + product.gain * loss) > -ROUNDING * loss then
        refuse(
          "those who leave %s do not go to the infected in fixed shares, as when strains compete for them",
          model:name(product.column)
        )
      end
    end
    lists.append_at(rows, product.row, product)
  end
  return rows
end

---@param row IntegratedTerm[]
---@param weight fun(term: IntegratedTerm): number
---@return table<integer, number> sums by column, without those that cancel
local function added_up(row, weight)
  local sums, sizes = {}, {}
  for _, term in ipairs(row) do
    local column, value = term.column, weight(term)
    sums[column], sizes[column] = (sums[column] or 0) + value, (sizes[column] or 0) + math.abs(value)
  end
  for column, sum in pairs(sums) do
    sums[column] = math.abs(sum) > 1e-14 * sizes[column] and sum or nil
  end
  return sums
end

---1 - exp(-x) - x exp(-x), the value at 0 of the tangent to 1 - exp(-x).
---@param x number
---@return number
local function intercept(x)
  if x < 1e-4 then return x * x * (1 / 2 - x / 3 + x * x / 8) end
  return x > 700 and 1.0 or -apply("expm1", -x) - x * math.exp(-x)
end

---@param m Model
---@param form BilinearForm
---@param start number[]
---@param seeded PositionSet the compartments of the first cases, however few those are
---@param time number
---@return table<integer, number> cases by class, the number who are infected after the start
return function(m, form, start, seeded, time)
  local model, is_class = instance.analysed(m), lists.set(form.classes)
  local terms, rows, successors, predecessors = integrated_terms(m, form, start, time), {}, {}, {}
  for _, position in ipairs(lists.joined(form.classes, model:infected(), { model:size() + 1 })) do
    rows[position] = added_up(terms[position] or {}, function(term) return term.gain end)
    if terms[position] and not next(rows[position]) then
      rows[position] = added_up(terms[position], function(term) return -term.gain * term.delay end)
      rows[position][position] = (rows[position][position] or 0) - 1
    end
    for _, column in ipairs(check.keys(rows[position])) do
      if not (is_class[column] and start[column] == 0) then
        lists.append_at(successors, column, position)
        lists.append_at(predecessors, position, column)
      end
    end
  end
  local leads_to_infection, place = lists.closure(is_class, predecessors), {}
  local unknowns = lists.filter(
    check.keys(lists.closure(seeded, successors)),
    function(position) return leads_to_infection[position] end
  )
  for i, position in ipairs(unknowns) do
    place[position] = i
  end

  local columns = lists.map(unknowns, function(position)
    return lists.filter(check.keys(rows[position]), function(column)
      if column ~= position and rows[position][column] < 0 then
        refuse("%s loses cases in proportion to %s", model:name(position), model:name(column))
      end
      return place[column] and column ~= position
    end)
  end)
  local function tangent(y)
    local equations = { loss = {}, constant = {}, terms = {} }
    for i, position in ipairs(unknowns) do
      local row, force = rows[position], 0
      for _, column in ipairs(is_class[position] and columns[i] or {}) do
        force = force + row[column] * y[place[column]]
      end
      equations.loss[i] = is_class[position] and 1 or -(row[position] or 0)
      equations.constant[i] = is_class[position] and intercept(force) or start[position]
      for _, column in ipairs(columns[i]) do
        local gain = row[column] * (is_class[column] and start[column] or math.exp(-force))
        table.insert(equations.terms, { row = i, column = place[column], gain = gain })
      end
    end
    return equations
  end
  local above = lists.map(unknowns, function(position) return is_class[position] and 1.0 or math.huge end)
  local y, cases = largest_root(tangent, above, "the final size"), {}
  for _, class in ipairs(form.classes) do
    cases[class] = (rows[model:size() + 1][class] or 0) * start[class] * (y[place[class]] or 0.0)
  end
  return cases
end
