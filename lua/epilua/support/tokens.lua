-- Splits Lua source into tokens, each with its line and the bracket or block that it stands in. It takes
-- any text, and leaves syntax errors to Lua.

---@class Token
---@field text string a string literal is just `"`
---@field kind "name"|"keyword"|"number"|"string"|"sign"
---@field first integer the position of its first byte
---@field last integer
---@field line integer
---@field inside Token? what opened the innermost bracket or block; an opener or a closer is outside its own

local ROLES = {}
for role, words in pairs {
  opens = "( [ { do function if repeat",
  closes = ") ] } end until",
  plain = "and break else elseif false for goto in local nil not or return then true while",
} do
  for word in words:gmatch "%S+" do
    ROLES[word] = role
  end
end

---@param text string
---@param at integer
---@return integer? last the end of the long bracket, such as [==[ ... ]==], that opens at `at`
local function long_bracket(text, at)
  local level = text:match("^%[(=*)%[", at)
  return level and (select(2, text:find("]" .. level .. "]", at, true)) or #text)
end

---@param text string
---@param at integer
---@return string? kind nil for a comment
---@return integer last
local function scan(text, at)
  local function ending(pattern) return (select(2, text:find(pattern, at))) end
  if ending "^%-%-" then return nil, long_bracket(text, at + 2) or ending "^[^\n]*" end
  local last = ending "^[%a_][%w_]*"
  if last then return ROLES[text:sub(at, last)] and "keyword" or "name", last end
  last = ending "^%.?%d[%w_.]*"
  if last then return "number", last end
  local quote = text:match("^[\"']", at)
  if quote then
    repeat
      last = text:find("[\\" .. quote .. "]", (last or at - 1) + 2) or #text
    until text:sub(last, last) ~= "\\" or last == #text
  end
  last = last or long_bracket(text, at)
  if last then return "string", last end
  return "sign", ending "^[=~<>]=" or ending "^%.%.%.?" or ending "^::" or at
end

---@param text string
---@return Token[] tokens with empty ones before the first and after the last, so that each has neighbours
return function(text)
  local tokens, line, inside = {}, 1, nil
  local at, line_end = text:find "%S", text:find("\n", 1, true)
  while at do
    while line_end and line_end < at do
      line, line_end = line + 1, text:find("\n", line_end + 1, true)
    end
    local kind, last = scan(text, at)
    if kind then
      local word = kind == "string" and '"' or text:sub(at, last)
      if ROLES[word] == "closes" then inside = inside and inside.inside end
      tokens[#tokens + 1] =
        { text = word, kind = kind, first = at, last = last, line = line, inside = inside }
      if ROLES[word] == "opens" then inside = tokens[#tokens] end
    end
    at = text:find("%S", last + 1)
  end
  for _, place in ipairs { -2, -1, 0, #tokens + 1, #tokens + 2 } do
    tokens[place] = { text = "", kind = "sign", first = #text + 1, last = #text, line = line }
  end
  return tokens
end
