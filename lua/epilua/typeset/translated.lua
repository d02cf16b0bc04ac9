-- Puts blocks into the reader's language, for a renderer. Every string in them is ours, and is translated,
-- unless `blocks.verbatim` marks it as the user's.
local blocks = require "epilua.typeset.blocks"
local lists = require "epilua.support.lists"
local messages = require "epilua.typeset.messages"
local translation = require "epilua.support.translation"

---@param item Inline|Block
---@return boolean
local function ends_in_number(item)
  local inlines = type(item) == "table" and item.sentence or { item }
  local shown = lists.filter(inlines, function(inline) return inline ~= "" end)
  return type(shown[#shown]) == "number"
end

---@param inlines Inline[] of a sentence
---@param language Language
---@return Inline[]
local function sentence(inlines, language)
  local template, items = inlines.template, {}
  if language == "en" then return inlines end
  if not template then return inlines.french and { inlines.french } or inlines end
  for i, item in pairs(inlines.items) do
    items[i] = type(item) == "string" and messages.translated(item, language)
      or type(item) == "table" and item.sentence and { sentence = sentence(item.sentence, language) }
      or item
  end
  for i = 2, inlines.count do
    -- Beside decimal commas, the items of a list that end in numbers are separated by semicolons.
    if items[i] == ", " and ends_in_number(items[i - 1]) then items[i] = "\u{A0}; " end
  end
  local french = translation.french()[template]
  if not french and translation.has_words(template) then translation.missing[template] = true end
  local own = blocks.sentence(french or template, table.unpack(items, 1, inlines.count)).sentence
  own.is_topic = inlines.is_topic
  return own
end

---@type table<string, fun(content: any, language: Language): any>
local KINDS = { sentence = sentence, absent = sentence, heading = messages.translated }

function KINDS.equations(equations, language)
  return lists.map(equations, function(equation)
    local note = equation.note and { sentence = sentence(equation.note.sentence, language) }
    return lists.with(equation, { note = note })
  end)
end

function KINDS.table(content, language)
  local function cell(item)
    if type(item) == "string" then return messages.translated(item, language) end
    return type(item) == "table" and item.sentence and table.concat(sentence(item.sentence, language))
      or item
  end
  local function row(cells) return lists.map(cells, cell) end
  return { header = row(content.header), rows = lists.map(content.rows, row) }
end

---@param text Block[]
---@param language Language
---@return Block[]
return function(text, language)
  return lists.map(text, function(block)
    local kind, content = next(block)
    return KINDS[kind] and { [kind] = KINDS[kind](content, language) } or block
  end)
end
