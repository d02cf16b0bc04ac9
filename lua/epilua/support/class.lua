-- Metatables for public objects. A method called with a dot, or on the wrong thing, gets a clear
-- error, and errors inside a method keep the user's line even after a tail call.
local caller = require "core.caller"
local check = require "epilua.support.check"
local column = require "epilua.support.column"
local lists = require "epilua.support.lists"
local public = require "epilua.support.public"

local class = {}

---The method behind each function that users get from an object, for help to look up.
---@type table<function, function>
class.method_behind = {}

---@class ClassSpec
---@field name string as error messages call the object
---@field methods table<string, function>?
---@field owner string? the name under which init.lua lists more of its methods
---@field parent table? a metatable from class.new, whose methods are inherited
---@field field (fun(self: table, key: any): any)? looks up any key that is not a method
---@field show fun(self: table): string

---@param value any
---@param metatable table
---@return boolean
local function is_instance(value, metatable)
  local own = getmetatable(value)
  while type(own) == "table" and own ~= metatable do
    own = rawget(own, "parent")
  end
  return own == metatable
end

---The names of an object's methods, for completion and for error messages.
---@param metatable table
---@return string[]
function class.method_names(metatable)
  local names = {}
  while metatable and metatable.spec do
    names =
      lists.joined(names, check.keys(metatable.spec.methods or {}), public.names(metatable.spec.owner))
    metatable = metatable.parent
  end
  return check.keys(lists.set(names))
end

---@param spec ClassSpec
---@param key any
---@return function?
local function find_method(spec, key)
  return spec.methods and spec.methods[key]
    or public.load(spec.owner, key)
    or spec.parent and find_method(spec.parent.spec, key)
end

---@param spec ClassSpec
---@return table metatable
function class.new(spec)
  local metatable = { __name = spec.name, __tostring = spec.show, spec = spec, parent = spec.parent }
  local checked = {}

  function metatable.__index(self, key)
    if checked[key] then return checked[key] end
    local method = type(key) == "string" and find_method(spec, key)
    if not method then return spec.field and column.in_result(spec.field(self, key)) end
    local info = debug.getinfo(method, "u")
    local function call(object, ...)
      local extra = not info.isvararg and info.nparams > 0 and select(info.nparams, ...)
      if type(extra) == "table" then
        check.fail(
          "%s got a table too many; its options go in one, and parameters in m:with { ... }",
          key
        )
      end
      if not is_instance(object, metatable) then
        check.fail("%s is a method of a %s: call it with a colon, as in x:%s(...)", key, spec.name, key)
      end
      if type(extra) == "string" then
        local message =
          "%s ignores %s, which is an argument too many; several names or options go in braces"
        check.warn(message, key, check.describe(extra))
      end
      return column.in_result(method(object, ...))
    end
    caller.names[call] = key
    checked[key] = caller.entry(call)
    class.method_behind[checked[key]] = method
    return checked[key]
  end

  return metatable
end

return class
