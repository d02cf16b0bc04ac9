-- Typeset text, and its source for gnuplot. Whatever the text holds, it never becomes a command.
local greek = require "epilua.support.greek"

local labels = {}

---Text in which control characters enclose each subscript, superscript and symbol. Users' text cannot
---imitate them, because `labels.printable` removes control characters.
---@alias Typeset string

---The syntax of a terminal's text: gnuplot's enhanced text, LaTeX, or none.
---@alias Markup "enhanced"|"latex"|"plain"

local SUBSCRIPT, SUPERSCRIPT, SYMBOL = "\1", "\2", "\3"
local BOLD = { enhanced = "{/:Bold %s}", latex = "\\textbf{%s}", plain = "%s" }
local MARKED = "([\1-\3])(.-)\4"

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

---@param text string printable
---@param raised boolean? true for a superscript
---@return Typeset script which is never broken across lines
function labels.script(text, raised)
  return (raised and SUPERSCRIPT or SUBSCRIPT) .. text:gsub("%s", "\u{A0}") .. "\4"
end

---@param name string one letter, or the name of a Greek one
---@return Typeset
function labels.symbol(name) return SYMBOL .. name .. "\4" end

---@param text Typeset
---@return string on_line the characters that are drawn at full size
---@return string in_scripts those of the subscripts and superscripts
function labels.characters(text)
  local scripts = ""
  local on_line = text:gsub(MARKED, function(kind, body)
    scripts = scripts .. (kind == SYMBOL and "" or body)
    return kind == SYMBOL and (greek[body] or body) or ""
  end)
  return on_line, scripts
end

---@type table<Markup, fun(text: Typeset): string>
local WRITERS = {}

function WRITERS.plain(text)
  return (
    text:gsub(
      MARKED,
      function(kind, body)
        return (kind == SUPERSCRIPT and "^" or kind == SUBSCRIPT and body:find "%D" and "_" or "") .. body
      end
    )
  )
end

function WRITERS.enhanced(text)
  text = text:gsub("[\\_^@&{}~]", "\\%0"):gsub("\4 ", "\4\u{A0}") -- SVG viewers drop a space after a script
  return (
    text:gsub(
      MARKED,
      function(kind, body)
        return kind == SYMBOL and (greek[body] or body)
          or (kind == SUBSCRIPT and "_{" or "^{") .. body .. "}"
      end
    )
  )
end

-- formats.lua translates the characters beyond ASCII afterwards.
function WRITERS.latex(text)
  local function in_math(kind, body)
    if kind == SYMBOL then return (greek[body] and "\\" or "") .. body end
    local source = body:find "^[%w,]*$" and "\\mathrm{" .. body .. "}"
      or "\\mbox{\\scriptsize " .. body .. "}"
    return (kind == SUBSCRIPT and "_{" or "^{") .. source .. "}"
  end
  local function with_script(name, kind, body)
    return "$" .. in_math(SYMBOL, name) .. in_math(kind, body) .. "$"
  end
  text = require("epilua.figure.latex_text").escape(text):gsub("\3(%a+)\4([\1\2])(.-)\4", with_script)
  return (text:gsub(MARKED, function(kind, body) return "$" .. in_math(kind, body) .. "$" end))
end

---A gnuplot string. Every character that gnuplot could interpret in double quotes is written in octal.
---@param text string
---@return string
function labels.quote(text)
  local function octal(character) return ("\\%03o"):format(character:byte()) end
  -- Before 6.0.5, gnuplot reads a fourth digit after a leading 0, so the digits that follow are escaped too.
  return '"' .. text:gsub("[%c\"'`\\@#;$][0-7]*", function(run) return (run:gsub(".", octal)) end) .. '"'
end

---@param text Typeset
---@param markup Markup
---@return string text in that markup, not yet quoted
function labels.markup(text, markup) return WRITERS[markup](text) end

---@param text Typeset
---@param markup Markup
---@param bold boolean?
---@return string source for a gnuplot command: a quoted string, and its text mode
function labels.render(text, markup, bold)
  if bold then return labels.quote(BOLD[markup]:format(WRITERS[markup](text))) end
  -- With no markup to escape, the text reaches an SVG in one piece.
  if markup == "enhanced" and not text:find "\4" then return labels.quote(text) .. " noenhanced" end
  return labels.quote(WRITERS[markup](text))
end

return labels
