-- Calls one public function as its example does, with one argument or option spoilt at a time, and prints
-- what went wrong. Run it in an empty folder: epilua tests/misuse.lua Model.simulate
-- The file "call" names the call in progress, in case it crashes or hangs. A figure is written as a .gp
-- file, which is quick.
local manual = require "epilua.manual"

local NOTHING = {}
local DEEPEST = 3

---Values that may happen to be valid, then those that never are where a number or text is expected.
local SPOILERS = {
  { "nothing", NOTHING },
  { "0", 0 },
  { "-1", -1 },
  { "0.5", 0.5 },
  { "1e300", 1e300 },
  { "1e-300", 1e-300 },
  { "2^62", 1 << 62 },
  { '""', "" },
  { '"oops"', "oops" },
  { "true", true },
  { "{}", {} },
  { "{ {} }", { {} } },
  { "{ oops = 1 }", { oops = 1 } },
  { "a function", function() end },
  { "infinity", math.huge, invalid = true },
  { "NaN", 0 / 0, invalid = true },
  { "{ NaN }", { 0 / 0 }, invalid = true },
  { "a file", io.stdout, invalid = true },
}

-- Where such a value has a meaning.
local MEANINGFUL = {
  ["epi.model"] = { "parameters with an unknown field" },
  ["epi.plot"] = { "%.%d = NaN", "%.%d = infinity" }, -- a gap in a curve
  ["Model.simulate"] = { "interventions%.1%.to = infinity" }, -- a window that never closes
  ["Table.filter"] = { "= .*NaN", "= infinity" }, -- values that a cell may hold
}

-- Options that shorten the calls which are still valid once spoilt.
local QUICKER = {
  ["epi.ode"] = { max_steps = 2000 },
  ["Model.optimize"] = { tolerance = 0.1, iterations = 5 },
  ["Model.portrait"] = { starts = 1, to = 1, field = 2 },
  ["Model.sobol_indices"] = { samples = 16 },
  ["Fit.sample"] = { draws = 20, warmup = 20 },
}

-- Lua's own complaints, which mean that a check is missing.
local INTERNAL = {
  "attempt to ",
  "bad argument",
  "table index is",
  "no integer representation",
  "'for' ",
  "invalid value",
  "invalid order",
  "invalid key",
  "stack overflow",
  "not enough memory",
  "too many results",
  "%[epilua%]",
}

---The arguments with which the example first calls the function.
local function arguments_in_example(entry)
  local captured
  debug.sethook(function()
    local info = debug.getinfo(2, "Su")
    if
      info.linedefined ~= entry.line or not info.source:find(entry.path:sub(#"lua/epilua/" + 1), 1, true)
    then
      return
    end
    debug.sethook()
    captured = { n = info.nparams + (info.isvararg and 1 or 0) }
    for i = 1, captured.n do
      captured[i] = select(2, debug.getlocal(2, i <= info.nparams and i or -1))
    end
  end, "c")
  local example = entry.example:gsub('%.png"', '.gp"')
  assert(load(example, "=example", "t", setmetatable({ print = function() end }, { __index = _G })))()
  debug.sethook()
  return assert(captured, "the example does not call the function")
end

local function is_plain(value) return type(value) == "table" and getmetatable(value) == nil end

---The names of the options that the annotations give for a type.
local function option_names(type_name, names)
  for word in type_name:gmatch "[%w_]+" do
    local declared = word:find "Options$" and manual.types[word]
    for _, field in ipairs(declared and declared.fields or {}) do
      names[field.name] = true
    end
    if declared and declared.definition then option_names(declared.definition, names) end
  end
  return names
end

local function with(original, key, value)
  local copy = {}
  for k, v in pairs(original or {}) do
    copy[k] = v
  end
  if value == NOTHING then value = nil end
  copy[key] = value
  return copy
end

---Calls `try(label, value, must_fail)` for each way to spoil `value`, or a part of it.
local function spoil(value, label, depth, more_keys, try)
  for _, spoiler in ipairs(SPOILERS) do
    try(label .. " = " .. spoiler[1], spoiler[2], spoiler.invalid)
  end
  if depth == DEEPEST or not (is_plain(value) or value == nil) then return end
  for key in pairs(value or {}) do
    if type(key) ~= "number" or key <= 2 then more_keys[key] = true end
  end
  for key in pairs(more_keys) do
    spoil(
      value and value[key],
      label .. "." .. key,
      depth + 1,
      {},
      function(inner_label, part, must_fail) try(inner_label, with(value, key, part), must_fail) end
    )
  end
  if value then try(label .. " with an unknown field", with(value, "oops", 1), true) end
end

local function complaint(ok, result, must_fail)
  if ok then return must_fail and "was accepted" end
  if type(result) ~= "string" then return "raised " .. tostring(result) end
  -- The example's own function may trip over a value of another shape, at its own line.
  if result:find "^example:%d+: " then return nil end
  for _, pattern in ipairs(INTERNAL) do
    if result:find(pattern) then return result end
  end
  return not result:find "^[^\n]*misuse%.lua:%d+: " and result
end

local function misuse(entry, title)
  local valid, progress = arguments_in_example(entry), assert(io.open("call", "w"))
  for option, value in pairs(QUICKER[title] or {}) do
    valid[valid.n] = with(valid[valid.n], option, value)
  end
  local is_method = entry.owner ~= "epi"
  local callee = is_method and valid[1][entry.name] or epi[entry.name]
  local function call(label, arguments, must_fail)
    progress:seek "set"
    progress:write(label, (" "):rep(60)):flush()
    for _, pattern in ipairs(MEANINGFUL[title] or {}) do
      must_fail = must_fail and not label:find(pattern)
    end
    local ok, result = pcall(
      function() return tostring((callee(table.unpack(arguments, 1, valid.n)))) end
    )
    local wrong = complaint(ok, result, must_fail)
    if wrong then print(("%s, %s: %s"):format(title, label, wrong)) end
  end
  if is_method then call("called with a dot", with(valid, 1, NOTHING), true) end
  for i, parameter in ipairs(entry.params) do
    local position = is_method and i + 1 or i
    spoil(
      valid[position],
      parameter.name,
      0,
      option_names(parameter.type, {}),
      function(label, value, must_fail) call(label, with(valid, position, value), must_fail) end
    )
  end
end

for _, entry in ipairs(manual.entries) do
  if entry.owner .. "." .. entry.name == arg[1] then return misuse(entry, arg[1]) end
end
error("no such function: " .. tostring(arg[1]))
