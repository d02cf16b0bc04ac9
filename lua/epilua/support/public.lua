-- Looks up public functions in the table of init.lua, and loads each one's module at first use.
local caller = require "core.caller"
local check = require "epilua.support.check"

local public = {}

---The module of each public name, by its owner: "epi", or the class whose method it is. It is set by
---init.lua, so that the layers below need not know what is above them.
---@type table<string, table<string, string>>
public.modules = {}

---@param owner string?
---@return string[]
function public.names(owner) return check.keys(public.modules[owner] or {}) end

---@param owner string?
---@param name any
---@return function?
function public.load(owner, name)
  local module = public.modules[owner] and public.modules[owner][name]
  if not module then return nil end
  local loaded = require("epilua." .. module)
  caller.names[loaded] = name
  return loaded
end

return public
