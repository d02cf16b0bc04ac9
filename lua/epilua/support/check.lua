-- Checks of users' arguments. A checker is `function(value, what)`: it returns the value to use, or
-- raises an error at the user's line, in which `what` names the value.
local lists = require "core.lists"
local where = require("core.caller").where

local check = {}

local MOST_NAMES_LISTED = 30

local quiet = false

---@alias Checker fun(value: any, what: string): any

---Raises an error at the line of the user's script that led here.
---@param format string
---@param ... any
function check.fail(format, ...) error(where() .. format:format(...), 0) end

---Whether a caught error is an ordinary one, and not Ctrl-C or an internal signal that must be raised again.
---@param problem any
---@return boolean
function check.is_message(problem) return type(problem) == "string" and not problem:find "interrupted!?$" end

---Like pcall, for work that is expected to fail sometimes. The message comes without the user's line, and
---Ctrl-C is not caught.
---@param action function
---@param ... any
---@return boolean ok
---@return any result or the message
function check.attempt(action, ...)
  local ok, result = pcall(action, ...)
  if ok then return true, result end
  if not check.is_message(result) then error(result, 0) end
  local place = where()
  return false, result:sub(1, #place) == place and result:sub(#place + 1) or result
end

---Like `warn`, for a line other than the one that is running.
---@param place string such as "flu.lua:3: "
---@param format string
---@param ... any
function check.warn_at(place, format, ...)
  if quiet then return end
  io.stdout:flush()
  io.stderr:write("epilua: ", place, "warning: ", format:format(...), "\n")
end

---Tells the user, on standard error, of something that does not stop the script.
---@param format string
---@param ... any
function check.warn(format, ...) check.warn_at(where(), format, ...) end

---@type table<table, table<string, true>>
local warned = setmetatable({}, { __mode = "k" })

---Whether an owner has yet to get the warning with this key. From now on it counts as given.
---@param owner table
---@param key string
---@return boolean
function check.is_new_warning(owner, key)
  if quiet or warned[owner] and warned[owner][key] then return false end
  warned[owner] = warned[owner] or {}
  warned[owner][key] = true
  return true
end

---Warns only the first time for an owner, such as a model that a sweep runs for each member.
---@param owner table
---@param key string
---@param format string
---@param ... any
function check.warn_once(owner, key, format, ...)
  if check.is_new_warning(owner, key) then check.warn(format, ...) end
end

---Like `attempt`, but without warnings. It is for work that the user did not ask for directly.
---@param action function
---@param ... any
---@return boolean ok
---@return any result or the message
function check.quietly(action, ...)
  local before = quiet
  local _ <close> = setmetatable({}, { __close = function() quiet = before end })
  quiet = true
  return check.attempt(action, ...)
end

---A value as an error message shows it.
---@param value any
---@return string
function check.describe(value)
  local kind = type(value)
  if kind == "string" then return ("%q"):format(#value > 60 and value:sub(1, 60) .. "..." or value) end
  if kind == "number" then return value ~= value and "NaN" or ("%.10g"):format(value) end
  if kind == "nil" then return "nothing" end
  if kind == "boolean" then return tostring(value) end
  local metatable = debug.getmetatable(value)
  return "a " .. (metatable and rawget(metatable, "__name") or kind)
end

---@param what string
---@param expected string
---@param value any
function check.reject(what, expected, value)
  check.fail("%s must be %s, got %s", what, expected, check.describe(value))
end

---@param a any
---@param b any
---@return boolean
local function precedes(a, b)
  if type(a) == "number" and type(b) == "number" then return a < b end
  return tostring(a) < tostring(b)
end

---The keys of a table, in an order that does not change between runs.
---@param map table
---@return any[]
function check.keys(map)
  local keys, kind = {}, nil
  for key in pairs(map) do
    keys[#keys + 1], kind = key, (not kind or kind == type(key)) and type(key) or "mixed"
  end
  -- Lua's own comparison gives the same order for numbers and for strings, and is much faster.
  table.sort(keys, kind ~= "number" and kind ~= "string" and precedes or nil)
  return keys
end

---Raises the error for a name that is not among `known`, with the nearest one that is.
---@param kind string such as "parameter"
---@param name any
---@param known string[]
function check.unknown(kind, name, known)
  local nearest = type(name) == "string" and require "epilua.support.suggest"(name, known)
  local shown = type(name) == "string" and "'" .. name:sub(1, 80) .. "'" or check.describe(name)
  if nearest then check.fail("unknown %s %s; did you mean '%s'?", kind, shown, nearest) end
  if #known == 0 then check.fail("unknown %s %s; there are none to choose from", kind, shown) end
  local distinct, seen = {}, {}
  for _, other in ipairs(known) do
    distinct[#distinct + 1], seen[other] = not seen[other] and other or nil, true
  end
  local listed = table.concat(distinct, ", ", 1, math.min(#distinct, MOST_NAMES_LISTED))
  if #distinct > MOST_NAMES_LISTED then listed = listed .. ", ..." end
  check.fail("unknown %s %s; use one of: %s", kind, shown, listed)
end

---@param expected string
---@param accepts fun(value: any): any
---@return Checker
function check.that(expected, accepts)
  return function(value, what)
    if not accepts(value) then check.reject(what, expected, value) end
    return value
  end
end

---@param value any
---@return boolean
function check.is_finite(value) return type(value) == "number" and value - value == 0 end

---@param name string
---@param expected string
---@return Checker
local function of_type(name, expected)
  return check.that(expected, function(value) return type(value) == name end)
end

check.string = of_type("string", "a string")
check.boolean = of_type("boolean", "true or false")
check.table = of_type("table", "a table")
check.func = of_type("function", "a function")
check.any = check.that("given", function(value) return value ~= nil end)
check.number = check.that("a finite number", check.is_finite)
check.positive = check.that(
  "a finite number above 0",
  function(x) return check.is_finite(x) and x > 0 end
)
check.non_negative = check.that(
  "a finite number, 0 or more",
  function(x) return check.is_finite(x) and x >= 0 end
)
check.fraction = check.that(
  "a number from 0 to 1",
  function(x) return check.is_finite(x) and x >= 0 and x <= 1 end
)
check.path = check.that(
  "a file name",
  function(name) return type(name) == "string" and name ~= "" and not name:find("\0", 1, true) end
)

---@param least integer
---@param most integer
---@return Checker
function check.integer(least, most)
  return function(value, what)
    local whole = type(value) == "number" and math.tointeger(value)
    if not whole or whole < least or whole > most then
      check.reject(what, ("a whole number from %d to %d"):format(least, most), value)
    end
    return whole
  end
end

---@param choices string[]
---@return Checker
function check.one_of(choices)
  return function(value, what)
    for _, choice in ipairs(choices) do
      if value == choice then return value end
    end
    check.unknown(what, value, choices)
  end
end

---Checks a list with no gaps and no named fields, and returns a plain copy.
---@param item Checker
---@param least integer? the fewest items, 1 by default
---@return Checker
function check.list_of(item, least)
  return function(list, what)
    if type(list) ~= "table" then check.reject(what, "a list", list) end
    local copy, count = {}, 0
    for key in pairs(list) do
      if math.type(key) ~= "integer" then
        check.fail("%s must be a plain list, but has the field %s", what, check.describe(key))
      end
      count = count + 1
    end
    if count < (least or 1) then check.fail("%s needs at least %d item(s)", what, least or 1) end
    for i = 1, count do
      -- Naming the item only after a failure keeps long lists fast.
      local ok, value = pcall(item, list[i], what)
      if ok then
        copy[i] = value
      else
        copy[i] = item(list[i], ("item %d of %s"):format(i, what))
      end
    end
    return copy
  end
end

local number_list = check.list_of(check.number)

---The lists of a sweep are long, so a sound one is copied without a call for each item.
---@type Checker
function check.numbers(list, what) return lists.finite_copy(list) or number_list(list, what) end

check.strings = check.list_of(check.string)

---One name, or a list of names. Returns a list.
---@type Checker
function check.names(value, what)
  return type(value) == "string" and { value } or check.strings(value, what)
end

---`{ low, high }`.
---@type Checker
function check.range(value, what)
  local range = check.numbers(value, what)
  if #range ~= 2 or range[1] >= range[2] then
    check.fail("%s must be { low, high }, with low below high", what)
  end
  return range
end

---Checks a table of options against `schema` and returns a copy. An absent option stays nil. If
---the schema has a checker at [1], it checks each unnamed item.
---@param options any may be nil
---@param schema table<string|integer, Checker>
---@param what string the function that takes the options
---@param required string[]?
---@return table
function check.options(options, schema, what, required)
  local checked = {}
  if options ~= nil and type(options) ~= "table" then
    check.reject("the argument of " .. what, "a table of options, { name = value }", options)
  end
  for key, value in pairs(options or checked) do
    local unnamed = math.type(key) == "integer" and key >= 1 and (key == 1 or options[key - 1] ~= nil)
    local checker = schema[unnamed and 1 or key]
    if not checker then
      local known = check.keys(schema)
      if schema[1] then table.remove(known, 1) end
      check.unknown("option of " .. what, key, known)
    end
    checked[key] = checker(value, unnamed and ("item %d of %s"):format(key, what) or "'" .. key .. "'")
  end
  for _, key in ipairs(required or {}) do
    if checked[key] == nil then check.fail("%s needs the option '%s'", what, key) end
  end
  return checked
end

return check
