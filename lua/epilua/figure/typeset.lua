-- Turns the labels of a figure's description into text: translated, with subscripts and Greek letters in
-- names, and with the user's replacements.
local greek = require "epilua.support.greek"
local labels = require "epilua.figure.labels"
local translation = require "epilua.support.translation"

local typeset = {}

---Text that is shown as it is. `french` replaces it in French. `typed` marks the text of an option, which
---the option `typeset` applies to.
---@class Literal: { text: string, french: string?, typed: boolean? }

---A string has its names typeset, as in "I_H". A phrase is translated, and its values are numbers or labels.
---With `full` and `short`, the short label is used where the full one has no room.
---@alias Label string|Literal|Phrase|{ full: Label, short: Label }

---@class Text: { full: Typeset, short: Typeset }

local PLACE = "\5" -- stands for a value of a phrase while the phrase is translated

---Typesets a name whose base is one letter or a Greek one: "beta_HL", "I1", "S[child]".
---@param word string
---@return Typeset?
local function as_name(word)
  local before, stem, indices, after = word:match "^(%(?)([%w_]+)(.-)([),:;]*)$"
  local base, rest = (stem or ""):match "^(%a+)_?([%w_]*)$"
  if not base or #base > 1 and not greek[base] or indices:gsub("%b[]", "") ~= "" then return nil end
  for index in indices:gmatch "%[(.-)%]" do
    rest = rest == "" and index or rest .. "_" .. index
  end
  if #base == 1 and rest == "" then return nil end
  return before
    .. labels.symbol(base)
    .. (rest == "" and "" or labels.script((rest:gsub("_", ","))))
    .. after
end

---@param text string
---@return Typeset
local function with_names(text) return (labels.printable(text):gsub("%S+", as_name)) end

---Reads the notation of the option `typeset`: beta or \beta, I_H, R_{eff}, R0 and m^-2. A backslash keeps
---the sign after it as it is, and a pair of dollar signs is dropped.
---@param text string printable
---@return Typeset
local function with_notation(text)
  local pieces, at = {}, 1
  local function take(pattern)
    local found, after = text:match("^" .. pattern .. "()", at)
    at = after or at
    return found
  end
  local function script()
    local sign = text:match("^[_^]", at)
    local body = sign
      and (
        take ".{([^{}]*)}"
        or take "%^(%-?%d+%.%d+)"
        or take "%^(%-%w+)"
        or take ".(\\?[%w\128-\255]+)"
      )
    return body and labels.script(body:gsub("\\?(%a+)", greek):gsub("^%-", "−"), sign == "^")
  end
  local function word()
    local letters = take "\\?([%a\128-\255]+)"
    if not letters or not (greek[letters] or letters:find "^%a$") then return letters end
    local digits = (greek[letters] or letters:find "%u") and take "(%d+)%f[%W]"
    if digits then return labels.symbol(letters) .. labels.script(digits) end
    return (greek[letters] or text:find("^[_^]", at)) and labels.symbol(letters) or letters
  end
  text = text:gsub("%f[\\$]%$(%S[^$]-)%f[\\$]%$%f[^%d$]", "%1")
  while at <= #text do
    pieces[#pieces + 1] = take "\\(%p)" or script() or word() or take "(%d%w*)" or take "(.)"
  end
  return table.concat(pieces)
end

---@param phrase Phrase
---@param language Language
---@param of_words fun(words: string): string is applied to the phrase's own words
---@param of_label fun(label: Label): string is applied to each value that is not a number
---@return string
local function filled(phrase, language, of_words, of_label)
  local values, inner = {}, {}
  for i, value in ipairs(phrase.values) do
    values[i] = type(value) == "number" and value or PLACE
    inner[#inner + 1] = type(value) ~= "number" and of_label(value) or nil
  end
  local text = translation.into(language)(phrase.format, table.unpack(values))
  return (text:gsub("[^\5]+", of_words):gsub(PLACE, function() return table.remove(inner, 1) end))
end

---The name by which options refer to a label: its short form, in English, with nothing typeset.
---@param label Label
---@return string
function typeset.key(label)
  if type(label) == "string" then return label end
  if translation.is_phrase(label) then return filled(label, "en", tostring, typeset.key) end
  return label.text or typeset.key(label.short)
end

---@param options FigureOptions
---@param replacements table<string, Literal> the user's text for some keys
---@param seen table<string, true> receives the key of every label
---@return fun(label: Label?): Text?
function typeset.new(options, replacements, seen)
  local language = translation.language(options.language)
  local function in_form(label, form)
    local key = typeset.key(label)
    seen[key], label = true, replacements[key] or label
    if type(label) == "string" then return with_names(label) end
    if translation.is_phrase(label) then
      return filled(label, language, with_names, function(value) return in_form(value, form) end)
    end
    if not label.text then return in_form(label[form], form) end
    local text = labels.printable(language == "fr" and label.french or label.text)
    return label.typed and options.typeset and with_notation(text) or text
  end
  return function(label)
    local full = label and in_form(label, "full")
    return full and full ~= "" and { full = full, short = in_form(label, "short") } or nil
  end
end

return typeset
