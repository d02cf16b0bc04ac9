-- A notation in the reader's language: its few words, its decimal mark, and the sign between arguments.
local lists = require "epilua.support.lists"
local translation = require "epilua.support.translation"

local phrase = translation.phrase

local WORDS = { ["and"] = phrase "and", ["if"] = phrase "if", otherwise = phrase "otherwise" }

---@param notation Notation whose pieces are strings
---@param language Language
---@return Notation
return function(notation, language)
  if language == "en" then return notation end
  local say, own = translation.into(language), lists.with(notation, { separator = ";" })
  function own.text(text)
    return notation.text((text:gsub("%a+", function(word) return WORDS[word] and say(WORDS[word]) end)))
  end
  function own.digits(digits) return notation.digits((digits:gsub("%.", notation.decimal_comma or ","))) end
  return own
end
