-- The blocks that a document is made of. render/latex.lua and report/html.lua render them.
-- Their text is English; translated.lua puts it into the reader's language.
local lists = require "epilua.support.lists"

local blocks = {}

---@alias Inline string|number|MathTree

---A block has exactly one of these fields.
---@class Block
---@field sentence Inline[]? with its `template` and `count` `items`; and `is_topic`, if it starts a paragraph
---@field equations Equation[]?
---@field matrix { name: MathTree, rows: MathTree[][] }?
---@field table { header: Inline[], rows: (Inline|Block)[][] }? a cell may be a sentence with no formula
---@field heading string? inside a section; only in a report
---@field svg string? a figure; only in a report
---@field absent Inline[]? why something is missing; only in a report

---@param template string in which each %s stands for the next item
---@param ... Inline|Block|false an item may be another sentence; false or nil adds nothing
---@return Block
function blocks.sentence(template, ...)
  local items, inlines, count = { ... }, {}, 0
  for text in (template .. "%s"):gmatch "(.-)%%s" do
    count = count + 1
    local item = items[count] or ""
    inlines = lists.joined(inlines, { text }, type(item) == "table" and item.sentence or { item })
  end
  inlines.template, inlines.items, inlines.count = template, items, count
  return { sentence = inlines }
end

---Marks the user's own text, which is never translated.
---@param text string
---@param french string? what stands for it in French, if it comes from a bundled model
---@return Block
function blocks.verbatim(text, french) return { sentence = { text, french = french } } end

---Marks a sentence as the start of a new topic, and so of a paragraph.
---@param block Block
---@return Block
function blocks.topic(block)
  block.sentence.is_topic = true
  return block
end

---@param items (Inline|Block)[]
---@param last_separator string
---@return Block phrase such as "a, b and c"
function blocks.enumeration(items, last_separator)
  local parts = {}
  for i, item in ipairs(items) do
    parts[2 * i - 1], parts[2 * i] = item, i < #items - 1 and ", " or i < #items and last_separator or nil
  end
  return blocks.sentence(("%s"):rep(#parts), table.unpack(parts))
end

---@param header Inline[]
---@param rows (Inline|Block)[][]
---@return Block
function blocks.table(header, rows) return { table = { header = header, rows = rows } } end

---@param what string such as "No figure"
---@param reason string
---@return Block
function blocks.absent(what, reason) return { absent = blocks.sentence("%s: %s.", what, reason).sentence } end

return blocks
