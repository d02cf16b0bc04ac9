-- Proves that a model is a closed epidemic with mass action, and finds its coefficients. Once the conserved
-- totals are constants, each susceptible class must follow S' = -S (L x), where x are the infected, and the
-- rates of x must be sums of terms a x and b S x. A state that is read through a lag is a further variable.
local check = require "epilua.support.check"
local compile = require("core.kernel").compile
local conserved = require "epilua.model.conserved"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local rate_parts = require "epilua.model.rate_parts"
local terms = require "epilua.model.terms"
local transmission = require "epilua.r0.transmission"

local bilinear = {}

local NOT_LINEAR = "the rates are not linear in the infected and in the susceptibles"

---@param reason string
---@param ... any
function bilinear.refuse(reason, ...)
  check.fail("the final size relation does not hold, as %s; simulate instead", reason:format(...))
end
local refuse = bilinear.refuse

---The sums within some expressions, such as S + I + R, that the rates keep constant.
---@param model AnalysedModel
---@param rates Expr[]
---@param exprs Expr[]
---@return Symbol[]
local function constant_sums(model, rates, exprs)
  local graph, sums, total_of, gradients = model:graph(), {}, {}, {}
  local function is_sum(expr) return graph:node(expr) == "add" or graph:node(expr) == "sub" end
  for _, node in ipairs(graph:reach(exprs)) do
    local _, a, b = graph:node(node)
    for _, operand in ipairs { a, b } do
      local is_whole = type(operand) == "userdata" and is_sum(operand) and not is_sum(node)
      sums[#sums + 1] = is_whole and not graph:uses(operand, "input") and operand or nil
    end
  end
  sums = lists.unique(sums)
  for _, total in ipairs(conserved.totals(model, rates)) do
    total_of[total.last] = total.weights
  end
  local slopes, expand = graph:jacobian(sums, model:states()), terms.expander(graph)
  for k, row in ipairs(slopes.rows) do
    gradients[row] = gradients[row] or {}
    gradients[row][slopes.columns[k]] = slopes.values[k]
  end
  -- A sum is constant if nothing is left of its gradient once the conserved totals are taken out of it.
  return lists.map(sums, function(sum, row)
    local left = lists.with(gradients[row] or {}, {})
    for _, position in ipairs(check.keys(left)) do
      local slope = gradients[row][position]
      if graph:uses(slope, "state") then return nil end
      for member, weight in pairs(total_of[position] or {}) do
        local rest = (left[member] or 0) - weight * slope
        left[member] = type(rest) == "number" and math.abs(rest) < 1e-10 * math.abs(weight * slope) and 0
          or rest
      end
    end
    for _, slope in pairs(left) do
      if next(expand(slope)) then return nil end
    end
    return gradients[row] and not model:switches({ sum }, {}).on_state[1] and sum or nil
  end)
end

---A compartment, as it was some time ago.
---@class DelayedState: { symbol: Symbol, position: integer, delay: Expr }

---Writes each lag as an expression of delayed states.
---@param model AnalysedModel
---@param exprs Expr[]
---@param lagged Expr[] the value of each lag
---@return Expr[]
---@return DelayedState[] by the index of their leaves; the compartments come first
local function in_delayed_states(model, exprs, lagged)
  local graph, symbols, values = model:graph(), {}, {}
  local variables = lists.map(
    model:states(),
    function(symbol, position) return { symbol = symbol, position = position, delay = 0 } end
  )
  for i, lag in ipairs(model:lags()) do
    local value, from, to = graph:substitute({ lagged[i] }, symbols, values), {}, {}
    for k, index in ipairs(graph:leaves(value, "state")) do
      from[k], to[k] = variables[index].symbol, graph:leaf("state", #variables + 1)
      variables[#variables + 1] =
        lists.with(variables[index], { symbol = to[k], delay = variables[index].delay + lag.delay })
    end
    symbols[i], values[i] = lag.symbol, graph:substitute(value, from, to)[1]
  end
  return graph:substitute(exprs, symbols, values), variables
end

---@class BilinearForm
---@field classes integer[] the susceptible compartments
---@field constants Expr[] the conserved totals and compartments in the rates; they are the last parameters
---@field is_factor PositionSet the constant compartments that are used outside any total
---@field uses_time boolean
---@field is_indirect boolean whether a class is infected only by other populations, as hosts are by vectors
---@field variables DelayedState[]
---@field terms { row: integer, case: integer, class: integer? }[] with indices of `variables`. The row is a
---compartment, or one past the last for the new cases
---@field kernel Kernel of the coefficient of each term, then the delay of each variable

---@param model AnalysedModel
---@param form BilinearForm
---@return boolean
local function is_indirect(model, form)
  local group_of, is_exposed, is_direct = {}, {}, {}
  for _, members in ipairs(model:populations()) do
    for _, member in ipairs(members) do
      group_of[member] = members
    end
  end
  local has_class = lists.set(lists.map(form.classes, function(class) return group_of[class] end))
  for _, term in ipairs(form.terms) do
    local source = group_of[form.variables[term.case].position]
    local target = term.class and group_of[form.variables[term.class].position]
    if target and has_class[source] then
      is_exposed[target], is_direct[target] = true, is_direct[target] or source == target
    end
  end
  return lists.any(
    model:populations(),
    function(group) return is_exposed[group] and not is_direct[group] end
  )
end

---@param model AnalysedModel
---@param absent Symbol[] the parameters that are 0
---@param ones Symbol[] the exponents that are 1
---@return BilinearForm
local function prove(model, absent, ones)
  local graph, size, is_infected = model:graph(), model:size(), lists.set(model:infected())
  local function with(value, exprs, symbols)
    return graph:substitute(exprs, symbols, lists.map(symbols, function() return value end))
  end
  local function without(exprs, symbols) return with(0, exprs, symbols) end
  local new_cases = 0
  for _, flow in ipairs(model:flows()) do
    local enters = flow.kind == "infection" or flow.from and is_infected[flow.to]
    if enters and not is_infected[flow.from] then new_cases = new_cases + flow.value end
  end
  local lagged = lists.map(model:lags(), function(lag) return lag.value end)
  local exprs = with(1, without(lists.joined(model:rhs(), { new_cases }, lagged), absent), ones)
  local rates, is_class = table.move(exprs, 1, size, 1, {}), lists.set(model:susceptible().sources)

  local form, symbols = { constants = constant_sums(model, rates, exprs), is_factor = {}, terms = {} }, {}
  local function hold_constants()
    for k = 1, #form.constants do
      symbols[k] = graph:leaf("parameter", model:parameter_count() + k)
    end
    exprs = graph:substitute(exprs, form.constants, symbols)
  end
  hold_constants()
  for _, position in ipairs(graph:leaves(exprs, "state")) do
    if rates[position] == 0 and not (is_class[position] or is_infected[position]) then
      form.is_factor[position], form.constants[#form.constants + 1] = true, model:states()[position]
    end
  end
  hold_constants()
  exprs, form.variables = in_delayed_states(model, exprs, table.move(exprs, size + 2, #exprs, 1, {}))
  local cases, others, index_of, by_position = {}, {}, {}, {}
  for index, variable in ipairs(form.variables) do
    table.insert(is_infected[variable.position] and cases or others, variable.symbol)
    lists.append_at(by_position, variable.position, variable.symbol)
    index_of[variable.symbol] = index
  end

  form.classes = check.keys(is_class)
  if model:susceptible().has_implied or not form.classes[1] then
    check.fail(
      "the final size needs the susceptibles in a compartment that infection empties; write "
        .. "infection(S, I, rate), with S in place of a difference such as N - I - R"
    )
  end
  for _, power in
    ipairs(graph:reach(lists.map(form.classes, function(class) return exprs[class] end), "pow"))
  do
    if index_of[select(2, graph:node(power))] then refuse(NOT_LINEAR) end
  end
  for _, class in ipairs(form.classes) do
    if without({ exprs[class] }, by_position[class])[1] ~= 0 then
      refuse("%s is refilled, as by births, recovery, loss of immunity or migration", model:name(class))
    end
    if without({ exprs[class] }, cases)[1] ~= 0 then
      refuse("%s changes without the disease, as by births, deaths or vaccination", model:name(class))
    end
  end
  local rows = lists.joined(form.classes, model:infected(), { size + 1 })
  exprs = lists.map(rows, function(row) return exprs[row] end)
  local is_total = rate_parts.totals(model, exprs)
  for _, quotient in ipairs(graph:reach(exprs, "div")) do
    local divisor = select(3, graph:node(quotient))
    if is_total[divisor] then
      local total = require "epilua.model.print"(model, divisor)
      refuse("a rate divides by %s, which changes during the epidemic", total)
    end
  end
  for _, index in ipairs(graph:leaves(exprs, "state")) do
    local position = form.variables[index].position
    if not (is_class[position] or is_infected[position]) then
      refuse("transmission depends on %s, which changes during the epidemic", model:name(position))
    end
  end

  local slopes = graph:jacobian(exprs, cases)
  local products = graph:jacobian(slopes.values, others)
  local coefficients = lists.joined(without(slopes.values, others), products.values)
  local function is_case(index) return is_infected[form.variables[index].position] end
  if
    lists.any(graph:leaves(slopes.values, "state"), is_case)
    or graph:uses(products.values, "state")
    or model:switches(exprs, {}).on_state[1]
  then
    refuse(NOT_LINEAR)
  end
  if lists.any(without(exprs, cases), function(rate) return rate ~= 0 end) then
    refuse "cases arise even when there are none"
  end
  for k, row in ipairs(slopes.rows) do
    form.terms[k] = { row = rows[row], case = index_of[cases[slopes.columns[k]]] }
  end
  for k, slope in ipairs(products.rows) do
    table.insert(
      form.terms,
      lists.with(form.terms[slope], { class = index_of[others[products.columns[k]]] })
    )
  end
  form.is_indirect = is_indirect(model, form)
  local delays = lists.map(form.variables, function(variable) return variable.delay end)
  form.uses_time, form.kernel =
    graph:uses(exprs, "time"), compile(graph, lists.joined(coefficients, delays))
  return form
end

---The proof is for the parameters that are 0 in this model, or are exponents of 1, and for any other values.
---@param m Model
---@return BilinearForm
function bilinear.form(m)
  local model = instance.analysed(m)
  local graph, values, ones = model:graph(), instance.values(m), {}
  for _, power in ipairs(graph:reach(model:without_lags(model:rhs()), "pow")) do
    local exponent = select(3, graph:node(power))
    local operation, index = graph:node(exponent)
    ones[#ones + 1] = operation == "parameter" and values[index] == 1 and exponent or nil
  end
  local absent = transmission.absent_parameters(model, values)
  local function named(symbols) return table.concat(graph:leaves(symbols, "parameter"), " ") end
  local key = ("bilinear with 0 for %s and 1 for %s"):format(named(absent), named(ones))
  return model:cached(key, function() return prove(model, absent, lists.unique(ones)) end)
end

return bilinear
