-- Puts blocks into the reader's language, for a renderer. Every string in them is ours, and is translated,
-- unless `blocks.verbatim` marks it as the user's.
local blocks = require "epilua.typeset.blocks"
local lists = require "epilua.support.lists"
local messages = require "epilua.typeset.messages"
local translation = require "epilua.support.translation"

---@param inlines Inline[] of a sentence
---@param language Language
---@return Inline[]
local function sentence(inlines, language)
  local template, items = inlines.template, {}
  if language == "en" or not template then return inlines end
  for i, item in pairs(inlines.items) do
    items[i] = type(item) == "string" and messages.translated(item, language)
      or type(item) == "table" and item.sentence and { sentence = sentence(item.sentence, language) }
      or item
  end
  local french = translation.french()[template]
  if not french and translation.has_words(template) then translation.missing[template] = true end
  local own, last =
    blocks.sentence(french or template, table.unpack(items, 1, inlines.count)).sentence, nil
  for i, item in ipairs(own) do
    -- Beside decimal commas, the numbers of a list are separated by semicolons.
    if item == ", " and type(last) == "number" then own[i] = "\u{A0}; " end
    last = item ~= "" and item or last
  end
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
