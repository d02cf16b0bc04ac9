-- Translates a message that is already written out, such as the error that says why a formula is missing.
-- It is matched against the English formats that have a French form, and their values are carried over.
-- A value of one word is a name, and is never translated; a longer one may be a message in its turn.
local lists = require "epilua.support.lists"
local translation = require "epilua.support.translation"

local messages = {}

local DIRECTIVE = "%%[.%d]*[sdgq]"

---@type { pattern: string, french: string, length: integer }[]?
local formats

---@return { pattern: string, french: string, length: integer }[] formats the most specific first
local function known_formats()
  if formats then return formats end
  formats = {}
  for english, french in pairs(translation.french()) do
    if english:find(DIRECTIVE) and translation.has_words(english) then
      local literal = english:gsub("%%d", "\1"):gsub(DIRECTIVE, "\2")
      local pattern = literal:gsub("%p", "%%%0"):gsub("\1", "(%%d+)"):gsub("\2", "(.-)")
      table.insert(formats, { pattern = "^" .. pattern .. "$", french = french, length = #literal })
    end
  end
  table.sort(
    formats,
    function(a, b) return a.length > b.length or a.length == b.length and a.pattern < b.pattern end
  )
  return formats
end

---@param value string
---@return boolean prose whether it has words in a row, and is not an expression or a place in a file
local function is_prose(value)
  return value:find "%l %l%l" ~= nil and not (value:find " [*/+<>] " or value:find ":%d+: $")
end

---Gives decimal commas to a number, or to a list such as "S = 0.5, I = 2". Other text may be code.
---@param value string
---@return string
local function with_commas(value)
  if tonumber(value) then return translation.decimals(value, "fr") end
  if not value:find "^%S+ = [-%d]" then return value end
  return (value:gsub("( = %-?%d+)%.(%d)", "%1,%2"):gsub("( = [-+%de,]+), ", "%1\u{A0}; "))
end

---@param message string
---@return string?
local function in_french(message)
  if translation.french()[message] then return translation.french()[message] end
  for _, format in ipairs(known_formats()) do
    local found = { message:match(format.pattern) }
    local values = lists.map(
      found,
      function(value)
        return value:find " " and in_french(value) or not is_prose(value) and with_commas(value) or nil
      end
    )
    if found[1] and #values == #found then
      return (format.french:gsub(DIRECTIVE, function() return table.remove(values, 1) end))
    end
  end
  return nil
end

---@param message string in English
---@param language Language
---@return string message still in English, and whole, if a part of it has no translation
function messages.translated(message, language)
  if language == "en" or not message:find "%a%a" then return message end
  local french = in_french(message)
  translation.missing[message] = not french or nil
  return french or message
end

return messages
