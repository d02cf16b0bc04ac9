-- Folders in which each file is one public function, so that start-up loads none of them.
local bundle = require "core.bundle"

local modules = {}

---@class Folder
---@field names fun(): string[]
---@field load fun(name: any): function?

---@param folder string below lua/epilua/
---@return Folder
function modules.folder(folder)
  local prefix = "lua/epilua/" .. folder .. "/"
  return {
    names = function()
      local names = {}
      for i, path in ipairs(bundle.list(prefix)) do
        names[i] = path:sub(#prefix + 1, -#".lua" - 1)
      end
      return names
    end,
    load = function(name)
      if type(name) ~= "string" or not bundle.read(prefix .. name .. ".lua") then return nil end
      return (require("epilua." .. folder .. "." .. name))
    end,
  }
end

return modules
