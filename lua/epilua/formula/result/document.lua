-- Completes the text of a formula with the definitions of the names in it, and with its conditions.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local brackets = require "epilua.formula.result.brackets"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"
local show_matrix = require "epilua.typeset.matrix"

local document = {}

-- The fields through which trees and blocks hold their parts.
local PARTS =
  { "terms", "base", "sentence", "equations", "left", "right", "note", "matrix", "table", "rows" }

---The variables that are named in some trees or blocks, each after those that its definition uses.
---@param content table
---@param definition_of (fun(variable: Variable): table|false)? its tree or its rows by default
---@return Variable[]
function document.variables(content, definition_of)
  local found, seen = {}, {}
  local function visit(item)
    if type(item) ~= "table" or seen[item] then return end
    seen[item] = true
    local variable = item.variable
    if variable and not seen[variable] then
      seen[variable] = true
      for _, part in
        pairs(not definition_of and { variable.tree or variable.rows } or definition_of(variable) or {})
      do
        visit(part)
      end
      found[#found + 1] = variable
    end
    for _, part in ipairs(item) do
      visit(part)
    end
    for _, key in ipairs(PARTS) do
      visit(item[key])
    end
  end
  visit(content)
  return found
end

---@param variable Variable
---@return Equation
function document.equation(variable)
  return { left = variable.symbol, right = variable.tree, note = variable.note }
end

---@param equation Equation
---@return string
local function as_text(equation)
  return render_text { { sentence = { equation.left, " = ", equation.right } } }
end

---@param text Block[]
---@param explained table
---@return MathTree[] sides on the right of its equations, and of the definitions that they still need
local function right_sides(text, explained)
  local sides = {}
  for _, block in ipairs(text) do
    sides =
      lists.joined(sides, lists.map(block.equations or {}, function(equation) return equation.right end))
  end
  local function definition(variable) return not explained[variable] and variable.tree or nil end
  return lists.unique(lists.joined(sides, lists.map(document.variables(text), definition)))
end

---@param derivation Derivation
---@param variable Variable with `rows`
---@return Block[]
local function matrix_blocks(derivation, variable)
  local entries = {}
  for i, row in ipairs(variable.rows) do
    for j, value in ipairs(row) do
      entries[#entries + 1] = value.terms[1]
        and { row = i, column = j, value = brackets.named(derivation, value, {}) }
    end
  end
  local name = algebra.as_atom(variable.symbol).name
  return lists.joined({ variable.note }, show_matrix(name, { size = #variable.rows, entries = entries }))
end

---@param derivation Derivation
---@param text Block[]
---@param conditions MathTree[]
---@param explained table what earlier parts have defined or stated, which is added to: variables, their
---names, and the texts of equations and conditions, since these may come from another derivation
---@return Block[]
function document.completed(derivation, text, conditions, explained)
  local repeated = brackets.repeated(right_sides(text, explained))
  local function fitted(tree) return tree.computed and tree or brackets.named(derivation, tree, repeated) end
  local function fitted_equation(equation)
    return lists.with(equation, { left = fitted(equation.left), right = fitted(equation.right) })
  end
  text = lists.map(text, function(block)
    return block.equations
        and {
          equations = lists.map(block.equations, function(equation)
            local variable = not equation.sign and (algebra.as_atom(equation.left) or {}).variable
            if variable then
              explained[variable], explained[as_text(equation)] = true, true
            end
            return fitted_equation(equation)
          end),
        }
      or block
  end)
  conditions = lists.map(conditions, function(condition)
    local is_new = not explained[condition.key]
    explained[condition.key] = true
    return is_new and fitted(condition) or nil
  end)
  local shown, in_text = {}, lists.set(text)
  local variables = document.variables({ text, conditions }, function(variable)
    if
      explained[variable]
      or explained[algebra.as_atom(variable.symbol).name]
      or in_text[variable.note]
    then
      return false
    end
    -- Each endemic state defines its own S**.
    local definition = variable.tree
      and algebra.as_atom(variable.symbol).stars ~= "**"
      and as_text(document.equation(variable))
    if explained[definition] then return false end
    explained[variable], explained[definition or variable] = true, true
    shown[variable] = variable.rows and { matrices = matrix_blocks(derivation, variable) }
      or variable.tree and { equations = { fitted_equation(document.equation(variable)) } }
      or { remarks = { variable.note } }
    return shown[variable]
  end)
  table.sort(
    variables,
    function(a, b) return algebra.as_atom(a.symbol).serial < algebra.as_atom(b.symbol).serial end
  )
  local function all(kind)
    return lists.joined(
      table.unpack(lists.map(variables, function(variable) return (shown[variable] or {})[kind] end))
    )
  end
  local where = all("equations")[1] and { blocks.sentence "where", { equations = all "equations" } } or {}
  local holds = conditions[1]
    and blocks.sentence("This holds when %s.", blocks.enumeration(conditions, " and "))
  return lists.joined(
    { text[1] },
    all "matrices",
    table.move(text, 2, #text, 1, {}),
    where,
    all "remarks",
    { holds }
  )
end

return document
