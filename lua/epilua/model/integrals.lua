-- Integrals across branches. In `integral(age < 20 and I or 0)` the comparison belongs inside the
-- integral, though Lua makes it first. So an integral is known by the place of its call, and the
-- branches' integrands are joined like the rates of a flow.
local where = require("core.caller").where

local integrals = {}

---@class IntegralStatement: Statement
---@field input Input
---@field place string the lines of the calls that lead to it
---@field caller { source: string, currentline: integer }
---@field calls table<string, integer> by place, on its path
---@field first_value Expr before any join

---@param form Form
---@param value Expr
---@param calls table<string, integer> counts the calls on the present path
---@param tracer string the source of the function that called `dynamics`
---@return IntegralStatement
function integrals.statement(form, value, calls, tracer)
  local lines, caller, level = {}, nil, 4
  while true do
    local info = debug.getinfo(level, "Sl")
    if not info or info.source == tracer then break end
    lines[#lines + 1], caller, level =
      info.short_src .. ":" .. info.currentline, caller or info, level + 1
  end
  local place = table.concat(lines, " ")
  calls[place] = (calls[place] or 0) + 1
  local key = ("integral %d %s"):format(calls[place], place)
  if not form.input_by_key[key] then
    local index = #form.inputs + 1
    form.inputs[index] = { kind = "integral", value = value, symbol = form.graph:leaf("input", index) }
    form.input_by_key[key] = form.inputs[index]
  end
  local statement = { kind = "integral", key = key, input = form.input_by_key[key], where = where() }
  statement.value, statement.first_value = value, value
  statement.place, statement.caller, statement.calls = place, caller, calls
  return statement
end

---@param caller { source: string, currentline: integer }?
---@return integer count of the word `integral` on that line; 0 if it cannot be read
local function written_calls(caller)
  local text = caller and caller.source or ""
  local file <close> = text:find "^@" and io.open(text:sub(2), "rb") or nil
  local number = 0
  for line in ((file and file:read "a" or text) .. "\n"):gmatch "(.-)\n" do
    number = number + 1
    if caller and number == caller.currentline then
      return select(2, line:gsub("%-%-.*", ""):gsub("%f[%w_]integral%f[^%w_]", ""))
    end
  end
  return 0
end

---Gives each integral its joined integrand.
---@param statements Statement[]
---@return Statement[] others
function integrals.settle(statements)
  local others = {}
  for _, statement in ipairs(statements) do
    if statement.kind ~= "integral" then
      others[#others + 1] = statement
    elseif
      not rawequal(statement.value, statement.first_value)
      and written_calls(statement.caller) > statement.calls[statement.place]
    then
      error(
        statement.where .. "this line chooses between integrals; compute each on a line of its own",
        0
      )
    else
      statement.input.value = statement.value
    end
  end
  return others
end

return integrals
