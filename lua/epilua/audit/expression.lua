-- Reads a printed formula as an expression of the model's graph, and says what its names mean. A compartment
-- stands for its value at the state in question. The graph's first input stands for R0, and the following
-- ones for the disease-free values, which are written S0 or S^0.
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local local_names = require "epilua.language.local_names"
local names = require "epilua.typeset.names"
local new_name_table = require "epilua.typeset.name_table"
local parse = require "epilua.audit.parser"
local pasted = require "epilua.audit.pasted"
local scope = require "epilua.language.scope"

local expression = {}

local LONGEST_TEXT, LONGEST_SPLIT = 20000, 60 -- in bytes: of a formula, and of a row of names

---@param name string
---@return string key the same for beta_h, betah and beta[h]
local function key_of(name) return (name:gsub("[^%w]", "")) end

---The totals N, and N_h for the compartments that end in h, where the model leaves no doubt of their members.
---@param model AnalysedModel
---@param add fun(name: string, value: Expr)
local function add_totals(model, add)
  local members = {}
  for _, population in ipairs(model:populations()) do
    for _, position in ipairs(population) do
      local name = names.parse(model:name(position))
      local ending = table.concat(name.subscripts, "_")
      if #model:populations() == 1 then lists.append_at(members, "N", position) end
      if ending ~= "" then lists.append_at(members, "N_" .. ending, position) end
    end
  end
  for _, name in ipairs(check.keys(members)) do
    local total = 0
    for _, position in ipairs(members[name]) do
      total = total + model:states()[position]
    end
    if members[name][2] then add(name, total) end
  end
end

---The model's own names come first, and so win over those that are made up for it.
---@param model AnalysedModel
---@return { exact: table<string, Expr>, by_key: table<string, Expr|false>, at_start: table<Expr, Expr> }
local function meanings_of(model)
  local graph, typeset = model:graph(), new_name_table(model)
  local known, rank, ranks = { exact = {}, by_key = {}, at_start = {} }, 0, {}
  local function add(name, value, parsed)
    known.exact[name] = known.exact[name]
      or known.by_key[key_of(name)] == nil and value
      or ranks[key_of(name)] == rank and value
      or nil
    local spelt = parsed and parsed.base .. (parsed.accent or "") .. table.concat(parsed.subscripts)
    for _, key in ipairs { key_of(name), spelt and key_of(spelt) or nil } do
      if not ranks[key] then
        known.by_key[key], ranks[key] = value, rank
      end
      -- A key that fits two names stands for neither.
      if ranks[key] == rank and not rawequal(known.by_key[key], value) then known.by_key[key] = false end
    end
  end
  for _, kind in ipairs {
    { model:parameter_symbols(), model:parameters(), typeset.parameter },
    { model:states(), model:compartments(), typeset.state },
  } do
    for position, symbol in ipairs(kind[1]) do
      add(kind[2].names[position], symbol)
      add(kind[3][position].typed, symbol, kind[3][position])
    end
  end
  rank = 1
  for _, column in ipairs(model:observed()) do
    if not graph:uses(column.value, "input") then add(column.name, column.value) end
  end
  rank = 2
  for value, name in pairs(model:cached("locals", local_names)) do
    if not graph:uses(value, "input") then add(name, value) end
  end
  rank = 3
  add_totals(model, add)
  add("R0", graph:leaf("input", 1))
  local at_rest = lists.map(
    model:states(),
    function(_, position) return graph:leaf("input", 1 + position) end
  )
  rank = 4
  for _, name in ipairs(check.keys(known.exact)) do
    local value = known.exact[name]
    if graph:uses(value, "state") then
      known.at_start[value] = graph:substitute({ value }, model:states(), at_rest)[1]
      add(name .. "0", known.at_start[value])
    end
  end
  return known
end

---@param model AnalysedModel
---@param definitions table<string, { name: string, text: string|function }> by key
---@param what string
---@return Vocabulary
local function new_vocabulary(model, definitions, what)
  local known, vocabulary, defined = model:cached(meanings_of, meanings_of), { depth = 0 }, {}
  local function own(name)
    return not definitions[key_of(name)] and (known.exact[name] or known.by_key[key_of(name)]) or nil
  end
  local function is_name(word)
    return not word:find "^[%d_]" and not word:find "_$" and (definitions[key_of(word)] or own(word))
  end

  function vocabulary.split(word)
    if own(word) or is_name(word) then return { word } end
    local from = { [#word + 1] = {} }
    for first = (#word > LONGEST_SPLIT or word:find "%[") and 0 or #word, 1, -1 do
      for last = first, #word do
        local part = word:sub(first, last)
        if from[last + 1] and is_name(part) then from[first] = lists.joined({ part }, from[last + 1]) end
      end
    end
    return from[1]
  end

  function vocabulary.value(name)
    local definition = definitions[key_of(name)]
    if not definition then
      local listed = lists.map(check.keys(definitions), function(key) return definitions[key].name end)
      return own(name)
        or check.unknown(
          "name",
          name,
          lists.joined(model:parameters().names, listed, check.keys(known.exact))
        )
    end
    if defined[definition] == false then
      check.fail("in %s, %s is defined through itself", what, definition.name)
    end
    if not defined[definition] then
      defined[definition] = false
      defined[definition] =
        parse(definition.text, vocabulary, ("the definition of %s in %s"):format(definition.name, what))
    end
    return defined[definition]
  end

  function vocabulary.is_parameter(name)
    return own(name) ~= nil and not model:graph():uses(own(name), "state")
  end
  function vocabulary.at_start(name) return own(name) and known.at_start[own(name)] end
  return vocabulary
end

---@param text string
---@param what string
---@return { left: string?, right: string }[] statements at least one
function expression.statements(text, what)
  if #text > LONGEST_TEXT then
    check.fail("%s is too long; the limit is %d characters", what, LONGEST_TEXT)
  end
  if not utf8.len(text) then check.fail("%s is not UTF-8 text; save the script as UTF-8", what) end
  local statements = pasted.statements(text)
  return statements[1] and statements or check.reject(what, "a number or a formula", text)
end

---@param statements { left: string?, right: string }[]
---@param where table<string, string|number>|string|nil
---@param what string
---@return table<string, { name: string, text: string }> definitions by key; the first of a name counts
local function definitions_of(statements, where, what)
  local definitions = {}
  for _, name in ipairs(type(where) == "table" and check.keys(where) or {}) do
    local text = where[name]
    if type(name) ~= "string" or type(text) ~= "string" and not check.is_finite(text) then
      check.fail [[write 'where' as { k1 = "mu + gamma" }]]
    end
    text = type(text) == "number" and ("%.17g"):format(text) or text
    statements = lists.joined(statements, expression.statements(name .. " = " .. text, "'where'"))
  end
  for _, statement in
    ipairs(
      lists.joined(statements, type(where) == "string" and expression.statements(where, "'where'") or {})
    )
  do
    local name = (statement.left or ""):match "^([%a_][%w_%[%]]*)[%s*]*$"
    if not name then
      check.fail(
        "cannot read %s: expected a definition, as in k1 = mu + gamma, at '%s'",
        what,
        (statement.left or statement.right):gsub("%c", "?"):sub(1, 40)
      )
    end
    definitions[key_of(name)] = definitions[key_of(name)] or { name = name, text = statement.right }
  end
  return definitions
end

---@param model AnalysedModel
---@param given string|function
---@param quantity string the name that may stand on its left
---@param where table|string|nil
---@param what string
---@return Expr[] readings with a / b c as a / (b c), and then as (a / b) c if the text has such a quotient
function expression.read(model, given, quantity, where, what)
  if type(given) == "function" then
    local definitions = definitions_of({}, where, what)
    local vocabulary, words = new_vocabulary(model, definitions, what), {}
    local extra = lists.map(check.keys(definitions), function(key) return definitions[key].name end)
    for _, name in ipairs(lists.joined(extra, check.keys(model:cached(meanings_of, meanings_of).exact))) do
      words[name] = not model:parameters().shapes[name]
          and not model:compartments().shapes[name]
          and vocabulary.value(name)
        or nil
    end
    return { scope.trace(model, given, what, words) }
  end
  local statements, main = expression.statements(given, what), 1
  for i = #statements, 1, -1 do
    if not statements[i].left or key_of(statements[i].left) == key_of(quantity) then
      main = statements[1].left and i or 1
    end
  end
  main = table.remove(statements, main)
  local definitions, readings = definitions_of(statements, where, what), {}
  for i, is_loose in ipairs { false, true } do
    local vocabulary = new_vocabulary(model, definitions, what)
    vocabulary.is_loose = is_loose
    local is_square = (main.left or ""):find "%^%s*{?%s*2%s*}?$" or (main.left or ""):find "%*%*%s*2$"
    readings[i] = parse(is_square and "sqrt(" .. main.right .. ")" or main.right, vocabulary, what)
    if not vocabulary.is_ambiguous then break end
  end
  return readings
end

return expression
