local bundle = require "core.bundle"
local bundled_text = require "epilua.language.bundled_text"
local check = require "epilua.support.check"
local files = require "epilua.support.files"
local instance = require "epilua.model.instance"
local source = require "epilua.support.source"

local MOST_NESTED_LOADS = 20
local nested_loads = 0

---@param name string
---@return function
---@return boolean? is_bundled
local function chunk_of(name)
  local bundled_path = "models/" .. name .. ".lua"
  local bundled = bundle.read(bundled_path)
  if bundled then return assert(source.compile(bundled, "=" .. bundled_path)), true end
  local path = files.find(name .. ".lua") or files.find(name)
  if path then return source.load_file(path) end
  if name:find "[./]" then
    check.fail("cannot find %s beside the script or in the working folder", name)
  end
  check.unknown("model", name, require "epilua.language.bundled"())
end

---Loads a bundled model by its name, or the model that a Lua file returns. A file is looked for
---beside the script first. A bundled name wins: write "sir.lua" for a file of your own.
---
---    print(epi.load "sir")
---@param name string a bundled model's name, or a path
---@return Model
local function load_model(name)
  local chunk, is_bundled = chunk_of(check.path(name, "the model's name or path"))
  if nested_loads >= MOST_NESTED_LOADS then check.fail("%s loads itself; load another file", name) end
  nested_loads = nested_loads + 1
  local _ <close> = setmetatable({}, { __close = function() nested_loads = nested_loads - 1 end })
  local loaded = chunk()
  if not instance.is(loaded) then
    check.fail("%s returns %s; end it with return epi.model { ... }", name, check.describe(loaded))
  end
  if is_bundled then bundled_text.register(loaded) end
  return loaded
end

return load_model
