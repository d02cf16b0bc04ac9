-- The prompt's variables: a `local` at the top level of a script or of an input lives on in later inputs.
--
-- Each declaration hands over a closure of its names (shell/top_locals.lua), and later inputs are joined to
-- that closure's upvalues. So the prompt and the script's functions share the same variables.
local check = require "epilua.support.check"
local source = require "epilua.support.source"
local tokens_of = require "epilua.support.tokens"
local top_locals = require "epilua.shell.top_locals"

local CHUNK_NAME = "=prompt"
local FRAME = "local %s; return function(...) %s%s;return %s\nend"

---@class Session
---@field compile fun(input: string): function?, string?, boolean? as source.parse does
---@field adopt fun(chunk: function): function a script's chunk, changed so that its locals are kept
---@field lookup fun(name: string): any a local or a global
---@field names fun(): string[] the locals

---@param closure function
---@return fun(): integer?, string?
local function upvalues(closure)
  local index = 0
  return function()
    index = index + 1
    local name = debug.getupvalue(closure, index)
    return name and index, name
  end
end

---An input is an expression, statements, or a pasted block whose last line is an expression.
---@param input string
---@return string? statements
---@return string expression what to print; without statements, the syntax error
---@return boolean? unfinished
local function split(input)
  local expression, expression_problem, open = source.parse("return " .. input, CHUNK_NAME)
  if expression then return "", input end
  local before, last = input:match "^(.*\n)%s*([%a_][^\n]*)%s*$"
  if before and load(before .. "do end") and load("return " .. last) then return before, last end
  local statements, problem, unfinished = source.parse(input, CHUNK_NAME)
  if statements then
    local leading, returned = input:match "^(.*)%f[%w_]return%f[^%w_](.*)$"
    if leading and not load(input .. "\n;do end") and load(leading) then return leading, returned end
    return input, ""
  end
  -- `1 +` is an unfinished expression, and `x` alone would have been a whole one.
  local tells_more = open or expression_problem:find "Lua cannot read"
  return nil, tells_more and not unfinished and expression_problem or problem, open or unfinished
end

---@return Session
return function()
  ---@type table<string, { closure: function, index: integer }>
  local locals = {}
  local session = {}

  local function keep(names, closure)
    -- Lua folds a constant away, so it never becomes an upvalue, and needs a variable of its own.
    local values = { closure() }
    for i, name in ipairs(names) do
      local value = values[i]
      locals[name] = { closure = function() return value end, index = 1 }
    end
    for index, name in upvalues(closure) do
      locals[name] = { closure = closure, index = index }
    end
  end

  function session.adopt(chunk)
    local chunk_name = debug.getinfo(chunk, "S").source
    return load(top_locals(source.text_of(chunk_name), keep), chunk_name, "t") or chunk
  end

  function session.compile(input)
    local statements, expression, unfinished = split(input)
    if not statements then return nil, expression, unfinished end
    source.register(input, CHUNK_NAME)
    local mentioned = { __none = true }
    for _, token in ipairs(tokens_of(input)) do
      mentioned[token.text] = locals[token.text]
    end
    local code = FRAME:format(
      table.concat(check.keys(mentioned), ", "),
      top_locals(statements, keep),
      expression == "" and "\n" or "",
      expression
    )
    local maker = load(code, CHUNK_NAME, "t")
    if not maker then
      return nil, "this input is too involved for the prompt; put it in a file, for dofile"
    end
    local chunk = maker()
    for index, name in upvalues(chunk) do
      local kept = locals[name]
      if kept then debug.upvaluejoin(chunk, index, kept.closure, kept.index) end
    end
    return chunk
  end

  function session.lookup(name)
    local kept = locals[name]
    if not kept then return rawget(_G, name) end
    return (select(2, debug.getupvalue(kept.closure, kept.index)))
  end

  function session.names() return check.keys(locals) end

  return session
end
