-- Our own words in the reader's language. The English text, or format, is the key, as in gettext. A folder
-- keeps the French of its words in its own file `french.lua`, which returns a table from English to French.
--
--     local say = translation.into(options.language)
--     say("R0 is %.3g: the disease spreads", 1.5)  --> "R0 vaut 1,5 : la maladie se propage"
--     local label = phrase("elasticity of %s", name)  -- when the language is not yet known
--     say(label)
--
-- A test finds each text that follows `say` or `phrase` in the source, and fails if it has no French.
local bundle = require "core.bundle"
local check = require "epilua.support.check"
local settings = require "epilua.support.settings"

local translation = {}

local NO_BREAK_SPACE = "\u{A0}"
local DIRECTIVE = "%%[-+ #%d.]*[%a%%]"

---@alias Language "en"|"fr"

---A text of ours that is yet to be translated. `tostring` gives it in English.
---@class Phrase: { format: string, values: table }

---Translates a phrase, or a format and fills it in. A value that is a number gets the language's decimal
---mark, and one that is a phrase is translated. A string is the user's own, and is left as it is.
---@alias Translator fun(format: string|Phrase, ...: any): string

---The checker of the option `language`.
translation.check = check.one_of { "en", "fr" }

---The texts that were asked for in French and have none, for tests of texts that are put together.
---@type table<string, true>
translation.missing = {}

local french

---All the folders' French. Its files are typed with ordinary spaces, which become no-break spaces before
---: ; ? ! % and inside quotation marks.
---@return table<string, string>
function translation.french()
  if french then return french end
  french = {}
  for _, path in ipairs(bundle.list "lua/epilua/") do
    local module = path:match "^lua/(.*/french)%.lua$"
    for english, text in pairs(module and require((module:gsub("/", "."))) or {}) do
      for _, sign in ipairs { "[:;?!]", "%%%%", "»" } do
        text = text:gsub(" (" .. sign .. ")", NO_BREAK_SPACE .. "%1")
      end
      french[english] = text:gsub("« ", "«" .. NO_BREAK_SPACE)
    end
  end
  return french
end

---@param given Language? the option `language`
---@return Language language that option, or else the theme's, or else English
function translation.language(given) return given or settings.theme and settings.theme.language or "en" end

---Gives the numbers in a text of ours the language's decimal mark.
---@param text string
---@param language Language
---@return string
function translation.decimals(text, language)
  return language == "fr" and text:gsub("(%d)%.(%d)", "%1,%2") or text
end

local PHRASE = { __name = "phrase" }

---@param value any
---@return boolean
function translation.is_phrase(value) return getmetatable(value) == PHRASE end

---@param format string in English. A format with no words, such as "%s = %g", needs no French
---@param ... any
---@return Phrase
function translation.phrase(format, ...)
  return setmetatable({ format = format, values = { ... } }, PHRASE)
end

---@param format string
---@return boolean
function translation.has_words(format) return format:gsub(DIRECTIVE, ""):find "%a%a" ~= nil end

---@param given Language? the option `language`
---@return Translator
function translation.into(given)
  local language = translation.language(given)
  local function translate(format, ...)
    if translation.is_phrase(format) then return translate(format.format, table.unpack(format.values)) end
    local own = language == "en" and format or translation.french()[format]
    if not own and translation.has_words(format) then translation.missing[format] = true end
    local values, count = { ... }, 0
    local function fill(directive)
      if directive == "%%" then return "%" end
      count = count + 1
      local value = values[count]
      if type(value) == "number" then return translation.decimals(directive:format(value), language) end
      return directive:format(translation.is_phrase(value) and translate(value) or value)
    end
    return ((own or format):gsub(DIRECTIVE, fill))
  end
  return translate
end

PHRASE.__tostring = translation.into "en"

local phrase = translation.phrase
local TIME_UNITS = {
  second = { phrase "second", phrase "seconds" },
  minute = { phrase "minute", phrase "minutes" },
  hour = { phrase "hour", phrase "hours" },
  day = { phrase "day", phrase "days" },
  week = { phrase "week", phrase "weeks" },
  month = { phrase "month", phrase "months" },
  year = { phrase "year", phrase "years" },
  generation = { phrase "generation", phrase "generations" },
  step = { phrase "step", phrase "steps" },
}

---A model's unit of time, as a value for a format. A unit that we do not know stays as the user wrote it.
---@param unit string
---@param count number? how many of them; several by default
---@param language Language? French uses the singular below 2, and English only for 1
---@return Phrase|string
function translation.time_unit(unit, count, language)
  local singular = count and (count == 1 or language == "fr" and math.abs(count) < 2)
  return TIME_UNITS[unit] and TIME_UNITS[unit][singular and 1 or 2] or unit
end

return translation
