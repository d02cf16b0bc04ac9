-- The public functions and their types, from the annotations in the bundled code. help(), completion,
-- the API reference and the definitions for editors all come from here.
local annotations = require "epilua.manual.annotations"
local bundle = require "core.bundle"
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local lists = require "epilua.support.lists"
local public = require "epilua.support.public"

local manual = {}

---@class Entry: Comment
---@field owner string "epi", or the class whose method it is
---@field name string
---@field path string of its file

-- Sort keys that put these owners before the others, which are in alphabetical order.
local FIRST_OWNERS = { epi = "1", Model = "2", Run = "3", Table = "4" }

---@type Entry[]
manual.entries = {}
---@type table<string, TypeComment>
manual.types = {}

---The owner and the name of the public function that each module returns.
---@type table<string, string[]>
local exported = {}
for owner, modules in pairs(public.modules) do
  for name, module in pairs(modules) do
    exported[module] = { owner, name }
  end
end

---@param path string
---@param text string
---@param comment Comment
---@return string? owner nil if the comment is not about a public function
---@return string? name
local function subject(path, text, comment)
  local export = exported[path:match("^lua/epilua/(.*)%.lua$"):gsub("/init$", ""):gsub("/", ".")]
  if export then
    local name = comment.code:match "^local function ([%w_]+)"
    local returned = name and text:find("\nreturn " .. name .. "%s*$") or comment.code:find "^return "
    if returned then return table.unpack(export) end
  end
  if comment.example then return comment.code:match "^function (%u%w*)[:.]([%w_]+)" end
end

for _, path in ipairs(bundle.list "lua/epilua/") do
  local text = bundle.read(path)
  local comments, types = annotations(path:find "%.lua$" and text or "")
  for _, declared in ipairs(types) do
    manual.types[declared.name] = declared
  end
  for _, entry in ipairs(comments) do
    entry.path, entry.owner, entry.name = path, subject(path, text, entry)
    local takes_self = entry.owner and entry.owner ~= "epi" and not entry.code:find "^function %w+:"
    if takes_self then table.remove(entry.params, 1) end
    if entry.owner then table.insert(manual.entries, entry) end
  end
end

table.sort(manual.entries, function(a, b)
  if a.owner == b.owner then return a.name < b.name end
  return (FIRST_OWNERS[a.owner] or a.owner) < (FIRST_OWNERS[b.owner] or b.owner)
end)

---@return { owner: string, entries: Entry[] }[]
function manual.groups()
  local groups = {}
  for _, entry in ipairs(manual.entries) do
    if not groups[1] or groups[#groups].owner ~= entry.owner then
      groups[#groups + 1] = { owner = entry.owner, entries = {} }
    end
    table.insert(groups[#groups].entries, entry)
  end
  return groups
end

---The entries for "r0", "epi.r0", "m:r0" or "run:peak". Before a colon, any name means a method.
---@param topic string
---@return Entry[]
function manual.find(topic)
  local receiver, separator, name = topic:match "^%s*([%w_]-)([.:]?)([%w_]+)[%s()]*$"
  if separator == "" then
    receiver, name = nil, receiver .. name
  end
  receiver = receiver == "m" and "model" or receiver and receiver:lower()
  local exact, others = {}, {}
  for _, entry in ipairs(manual.entries) do
    if entry.name == name and entry.owner:lower() == receiver then
      exact[#exact + 1] = entry
    elseif entry.name == name and (entry.owner ~= "epi" or separator ~= ":") then
      table.insert(others, entry.owner == "Model" and 1 or #others + 1, entry)
    end
  end
  return exact[1] and exact or others
end

---The entry of a function of `epi`, or of a method taken from an object.
---@param value any
---@return Entry?
function manual.of_function(value)
  local method = class.method_behind[value] and debug.getinfo(class.method_behind[value], "S")
  for _, entry in ipairs(manual.entries) do
    local is_method = method
      and entry.line == method.linedefined
      and method.source:sub(-#entry.path) == entry.path
    if is_method or entry.owner == "epi" and value and rawget(epi, entry.name) == value then
      return entry
    end
  end
end

---The classes that a type names, each followed by those that it extends.
---@param type string
---@return TypeComment[]
function manual.classes_in(type)
  local classes, seen = {}, {}
  local function add(expression)
    for name in expression:gsub("%b{}", ""):gsub("%b()", ""):gmatch "[%w_.]+" do
      local declared = manual.types[name]
      if declared and not declared.is_alias and not seen[name] then
        classes[#classes + 1], seen[name] = declared, true
        add(declared.definition or "")
      end
    end
  end
  add(type)
  return classes
end

---@param type string
---@return Entry[] methods with those inherited
function manual.methods_of(type)
  local methods, seen = {}, {}
  for _, declared in ipairs(manual.classes_in(type)) do
    for _, entry in ipairs(manual.entries) do
      if entry.owner == declared.name and not seen[entry.name] then
        methods[#methods + 1], seen[entry.name] = entry, true
      end
    end
  end
  return methods
end

---The classes in a type, unless they are objects that epilua makes.
---@param type string
---@return TypeComment[]
function manual.option_classes_in(type)
  return lists.filter(
    manual.classes_in(type),
    function(declared) return not manual.methods_of(declared.name)[1] end
  )
end

---@param result Tag
---@return TypeComment? class whose fields are worth showing
function manual.result_class(result)
  return result.type ~= "Model" and manual.classes_in(result.type)[1] or nil
end

---@param declared TypeComment
---@return Tag[]
local function fields_of(declared) return declared.fields end

---@param entry Entry
---@return Tag[] fields of its results
function manual.fields_of(entry)
  return lists.joined(table.unpack(lists.map(lists.map(entry.returns, manual.result_class), fields_of)))
end

---@param entry Entry
---@return Tag[]
function manual.options_of(entry)
  local types = lists.map(entry.params, function(param) return param.type end)
  return lists.joined(
    table.unpack(lists.map(manual.option_classes_in(table.concat(types, "|")), fields_of))
  )
end

---@return string[] names that help() knows
function manual.topics()
  local entries = lists.joined(manual.entries, (require "epilua.manual.words"), { { name = "dynamics" } })
  return check.keys(lists.set(lists.map(entries, function(entry) return entry.name end)))
end

return manual
