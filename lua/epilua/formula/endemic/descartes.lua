-- The signs of a polynomial's coefficients on each side of a threshold, and what Descartes' rule of signs
-- then says: the number of positive roots is that of the changes of sign, or less by an even number.
local algebra = require "epilua.typeset.algebra"
local blocks = require "epilua.typeset.blocks"
local check = require "epilua.support.check"
local lists = require "epilua.support.lists"
local signs = require "epilua.formula.algebra.signs"

local descartes = {}

local sentence = blocks.sentence
local SOMETIMES = {
  [1] = "positive if %s, and otherwise open",
  [-1] = "negative if %s, and otherwise open",
  [0] = "zero if %s, and otherwise open",
}
local ALWAYS = { [1] = "always positive", [-1] = "always negative", [0] = "always zero" }
local NUMBERS = { [0] = "zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine" }

---@class Threshold
---@field symbol MathTree a reproduction number
---@field power MathTree that number, or its square for a host and a vector
---@field excess Fraction that power minus 1

---@class CoefficientSign: { above: integer?, below: integer? } where the number is above 1, and below 1

---@param threshold Threshold
---@param relation ">"|"<"
---@return MathTree
local function side_of(threshold, relation)
  return algebra.relation(relation, threshold.symbol, algebra.number(1))
end

---@param symbol MathTree
---@param sign integer
---@return MathTree tree R0 - 1, or 1 - R0 if the sign is negative
function descartes.excess(symbol, sign)
  local one = algebra.number(1)
  return algebra.sum(sign > 0 and { symbol, algebra.negated(one) } or { one, algebra.negated(symbol) })
end

---@param field Field
---@param f Fraction
---@param threshold Threshold?
---@return CoefficientSign
function descartes.sign(field, f, threshold)
  local always = signs.of(field, f)
  if always or not threshold then return { above = always, below = always } end
  local ratio = signs.of(field, f / threshold.excess)
  if ratio then return { above = ratio, below = -ratio } end
  return {
    above = signs.of(field, f, { threshold.excess }),
    below = signs.of(field, f, { -threshold.excess }),
  }
end

---@param sign CoefficientSign
---@param threshold Threshold?
---@return Block phrase
function descartes.described(sign, threshold)
  if sign.above == sign.below then return sentence(ALWAYS[sign.above] or "its sign is open") end
  if sign.above and sign.below then
    return sentence(
      "the sign of %s",
      descartes.excess(threshold.symbol, sign.above > sign.below and 1 or -1)
    )
  end
  local side = side_of(threshold, sign.above and ">" or "<")
  return sentence(SOMETIMES[sign.above or sign.below], side)
end

---@param known CoefficientSign[] from the highest power down
---@param side "above"|"below"
---@return integer[] counts every number of positive roots that the rule allows
local function root_counts(known, side)
  -- The numbers of changes so far that are possible, for each sign of the last coefficient.
  local changes = { [0] = { [0] = true }, [1] = {}, [-1] = {} }
  for _, coefficient in ipairs(known) do
    local following = { [0] = {}, [1] = {}, [-1] = {} }
    for _, sign in ipairs(coefficient[side] and { coefficient[side] } or { 1, -1 }) do
      for last, counts in pairs(changes) do
        for count in pairs(counts) do
          following[sign == 0 and last or sign][count + (sign * last < 0 and 1 or 0)] = true
        end
      end
    end
    changes = following
  end
  local possible = {}
  for count in pairs(lists.with(changes[1], changes[-1])) do
    for roots = count, 0, -2 do
      possible[roots] = true
    end
  end
  return check.keys(possible)
end

---@param known CoefficientSign[]
---@param side "above"|"below"
---@param symbols MathTree[] of the coefficients
---@return Block phrase such as "exactly one positive root"
local function verdict(known, side, symbols)
  local counts = root_counts(known, side)
  if not counts[2] then
    return sentence(counts[1] == 0 and "no positive root" or "exactly one positive root")
  end
  if #known == 3 and known[1][side] == 1 and known[3][side] == 1 then
    local a, b, c = table.unpack(symbols)
    local product = algebra.product(algebra.number(4), algebra.product(a, c))
    return sentence(
      "two positive roots if %s and %s, and none if either is reversed",
      algebra.relation("<", b, algebra.number(0)),
      algebra.relation(">", algebra.power(b, 2), product)
    )
  end
  local words = lists.map(counts, function(count) return NUMBERS[count] or tostring(count) end)
  return sentence("%s positive roots", blocks.enumeration(words, " or "))
end

---@param known CoefficientSign[] from the highest power down
---@param symbols MathTree[] of those coefficients
---@param threshold Threshold?
---@return Block[]
function descartes.conclusion(known, symbols, threshold)
  if #known > 2 and #root_counts(known, "above") == #known and #root_counts(known, "below") == #known then
    return {
      sentence "Too many signs are open for Descartes' rule to limit the number of positive roots.",
    }
  end
  if not lists.any(known, function(sign) return sign.above ~= sign.below end) then
    return {
      sentence("By Descartes' rule of signs, the polynomial has %s.", verdict(known, "above", symbols)),
    }
  end
  return {
    sentence(
      "By Descartes' rule of signs, when %s the polynomial has %s. When %s it has %s.",
      side_of(threshold, ">"),
      verdict(known, "above", symbols),
      side_of(threshold, "<"),
      verdict(known, "below", symbols)
    ),
  }
end

return descartes
