-- A recursive-descent parser for one formula in plain ASCII. It builds an expression of the model's graph,
-- and never runs the text.
--
--   sum     = product { ("+" | "-") product }
--   product = row { ("*" | "/") row }
--   row     = signed { power }              factors side by side, so that a / b c is a / (b c)
--   signed  = { "+" | "-" } power
--   power   = primary [ "^" signed ]
local apply = require("core.symbol").apply
local check = require "epilua.support.check"

local MOST_DEPTH = 100 -- of brackets and definitions
local CLOSING = { ["("] = ")", ["["] = "]", ["{"] = "}" }
local FUNCTIONS = {
  sqrt = "sqrt",
  exp = "exp",
  ln = "log",
  log = "log",
  min = "min",
  max = "max",
  abs = "abs",
  sin = "sin",
  cos = "cos",
  tanh = "tanh",
}

---@class Vocabulary
---@field split fun(word: string): string[]? the names that a word consists of; nil if it is unknown
---@field value fun(name: string): Expr raises the error for an unknown name
---@field is_parameter fun(name: string): boolean
---@field at_start fun(name: string): Expr? the meaning of S^0
---@field depth integer
---@field is_loose boolean? whether a / b c is read as (a / b) c
---@field is_ambiguous boolean? set when that makes a difference

---@class Parser
---@field text string
---@field at integer
---@field names Vocabulary
---@field what string
local Parser = {}
Parser.__index = Parser

---@param expected string
function Parser:fail(expected)
  local rest = self.text:match("^%s*(.*)", self.at)
  local shown = rest:sub(1, (utf8.offset(rest, 21) or #rest + 1) - 1):gsub("%c", "?")
  check.fail(
    "cannot read %s: expected %s %s",
    self.what,
    expected,
    rest == "" and "at its end" or ("before '%s'"):format(shown)
  )
end

---@param pattern string
---@return string? token which is passed over
function Parser:take(pattern)
  local token, after = self.text:match("^%s*(" .. pattern .. ")()", self.at)
  self.at = after or self.at
  return token
end

---@return boolean
function Parser:has_operand() return self.text:find("^%s*[%w_.([{]", self.at) ~= nil end

---@return Expr[]? items between a pair of brackets; nil if none opens here
function Parser:bracket()
  local opening = self:take "[([{]"
  if not opening then return nil end
  local items = { self:sum() }
  while self:take "," do
    table.insert(items, self:sum())
  end
  return self:take("%" .. CLOSING[opening]) and items or self:fail(("'%s'"):format(CLOSING[opening]))
end

---@param name string
---@return Expr
function Parser:call(name)
  if name == "frac" then
    local top = tonumber(self:take "%d") or self:primary()
    return top / (tonumber(self:take "%d") or self:primary())
  end
  local index = name == "sqrt" and self.text:find("^%s*%[%d+%]%s*{", self.at) and self:bracket()
  local arguments = self:bracket() or { self:power() }
  local value = index and apply("pow", arguments[1], 1 / index[1]) or arguments[1]
  if name ~= "min" and name ~= "max" then
    if arguments[2] then check.fail("cannot read %s: %s takes one argument", self.what, name) end
    return index and value or apply(FUNCTIONS[name], value)
  end
  for i = 2, #arguments do
    value = apply(name, value, arguments[i])
  end
  return value
end

---A word may be several names in a row, as betaS is, of which only the first is read here.
---@return Expr
function Parser:name()
  local start, word = self.at, self:take "[%a_][%w_]*"
  local indices = ""
  for index in function() return self.text:match("^%[[%w_ ,]+%]", self.at + #indices) end do
    indices = indices .. index
  end
  local parts = indices ~= "" and self.names.split(word .. indices) or self.names.split(word)
  if not (parts and not parts[2]) then
    if FUNCTIONS[word] or word == "frac" then return self:call(word) end
    if word == "math" and self:take "%." then return self:name() end
    if word == "e" and self:take "%^" then return apply("exp", self:signed()) end
  end
  local name = parts and parts[1] or word
  self.at = self.text:find("%S", start) + #name
  local at_start = self.names.at_start(name)
  if at_start and (self:take "%^%s*0%f[^%d.]" or self:take "%^%s*{%s*0%s*}") then return at_start end
  -- The stars of S* and S** are no product or power if nothing follows that they could act on.
  local after = not self.names.is_parameter(name) and self.text:match("^%*%*?()", self.at)
  local next_one = after and self.text:match("^%s*(.?)", after)
  if after and (not next_one:find "[%w_.([{]" or self.text:find("^%s+%D", after)) then self.at = after end
  return self.names.value(name)
end

---@return Expr
function Parser:primary()
  if self.text:find("^%s*[%a_]", self.at) then return self:name() end
  local digits = self:take "%d*%.?%d+[eE][-+]?%d+" or self:take "%d*%.?%d+"
  if digits then return tonumber(digits) + 0.0 end
  local items = self:bracket() or self:fail "a name, a number or a bracket"
  if items[2] then
    check.fail("cannot read %s: a comma stands in a bracket; write decimals with a point", self.what)
  end
  return items[1]
end

---@return Expr
function Parser:power()
  self.names.depth = self.names.depth + 1
  if self.names.depth > MOST_DEPTH then
    check.fail("cannot read %s: it is nested too deeply", self.what)
  end
  local value = self:primary()
  if self:take "%^" or self:take "%*%*" then value = value ^ self:signed() end
  self.names.depth = self.names.depth - 1
  return value
end

---@return Expr
function Parser:signed()
  local is_negative = false
  for sign in function() return self:take "[-+]" end do
    is_negative = is_negative ~= (sign == "-")
  end
  return is_negative and -self:power() or self:power()
end

---@return Expr
function Parser:product()
  local value = self:signed()
  while true do
    if self:take "/" then
      local divisor = self:signed()
      self.names.is_ambiguous = self.names.is_ambiguous or self:has_operand()
      while self:has_operand() and not self.names.is_loose do
        divisor = divisor * self:power()
      end
      value = value / divisor
    elseif self:take "%*" or self:has_operand() then
      value = value * self:signed()
    else
      return value
    end
  end
end

---@return Expr
function Parser:sum()
  local value = self:product()
  for sign in function() return self:take "[-+]" end do
    value = sign == "+" and value + self:product() or value - self:product()
  end
  return value
end

---@param text string
---@param names Vocabulary
---@param what string for messages
---@return Expr
return function(text, names, what)
  local self = setmetatable({ text = text, at = 1, names = names, what = what }, Parser)
  local value = self:sum()
  if self.text:find("%S", self.at) then self:fail "an operator or the end" end
  return value
end
