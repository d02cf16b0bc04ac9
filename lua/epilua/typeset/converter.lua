-- Converts expressions of a model's graph to formulas. One converter serves a whole document, so that a
-- name means the same everywhere in it.
local abbreviations = require "epilua.typeset.abbreviations"
local algebra = require "epilua.typeset.algebra"
local check = require "epilua.support.check"
local convert_operation = require "epilua.typeset.operations"
local instance = require "epilua.model.instance"
local names = require "epilua.typeset.names"
local new_name_table = require "epilua.typeset.name_table"

local MOST_COMPARTMENTS, MOST_NODES = 500, 50000 -- larger models give more pages than anyone can read
local MOST_DEPTH = 2000 -- levels of nesting, to keep the recursion within Lua's stack
-- The serial number puts pi after a numerical factor (0) and before the parameters (from 1).
local PI = algebra.atom { kind = "name", name = names.parse "pi", serial = 0.5 }

---@class Equation
---@field left MathTree
---@field right MathTree
---@field sign string? between them; "=" by default
---@field note Block? a phrase that stands beside it

---@class Converter
---@field model Model
---@field analysed AnalysedModel
---@field names NameTable
---@field abbreviates boolean whether the author's locals and totals are shown as names
---@field local_names table<Symbol, string> the name of the local of `dynamics` that holds each expression
---@field locals table<string, MathName> how those locals are typeset
---@field named table<Symbol, MathName> the name that is shown for each constant local that has one
---@field defined table<string, MathTree> the name of each abbreviated formula or table, by its key
---@field reserved table<string, MathName> likewise, the name to use when it comes to be defined
---@field definitions Equation[] the abbreviations that the document has not explained yet
---@field tables MathTree[] the tabulated functions that it has not explained yet
---@field shared table<Symbol, true> the nodes that are used more than once
---@field is_disease_free boolean? whether variables are taken at the disease-free state, and carry a star
---@field delay MathTree? how long ago the variables are taken, inside a lag
---@field present Converter? inside a lag, the converter outside it
local Converter = {}
Converter.__index = Converter

---@param name MathName
---@param varies boolean? true for a variable, which is shown as S, S* or S(t - tau)
---@return MathTree
function Converter:name(name, varies)
  -- Constants stand in a product in the order in which they first appear in the document.
  local serials = self.serials
  if not serials[name] then
    serials[name], serials.count = serials.count + 1, serials.count + 1
  end
  local kind = varies and self.is_disease_free and "star" or "name"
  local formula = algebra.atom { kind = kind, name = name, varies = varies, serial = serials[name] }
  return varies and self.delay and algebra.atom { kind = "apply", formula, self:time() } or formula
end

---@return MathTree time t, or t - tau inside a lag
function Converter:time()
  local now = algebra.atom { kind = "name", name = self.coordinates.t, varies = true }
  return self.delay and algebra.sum { now, algebra.negated(self.delay) } or now
end

---@param axis "x"|"y"|"age"
---@return MathTree
function Converter:coordinate(axis)
  local letter = axis == "age" and self.names:is_free "a" and "a" or axis
  self.coordinates[axis] = self.coordinates[axis] or self.names:claim(letter)
  return algebra.atom { kind = "name", name = self.coordinates[axis], varies = true }
end

---@param position integer
---@return MathTree
function Converter:compartment(position) return self:read(self.analysed:states()[position]) end

---Shows 0.0172... as 2 pi / 365, unless the model has a pi of its own.
---@param value number
---@return MathTree
function Converter:number(value)
  local top, bottom = algebra.ratio(math.abs(value) / math.pi)
  local simple = top % 1 == 0 and top > 0 and top < 1000
  if not (simple and self.names:is_free "pi") then return algebra.number(value) end
  local multiple = algebra.product(algebra.number(value < 0 and -top or top), PI)
  return algebra.product(multiple, algebra.power(algebra.number(bottom), -1))
end

---@param integrand MathTree
---@return MathTree integral over all of the model's space or ages
function Converter:integral(integrand)
  for _, axis in ipairs { "x", "y", "age" } do
    local range = axis == "age" and self.analysed:ages() or (self.analysed:space() or {})[axis]
    if range then
      local low, high = algebra.number(range[1]), algebra.number(range[2])
      integrand = algebra.atom { kind = "integral", integrand, self:coordinate(axis), low, high }
    end
  end
  return integrand
end

---@param expr Expr
---@return MathTree
function Converter:read(expr)
  if type(expr) == "number" then return self:number(expr) end
  if self.cache[expr] then return self.cache[expr] end
  self.nesting.depth = self.nesting.depth + 1
  if self.nesting.depth > MOST_DEPTH then
    check.fail "the model's expressions are nested too deeply to print"
  end
  -- Inside a lag, a local that has the name N outside it is shown as N(t - tau).
  local name = self.local_names[expr]
  local outside = name and self.delay and algebra.as_atom(self.present:read(expr))
  local formula = outside and outside.kind == "name" and self:name(outside.name, outside.varies)
    or convert_operation(self, expr)
  if name and not self.delay then
    local shown = abbreviations.of_local(self, formula, name)
    if shown ~= formula and not formula.varies then self.named[expr] = algebra.as_atom(shown).name end
    formula = shown
  end
  self.cache[expr], self.nesting.depth = formula, self.nesting.depth - 1
  return formula
end

---Like `read`, for a factor or an argument, which is abbreviated if it is a total or too long.
---@param expr Expr
---@return MathTree
function Converter:operand(expr) return abbreviations.of_operand(self, self:read(expr)) end

---A converter with some fields changed, which shares this one's names and definitions.
---@param changes table
---@return Converter
function Converter:variant(changes)
  changes.cache = {}
  return setmetatable(changes, { __index = self })
end

---Drops the definitions made so far. Each keeps its name, and is defined again when it is next needed.
function Converter:drop_definitions()
  for key, name in pairs(self.defined) do
    self.reserved[key] = algebra.as_atom(name).name
  end
  self.defined, self.definitions, self.tables, self.cache = {}, {}, {}, {}
end

---Call this before reading expressions. It refuses those too large to print, and finds the shared nodes.
---@param exprs Expr[]
function Converter:prepare(exprs)
  local graph, used = self.analysed:graph(), {}
  local nodes = graph:reach(exprs)
  if #nodes > MOST_NODES then
    check.fail("%d operations are too many to print; the limit is %d", #nodes, MOST_NODES)
  end
  for _, node in ipairs(nodes) do
    for _, operand in ipairs { select(2, graph:node(node)) } do
      if type(operand) == "userdata" then
        self.shared[operand], used[operand] = self.shared[operand] or used[operand], true
      end
    end
  end
end

---@param m Model
---@param abbreviates boolean
---@return Converter
return function(m, abbreviates)
  local model = instance.analysed(m)
  if model:size() > MOST_COMPARTMENTS then
    check.fail("%d compartments are too many to print; the limit is %d", model:size(), MOST_COMPARTMENTS)
  end
  local self = { model = m, analysed = model, names = new_name_table(model), abbreviates = abbreviates }
  self.local_names = abbreviates and model:cached("locals", require "epilua.language.local_names") or {}
  self.locals, self.named, self.reserved, self.shared = {}, {}, {}, {}
  self.defined, self.definitions, self.tables, self.cache = {}, {}, {}, {}
  -- These are tables so that the variants share them.
  self.serials, self.nesting, self.coordinates = { count = 0 }, { depth = 0 }, { t = names.parse "t" }
  return setmetatable(self, Converter)
end
