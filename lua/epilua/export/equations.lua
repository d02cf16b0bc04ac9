-- The equations of a model of any kind: in continuous or discrete time, with space or with age.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"

local atom = algebra.atom

---@param model AnalysedModel
---@param expr Expr
---@return boolean
local function depends_on_age(model, expr)
  for _, node in ipairs(model:ages() and model:graph():reach { expr } or {}) do
    local op, i = model:graph():node(node)
    if op == "state" and model:aged()[i] or op == "input" and model:inputs()[i].kind == "age" then
      return true
    end
  end
  return false
end

---@param converter Converter
---@return MathTree[][] terms of each compartment's rate: its flows as they were written, then its `deriv`
local function rate_terms(converter)
  local model = converter.analysed
  local terms = lists.map(model:states(), function() return {} end)
  local function add(i, expr, negative)
    local rate = converter:read(expr)
    if not model:aged()[i] and depends_on_age(model, expr) then rate = converter:integral(rate) end
    table.insert(terms[i], negative and algebra.negated(rate) or rate)
  end
  for _, flow in ipairs(model:flows()) do
    if flow.from then add(flow.from, flow.value, true) end
    if flow.to then add(flow.to, flow.value) end
  end
  for i = 1, model:size() do
    add(i, model:derivs()[i] or 0)
  end
  return terms
end

---@param converter Converter
---@return table<integer, MathTree> sums by compartment, of its terms of noise in the form g dW/dt
local function noise_terms(converter)
  local terms, sources = require("epilua.model.noise").by_source(converter.analysed)
  local sums, processes = {}, {}
  for k, term in ipairs(terms) do
    processes[sources[k]] = processes[sources[k]]
      or term.source and term.source:find "^%a[%w_]*$" and converter.names:claim(term.source)
      or converter.names:fresh { "W", "B" }
    local process = converter:name(processes[sources[k]], true)
    local white = atom { kind = "derivative", name = "d", process, converter:time() }
    local product = algebra.product(converter:operand(term.value), white)
    sums[term.to] = algebra.sum { sums[term.to] or algebra.number(0), product }
  end
  return sums
end

---@param converter Converter
---@param variable MathTree
---@param coefficient Expr
---@return MathTree
local function diffusion_term(converter, variable, coefficient)
  local graph, factor = converter.analysed:graph(), converter:operand(coefficient)
  if graph:uses(coefficient, "state") or graph:uses(coefficient, "input") then
    return atom { kind = "divergence", factor, variable }
  end
  local laplacian = converter.analysed:space().y and atom { kind = "laplacian", variable }
    or atom { kind = "derivative", name = "second", variable, converter:coordinate "x" }
  return algebra.product(factor, laplacian)
end

---@param converter Converter
---@param variable MathTree
---@param aged boolean? whether it is a function of age, so that ageing adds a derivative
---@param spatial any whether it is a function of position
---@return MathTree
local function left_side(converter, variable, aged, spatial)
  local t = converter:time()
  if converter.analysed:is_discrete() then
    return atom { kind = "apply", variable, algebra.sum { t, algebra.number(1) } }
  end
  local rate = atom { kind = "derivative", name = (aged or spatial) and "partial" or "d", variable, t }
  local ageing = aged
    and atom { kind = "derivative", name = "partial", variable, converter:coordinate "age" }
  return aged and algebra.sum { rate, ageing } or rate
end

---@param converter Converter
---@return Equation[] equations of the columns from `observe` and `accumulate`
local function column_equations(converter)
  local model = converter.analysed
  local function variable(column) return converter:name(converter.names:claim(column.name), true) end
  local observed = lists.map(model:observed(), function(column)
    local value = converter:read(column.value)
    -- A column that only repeats the local of the same name is already among the abbreviations.
    if converter.local_names[column.value] == column.name and algebra.as_atom(value) then return nil end
    return { left = variable(column), right = value }
  end)
  local accumulated = lists.map(model:accumulated(), function(column)
    local total, rate = variable(column), converter:read(column.value)
    if model:space() or depends_on_age(model, column.value) then rate = converter:integral(rate) end
    local right = model:is_discrete() and algebra.sum { total, rate } or rate
    return { left = left_side(converter, total), right = right }
  end)
  return lists.joined(observed, accumulated)
end

---@param model AnalysedModel
---@return Expr[]
local function all_expressions(model)
  local columns = lists.joined(model:observed(), model:accumulated(), model:inputs(), model:noise())
  local exprs = lists.joined(model:rhs(), lists.map(columns, function(column) return column.value end))
  for _, by_compartment in ipairs { model:updates(), model:diffusion(), model:newborn() } do
    for _, expr in pairs(by_compartment) do
      exprs[#exprs + 1] = expr
    end
  end
  return exprs
end

---@param converter Converter
---@return Equation[]
return function(converter)
  local model = converter.analysed
  converter:prepare(all_expressions(model))
  local all_terms, noise = rate_terms(converter), noise_terms(converter)
  local rates = lists.map(all_terms, function(terms, i)
    local variable, right = converter:compartment(i), algebra.collected(algebra.sum(terms))
    if model:is_discrete() then
      right = algebra.sum { converter:read(model:updates()[i] or model:states()[i]), right }
    end
    if model:diffusion()[i] then
      right = algebra.sum { right, diffusion_term(converter, variable, model:diffusion()[i]) }
    end
    if noise[i] then right = algebra.sum { right, noise[i] } end
    return { left = left_side(converter, variable, model:aged()[i], model:space()), right = right }
  end)
  local births = lists.map(model:states(), function(state, i)
    if not model:aged()[i] then return nil end
    local youngest = algebra.number(model:ages()[1])
    local left = atom { kind = "apply", converter:read(state), youngest, converter:time() }
    return { left = left, right = converter:read(model:newborn()[i] or 0) }
  end)
  return lists.joined(rates, births, column_equations(converter))
end
