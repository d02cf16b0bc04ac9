-- Labels for gnuplot. Names get subscripts and Greek letters. Users' text is escaped, and shown as typed.
local greek = require "epilua.support.greek"

local labels = { CHARACTER_WIDTH = 0.08 } -- in inches, on average, for 10-point text

---A string has its names typeset, as in "I_H" or "beta = 0.3". `{ text = ... }` is shown as it is.
---@alias Label string|{ text: string }

---The syntax of a terminal's text: gnuplot's enhanced text, LaTeX, or none.
---@alias Markup "enhanced"|"latex"|"plain"

---Makes text valid UTF-8, reading it as Latin-1 if it is not. Control characters but "\n" become spaces.
---@param text string
---@return string
function labels.printable(text)
  if not utf8.len(text) then
    text = text:gsub("[\128-\255]", function(byte) return utf8.char(byte:byte()) end)
  end
  return (text:gsub("[%z\1-\9\11-\31\127]", " "))
end

---LaTeX that prints the text as it is, in text mode.
---@param text string
---@return string
function labels.latex_text(text)
  local latex = require "epilua.figure.latex_text"
  return latex.translate(latex.escape(labels.printable(text)))
end

---@param text string
---@param markup Markup
---@return string
local function escape(text, markup)
  text = labels.printable(text)
  -- formats.lua translates the rest afterwards, since gnuplot would count long commands as wide text.
  if markup == "latex" then return require("epilua.figure.latex_text").escape(text) end
  return markup == "enhanced" and text:gsub("[\\_^@&{}~]", "\\%0") or text
end

---Splits a name whose base is one letter or a Greek one: "beta_HL", "I1", "S[child]".
---@param name string
---@return string? base
---@return string subscript
local function split_name(name)
  local stem, indices = name:match "^([%w_]+)(.*)$"
  local base, rest = (stem or ""):match "^(%a+)_?([%w_]*)$"
  if not base or #base > 1 and not greek[base] or indices:gsub("%b[]", "") ~= "" then return nil, "" end
  for index in indices:gmatch "%[(.-)%]" do
    rest = rest == "" and index or rest .. "_" .. index
  end
  return base, (rest:gsub("_", ","))
end

---@param word string
---@param markup Markup
---@return string
local function typeset(word, markup)
  local before, name, after = word:match "^(%(?)(.-)([),:;]*)$"
  local base, subscript = split_name(name)
  if not base or markup == "plain" or #base == 1 and subscript == "" then return escape(word, markup) end
  if markup == "latex" then
    local subscript_source = subscript:find "^[%w,]*$" and "\\mathrm{" .. subscript .. "}"
      or "\\mbox{\\scriptsize " .. escape(subscript, markup) .. "}"
    name = (greek[base] and "\\" or "") .. base
    name = ("$%s%s$"):format(name, subscript == "" and "" or "_{" .. subscript_source .. "}")
  else
    name = (greek[base] or base) .. (subscript == "" and "" or "_{" .. escape(subscript, markup) .. "}")
  end
  return before .. name .. after
end

---A gnuplot string. Every character that gnuplot could interpret in double quotes is written in octal.
---@param text string
---@return string
function labels.quote(text)
  local function octal(character) return ("\\%03o"):format(character:byte()) end
  -- Before 6.0.5, gnuplot reads a fourth digit after a leading 0, so the digits that follow are escaped too.
  return '"' .. text:gsub("[%c\"'`\\@#;$][0-7]*", function(run) return (run:gsub(".", octal)) end) .. '"'
end

---@param label Label
---@return string
function labels.plain(label) return type(label) == "table" and label.text or label end

---@param label Label
---@param markup Markup
---@return string source for a gnuplot command: a quoted string, and its text mode
function labels.render(label, markup)
  if type(label) == "table" then
    -- With no markup to escape, the text reaches an SVG in one piece.
    return labels.quote(escape(label.text, markup == "latex" and markup or "plain")) .. " noenhanced"
  end
  return labels.quote(labels.markup(label, markup))
end

---@param label Label
---@param markup Markup
---@return string text in that markup, not yet quoted
function labels.markup(label, markup)
  if type(label) == "table" then return escape(label.text, markup) end
  local text = label:gsub("%S+", function(word) return typeset(word, markup) end)
  -- SVG viewers drop an ordinary space after a subscript.
  return markup == "enhanced" and text:gsub("} ", "}\u{A0}") or text
end

---About how many characters wide the label is when drawn.
---@param label Label
---@return number
function labels.width(label)
  local drawn = type(label) == "table" and labels.printable(label.text)
    or labels.markup(label, "enhanced"):gsub("[_{}\\]", "")
  local widest = 0
  for line in drawn:gmatch "[^\n]+" do
    widest = math.max(widest, utf8.len(line) or #line)
  end
  return widest
end

---Whether a label is better left unrotated: on its side, I reads as a dash and N as Z.
---@param label Label
---@return boolean
function labels.is_short(label)
  return labels.width(label) <= 2
    or labels.width(label) == 3 and labels.markup(label, "enhanced"):find "_{" ~= nil
end

---Breaks a label into lines of about `width` characters.
---@param label Label
---@param width number
---@return Label
---@return integer lines
function labels.wrap(label, width)
  local used, lines = 0, 1
  local wrapped = labels.plain(label):gsub("(%s*)(%S+)", function(space, word)
    local length = labels.width(type(label) == "table" and { text = word } or word)
    if space:find "\n" or used > 0 and used + 1 + length > width then
      used, lines = length, lines + 1
      return "\n" .. word
    end
    used = used + #space + length
  end)
  return type(label) == "table" and { text = wrapped } or wrapped, lines
end

return labels
