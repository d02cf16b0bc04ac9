-- The globals that a script sees: `epi`, `help`, and Lua's own with a few changes.
local check = require "epilua.support.check"
local entry = require("core.caller").entry
local files = require "epilua.support.files"
local source = require "epilua.support.source"

-- luacheck: globals dofile loadfile os.setlocale package.searchers

---A module beside the script comes before one on `package.path`.
---@param name string
---@return function|string loader or where it was not
---@return string? path
local function search_files(name)
  local stem = name:gsub("%.", "/")
  local path, tried = files.find(stem .. ".lua") or files.find(stem .. "/init.lua"), nil
  if not path then
    path, tried = package.searchpath(name, package.path)
  end
  if not path then return ("no file '%s.lua' beside the script\n\t%s"):format(stem, tried) end
  return source.load_file(path), path
end

---@param name string?
---@return string? path
local function locate(name) return name ~= nil and (files.find(name) or name) or nil end

local set_locale = os.setlocale

---Numbers, the order of names and the classes of characters must not depend on the locale.
---@param locale string?
---@param category string?
---@return string?
local function set_harmless_locale(locale, category)
  if locale ~= nil then check.string(locale, "the locale") end
  local result = set_locale(locale, category)
  for _, fixed in ipairs(locale and { "numeric", "collate", "ctype" } or {}) do
    set_locale("C", fixed)
  end
  return result
end

-- The module that warns of undefined globals is loaded at the first one.
local UNDEFINED = {}
function UNDEFINED.__index(globals, name)
  UNDEFINED.__index = require("epilua.support.undefined").read
  return UNDEFINED.__index(globals, name)
end

---@param epi table
return function(epi)
  _G.epi = epi
  _G.help = entry(function(...) return require "epilua.shell.help"(...) end)
  setmetatable(_G, UNDEFINED)
  os.setlocale = set_harmless_locale
  package.searchers[3] = search_files -- Lua's own, after `preload` and the bundle
  function dofile(name) return source.load_file(locate(name))() end
  function loadfile(name, _, ...) return source.try_file(locate(name), ...) end
end
