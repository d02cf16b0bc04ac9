-- Reads the LuaCATS comments of one Lua file.

---@class Tag a parameter, a result or a field
---@field name string?
---@field type string
---@field text string

---@class Comment
---@field text string
---@field example string?
---@field params Tag[]
---@field returns Tag[]
---@field code string the line that the comment is about
---@field line integer that line's number

---@class TypeComment a class, or an alias
---@field name string
---@field definition string? what a class extends, or what an alias stands for
---@field is_alias boolean
---@field fields Tag[]

local ARTICLES = { a = true, an = true, the = true }

---Splits a type, which may hold spaces, from the words after it.
---@param line string
---@return string type
---@return string rest
local function split_type(line)
  local masked = line
  for _, group in ipairs { '%b""', "%b()", "%b{}", "%b<>", "%s*|%s*", "[:,]%s+" } do
    masked = masked:gsub(group, function(part) return ("x"):rep(#part) end)
  end
  local length = #masked:match "^%S*"
  return line:sub(1, length), line:match("^%s*#?%s*(.*)", length + 1)
end

---@param line string "name type words"
---@return Tag
local function named_tag(line)
  local name, rest = line:match "^(%S+)%s*(.*)"
  local type, text = split_type(rest)
  if name:find "%?$" then
    name, type = name:sub(1, -2), type .. "?"
  end
  return { name = name, type = type, text = text }
end

---@type table<string, fun(line: string, comment: Comment, types: TypeComment[]): Tag?>
local TAGS = {}

function TAGS.param(line, comment)
  table.insert(comment.params, named_tag(line))
  return comment.params[#comment.params]
end

TAGS["return"] = function(line, comment)
  local type, text = split_type(line)
  -- The first word is the result's name, unless it is plainly the start of a sentence.
  local name, rest = text:match "^([%w_]+) (.*)"
  if name and not line:find "%s#" and not ARTICLES[name] then text = ("`%s`, %s"):format(name, rest) end
  table.insert(comment.returns, { type = type, text = text })
  return comment.returns[#comment.returns]
end

function TAGS.class(line, _, types)
  local name, rest = line:match "^([%w_.]+)(.*)"
  local extends = rest:match "^%s*:%s*(.*)"
  types[#types + 1] =
    { name = name, definition = extends and split_type(extends), is_alias = false, fields = {} }
end

function TAGS.alias(line, _, types)
  local tag = named_tag(line)
  types[#types + 1] = { name = tag.name, definition = tag.type, is_alias = true, fields = {} }
end

function TAGS.field(line, _, types)
  if not types[1] or line:find "^private " or line:find "^package " then return nil end
  local fields = types[#types].fields
  fields[#fields + 1] = named_tag(line)
  return fields[#fields]
end

---@param lines string[] without their dashes
---@param types TypeComment[] takes those that the comment declares
---@return Comment
local function read_comment(lines, types)
  local comment, prose, example, open_tag = { params = {}, returns = {} }, {}, {}, nil
  for _, line in ipairs(lines) do
    local tag, rest = line:match "^@(%a+)%s+(%S.*)"
    if tag then
      open_tag = TAGS[tag] and TAGS[tag](rest, comment, types) or { text = "" }
    elseif open_tag then
      open_tag.text = (open_tag.text .. " " .. line:match "^%s*(.*)"):match "^%s*(.-)%s*$"
    elseif line:find "^    " or line == "" and example[1] then
      example[#example + 1] = line:sub(5)
    else
      prose[#prose + 1] = line:match "^%s*(.*)"
    end
  end
  comment.text = table.concat(prose, "\n"):match "^%s*(.-)%s*$"
  comment.example = example[1] and table.concat(example, "\n"):match "^(.-)%s*$"
  return comment
end

---@param text string
---@return Comment[] comments
---@return TypeComment[] types
return function(text)
  local comments, types, pending, number = {}, {}, {}, 0
  for line in (text .. "\n"):gmatch "([^\n]*)\n" do
    number = number + 1
    if line:sub(1, 3) == "---" then
      pending[#pending + 1] = line:sub(4)
    elseif pending[1] then
      local comment = read_comment(pending, types)
      comment.code, comment.line = line, number
      comments[#comments + 1], pending = comment, {}
    end
  end
  return comments, types
end
