-- Warns of slips that are valid Lua, and that would give a wrong number with no error.

local MOST_BYTES = 1 << 20 -- a larger text is data that a program wrote

---Whether a comma stands in the value of a field, or of an assignment to a single variable.
---@param tokens Token[]
---@param at integer
---@return boolean
local function follows_one_target(tokens, at)
  local inside = tokens[at].inside
  repeat
    at = at - 1
    local token = tokens[at]
    local ends_search = token.text == "," or token.text == "return" or token.text == ";"
    if token == inside or token.text == "" or token.inside == inside and ends_search then return false end
  until token.inside == inside and token.text == "="
  if inside and inside.text == "{" then return true end
  repeat
    at = at - 1
  until tokens[at].text == ""
    or tokens[at].inside == inside
      and tokens[at].kind == "name"
      and not tokens[at - 1].text:find "^[.<]$"
  return tokens[at - 1].text ~= "," and tokens[at - 1].text ~= "for"
end

---@param text string
---@param tokens Token[]
---@param at integer
---@return string? warning
local function decimal_comma(text, tokens, at)
  local whole, comma = tokens[at - 1], tokens[at]
  local decimals = comma.text == ","
    and whole.last + 1 == comma.first
    and text:match("^,(%d+)%f[^%d.]", comma.first)
  if not (decimals and whole.text:find "^%d+$") then return nil end
  -- In a list or a call, only 0,05 and the likes of 0,1, 0,2 cannot be meant as two numbers.
  local is_plain = whole.text == "0"
    and (decimals:find "^0+[1-9]" or text:find("^,[1-9]%d*[,;] +0,%d*[1-9]", comma.first))
  if not (is_plain or follows_one_target(tokens, at)) then return nil end
  local message = "%s,%s is read as two numbers, %s and %s; write %s.%s, with a decimal point"
  return message:format(whole.text, decimals, whole.text, decimals, whole.text, decimals)
end

---@param text string
---@param tokens Token[]
---@param at integer
---@return string? warning
local function row_as_argument(text, tokens, at)
  local call = tokens[at].text == ":" and tokens[at].inside
  local method = call and text:match("^:(m[ai][xn])%(%)%s*%)", tokens[at].first)
  local outer = method and text:sub(math.max(call.first - 10, 1), call.first):match "math%.(%a+)%s*%($"
  if outer ~= "log" and outer ~= "max" and outer ~= "min" and outer ~= "atan" then return nil end
  local message = "x:%s() returns the row too, which math.%s takes as one more argument; write (x:%s())"
  return message:format(method, outer, method)
end

---@param text string
---@param chunk_name string
return function(text, chunk_name)
  if #text > MOST_BYTES then return end
  -- Most texts are cleared by this rough look, which is much faster than reading their tokens.
  local rest = text:gsub('"[^"\n]*"', ""):gsub("%-%-[^\n]*", ""):gsub("for%s+[%w_]+%s*=%s*%d+,", "")
  if not (rest:find "%d,%d" or rest:find ":m[ai][xn]%(%)%s*%)") then return end
  local tokens, warned_line = require "epilua.support.tokens"(text), nil
  for at, token in ipairs(tokens) do
    local warning = decimal_comma(text, tokens, at) or row_as_argument(text, tokens, at)
    if warning and token.line ~= warned_line then
      io.stdout:flush()
      io.stderr:write(("epilua: %s:%d: warning: %s\n"):format(chunk_name:sub(2), token.line, warning))
      warned_line = token.line
    end
  end
end
