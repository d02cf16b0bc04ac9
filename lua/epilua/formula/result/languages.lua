-- How Lua, R, Python and MATLAB spell the parts of a formula.
local lists = require "epilua.support.lists"

---@class CodeLanguage
---@field reserved string the words that cannot name a variable, or that the code itself needs
---@field keeps_names boolean? whether a name may start with an underscore
---@field comment string
---@field assignment string a format for a name and its value
---@field power string
---@field conjunction string
---@field prefix string before the name of a mathematical function
---@field functions table<string, string> the functions that are spelt otherwise; %s stands for the arguments
---@field index fun(keys: integer[], ranks: integer[]): string for the keys in Lua, or their places from 1
---@field choice fun(condition: string, if_true: string, if_false: string): string
---@field matrix fun(rows: string[]): string
---@field opening fun(functions: string[]): string[] the lines that those functions need
---@field ending (fun(values: { [1]: string?, [2]: string }[]): string)? for the results' keys and names

-- Gelfand's formula, by repeated squaring, since plain Lua has no eigenvalues.
local LUA_RADIUS = [[
local function spectral_radius(a)
  local radius = 1
  for squarings = 0, 60 do
    local norm, square = 0, {}
    for i = 1, #a do for j = 1, #a do norm = norm + math.abs(a[i][j]) end end
    if norm == 0 then return 0 end
    for i = 1, #a do
      square[i] = {}
      for j = 1, #a do
        square[i][j] = 0
        for k = 1, #a do square[i][j] = square[i][j] + a[i][k] / norm * a[k][j] / norm end
      end
    end
    a, radius = square, radius * norm ^ (0.5 ^ squarings)
  end
  return radius
end]]
local LUA_TANH = "local function tanh(x) return 1 - 2 / (math.exp(2 * x) + 1) end"

---@type table<string, CodeLanguage>
local languages = {}

languages.lua = {
  reserved = "math spectral_radius",
  keeps_names = true,
  comment = "--",
  assignment = "local %s = %s",
  power = " ^ ",
  conjunction = " and ",
  prefix = "math.",
  functions = { radius = "spectral_radius(%s)", tanh = "tanh(%s)" },
  index = function(keys) return "[" .. table.concat(keys, "][") .. "]" end,
  choice = function(...) return ("(%s and %s or %s)"):format(...) end,
  matrix = function(rows) return "{\n  { " .. table.concat(rows, " },\n  { ") .. " },\n}" end,
  opening = function(functions)
    return lists.map(
      functions,
      function(name) return ({ radius = LUA_RADIUS, tanh = LUA_TANH })[name] end
    )
  end,
  ending = function(values)
    if not values[1][1] then return "return " .. values[1][2] end
    local function field(value)
      return (value[1]:find "^[%a_][%w_]*$" and "%s = %s" or "[%q] = %s"):format(table.unpack(value))
    end
    return "return { " .. table.concat(lists.map(values, field), ", ") .. " }"
  end,
}

languages.r = {
  reserved = "if else repeat while function for in next break TRUE FALSE NULL Inf NaN NA",
  comment = "#",
  assignment = "%s <- %s",
  power = "^",
  conjunction = " & ",
  prefix = "",
  functions = { radius = "max(Mod(eigen(%s)$values))", min = "pmin(%s)", max = "pmax(%s)" },
  index = function(_, ranks) return "[" .. table.concat(ranks, ", ") .. "]" end,
  choice = function(...) return ("ifelse(%s, %s, %s)"):format(...) end,
  matrix = function(rows) return "rbind(\n  c(" .. table.concat(rows, "),\n  c(") .. "))" end,
  opening = function() return {} end,
}

languages.python = {
  reserved = "False None True and as assert async await break class continue def del elif else except "
    .. "finally for from global if import in is lambda nonlocal not or pass raise return try while "
    .. "with yield math numpy min max abs",
  keeps_names = true,
  comment = "#",
  assignment = "%s = %s",
  power = "**",
  conjunction = " and ",
  prefix = "math.",
  functions = { radius = "max(abs(numpy.linalg.eigvals(%s)))", min = "min(%s)", max = "max(%s)" },
  index = function(_, ranks)
    return table.concat(lists.map(ranks, function(rank) return "[" .. rank - 1 .. "]" end))
  end,
  choice = function(condition, if_true, if_false)
    return ("(%s if %s else %s)"):format(if_true, condition, if_false)
  end,
  matrix = function(rows) return "[\n    [" .. table.concat(rows, "],\n    [") .. "],\n]" end,
  opening = function(functions)
    local function import(name)
      return name == "radius" and "import numpy"
        or name ~= "min" and name ~= "max" and "import math"
        or nil
    end
    return lists.unique(lists.map(functions, import))
  end,
}

languages.matlab = {
  reserved = "break case catch classdef continue else elseif end for function global if otherwise parfor "
    .. "persistent return spmd switch try while sqrt exp log sin cos tanh atan floor min max abs eig",
  comment = "%",
  assignment = "%s = %s;",
  power = "^",
  conjunction = " && ",
  prefix = "",
  functions = { radius = "max(abs(eig(%s)))", min = "min([%s])", max = "max([%s])" },
  index = function(_, ranks) return "(" .. table.concat(ranks, ", ") .. ")" end,
  choice = function(condition, if_true, if_false)
    return ("((%s) * (%s) + ~(%s) * (%s))"):format(condition, if_true, condition, if_false)
  end,
  matrix = function(rows) return "[ ...\n  " .. table.concat(rows, "; ...\n  ") .. "]" end,
  opening = function() return {} end,
}

return languages
