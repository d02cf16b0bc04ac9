-- Measures text, and breaks it into lines. Widths are in ems, which are multiples of the font size.
local labels = require "epilua.figure.labels"

local metrics = {
  LINE = 1.25, -- the height of a line of text
  TITLE_LINES = 6, -- the most that a title is broken into
}

-- The advance widths of the characters 32 to 126 in DejaVu Sans, in hundredths of an em. It is the usual
-- "sans" on Linux, and is wider than Arial, Helvetica and LaTeX's fonts, so text that fits it fits them.
local ASCII = [[
  32 40 46 84 64 95 78 27 39 39 50 84 32 36 32 34 64 64 64 64 64 64 64 64 64 64 34 34 84 84 84 53
  100 68 69 70 77 63 58 77 75 29 29 66 56 86 75 79 60 79 69 63 61 73 68 99 69 61 69 39 34 39 84 50
  50 61 63 55 63 62 35 63 63 28 28 58 28 97 63 61 63 63 41 52 39 63 59 82 59 59 52 64 34 64 84]]
-- For the other characters: the last code of each range, and a width that few in the range exceed.
local RANGES = {
  { 0xA0, 0.32 }, -- the no-break space
  { 0xDE, 0.8 }, -- signs and accented capitals
  { 0x2FF, 0.63 }, -- accented letters
  { 0x36F, 0 }, -- combining accents
  { 0x3A9, 0.78 }, -- Greek capitals
  { 0x1FFF, 0.68 },
  { 0x2025, 0.55 }, -- dashes and quotation marks
  { 0x2026, 1 },
  { 0x209F, 0.4 }, -- the narrow space, subscripts and superscripts
  { 0x2E7F, 0.85 }, -- mathematical signs
  { math.huge, 1.05 },
}
local SCRIPT_SIZE = 0.8

local widths, next_code = {}, 32
for hundredths in ASCII:gmatch "%d+" do
  widths[next_code], next_code = hundredths / 100, next_code + 1
end

---@param characters string
---@return number
local function advance(characters)
  local sum = 0
  for _, code in utf8.codes(characters) do
    local range = 1
    while code > RANGES[range][1] do
      range = range + 1
    end
    sum = sum + (widths[code] or RANGES[range][2])
  end
  return sum
end

---The width of each line so far. A layout measures the same ones many times.
---@type table<Typeset, number>
local measured = {}

---@param ... Typeset
---@return number width of the widest
function metrics.width(...)
  local widest = 0
  for line in table.concat({ ... }, "\n"):gmatch "[^\n]+" do
    if not measured[line] then
      local on_line, in_scripts = labels.characters(line)
      measured[line] = advance(on_line) + SCRIPT_SIZE * advance(in_scripts)
    end
    widest = math.max(widest, measured[line])
  end
  return widest
end

---Whether a label is better left unrotated: on its side, I reads as a dash and N as Z.
---@param text Typeset
---@return boolean
function metrics.is_symbol(text)
  return utf8.len((labels.characters(text))) <= 2 and metrics.width(text) <= 2
end

---A line of text at a place. By default it is horizontal, and centred there.
---@class PlacedText: { text: Typeset, x: number, y: number }
---@field align "left"|"right"?
---@field angle number? in degrees
---@field part string? the word in a user's gnuplot command that takes this text over, such as "xlabel"
---@field bold boolean?

---@param placed PlacedText
---@return Rectangle
function metrics.bounds(placed)
  local width, angle = metrics.width(placed.text), math.rad(placed.angle or 0)
  local cos, sin = math.abs(math.cos(angle)), math.abs(math.sin(angle))
  local x = placed.x
    + (placed.align == "left" and width / 2 or placed.align == "right" and -width / 2 or 0)
  local across, up = (width * cos + metrics.LINE * sin) / 2, (width * sin + metrics.LINE * cos) / 2
  return { left = x - across, right = x + across, bottom = placed.y - up, top = placed.y + up }
end

---Breaks text at its spaces. A word that is wider than a line has a line to itself.
---@param text Typeset
---@param width number
---@return Typeset[] lines
function metrics.wrap(text, width)
  local lines = {}
  for paragraph in text:gmatch "[^\n]+" do
    local line
    for space, word in paragraph:gmatch "( *)([^ ]+)" do
      if line and metrics.width(line .. space .. word) > width then
        lines[#lines + 1], line = line, word
      else
        line = (line or "") .. space .. word
      end
    end
    lines[#lines + 1] = line
  end
  return lines
end

---@param line Typeset
---@param width number
---@return Typeset line with as much of its start as fits before an ellipsis
local function cut(line, width)
  local kept = ""
  for character in table.concat({ labels.characters(line) }):gmatch(utf8.charpattern) do
    if metrics.width(kept .. character .. "…") > width then break end
    kept = kept .. character
  end
  return kept .. "…"
end

---@param length number of some axes, across the lines of a label
---@return integer lines that they can spare for the label in full
function metrics.spare_lines(length) return length >= 11 and 2 or 1 end

---@param text Text
---@return Text text which has only the short form
function metrics.shortened(text) return { full = text.short, short = text.short } end

---The best way to set a text in some room: in full, or else in its short form, or else cut short.
---@param text Text
---@param width number
---@param full_lines integer the most lines that are worth giving to the full form
---@param most_lines integer
---@param problems string[] is told if the text is cut
---@return Typeset[] lines
function metrics.fit(text, width, full_lines, most_lines, problems)
  local lines
  for _, form in ipairs { "full", "short" } do
    lines = metrics.wrap(text[form], width)
    local typed_lines = #metrics.wrap(text[form], math.huge)
    local allowed = math.max(form == "full" and full_lines or most_lines, typed_lines)
    if #lines <= allowed and metrics.width(table.unpack(lines)) <= width then return lines end
  end
  local kept = table.move(lines, 1, math.min(#lines, most_lines), 1, {})
  for i, line in ipairs(kept) do
    if metrics.width(line) > width or i == #kept and lines[i + 1] then kept[i] = cut(line, width) end
  end
  table.insert(problems, ('the text "%s" is cut short'):format(labels.markup(text.short, "plain")))
  return kept
end

return metrics
