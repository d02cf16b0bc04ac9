-- Users' text as LaTeX that prints it as it was typed. Figures and exported documents share this.
local characters = require "epilua.figure.latex_characters"
local check = require "epilua.support.check"

local latex_text = {}

local ESCAPES = {
  ["\\"] = "\\textbackslash{}",
  ["^"] = "\\textasciicircum{}",
  ["~"] = "\\textasciitilde{}",
  ["<"] = "\\textless{}",
  [">"] = "\\textgreater{}",
  ["|"] = "\\textbar{}",
  ["`"] = "\\textasciigrave{}",
  ['"'] = "\\texttt{\\char34}",
  ["["] = "{[}",
  ["]"] = "{]}",
  ["\n"] = " ",
}
-- pdflatex stops at a character that the document has not declared. This prints the character under
-- XeLaTeX and LuaLaTeX, or if it is declared, and otherwise its code.
local FALLBACK =
  "{\\ifdefined\\Umathchar %s\\else\\ifcsname u8:\\detokenize{%s}\\endcsname %s\\else U+%04X\\fi\\fi}"
local SCRIPTS = { textsubscript = characters.subscripts, textsuperscript = characters.superscripts }
local MOST_NAMED = 8 -- characters in the warning

---Escapes the ASCII characters that LaTeX would take as commands.
---@param text string
---@return string
function latex_text.escape(text)
  return (text:gsub('[][\\^~<>|`"{}$&#_%%\n]', function(mark) return ESCAPES[mark] or "\\" .. mark end))
end

---@param base string? the LaTeX of the character before the accent
---@param accent string[]?
---@return string? accented nil unless the base is a letter that can take this accent
local function with_accent(base, accent)
  if not (base and accent) then return nil end
  if base:find "^%a$" then return ("\\%s{%s}"):format(accent[1], base == "i" and "\\i" or base) end
  local symbol = accent[2] and base:match "^\\ensuremath(%b{})$"
  return symbol and ("\\ensuremath{{\\%s%s}}"):format(accent[2], symbol)
end

---@param unknown string[] characters
local function warn_of(unknown)
  local named = {}
  for i = 1, math.min(#unknown, MOST_NAMED) do
    named[i] = ("%s (U+%04X)"):format(unknown[i], utf8.codepoint(unknown[i]))
  end
  local list = table.concat(named, ", ") .. (#unknown > MOST_NAMED and ", ..." or "")
  local message = "there is no LaTeX command for %s, so pdflatex will print the code instead; "
    .. "type something else, or use lualatex with a font that has the character"
  check.warn_once(latex_text, list, message, list)
end

---Replaces the characters beyond ASCII with commands, and warns of any that has none.
---@param source string LaTeX, in UTF-8
---@return string
function latex_text.translate(source)
  local unknown, seen = {}, {}
  local function command_of(character)
    local command = characters.commands[character]
    if command or #character == 1 or characters.known[character] then return command or character end
    if not seen[character] then table.insert(unknown, character) end
    seen[character] = true
    return FALLBACK:format(character, character, character, utf8.codepoint(character))
  end
  local function add(pieces, character)
    for command, script in pairs(SCRIPTS) do
      if script[character] then
        -- Neighbours share one command, as in the exponent -12.
        local before = (pieces[#pieces] or ""):match("^\\" .. command .. "{(.*)}$")
        if before then table.remove(pieces) end
        local body = (before or "") .. command_of(script[character])
        return table.insert(pieces, ("\\%s{%s}"):format(command, body))
      end
    end
    local accented = with_accent(pieces[#pieces], characters.accents[character])
    if accented then table.remove(pieces) end
    table.insert(pieces, accented or command_of(character))
  end
  -- A run starts with the letter before it, which an accent may belong to.
  local translated = source:gsub("%a?[\128-\255]+", function(run)
    if not utf8.len(run) then return nil end
    local pieces = {}
    for character in run:gmatch(utf8.charpattern) do
      add(pieces, character)
    end
    return table.concat(pieces)
  end)
  if unknown[1] then warn_of(unknown) end
  return translated
end

return latex_text
