-- A function written outside `dynamics` reads Lua's globals, not the model's names. While `dynamics`
-- runs, this explains that to a function that reads a global with such a name.
local check = require "epilua.support.check"

local ADVICE = "pass it as an argument, or make _ENV the function's first argument"

---Close the result when the run ends.
---@param scope Scope
---@param names table<string, any> all that `dynamics` sees
---@param user_function function
---@return { watch: fun(name: any) } watcher `watch` takes a name that `dynamics` has assigned
return function(scope, names, user_function)
  local declared, removed, before = scope.declared, {}, debug.getmetatable(_G)
  -- A number is taken out of _G, so that reading it goes through `read`.
  local function watch(name)
    if type(rawget(_G, name)) == "number" then
      removed[name], _G[name] = _G[name], nil
    end
  end
  watch "t"
  for _, flat in ipairs { declared.parameters, declared.compartments } do
    for _, name in ipairs(flat.declared) do
      watch(name)
    end
  end

  local function read(_, name)
    if removed[name] then
      local message = "a function outside `dynamics` reads the global %s, not the model's; %s"
      scope.note_hidden(name, message:format(name, ADVICE))
      return removed[name]
    end
    if names[name] == nil then return require("epilua.support.undefined").read(_G, name) end
    if debug.getlocal(user_function, 1) ~= "_ENV" then
      check.fail("this function cannot see %s; write it as function(_ENV) ... end", name)
    end
    local advice = math[name] and not declared.parameters.shapes[name] and "write math." .. name or ADVICE
    check.fail("a function outside `dynamics` cannot see %s; %s", name, advice)
  end
  debug.setmetatable(_G, { __index = read })

  local function release()
    debug.setmetatable(_G, before)
    for name, value in pairs(removed) do
      if rawget(_G, name) == nil then rawset(_G, name, value) end
    end
  end
  local function note_assignment(name)
    scope.assigns_globals = true
    watch(name)
  end
  return setmetatable({ watch = note_assignment }, { __close = release })
end
