-- Warns when a script reads a global that has no value, unless it does so to test for nil.
local check = require "epilua.support.check"
local habits = require "epilua.support.habits"
local lists = require "epilua.support.lists"
local site_of_caller = require("core.caller").site
local source = require "epilua.support.source"
local suggest = require "epilua.support.suggest"
local tokens_of = require "epilua.support.tokens"

local undefined = {}

---The names of the locals that the prompt keeps; the prompt replaces this function.
---@return string[]
function undefined.kept_locals() return {} end

-- Patterns for the words around a name, which is written @, in a read that needs no warning.
local NOT_COMPARED = "[^=<>] "
local SILENT = {
  " not @ ",
  " until @ ",
  " type %( @ %)",
  " assert %( @ [,)]",
  " nil [=~]= @ ",
  " @ [=~]= nil ",
  " @ [=~]= true ",
  " @ [=~]= false ",
  " @ or ",
  " @ and ",
  NOT_COMPARED .. "@ then ",
  NOT_COMPARED .. "@ do ",
  " local @ = @ ", -- a library takes its copy of a global that only some versions of Lua have
  ' @ [(.:[{"] ', -- this and the next are errors, which get the same advice
  " # @ ",
}
local AFTER_TEST = lists.set { "or", "and", "then", "==", "~=" }

---@type table<string, Token[]>
local tokens_by_text = setmetatable({}, {
  __mode = "v",
  __index = function(known, text)
    local tokens = tokens_of(text)
    known[text] = tokens
    return tokens
  end,
})

---The words around a token, without any parentheses that hold it alone.
---@param tokens Token[]
---@param at integer
---@return string
local function context(tokens, at)
  local words = {}
  for place = at - 3, at + 3 do
    local text = tokens[place] and tokens[place].text or ""
    local is_name = text == tokens[at].text and not tokens[place - 1].text:find "^[.:]$"
    words[#words + 1] = is_name and "@" or text
  end
  if words[3] == "(" and words[5] == ")" and tokens[at - 2].kind ~= "name" then
    table.remove(words, 5)
    table.remove(words, 3)
  end
  return " " .. table.concat(words, " ") .. " "
end

---Whether a line reads a variable for its value. Lua gives a read the line of the token after it, at times.
---@param name string
---@param frame debuginfo
---@return boolean
local function is_used(name, frame)
  local texts, line = source.texts_of(frame.source), frame.currentline
  for newest = #texts, 1, -1 do
    local tokens, mentioned, read = tokens_by_text[texts[newest]], false, false
    for at, token in ipairs(tokens) do
      if token.text == name and token.line <= line and line <= tokens[at + 1].line then
        local words = context(tokens, at)
        if lists.any(SILENT, function(pattern) return words:find(pattern) end) then return false end
        mentioned = true
        read = read or not tokens[at - 1].text:find "^[.:]$" and tokens[at + 1].text ~= "="
      end
    end
    if mentioned then return read end
  end
  return false
end

---The variables that a text has declared in the blocks around a line, and what else it calls `name`.
---@param tokens Token[]
---@param line integer
---@param name string
---@return string[] in_scope
---@return string? advice
local function declarations(tokens, line, name)
  local around, names, advice, declaring = {}, {}, nil, false
  for _, token in ipairs(tokens) do
    local block = token.line == line and token.inside
    while block and not around[block] do
      around[block], block = true, block.inside
    end
  end
  for at, token in ipairs(tokens) do
    local before = tokens[at - 1].text
    declaring = before == "local"
      or before == "for"
      or declaring and (before:find "^[,(]$" or token.text == ",")
    if token.text == "function" or before == "function" or tokens[at - 2].text == "function" then
      declaring = token.kind ~= "name" or before == "(" or tokens[at - 2].text == "local"
    end
    local block = token.inside and token.inside.text == "(" and token.inside.inside or token.inside
    if token.kind == "name" and declaring and token.line <= line and (not block or around[block]) then
      names[#names + 1] = token.text ~= name and token.text or nil
    elseif token.text == name and declaring then
      advice = ("the local %s of line %d exists only after that line, and in its own block"):format(
        name,
        token.line
      )
    elseif
      token.text == name
      and tokens[at + 1].text == "="
      and block
      and block.text == "{"
      and token.line ~= line
    then
      local message =
        "the %s of line %d is a field of a table, not a variable; write local %s = ... above both"
      advice = advice or message:format(name, token.line, name)
    end
  end
  return names, advice
end

local just_advised -- the name in the latest warning, whose advice an error need not repeat

---What to write in place of an undefined name.
---@param name string
---@param frame debuginfo where it was read
---@return string?
function undefined.advice(name, frame)
  local repeated = just_advised == name
  just_advised = nil
  if repeated then return nil end
  local tokens = tokens_by_text[source.text_of(frame.source)]
  local locals, elsewhere = declarations(tokens, frame.currentline, name)
  local globals = lists.filter(check.keys(_G), function(key) return type(key) == "string" end)
  local nearest = suggest(name, lists.joined(locals, undefined.kept_locals(), globals))
  return habits.name(name) or elsewhere or nearest and ("did you mean '%s'?"):format(nearest)
end

local warned = {}

---The sites at which each name or index has been judged, since the latest text was registered.
---@type table<string|integer, table<integer, true>>
local judged, texts_judged = {}, nil

---Only the first read at a site is judged, so that a test for nil in a loop stays fast.
---@param key string|integer
---@param site integer
---@return debuginfo? frame of the read, if it is the first and the user's
local function first_read(key, site)
  if texts_judged ~= source.registered then
    judged, texts_judged = {}, source.registered
  end
  local sites = judged[key] or {}
  if sites[site] then return nil end
  judged[key], sites[site] = sites, true
  local frame = debug.getinfo(3, "Sl")
  return frame and frame.currentline > 0 and not source.is_installed(frame.source) and frame or nil
end

---The `__index` of the globals, or what that ends with a tail call of.
---@param _ table
---@param name any
function undefined.read(_, name)
  local frame = type(name) == "string" and not warned[name] and first_read(name, site_of_caller())
  if not (frame and is_used(name, frame)) then return nil end
  local advice = undefined.advice(name, frame)
    or "give it a value first, or put it in quotes if it is a text"
  check.warn("'%s' is not defined, so it is nil; %s", name, advice)
  warned[name], just_advised = true, name
  return nil
end

---The `__index` of a column ends with a tail call of this. Only an index that is written out warns, since
---x[i - 1] in a loop may well be a test for nil.
---@param index number 0 or -1
function undefined.read_item(index)
  local frame = first_read(index, site_of_caller())
  local code = frame and source.code_at(frame.source, frame.currentline) or ""
  local after = code:match(index == 0 and "%[0%]%s*(%S*)" or "%[%-1%]%s*(%S*)")
  if after and not AFTER_TEST[after] then
    check.warn("there is no item %d, so it is nil; %s", index, habits.FROM_ONE)
  end
  return nil
end

return undefined
