-- Tab completion. It only looks names up, and never calls anything that the user typed.
local Table = require "epilua.data.table"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local column = require "epilua.support.column"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local manual = require "epilua.manual"
local public = require "epilua.support.public"
local settings = require "epilua.support.settings"
local terminal = require "core.terminal"

local TAKES_FILE = lists.set { "read", "save", "file", "dofile", "loadfile", "open", "report", "export" }
local KEYWORDS = "and break do else elseif end false for function if in local nil not or repeat return then "
  .. "true until while"

---The value of a path such as `a.b[2]`, if `code` ends with one.
---@param code string
---@param session Session
---@return any
local function value_before(code, session)
  local first, rest = code:match "([%a_][%w_]*)([%w_.%[%]]*)%s*$"
  local value = first and session.lookup(first)
  for key in (rest or ""):gmatch "[%w_]+" do
    if type(value) ~= "table" then return nil end
    local ok, found = pcall(function() return value[tonumber(key) or key] end)
    value = ok and found or nil
  end
  return value
end

---@param value any
---@return string[]
local function methods_of(value)
  local metatable = debug.getmetatable(value)
  if metatable and metatable.spec then return class.method_names(metatable) end
  if column.is(value) then return check.keys(column.methods) end
  local inherited = metatable and metatable.__index
  local names = type(inherited) == "table" and check.keys(inherited) or {}
  for key, field in pairs(type(value) == "table" and value or {}) do
    if type(field) == "function" then names[#names + 1] = key end
  end
  return names
end

---@param value any
---@return any[]
local function fields_of(value)
  if value == epi then return lists.joined({ "version" }, public.names "epi") end
  if instance.is(value) then return instance.fields end
  if Table.is(value) then return lists.joined(Table.names(value), check.keys(value)) end
  return type(value) == "table" and check.keys(value) or {}
end

---The names that mean something to an object: a model's parameters and compartments, a table's columns.
---@param value any
---@param quoted boolean
---@return string[]
local function own_names(value, quoted)
  if Table.is(value) then return quoted and Table.names(value) or {} end
  if not instance.is(value) then return {} end
  local names =
    lists.joined(check.keys(value.parameters), instance.analysed(value):compartments().declared)
  return quoted and lists.joined(names, check.keys(value.presets)) or names
end

---Blanks out closed strings and brackets, so that only calls that are still open are left.
---@param code string
---@return string code
---@return boolean quoted whether it ends inside a string
local function outline(code)
  code = code:gsub("\\.", ""):gsub("([\"']).-%1", "§")
  local before_quote = code:match "^(.-)[\"']"
  code = (before_quote or code):gsub("%b{}", "§"):gsub("%b()", "§")
  return code, before_quote ~= nil
end

---The methods of what a call returns, by its annotation.
---@param code string an outline that ends with a call
---@return string[]
local function methods_after_call(code)
  local names = {}
  for _, entry in ipairs(manual.find(code:match "([%w_]*[.:][%w_]+)%s*§%s*$" or "")) do
    for _, method in ipairs(entry.returns[1] and manual.methods_of(entry.returns[1].type) or {}) do
      names[#names + 1] = method.name
    end
  end
  return names
end

---What can go into the calls that are still open: their options, and their objects' names.
---@param code string an outline
---@param quoted boolean
---@param session Session
---@return string[]
local function arguments(code, quoted, session)
  local names = {}
  for start, separator, name, after in code:gmatch "()([.:])([%w_]+)%s*()" do
    local opens = code:find("^[({]", after) or quoted and after > #code
    -- In `m:with {...}:simulate {`, the names are still those of m.
    local receiver = code:sub(1, start - 1):gsub("%s*:[%w_]+%s*§%s*", "")
    local object = opens and value_before(receiver, session)
    names = lists.joined(names, own_names(object, quoted))
    local topic = (object == epi and "epi" or instance.is(object) and "m" or "") .. separator .. name
    for _, entry in ipairs(opens and not quoted and manual.find(topic) or {}) do
      for _, option in ipairs(manual.options_of(entry)) do
        names[#names + 1] = option.name
      end
    end
  end
  return names
end

---The files and folders that could finish a quoted path, each from the start of its last word.
---@param code string the text before the word
---@param word string
---@return string[]
local function file_names(code, word)
  local folder, start = code:match("[^\"']*$"):match "^(.-)([^/]*)$"
  local names, typed = terminal.list_folder(folder == "" and "." or folder), start .. word
  if settings.script_folder and not folder:find "^/" then
    names = lists.joined(names, terminal.list_folder(settings.script_folder .. "/" .. folder))
  end
  return lists.map(names, function(name)
    local is_offered = name:sub(1, #typed) == typed and (typed ~= "" or not name:find "^%.")
    return is_offered and not name:find "[%c\"'\\]" and name:sub(#start + 1) or nil
  end)
end

---@param names any[]
---@param word string
---@return string[]
local function starting_with(names, word)
  return lists.filter(
    names,
    function(name) return type(name) == "string" and name:sub(1, #word) == word end
  )
end

---@param code string the text before the word, which is inside a string
---@param open string its outline
---@param word string
---@param session Session
---@return string[]
local function quoted_candidates(code, open, word, session)
  if open:find "help%s*%(?%s*$" then return manual.topics() end
  local files = file_names(code, word)
  if code:find "[/.][^\"']*$" or TAKES_FILE[open:match "(%w+)%s*[(=]?%s*$"] then return files end
  local names = open:find "epi%.load%s*%(?%s*$" and epi.models() or arguments(open, true, session)
  return lists.first_filled(starting_with(names, word), files)
end

---@param code string the text before the word
---@param word string
---@param session Session
---@return any[]
local function candidates(code, word, session)
  local open, quoted = outline(code)
  if quoted then return quoted_candidates(code, open, word, session) end
  if open:find "§%s*:$" then return methods_after_call(open:sub(1, -2)) end
  if code:find ":$" then return methods_of(value_before(code:sub(1, -2), session)) end
  if code:find "[^.]%.$" then return fields_of(value_before(code:sub(1, -2), session)) end

  local names = open:find "[{,;]%s*$" and open:find "{" and arguments(open, false, session) or {}
  if starting_with(names, word)[1] then return names end
  for keyword in KEYWORDS:gmatch "%a+" do
    names[#names + 1] = keyword
  end
  return lists.joined(names, session.names(), check.keys(_G))
end

---@param line string the text before the cursor
---@param session Session
---@return string[] words that could finish its last word
return function(line, session)
  local code, word = line:match "^(.-)([%w_\x80-\xFF]*)$"
  return check.keys(lists.set(starting_with(candidates(code, word, session), word)))
end
