-- Turns a formula as people paste it, from a paper, from LaTeX source or from epilua's own output, into plain
-- ASCII, and splits it into its statements: the formula, and the definitions of its names.
local greek = require "epilua.support.greek"
local lists = require "epilua.support.lists"

local pasted = {}

-- stylua: ignore
local SIGNS = {
  ["−"] = "-", ["–"] = "-", ["‐"] = "-", ["×"] = " * ", ["·"] = " * ", ["⋅"] = " * ", ["∗"] = "*",
  ["⁄"] = "/", ["∕"] = "/", ["√"] = " sqrt ", ["ℛ"] = "R", ["ℜ"] = "R", ["µ"] = " mu", ["ϵ"] = " epsilon",
  ["ɛ"] = " epsilon", ["ϕ"] = " phi", ["ϑ"] = " theta", ["ϱ"] = " rho", ["∆"] = " Delta", ["½"] = "(1/2)",
  ["\u{a0}"] = " ", ["\u{2009}"] = " ", ["\u{202f}"] = " ", ["\u{200b}"] = "", ["\u{2062}"] = " ",
  ["÷"] = "/", ["\u{2061}"] = "", ["\u{feff}"] = "", ["\u{302}"] = "hat", ["\u{303}"] = "tilde",
  ["\u{304}"] = "bar",
}
for name, letter in pairs(greek) do
  SIGNS[letter] = " " .. name
end
-- Each raised or lowered character stands for the one at the same place in the second text.
local SCRIPTS = {
  { "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+", "^{%s}" },
  {
    "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₚᵣₛₜᵤᵥ",
    "0123456789aehijklmnprstuv",
    "_{%s}",
  },
}
-- The letters that a PDF uses for mathematical italics are runs of these alphabets, from these code points.
local ITALICS = {
  { 0x1d434, 0x41, 26 },
  { 0x1d44e, 0x61, 26 },
  { 0x210e, 0x68, 1 },
  { 0x1d6e2, 0x391, 25 },
  { 0x1d6fc, 0x3b1, 25 },
  { 0x1d716, 0x3b5, 1 },
  { 0x1d719, 0x3c6, 1 },
}

-- stylua: ignore
local COMMANDS = {
  cdot = " * ", times = " * ", div = "/", ast = "*", star = "*", dfrac = " frac ", tfrac = " frac ",
  cfrac = " frac ", varepsilon = " epsilon", varphi = " phi", vartheta = " theta", varrho = " rho", Re = "R",
  lbrace = "(", rbrace = ")", lbrack = "(", rbrack = ")",
}
local LAYOUT = "left right big Big bigg Bigg bigl bigr Bigl Bigr biggl biggr Biggl Biggr quad qquad "
  .. "displaystyle nonumber"
for word in LAYOUT:gmatch "%S+" do
  COMMANDS[word] = " "
end
local ACCENTS =
  { bar = "bar", overline = "bar", hat = "hat", widehat = "hat", tilde = "tilde", widetilde = "tilde" }
-- How the notes beside our own equations begin, and our own closing sentences.
local NOTES = { "the rate of ", "transmission from ", "the cycle from ", "at the start", "for ", "here " }
local ENDINGS = { "This holds when", "This has no closed form", "\n[^\n=]* has no closed form[,;]" }
local SEPARATORS = lists.set { "where", "with", "and", "avec", "et" }

---@param text string valid UTF-8
---@return string
local function without_unicode(text)
  text = text:gsub("où", "where"):gsub(utf8.charpattern, function(char)
    local code = utf8.codepoint(char)
    for _, run in ipairs(ITALICS) do
      if code >= run[1] and code < run[1] + run[3] then return utf8.char(code - run[1] + run[2]) end
    end
  end)
  for _, script in ipairs(SCRIPTS) do
    local marked, place = {}, 0
    for char in script[1]:gmatch(utf8.charpattern) do
      place = place + 1
      marked[char] = "\1" .. script[2]:sub(place, place) .. "\2"
    end
    text = text
      :gsub(utf8.charpattern, marked)
      :gsub("\2\1", "")
      :gsub("\1(.-)\2", function(run) return script[3]:format(run) end)
  end
  return (text:gsub(utf8.charpattern, SIGNS))
end

---@param text string
---@return string
local function without_latex(text)
  text =
    text:gsub("\\\\%*?", "\n"):gsub("\\begin%b{}", "\n"):gsub("\\end%b{}", "\n"):gsub("\\label%b{}", "")
  text =
    text:gsub("\\text{%(.-%)}", ""):gsub("\\[][(),;:! ]", " "):gsub("[$&~]", " "):gsub("\\([{}_])", "%1")
  for _, font in ipairs { "math%a+", "text%a*", "operatorname" } do
    text = text:gsub("\\" .. font .. "%s*{([^{}]*)}", " %1"):gsub("\\" .. font, " ")
  end
  for command, accent in pairs(ACCENTS) do
    text = text
      :gsub("\\" .. command .. "%f[%A]%s*{%s*(\\?%a+)%s*}", " %1" .. accent)
      :gsub("\\" .. command .. "%f[%A]%s*(\\?%a+)", " %1" .. accent)
  end
  text = text:gsub("\\(%a+)", function(command) return COMMANDS[command] or " " .. command end)
  text = text:gsub(
    "%s*_%s*(%b{})",
    function(braces) return "_" .. braces:gsub("[{}%s]", ""):gsub(",", "_") .. " " end
  )
  -- A star or a zero above a name may stand before its subscript or after it.
  text =
    text:gsub(" *%^%s*{%s*(%*+)%s*}", "^%1"):gsub("%^(%*+) *(_[%w_]+)", "%2^%1"):gsub(" *%^%*+", "* ")
  return (text:gsub("%^%s*{?%s*0%s*}?(_[%w_]+)", "%1^0"):gsub(" *_ *", "_"))
end

---@param text string
---@return string
local function without_notes(text)
  for _, ending in ipairs(ENDINGS) do
    text = text:gsub(ending .. ".*", "")
  end
  for _, opening in ipairs(NOTES) do
    text = text:gsub("%(" .. opening .. "[^()]*%)", "")
  end
  return (text:gsub("By route,", ";"))
end

---@param text string valid UTF-8
---@return { left: string?, right: string }[] statements
function pasted.statements(text)
  local depth, statements = 0, {}
  text = without_latex(without_unicode(without_notes(text)))
  text = text:gsub("%f[%w_]%a+%f[^%w_]", function(word) return SEPARATORS[word] and ";" end)
  text = text:gsub("()([][(){},])", function(at, char)
    depth = depth + (char:find "[[({]" and 1 or char == "," and 0 or -1)
    return char == "," and depth == 0 and not text:sub(at - 1, at + 1):find "%d,%d" and ";" or nil
  end)
  for part in text:gmatch "[^;]+" do
    local last
    for line in part:gmatch "[^\n]+" do
      local left, right = line:match "^%s*([^=]-)%s*:?=(.*)$"
      if left or not last and line:find "[^%s.]" then
        last = { left = left, right = right or line }
        table.insert(statements, last)
      elseif last then
        last.right = last.right .. " " .. line
      end
    end
  end
  for _, statement in ipairs(statements) do
    statement.right = statement.right:gsub("%s+", " "):gsub("^ ", ""):gsub("[ .]+$", "")
  end
  return statements
end

return pasted
