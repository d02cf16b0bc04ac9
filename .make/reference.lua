-- Writes the API reference, or the definitions for editors, from the annotations.
-- Usage: epilua reference.lua manual|definitions FILE
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local manual = require "epilua.manual"
local render = require "epilua.manual.render"

local lines = {}

local function add(format, ...) lines[#lines + 1] = format:format(...) end

---The types that public functions mention, directly or through other types.
---@return TypeComment[]
local function public_types()
  local seen, types = {}, {}
  local function visit(expression)
    for name in expression:gmatch "[%w_.]+" do
      local declared = not seen[name] and manual.types[name]
      if declared then
        seen[name] = true
        visit(declared.definition or "")
        for _, field in ipairs(declared.fields) do
          visit(field.type)
        end
      end
    end
  end
  for _, entry in ipairs(manual.entries) do
    visit(entry.owner)
    for _, tags in ipairs { entry.params, entry.returns } do
      for _, tag in ipairs(tags) do
        visit(tag.type)
      end
    end
  end
  for i, name in ipairs(check.keys(seen)) do
    types[i] = manual.types[name]
  end
  return types
end

---A type as Markdown, with a link to each class or alias in it.
local function linked(type)
  local links = {}
  for name in type:gmatch "[%w_.]+" do
    if manual.types[name] then links[#links + 1] = ("[%s](#%s)"):format(name, name:lower()) end
  end
  if #links == 1 and type:find "^[%w_.]+[%[%]?]*$" then return links[1] .. type:match "[%[%]?]*$" end
  return ("`%s`%s"):format(type, links[1] and " (" .. table.concat(links, ", ") .. ")" or "")
end

local function add_item(label, tag)
  add("- %s: %s%s", label, linked(tag.type), tag.text ~= "" and " — " .. tag.text or "")
end

local function add_entry(entry)
  add("\n### `%s`\n\n%s\n", render.signature(entry):gsub(" %-> .*", ""), entry.text)
  for _, param in ipairs(entry.params) do
    add_item("`" .. param.name .. "`", param)
  end
  for _, result in ipairs(entry.returns) do
    add_item("returns", result)
  end
  if entry.example then add("\n```lua\n%s\n```", entry.example) end
end

local WRITERS = {}

function WRITERS.manual()
  add "# API reference\n\n`make docs` writes this page from the annotations in `lua/`."
  add "`help` shows the same text at the prompt. `m` is a model, and `?` marks what may be left out."
  add "Options and the fields of results are under [Types](#types)."
  local titles = { epi = "Functions", Model = "Methods of a model" }
  for _, group in ipairs(manual.groups()) do
    add("\n## %s", titles[group.owner] or "Methods of " .. group.owner)
    for _, entry in ipairs(group.entries) do
      add_entry(entry)
    end
  end
  add "\n## Types"
  for _, declared in ipairs(public_types()) do
    add("\n### %s\n", declared.name)
    if declared.definition then
      add(
        "%s %s.%s",
        declared.is_alias and "Stands for" or "Extends",
        linked(declared.definition),
        declared.fields[1] and "\n" or ""
      )
    end
    for _, field in ipairs(declared.fields) do
      add_item("`" .. field.name .. "`", field)
    end
  end
end

local function add_tag(kind, ...) add("---@%s %s", kind, (table.concat({ ... }, " "):gsub("%s+$", ""))) end

local function add_stub(entry)
  local example = entry.example and "\n\n```lua\n" .. entry.example .. "\n```" or ""
  add("\n---%s", ((entry.text .. example):gsub("\n", "\n---")))
  local names = {}
  for i, param in ipairs(entry.params) do
    add_tag("param", param.name, param.type, param.text)
    names[i] = param.name
  end
  for _, result in ipairs(entry.returns) do
    add_tag("return", result.type, result.text ~= "" and "# " .. result.text or "")
  end
  local separator = entry.owner == "epi" and "." or ":"
  add("function %s%s%s(%s) end", entry.owner, separator, entry.name, table.concat(names, ", "))
end

function WRITERS.definitions()
  add("---@meta epilua\n-- Definitions of epilua %s for the Lua language server.\n", epi.version)
  add "---@class epi\n---@field version string\nepi = {}\n"
  add "---Explains a function, an object or a word of the model language."
  add "---@param topic any?\nfunction help(topic) end"
  for _, declared in ipairs(public_types()) do
    add ""
    if declared.is_alias then
      add_tag("alias", declared.name, declared.definition)
    else
      add_tag("class", declared.name .. (declared.definition and ": " .. declared.definition or ""))
    end
    for _, field in ipairs(declared.fields) do
      add_tag("field", field.name, field.type, field.text)
    end
    if manual.methods_of(declared.name)[1] then add("local %s = {}", declared.name) end
  end
  for _, entry in ipairs(manual.entries) do
    add_stub(entry)
  end
  for _, word in ipairs(require "epilua.manual.words") do
    add("\n---In `dynamics`: %s\nfunction %s end", word.meaning, word.usage:gsub("before", "..."))
  end
  add "\nreturn epi"
end

local kind, file = ...
WRITERS[check.one_of(check.keys(WRITERS))(kind, "kind of reference")]()
files.write(file, table.concat(lines, "\n") .. "\n")
