-- The equations of a model of any kind: in continuous or discrete time, with space or with age.
local algebra = require "epilua.paper.algebra"

local atom = algebra.atom

---Whether an expression differs from one age to the next.
---@param form Form
---@param expr Expr
---@return boolean
local function has_age(form, expr)
  for _, node in ipairs(form.graph:reach { expr }) do
    local op, i = form.graph:node(node)
    if op == "state" and form.aged[i] or op == "input" and form.inputs[i].kind == "age" then
      return true
    end
  end
  return false
end

---The flows in and out of each compartment, in the order written.
---@param reader Reader
---@return Formula[][]
local function changes(reader)
  local form, lists = reader.form, {}
  local function add(i, expr, negative)
    local rate = reader:read(expr)
    if form.ages and not form.aged[i] and has_age(form, expr) then rate = reader:integral(rate) end
    lists[i] = lists[i] or {}
    table.insert(lists[i], negative and algebra.negated(rate) or rate)
  end
  for _, flow in ipairs(form.flows) do
    if flow.from then add(flow.from, flow.value, true) end
    if flow.to then add(flow.to, flow.value) end
  end
  for i = 1, #form.states do
    add(i, form.derivs[i] or 0)
  end
  return lists
end

---@param reader Reader
---@param i integer
---@return Formula
local function diffusion(reader, i)
  local form = reader.form
  local subject, rate = reader:read(form.states[i]), reader:operand(form.diffusion[i])
  if form.graph:uses(form.diffusion[i], "state") or form.graph:uses(form.diffusion[i], "input") then
    return atom { kind = "divergence", rate, subject }
  end
  local curvature = form.space.y and atom { kind = "laplacian", subject }
    or atom { kind = "derivative", name = "second", subject, reader:axis "x" }
  return algebra.product(rate, curvature)
end

---@param reader Reader
---@param subject Formula
---@param aged boolean?
---@param local_in_space boolean?
---@return Formula
local function left_side(reader, subject, aged, local_in_space)
  local t = reader:time()
  if reader.form.discrete then
    return atom { kind = "apply", subject, algebra.sum { t, algebra.number(1) } }
  end
  local rate =
    atom { kind = "derivative", name = (aged or local_in_space) and "partial" or "d", subject, t }
  if not aged then return rate end
  return algebra.sum { rate, atom { kind = "derivative", name = "partial", subject, reader:axis "age" } }
end

---@param reader Reader
---@param equations Equation[]
local function add_columns(reader, equations)
  local form = reader.form
  for _, column in ipairs(form.observed) do
    local value = reader:read(column.value)
    -- A column that repeats a local of its own name is defined with the other names.
    if reader.given[column.value] ~= column.name or not algebra.lone(value) then
      local name = reader:name(reader.alphabet.claim(column.name), true)
      equations[#equations + 1] = { left = name, right = value }
    end
  end
  for _, column in ipairs(form.accumulated) do
    local name, rate = reader:name(reader.alphabet.claim(column.name), true), reader:read(column.value)
    if form.space or form.ages and has_age(form, column.value) then rate = reader:integral(rate) end
    local right = form.discrete and algebra.sum { name, rate } or rate
    equations[#equations + 1] = { left = left_side(reader, name), right = right }
  end
end

---@param form Form
---@return Expr[]
local function everything(form)
  local exprs = table.move(form.rhs, 1, #form.rhs, 1, {})
  for _, list in ipairs {
    form.updates,
    form.diffusion,
    form.newborn,
    form.observed,
    form.accumulated,
    form.inputs,
  } do
    for _, item in pairs(list) do
      exprs[#exprs + 1] = type(item) ~= "table" and item or item.value
    end
  end
  return exprs
end

---@param reader Reader
---@return Equation[]
return function(reader)
  local form, equations = reader.form, {}
  reader:prepare(everything(form))
  for i, parts in ipairs(changes(reader)) do
    local subject = reader:read(form.states[i])
    local right = algebra.gathered(algebra.sum(parts))
    if form.discrete then
      right = algebra.sum { reader:read(form.updates[i] or form.states[i]), right }
    end
    if form.diffusion[i] then right = algebra.sum { right, diffusion(reader, i) } end
    equations[i] = { left = left_side(reader, subject, form.aged[i], form.space ~= nil), right = right }
  end
  for i, state in ipairs(form.states) do
    if form.aged[i] then
      local left =
        atom { kind = "apply", reader:read(state), algebra.number(form.ages[1]), reader:time() }
      equations[#equations + 1] = { left = left, right = reader:read(form.newborn[i] or 0) }
    end
  end
  add_columns(reader, equations)
  return equations
end
