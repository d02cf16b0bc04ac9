-- The `epi` table. Each function is the file of its name in api/, loaded at first use.
local check = require "epilua.support.check"
local entry = require("core.caller").entry
local modules = require "epilua.support.modules"

-- Before any script runs, as one may keep `math.exp` in a local.
require "epilua.model.arithmetic"

local VERSION = "0.1.0"

local functions = modules.folder "api"
local epi = { version = VERSION }

---@return string[]
local function public_names()
  return { "version", table.unpack(functions.names()) }
end

return setmetatable(epi, {
  __index = function(_, name)
    local found = functions.load(name) or check.unknown("function of epi", name, public_names())
    epi[name] = entry(found)
    return epi[name]
  end,
  __pairs = function()
    for _, name in ipairs(public_names()) do
      local _ = epi[name]
    end
    return next, epi, nil
  end,
  __tostring = function()
    return ("epilua %s: %s"):format(VERSION, table.concat(functions.names(), ", "))
  end,
})
