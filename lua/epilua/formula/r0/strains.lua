-- Splits F and V into the diagonal blocks of their block triangular form. Each block with a cycle of
-- infection is a strain, or a group that sustains the disease by itself, and has its own reproduction number.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local exit_rates = require "epilua.formula.exit_rates"
local linear = require "epilua.formula.algebra.linear"
local lists = require "epilua.support.lists"
local perron_root = require "epilua.formula.r0.perron_root"
local root_of = require "epilua.formula.algebra.root"
local routes = require "epilua.formula.r0.routes"
local spectral_radius = require("core.linear").spectral_radius

local LONGEST_LABEL = 8 -- characters; a number with a longer label is numbered instead

---@class Strain
---@field positions integer[] its compartments
---@field f Fraction[][]
---@field v Fraction[][] with the exit rates named
---@field variable Variable its reproduction number R
---@field exponent integer p: the steps of one cycle of infection, such as 2 from host to vector and back
---@field power Variable R^p, with a `definition`, or else an `equation` if that is short enough to write
---@field routes Variable[] the routes that R^p is the sum of, or the cycles that its equation is written in
---@field sum MathTree? R as the sum of those routes, if its own tree is another form
---@field has_closed_form boolean
---@field reference Reference

---Where a reproduction number is taken.
---@class InvasionPoint
---@field infected integer[]
---@field convert fun(expr: Expr): Fraction at the state
---@field matrices_of fun(m: Model): NumericMatrices? the numerical F and V there
---@field subscript string of the number's name, such as "0"

---@param derivation Derivation
---@param subscripts string[]
---@return MathName? name such as R0_I, whose R is set in script; nil if it is in use
local function number_name(derivation, subscripts)
  local typed = "R" .. (subscripts[1]:find "^%d" and "" or "_") .. table.concat(subscripts, "_")
  local name = { base = "R", accent = "script", subscripts = subscripts, typed = typed }
  return derivation.names:reserve(name)
end

---@param derivation Derivation
---@param subscript string
---@param label string? it is added to the subscript, if that gives a short new name; else a number is
---@return MathName
local function name_for(derivation, subscript, label)
  local parts = { subscript }
  for part in (label or ""):gmatch "[%w]+" do
    parts[#parts + 1] = part
  end
  local name = (not label or parts[2] and #label <= LONGEST_LABEL) and number_name(derivation, parts)
  for number = 1, math.maxinteger do
    if name then return name end
    name = number_name(derivation, { subscript, tostring(number) })
  end
end

---What the names of some compartments end in, after their first letter: L for I_HL and I_TL.
---@param derivation Derivation
---@param positions integer[]
---@return string
local function common_ending(derivation, positions)
  local ending = derivation.model:name(positions[1]):sub(2)
  for _, position in ipairs(positions) do
    while ending ~= "" and derivation.model:name(position):sub(-#ending) ~= ending do
      ending = ending:sub(2)
    end
  end
  return ending
end

---@param matrices NumericMatrices
---@param positions integer[]
---@return number radius of the block of those compartments
local function radius_of_block(matrices, positions)
  local place, block = {}, { size = #positions, rows = {}, columns = {}, f = {}, v = {} }
  for i, position in ipairs(positions) do
    place[position] = i
  end
  for k, row in ipairs(matrices.rows) do
    local i, j, n =
      place[matrices.infected[row]], place[matrices.infected[matrices.columns[k]]], #block.rows + 1
    if i and j then
      block.rows[n], block.columns[n], block.f[n], block.v[n] = i, j, matrices.f[k], matrices.v[k]
    end
  end
  return spectral_radius(block)
end

---@param derivation Derivation
---@param at InvasionPoint
---@param strain Strain with its positions and matrices; the rest is filled in
---@param name MathName
local function add_number(derivation, at, strain, name)
  local field, abbreviations = derivation.field, exit_rates(derivation).infected
  local matrix = routes.matrix(strain.f, strain.v, strain.positions)
  routes.reduce(field, matrix)
  function strain.reference(m) return radius_of_block(at.matrices_of(m), strain.positions) end
  local number, exponent = strain.reference(derivation.m), matrix.power
  strain.variable, strain.exponent =
    derivation:variable({ number = number, is_positive = true }, name), exponent
  strain.power = exponent == 1 and strain.variable
    or {
      number = number ^ exponent,
      is_positive = true,
      symbol = algebra.power(strain.variable.symbol, exponent),
    }
  local radius = {
    derivation = derivation,
    matrix = matrix,
    abbreviations = abbreviations,
    power = strain.power,
    routes = {},
  }
  function radius.name_for(label) return name_for(derivation, at.subscript, label) end
  perron_root(radius)
  strain.routes, strain.has_closed_form = radius.routes, not strain.power.is_implicit
  strain.sum = radius.sum and root_of(radius.sum, exponent)
  if exponent > 1 then
    strain.variable.tree = root_of(strain.power.tree, exponent)
    strain.variable.equation = field:of(strain.variable) ^ exponent - field:of(strain.power)
  end
end

---@param derivation Derivation
---@param at InvasionPoint
---@return Variable number the largest of the strains' numbers
---@return Strain[]
return function(derivation, at)
  local generation, zero = derivation.model:next_generation(at.infected), derivation.field:number(0)
  local function empty()
    return linear.matrix(generation.size, generation.size, function() return zero end)
  end
  local f, v = empty(), empty()
  for k, i in ipairs(generation.rows) do
    local j = generation.columns[k]
    f[i][j], v[i][j] = at.convert(generation.f[k]), at.convert(generation.v[k])
    if i == j then v[i][j] = exit_rates(derivation).symbol_for(v[i][j]) end
  end
  local parts = linear.blocks(
    generation.size,
    function(i, j) return not (f[i][j]:is_zero() and v[i][j]:is_zero()) end
  )
  local strains = lists.map(parts, function(rows)
    local own = linear.part(f, rows)
    if not lists.any(lists.joined(table.unpack(own)), function(entry) return not entry:is_zero() end) then
      return nil
    end
    return {
      positions = lists.map(rows, function(row) return at.infected[row] end),
      f = own,
      v = linear.part(v, rows),
    }
  end)
  local name = name_for(derivation, at.subscript)
  for _, strain in ipairs(strains) do
    local own = strains[2]
      and name_for(derivation, at.subscript, common_ending(derivation, strain.positions))
    add_number(derivation, at, strain, own or name)
    local listed = blocks.enumeration(derivation:compartments(strain.positions), " and ")
    strain.variable.note = own and blocks.sentence("for %s", listed) or nil
  end
  if not strains[2] then
    return strains[1] and strains[1].variable or derivation:define(name, zero), strains
  end
  local largest = lists.map(strains, function(strain) return strain.variable.symbol end)
  local tree = algebra.atom(lists.with({ kind = "call", name = "max" }, largest))
  return derivation:variable({ tree = tree, is_positive = true }, name), strains
end
