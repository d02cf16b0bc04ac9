-- Typesets a formula: decides its signs, fractions, brackets and spacing. A notation, called `n` here,
-- writes the pieces as LaTeX, MathML or Unicode text.
local algebra = require "epilua.typeset.algebra"
local lists = require "epilua.support.lists"
local names = require "epilua.typeset.names"

local typeset = {}

local LARGEST_EXPONENT = 5 -- in symbols; a larger power of e is written as exp(...)

---Each function returns a piece of a formula, in whatever form the notation uses, such as a string.
---@class Notation
---@field row fun(pieces: any[]): any puts them side by side
---@field word fun(word: string, style: "upright"|"letters"?): any a Latin or Greek letter, or a word
---@field digits fun(digits: string): any
---@field sign fun(sign: string): any one character, or a name such as "le", "times", "partial" or "space"
---@field text fun(text: string): any
---@field operator fun(name: string): any such as "sin"
---@field accent fun(piece: any, accent: string): any
---@field scripts fun(base: any, below: any?, above: any?): any
---@field fraction fun(top: any, bottom: any): any
---@field fence fun(kind: "round"|"abs"|"floor", piece: any, tall: boolean?): any
---@field root fun(piece: any): any
---@field array fun(rows: any[][], kind: string): any in "cases", each row is a value and its condition
---@field separator string? the sign between arguments; a comma by default
---@field decimal_comma string? how it writes one, if not as ","
---@field precision integer? significant digits of a number that is `computed`, and not one of the model's
---@field inline boolean? whether it writes fractions with a slash
---@field plain boolean? whether it spells names as a script does, with a space between all factors

---@param n Notation
---@param pieces any[]
---@param separator any
---@return any
local function joined(n, pieces, separator)
  local row = {}
  for i, piece in ipairs(pieces) do
    row[#row + 1] = i > 1 and separator or nil
    row[#row + 1] = piece
  end
  return n.row(row)
end

---@param n Notation
---@param value number
---@param digits integer? significant digits, 10 by default
---@return any
function typeset.number(n, value, digits)
  if value < 0 then return n.row { n.sign "negative", typeset.number(n, -value, digits) } end
  if value == math.huge then return n.sign "infty" end
  if value ~= value then return n.text "NaN" end
  local written = ("%." .. (digits or 10) .. "g"):format(math.abs(value))
  if value % 1 == 0 and value < 1e7 then written = ("%.0f"):format(math.abs(value)) end
  local mantissa, exponent = written:match "^(.*)e(.*)$"
  if not mantissa then return n.digits(written) end
  local scale = n.scripts(n.digits "10", nil, typeset.number(n, tonumber(exponent)))
  return mantissa == "1" and scale or n.row { n.digits(mantissa), n.sign "times", scale }
end

---Whether a formula has a fraction or an integral, so that the brackets around it must grow.
---@param atom Atom
---@return boolean
local function is_tall(atom)
  for _, term in ipairs(atom.terms or {}) do
    if select(2, algebra.ratio(math.abs(term.coefficient))) > 1 then return true end
    for _, factor in ipairs(term) do
      if factor.power < 0 or is_tall(factor.base) then return true end
    end
  end
  for _, operand in ipairs(atom) do
    if is_tall(operand) then return true end
  end
  return atom.kind == "integral"
end

---@param n Notation
---@param name MathName
---@param above any? a superscript
---@return any
local function typeset_name(n, name, above)
  if n.plain and name.typed then return n.scripts(name.typed, nil, above) end
  local base, below = n.word(name.base), {}
  for i, part in ipairs(name.subscripts) do
    -- A subscript such as "max" is an upright word, and one such as HL is a row of separate letters.
    below[i] = part:find "^%d+$" and n.digits(part)
      or n.word(part, part:find "%l%l" and "upright" or "letters")
  end
  base = name.accent and n.accent(base, name.accent) or base
  return (below[1] or above) and n.scripts(base, below[1] and joined(n, below, n.sign ","), above) or base
end

---@param n Notation
---@param formula MathTree
---@return any piece in brackets if it is a sum
local function grouped(n, formula)
  local piece = typeset.formula(n, formula)
  return #formula.terms > 1 and n.fence("round", piece, is_tall(formula)) or piece
end

---The rule for each kind of atom. It takes the notation, the atom, and its operands already typeset.
---@type table<string, fun(n: Notation, atom: Atom, ...: any): any>
local ATOMS = { sum = grouped }

function ATOMS.name(n, atom) return typeset_name(n, atom.name) end
function ATOMS.star(n, atom) return typeset_name(n, atom.name, n.sign(atom.stars or "*")) end
function ATOMS.number(n, atom) return typeset.formula(n, algebra.number(atom.name)) end
function ATOMS.relation(n, atom, a, b) return n.row { a, n.sign(atom.name), b } end
function ATOMS.conjunction(n, _, ...) return joined(n, { ... }, n.text " and ") end
function ATOMS.indicator(n, _, condition) return n.scripts(n.sign "one", condition) end

function ATOMS.apply(n, atom, callee, ...)
  return n.row { callee, n.fence("round", joined(n, { ... }, n.sign(n.separator or ",")), is_tall(atom)) }
end

function ATOMS.modulo(n, atom)
  local row = n.row { grouped(n, atom[1]), n.sign "bmod", grouped(n, atom[2]) }
  return n.fence("round", row, is_tall(atom))
end

function ATOMS.power(n, atom, base, exponent)
  local symbol = algebra.as_atom(atom[1])
  if symbol and symbol.kind == "name" then return typeset_name(n, symbol.name, exponent) end
  return n.scripts(n.fence("round", base, is_tall(atom[1])), nil, exponent)
end

function ATOMS.call(n, atom, a, ...)
  local called = atom.name
  if called == "sqrt" then return n.root(a) end
  if called == "abs" or called == "floor" then return n.fence(called, a, is_tall(atom)) end
  if called == "radius" then return ATOMS.apply(n, atom, n.word "rho", a) end
  if called == "e" and atom.size <= LARGEST_EXPONENT and not (is_tall(atom) or n.inline) then
    return n.scripts(n.word "e", nil, a)
  end
  local operator = n.operator(({ e = "exp", log = "ln", atan = "arctan" })[called] or called)
  return ATOMS.apply(n, atom, operator, a, ...)
end

function ATOMS.cases(n, _, ...)
  local pieces, rows = { ... }, {}
  for i = 1, #pieces, 2 do
    local last = i + 1 == #pieces
    rows[#rows + 1] = { pieces[i], last and n.text "otherwise" or n.row { n.text "if ", pieces[i + 1] } }
  end
  return n.array(rows, "cases")
end

function ATOMS.integral(n, atom, _, variable, low, high)
  local sign = n.scripts(n.sign "int", low, high)
  return n.row { sign, grouped(n, atom[1]), n.sign "space", n.word "d", variable }
end

---The atom's name is "d", "partial", or "second" for a second partial derivative.
function ATOMS.derivative(n, atom, operand, variable)
  local d = atom.name == "d" and n.word "d" or n.sign "partial"
  local function order(piece)
    return atom.name == "second" and n.scripts(piece, nil, n.digits "2") or piece
  end
  return n.fraction(n.row { order(d), operand }, n.row { d, order(variable) })
end

function ATOMS.laplacian(n, _, operand)
  return n.row { n.scripts(n.sign "nabla", nil, n.digits "2"), operand }
end

function ATOMS.divergence(n, atom, _, operand)
  local flux = n.row { grouped(n, atom[1]), n.sign "nabla", operand }
  return n.row { n.sign "nabla", n.sign "cdot", n.fence("round", flux, is_tall(atom)) }
end

---@param n Notation
---@param atom Atom
---@param power integer above 0
---@return any
local function raised(n, atom, power)
  local exponent = power > 1 and n.digits(("%d"):format(power))
  if exponent and atom.kind == "name" then return typeset_name(n, atom.name, exponent) end
  local operands = lists.map(atom, function(operand) return typeset.formula(n, operand) end)
  local piece = ATOMS[atom.kind](n, atom, table.unpack(operands))
  if not exponent then return piece end
  return n.scripts(atom.kind == "sum" and piece or n.fence("round", piece, is_tall(atom)), nil, exponent)
end

---A product. Words and functions have a thin space on each side, and two numbers have a cross between them.
---@param n Notation
---@param number number
---@param factors { base: Atom, power: integer }[]
---@param stacked boolean? true above or below a fraction bar, where a sum alone needs no brackets
---@return any
local function product(n, number, factors, stacked)
  local only = number == 1 and #factors == 1 and math.abs(factors[1].power) == 1 and factors[1].base
  if stacked and only and only.kind == "sum" then return typeset.formula(n, only) end
  local row, space_due = { (number ~= 1 or #factors == 0) and typeset.number(n, number) or nil }, false
  for _, factor in ipairs(factors) do
    local base = factor.base
    local is_letter = (base.kind == "name" or base.kind == "star") and names.is_letter(base.name.base)
    local spaced = n.plain or not is_letter and base.kind ~= "sum"
    local separator = base.kind == "number" and "times" or (space_due or spaced) and "space"
    if row[1] and separator then row[#row + 1] = n.sign(separator) end
    row[#row + 1], space_due = raised(n, base, math.abs(factor.power)), spaced and base.kind ~= "number"
  end
  return n.row(row)
end

---A term without its sign. A tall factor stands beside the fraction, not on top of it.
---@param n Notation
---@param term Term
---@return any
local function magnitude(n, term)
  local top, bottom = algebra.ratio(math.abs(term.coefficient))
  local above, below, beside = {}, {}, {}
  for _, factor in ipairs(term) do
    table.insert(factor.power < 0 and below or above, factor)
  end
  if bottom == 1 and #below == 0 then return product(n, top, above) end
  for i = #above, 1, -1 do
    if is_tall(above[i].base) and not n.inline then table.insert(beside, 1, table.remove(above, i)) end
  end
  local denominator = product(n, bottom, below, not n.inline)
  if n.inline and #below + (bottom > 1 and 1 or 0) > 1 then
    denominator = n.fence("round", denominator)
  end
  local fraction = n.fraction(product(n, top, above, not n.inline), denominator)
  return beside[1] and n.row { fraction, product(n, 1, beside) } or fraction
end

---@param term Term
---@param index integer of the term in its sum
---@return string|false sign to write before it
function typeset.sign_of(term, index)
  return term.coefficient < 0 and (index > 1 and "-" or "negative") or index > 1 and "+"
end

---The terms of a formula, each with its sign. A line may break between them.
---@param n Notation
---@param formula MathTree
---@return any[]
function typeset.terms(n, formula)
  if formula.computed and n.precision then return { typeset.number(n, formula.computed, n.precision) } end
  local pieces = { n.digits "0" }
  for i, term in ipairs(formula.terms) do
    local sign = typeset.sign_of(term, i)
    pieces[i] = sign and n.row { n.sign(sign), magnitude(n, term) } or magnitude(n, term)
  end
  return pieces
end

---@param n Notation
---@param formula MathTree
---@return any
function typeset.formula(n, formula) return n.row(typeset.terms(n, formula)) end

return typeset
