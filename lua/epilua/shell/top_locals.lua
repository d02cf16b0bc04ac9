-- Makes a text hand over its top-level locals. After `local a, b = ...`, on the same line, comes
--
--     ;("")["keep locals"]({ "a", "b" }, function() return a, b end);
--
-- The function is reached through a string literal, which needs no variable and works under any _ENV.
local tokens_of = require "epilua.support.tokens"

local HOOK = "keep locals"
local CALL = ' ;("")[%q]({ "%s" }, function() return %s end);'
local ENDS_OPERAND = { [")"] = true, ["]"] = true, ["}"] = true, ["..."] = true }
ENDS_OPERAND["end"], ENDS_OPERAND["nil"], ENDS_OPERAND["true"], ENDS_OPERAND["false"] =
  true, true, true, true

---Whether a statement ends at a token: it completes an operand, and nothing follows that could extend it.
---@param tokens Token[]
---@param at integer
---@return boolean
local function ends_statement(tokens, at)
  local token, following = tokens[at], tokens[at + 1]
  local complete = ENDS_OPERAND[token.text]
    or token.kind ~= "sign" and token.kind ~= "keyword"
    or token.text == ">" and tokens[at - 2].text == "<" -- an attribute, such as <const>
  local is_word = following.kind == "name" or following.kind == "keyword"
  local starts = is_word and following.text ~= "and" and following.text ~= "or"
    or following.text:find "^;?$"
  return not token.inside and complete and (starts or following.text == "::")
end

---@param tokens Token[]
---@param at integer the place of `local`
---@return string[] names
local function declared_at(tokens, at)
  if tokens[at + 1].text == "function" then return { tokens[at + 2].text } end
  local names = {}
  repeat
    names[#names + 1] = tokens[at + 1].text ~= "_ENV" and tokens[at + 1].text or nil
    at = at + (tokens[at + 2].text == "<" and 5 or 2)
  until tokens[at].text ~= ","
  return names
end

---@param text string valid Lua
---@param keep fun(names: string[], closure: function) called after each declaration
---@return string
return function(text, keep)
  rawset(string, HOOK, keep)
  local tokens, parts, copied, names = tokens_of(text), {}, 0, {}
  for at, token in ipairs(tokens) do
    if token.text == "local" and not token.inside then
      names = declared_at(tokens, at)
    elseif names[1] and ends_statement(tokens, at) then
      parts[#parts + 1] = text:sub(copied + 1, token.last)
      parts[#parts + 1] = CALL:format(HOOK, table.concat(names, '", "'), table.concat(names, ", "))
      copied, names = token.last, {}
    end
  end
  return table.concat(parts) .. text:sub(copied + 1)
end
