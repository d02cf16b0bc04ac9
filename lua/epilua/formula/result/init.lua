-- The object that m:formula returns: one formula, or a group of formulas by name.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local document = require "epilua.formula.result.document"
local evaluator = require "epilua.formula.evaluate"
local lists = require "epilua.support.lists"
local render_text = require "epilua.typeset.render.text"
local text = require "epilua.support.text"
local translation = require "epilua.support.translation"
local verify = require "epilua.formula.verify"

local result = {}

---@class FormulaContents
---@field variable Variable? of a single formula: its symbol and its tree
---@field reference Reference? the numerical result, which `evaluate` compares it with
---@field doubt (fun(m: Model): string?)? why the quantity does not exist at some values, for `evaluate`
---@field members { key: string|integer, formula: Formula?, reason: string? }[]? of a group
---@field text Block[]? what it prints, before the definitions; by default its equation, or its members'
---@field parts (Formula|Block)[]? what a group prints instead: whole formulas, and sentences
---@field remarks Block[]? what it prints last
---@field conditions MathTree[]? beside those of the derivation
---@field fields table? more for users to read; a member of the same name wins
---@field derivation Derivation?

---A formula, or a group of formulas that are its fields. It prints with the definitions of its names.
---@class Formula
local Formula = {}

---@type table<Formula, FormulaContents>
local contents = setmetatable({}, { __mode = "k" })

---@param own FormulaContents
---@return FormulaContents[] singles the formulas in it, each with its key if it is in a group
local function singles(own)
  if own.variable then return { own } end
  local found = {}
  for _, member in ipairs(own.members) do
    for _, single in ipairs(member.formula and singles(contents[member.formula]) or {}) do
      found[#found + 1] =
        lists.with(single, { key = member.key .. (single.key and "." .. single.key or "") })
    end
  end
  return found
end

---@param own FormulaContents
---@return MathTree[]
local function conditions_of(own)
  return lists.unique(lists.joined(own.derivation.conditions, own.conditions or {}))
end

---The whole text of a formula, for any renderer.
---@param formula Formula
---@param explained table? see document.completed
---@return Block[]
function result.blocks(formula, explained)
  local own = contents[formula]
  explained = explained or {}
  if own.parts then
    local function blocks_of(part) return contents[part] and result.blocks(part, explained) or { part } end
    return lists.joined(table.unpack(lists.map(own.parts, blocks_of)))
  end
  -- A condition of the whole derivation is stated once, but each formula states its own.
  for _, condition in ipairs(own.conditions or {}) do
    explained[condition.key] = nil
  end
  local equations = lists.map(
    singles(own),
    function(single) return document.equation(single.variable) end
  )
  local completed = document.completed(
    own.derivation,
    own.text or { { equations = equations } },
    conditions_of(own),
    explained
  )
  local remarks = own.remarks or {}
  if remarks[2] then blocks.topic(remarks[1]) end
  return lists.joined(completed, remarks)
end

---@param formula Formula
---@return FormulaContents
function result.contents(formula) return contents[formula] end

---The formula as LaTeX, with the definitions of its names. The text needs only amsmath.
---
---    print(epi.load "hepatitis_c":formula("r0"):latex())
---@param options { language: Language? }? "fr" for French; by default the language of `epi.theme`
---@return string
function Formula:latex(options)
  options = check.options(options, { language = translation.check }, "latex")
  local language = translation.language(options.language)
  return require("epilua.typeset.render.latex").render(result.blocks(self), language) .. "\n"
end

---The formula as statements that read the parameters as variables. The Lua is a chunk that returns the
---value; in the other languages the last statement assigns it. A conserved total is set to its present value.
---
---    print(epi.load "hepatitis_c":formula("r0"):code "python")
---@param language string "lua", "r", "python" or "matlab"
---@return string
function Formula:code(language)
  language = type(language) == "string" and language:lower() or language
  check.one_of { "lua", "r", "python", "matlab" }(language, "language")
  local own = contents[self]
  if not singles(own)[1] then check.fail "there is no formula here to write as code" end
  return require "epilua.formula.result.code"(own.derivation, language, singles(own), conditions_of(own))
end

---Splits what the user gave into changes of the model, and values of the formula's own symbols.
---@param own FormulaContents
---@param values table|string|nil
---@return Model
---@return table<Variable, number>
local function read_values(own, values)
  local m, given, changes = own.derivation.m, {}, {}
  if type(values) == "string" then return m:with(values), given end
  local symbols = lists.map(singles(own), function(single) return single.variable.symbol end)
  local by_name = {}
  for _, variable in ipairs(document.variables(symbols)) do
    local atom = algebra.as_atom(variable.symbol)
    if variable.input or not (variable.parameter or variable.tree or variable.rows) then
      by_name[atom.name.typed .. (atom.stars or "")] = variable
    end
  end
  for name, value in pairs(values == nil and {} or check.table(values, "the argument of evaluate")) do
    if by_name[name] then given[by_name[name]] = check.number(value, name) end
    changes[name] = not by_name[name] and value or nil
  end
  return m:with(changes), given
end

---The value at the model's parameters, or with some of them changed as in `m:with`. A conserved total or an
---unknown is given under the name that it prints with. A group gives a table of values. It warns if the
---formula does not hold at those values.
---
---    print(epi.load "sir":formula("r0"):evaluate { beta = 1 })
---@param values table|string?
---@return number|table
function Formula:evaluate(values)
  local own = contents[self]
  local m, given = read_values(own, values)
  local evaluate = evaluator(m, given, function(variable)
    local name = render_text { { sentence = { variable.symbol } } }
    check.fail("this formula needs a value for %s, as in f:evaluate { [%q] = 1 }", name, name)
  end)
  local found, doubt = {}, nil
  for _, single in ipairs(singles(own)) do
    local value = evaluate(single.variable.symbol)
    local violated = verify.violated(evaluate, conditions_of(single))
    if violated then
      doubt = doubt or "it needs " .. render_text { { sentence = { violated } } }
    elseif single.reference and not next(given) then
      local agrees, expected = verify.compare(value, single.reference, m)
      doubt = doubt or agrees == false and "the numerical result is " .. text.number(expected)
      doubt = doubt or single.doubt and single.doubt(m)
    end
    found[single.key or 1] = value
  end
  if doubt then check.warn("the formula does not hold at these values: %s", doubt) end
  return own.variable and found[1] or found
end

---The members whose keys go on from `prefix` with an index, as S[child] does from S.
---@param formula Formula
---@param prefix string
---@return table?
local function indexed(formula, prefix)
  local labels = lists.unique(lists.map(contents[formula].members or {}, function(member)
    local key = tostring(member.key)
    return key:sub(1, #prefix + 1) == prefix .. "[" and key:match("^(.-)%]", #prefix + 2) or nil
  end))
  local function part(_, label)
    label = lists.set(labels)[tostring(label)] and label or labels[label]
    return label and formula[("%s[%s]"):format(prefix, label)]
  end
  return labels[1] and setmetatable({}, { __index = part, __len = function() return #labels end })
end

local metatable = class.new {
  name = "formula",
  methods = Formula,
  show = function(self) return render_text(result.blocks(self)) end,
  field = function(self, key)
    for _, member in ipairs(contents[self].members or {}) do
      if member.key == key then check.fail("there is no formula for %s: %s", key, member.reason) end
    end
    return type(key) == "string" and indexed(self, key) or nil
  end,
}

---@param derivation Derivation
---@param own FormulaContents
---@return Formula
function result.new(derivation, own)
  local formula = lists.with(own.fields or {}, {})
  for _, member in ipairs(own.members or {}) do
    formula[member.key] = member.formula
  end
  own.derivation, contents[formula] = derivation, own
  return setmetatable(formula, metatable)
end

---A single formula, once it has been checked against its reference.
---@param derivation Derivation
---@param own FormulaContents
---@return Formula
function result.verified(derivation, own)
  verify.formula(derivation, own.variable.symbol, own.reference, own.conditions)
  return result.new(derivation, own)
end

return result
