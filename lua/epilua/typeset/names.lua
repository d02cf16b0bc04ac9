-- Parses a name from a script as mathematics: `beta_HL` is a Greek letter with a subscript.
local algebra = require "epilua.typeset.algebra"
local greek = require "epilua.support.greek"

local names = {}

---@class MathName
---@field base string a letter, the name of a Greek letter, or a word
---@field accent string? "bar", "hat", "tilde", "bold" or "script"
---@field subscripts string[]
---@field typed string? how a script spells it

local GREEK_ABBREVIATIONS = { eps = "epsilon", lam = "lambda", lmbda = "lambda" }

---@param word string
---@return boolean
function names.is_letter(word) return #word == 1 or greek[word] ~= nil end

---Splits a word that probably means a letter and a subscript, such as "Sv", "muh" or "eps". After a Greek
---letter only h (host) and v (vector) count, because "num", "pic" and "taux" are ordinary words.
---@param word string
---@return string? letter
---@return string? subscript
local function guess_letter(word)
  if greek[word] then return nil end
  local head, tail = word:match "^(%l+)(%u?%a*)$"
  if GREEK_ABBREVIATIONS[head] then return GREEK_ABBREVIATIONS[head], tail end
  head, tail = word:match "^(%a+)(%l)$"
  if head and (head:find "^%u$" or greek[head] and tail:find "[hv]") then return head, tail end
  return nil
end

---@param name string such as "beta_HL", "I1", "muH", "bhat" or "S[child]"
---@return MathName
---@return boolean guessed whether the name could also be meant as a word
function names.parse(name)
  local stem, indices = name:match "^([^[]*)(.*)$"
  local word, rest = stem:match "^(%a+)([%w_]*)$"
  word, rest = word or "", rest or ""
  local parsed = { base = word ~= "" and word or stem, subscripts = {} }
  local letter, subscript = guess_letter(word)
  if letter and not rest:find "^_%l%l%l" then
    parsed.base, rest = letter, subscript .. rest
  end
  local head, capitals = word:match "^(%a%l*)(%u%a*)$"
  if greek[head] then
    parsed.base, rest = head, capitals .. rest
  end
  for _, accent in ipairs { "bar", "hat", "tilde" } do
    local accented = word:match("^(.+)" .. accent .. "$")
    if accented and names.is_letter(accented) then
      parsed.base, parsed.accent = accented, accent
    end
  end
  -- A phrase such as in_bed has no subscript.
  if not names.is_letter(parsed.base) and rest:find "^_%l%l%l" then
    parsed.base, rest = stem, ""
  end
  for part in rest:gmatch "[^_]+" do
    table.insert(parsed.subscripts, part)
  end
  for index in indices:gmatch "%[(.-)%]" do
    table.insert(parsed.subscripts, index)
  end
  return parsed, letter ~= nil
end

---@param name MathName
---@return string appearance the same for any two names that are typeset alike
function names.appearance(name)
  return ("%s %s %s"):format(name.base, name.accent, table.concat(name.subscripts, ","))
end

---@param name MathName
---@return MathTree
function names.formula(name) return algebra.atom { kind = "name", name = name } end

return names
