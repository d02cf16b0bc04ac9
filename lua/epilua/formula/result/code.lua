-- Writes formulas as statements in Lua, R, Python or MATLAB, which read the parameters as variables.
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local document = require "epilua.formula.result.document"
local languages = require "epilua.formula.result.languages"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"

---@class CodeWriter
---@field derivation Derivation
---@field language CodeLanguage
---@field identifiers table<Variable|string, string> of each variable, and of each declared parameter
---@field taken table<string, true>
---@field functions table<string, true> those that the code calls
local Writer = {}
Writer.__index = Writer

---@param value number
---@return string digits the fewest that give the value back
local function number(value)
  if value % 1 == 0 and value < 1e15 then return ("%.0f"):format(value) end
  local short = ("%.15g"):format(value)
  return tonumber(short) == value and short or ("%.17g"):format(value)
end

---@param key Variable|string
---@param wanted string
---@return string identifier that the language allows, and that nothing else has
function Writer:identifier(key, wanted)
  if not self.identifiers[key] then
    local name = wanted:gsub("[^%w_]+", "_")
    if name:find "^_" and not self.language.keeps_names then name = "x" .. name end
    while self.taken[name] do
      name = name .. "_"
    end
    self.identifiers[key], self.taken[name] = name, true
  end
  return self.identifiers[key]
end

---@param variable Variable
---@return string
function Writer:variable(variable)
  if not variable.parameter then
    local atom = algebra.as_atom(variable.symbol)
    local suffix = ({ ["*"] = "_dfe", ["**"] = "_endemic" })[atom.stars] or ""
    return self:identifier(variable, atom.name.typed:gsub("%]$", "") .. suffix)
  end
  local flat = self.derivation.model:parameters()
  local owner, keys, ranks = flat.owner[variable.parameter], {}, {}
  local shape = flat.shapes[owner]
  for key in flat.names[variable.parameter]:gmatch "%[(.-)%]" do
    keys[#keys + 1] = tonumber(key)
    ranks[#keys] = #lists.filter(shape.keys, function(other) return other <= keys[#keys] end)
    shape = shape.parts[keys[#keys]]
  end
  return self.identifiers[owner] .. (keys[1] and self.language.index(keys, ranks) or "")
end

---@param name string
---@param ... string
---@return string
function Writer:call(name, ...)
  self.functions[name] = true
  local spelling = self.language.functions[name] or self.language.prefix .. name .. "(%s)"
  return (spelling:gsub("%%s", (table.concat({ ... }, ", "):gsub("%%", "%%%%"))))
end

---@param tree MathTree
---@return string code in brackets, unless it is a single atom or a number that is not negative
function Writer:grouped(tree)
  local code = self:tree(tree)
  local atom = algebra.as_atom(tree)
  return (atom and atom.kind ~= "power" or code:find "^[%d.]+$") and code or "(" .. code .. ")"
end

---@param atom Atom
---@return string
function Writer:atom(atom)
  if atom.variable then return self:variable(atom.variable) end
  if atom.terms then return "(" .. self:tree(atom) .. ")" end
  if atom.kind == "number" then return number(atom.name) end
  if atom.kind == "power" then
    return self:grouped(atom[1]) .. self.language.power .. self:grouped(atom[2])
  end
  local language, parts = self.language, lists.map(atom, function(operand) return self:tree(operand) end)
  if atom.kind == "call" then return self:call(atom.name, table.unpack(parts)) end
  if atom.kind == "relation" then
    return table.concat(parts, ({ ge = " >= ", ["="] = " == " })[atom.name] or " " .. atom.name .. " ")
  end
  if atom.kind == "conjunction" then return table.concat(parts, language.conjunction) end
  if atom.kind == "indicator" then return language.choice(parts[1], "1", "0") end
  local code = parts[#parts - 1]
  for i = #parts - 3, 1, -2 do
    code = language.choice(parts[i + 1], parts[i], code)
  end
  return code
end

---@param term Term
---@return string code without its sign
function Writer:term(term)
  local top, bottom = algebra.ratio(math.abs(term.coefficient))
  local above, below = { top ~= 1 and number(top) or nil }, { bottom ~= 1 and number(bottom) or nil }
  for _, factor in ipairs(term) do
    local code, power = self:atom(factor.base), math.abs(factor.power)
    if power > 1 then
      code = (factor.base.kind == "power" and "(" .. code .. ")" or code) .. self.language.power .. power
    end
    table.insert(factor.power > 0 and above or below, code)
  end
  local divisor = table.concat(below, " * ")
  return (above[1] and table.concat(above, " * ") or "1")
    .. (below[2] and " / (" .. divisor .. ")" or below[1] and " / " .. divisor or "")
end

---@param tree MathTree
---@return string
function Writer:tree(tree)
  local pieces = lists.map(
    tree.terms,
    function(term, i)
      return (term.coefficient < 0 and (i > 1 and " - " or "-") or i > 1 and " + " or "")
        .. self:term(term)
    end
  )
  return pieces[1] and table.concat(pieces) or "0"
end

---@param text string
---@return string
function Writer:comment(text) return self.language.comment .. " " .. text:gsub("%c+", " ") end

---@param variable Variable
---@return string statement that defines it, or a comment that asks for its value
function Writer:definition(variable)
  local name, note = self:variable(variable), variable.note and render_text { variable.note }
  local value = variable.is_total and number(variable.number)
    or variable.rows and self.language.matrix(lists.map(variable.rows, function(row)
      return table.concat(lists.map(row, function(entry) return self:tree(entry) end), ", ")
    end))
    or variable.tree and not variable.input and self:tree(variable.tree)
  if not value then return self:comment(("Set %s first. %s"):format(name, note or "")) end
  return self.language.assignment:format(name, value)
    .. (note and variable.is_total and "  " .. self:comment(note) or "")
end

---@param derivation Derivation
---@param name string of the language
---@param results { key: string?, variable: Variable }[] one without a key, or several with keys
---@param conditions MathTree[]
---@return string
return function(derivation, name, results, conditions)
  local language = languages[name]
  local self = setmetatable(
    { derivation = derivation, language = language, identifiers = {}, functions = {} },
    Writer
  )
  self.taken = {}
  for word in language.reserved:gmatch "%S+" do
    self.taken[word] = true
  end
  local declared, notes = derivation.model:parameters().declared, {}
  -- The names that can stay are settled first, so that a changed one cannot take their place.
  for _, is_reserved in ipairs { false, true } do
    for _, parameter in ipairs(declared) do
      if is_reserved or not self.taken[parameter] and not parameter:find "^_" then
        self:identifier(parameter, parameter)
      end
    end
  end
  local symbols, lines = lists.map(results, function(result) return result.variable.symbol end), {}
  for _, variable in
    ipairs(document.variables(symbols, function(v) return not v.input and { v.tree or v.rows } end))
  do
    local owner = variable.parameter and derivation.model:parameters().owner[variable.parameter]
    if owner and self.identifiers[owner] ~= owner then
      notes[#notes + 1] =
        self:comment(("The parameter %s is called %s here."):format(owner, self.identifiers[owner]))
    end
    lines[#lines + 1] = not owner and self:definition(variable) or nil
  end
  for _, condition in ipairs(conditions) do
    notes[#notes + 1] =
      self:comment(("This holds when %s."):format(render_text { { sentence = { condition } } }))
  end
  local values = lists.map(
    results,
    function(result) return { result.key, self:variable(result.variable) } end
  )
  local opening = language.opening(check.keys(self.functions))
  return table.concat(
    lists.joined(lists.unique(notes), opening, lines, { language.ending and language.ending(values) }),
    "\n"
  ) .. "\n"
end
