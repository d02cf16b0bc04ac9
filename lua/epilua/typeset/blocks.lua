-- The blocks that a document is made of. render/latex.lua and report/html.lua render them.
local lists = require "epilua.support.lists"

local blocks = {}

---@alias Inline string|number|MathTree

---A block has exactly one of these fields.
---@class Block
---@field sentence Inline[]? with `is_topic`, if it starts a paragraph
---@field equations Equation[]?
---@field matrix { name: MathTree, rows: MathTree[][] }?
---@field table { header: Inline[], rows: Inline[][] }?
---@field heading string? inside a section; only in a report
---@field svg string? a figure; only in a report
---@field absent string? why something is missing; only in a report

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
  return { sentence = inlines }
end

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
  local template = #items > 1 and ("%s, "):rep(#items - 2) .. "%s" .. last_separator or ""
  return blocks.sentence(template .. "%s", table.unpack(items))
end

---@param header Inline[]
---@param rows Inline[][]
---@return Block
function blocks.table(header, rows) return { table = { header = header, rows = rows } } end

---@param what string such as "No figure"
---@param reason string
---@return Block
function blocks.absent(what, reason) return { absent = ("%s: %s."):format(what, reason) } end

return blocks
