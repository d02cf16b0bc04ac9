-- Advice for the habits of MATLAB, R, Python and C: in syntax errors, in other errors, and in names.
local public = require "epilua.support.public"

local habits = {}

local COMMENT = "start a comment with --"
local DECIMAL_POINT = "write a decimal point, as in 0.5, not a comma"
local FROM_ONE = "lists count from 1: the first item is x[1], and the last is x[#x]"
local BLOCKS = "write if a > b then ... elseif a < b then ... else ... end"
local FUNCTIONS = "write function f(x) return 2 * x end"
local RANGES = "write epi.linspace(0, 1, 11) for 0:0.1:1; its last argument is the count"
local NOT_NEEDED = "leave this line out, as epilua needs no such command"
habits.FROM_ONE = FROM_ONE

---A pattern in the line's code, what to write, and perhaps a pattern that Lua's message must match.
---@alias Habit { [1]: string, [2]: string, error: string? }

---@type Habit[]
local SYNTAX = {
  { "^%s*[#%%]", COMMENT },
  { "^%s*/[/*]", COMMENT },
  { "!=", "write ~= for !=" },
  { "![%a(]", "write `not x` for !x" },
  { "%*%*", "write ^ for **" },
  { "&&", "write `and` for &&" },
  { "||", "write `or` for ||" },
  { "[+*/-]=", "write x = x + 1 for x += 1" },
  { "%+%+", "write x = x + 1 for x++" },
  { "^%s*[%w_.%s]+<%-", "write = for <-", error = "near '<'" },
  { "%D%.[*/^]", "write *, / and ^ with no dot; they work on whole columns" },
  { "[%w_]%$%a", "write data.cases for data$cases" },
  { "^%s*elif%f[%W]", "write elseif for elif" },
  { "^%s*end[ifw][foh]%l*%s*$", "close every block with a plain `end`" },
  { "^%s*def%s", FUNCTIONS },
  { "^%s*function%s[^(]*=", FUNCTIONS },
  { "@%s*%(", FUNCTIONS },
  { "lambda%s+%a[%w_, ]*:", FUNCTIONS },
  { "^%s*import%s", NOT_NEEDED },
  { "^%s*from%s.*%simport%s", NOT_NEEDED },
  { "^%s*cl[eo][as][re]%s+all", NOT_NEEDED },
  { "^%s*clc%f[%W]", NOT_NEEDED },
  { "^%s*clear%s*;?%s*$", NOT_NEEDED },
  { "^%s*hold%s+o[nf]", 'name all the curves in one call, as in run:plot { "S", "I" }' },
  { "%f[%w]for[%s(].*%d%s*:%s*[%w#(]", "write for i = 1, n do ... end" },
  { "%f[%w]for%s.*range%s*%(.*:", "write for i = 1, n do ... end" },
  {
    "[%w_][[(][%w%s]*:[%w%s]*[])]",
    "a list has no slices; write table.move(x, first, last, 1, {})",
    error = "near '[]):%de]",
  },
  { "[%w_][[(]end[])]", FROM_ONE },
  { "[{,]%s*[%w_]*%s*:%s", "write { name = value } for { name: value }", error = "near '[:%d]" },
  { "%f[%w_.][%d.]+%s*:%s*[%w.(-]", RANGES },
  { "[%w_]%s*:%s*%d", RANGES },
  { "[=(,]%s*%[[^[=]", "write a list in braces, as in { 1, 2 }", error = "near '[[,]" },
  {
    "^%s*%[",
    "write a, b = f(x) for [a, b] = f(x), and a list in braces, as in { 1, 2 }",
    error = "near '%['",
  },
  { "", "write == to compare; = assigns", error = "^'[td][ho]e?n?' expected near '='" },
  {
    "",
    "named options go in braces: write f { to = 100 } for f(to = 100)",
    error = "^'%)' expected.* near '='",
  },
  { "%f[%w_.]%d+,%d", DECIMAL_POINT, error = "near '[,%d]" },
  { "%s[#%%]%s*%a+%s+%a", COMMENT },
  { "%s#", COMMENT, error = "near '#'" },
  { ";%s*%%", COMMENT },
  { "^%s*else%s*:", BLOCKS },
  { "^%s*e?l?s?e?if%f[%W].*:%s*$", BLOCKS },
  { "", BLOCKS, error = "^'then' expected" },
  { "", "write for i = 1, n do ... end, or while a < b do ... end", error = "^'do' expected" },
  {
    "",
    "close each if, for, while and function with `end`; elseif is one word",
    error = "^'end' expected",
  },
  { "", "put a comma between the items of a table, and close it with }", error = "^'}' expected" },
  { "", "write * for a product, as in 2 * x", error = "^malformed number near '[%d.]+%a" },
}

---@type Habit[]
local RUNTIME = {
  { "^%s*#", COMMENT, error = "get length of a nil value %(global" },
  {
    "%s%%%s*%a[%w_]*%s*$",
    "if the last word is a comment, start it with --",
    error = "arithmetic on a nil value %(global",
  },
  { "", 'join texts with .., as in "R0 = " .. x', error = "attempt to add a.*'string'" },
  { "%%", 'write ("%.2f"):format(x) to format a number', error = "attempt to mod a 'string'" },
  { "%[%s*0%s*%]", FROM_ONE, error = "a nil value %(field '[?i]" },
  { "%[%s*%-%d+%s*%]", FROM_ONE, error = "a nil value %(field '[?i]" },
  {
    "",
    "write x[1] for an item of a list; x(1) calls a function",
    error = "attempt to call a table value",
  },
  {
    "%.[%w_]+:%a",
    'a column\'s methods are max, min, sum, mean, diff and cumsum; draw one with run:plot "I"',
    error = "attempt to call a nil value %(method",
  },
  {
    "[%w_]%[",
    'a compartment has items only if it is declared with its strata, as in "S[age]"',
    error = "attempt to index a symbol value",
  },
  { "", "write * for a product, as in a * (b + c)", error = "attempt to call a number value" },
  {
    "",
    "a plain list has no arithmetic, but a table's columns and epi.linspace do; or use a loop",
    error = "arithmetic on a table value",
  },
  { "", "compare one item at a time, in a loop", error = "attempt to compare .*table" },
  { "", "write `and`, `or` and `not` for &, | and ~", error = "bitwise operation on a boolean" },
  { "%f[%w_.]0,%d", DECIMAL_POINT, error = "too many arguments" },
}

-- Names that other languages define, and what to write. Those of `math` and `epi` need no entry.
local NAMES = {}
for names, advice in
  ([[
True TRUE vrai: write true
False FALSE faux: write false
None NULL null: write nil
NaN nan NA: write 0/0
Inf inf: write math.huge
PI Pi: write math.pi
ln: write math.log(x)
log10: write math.log(x, 10)
pow power: write x ^ y
mod rem: write a % b
round: write math.floor(x + 0.5)
rand runif: write math.random()
length len numel size nrow: write #x for the length of a list, or the rows of a table
disp display cat puts: write print(x)
fprintf printf: write print(("%.2f"):format(x))
sprintf: write ("%.2f"):format(x)
num2str str: write tostring(x)
str2num str2double float: write tonumber(x)
strcat paste paste0: join texts with ..
zeros ones: write x = {}, then for i = 1, n do x[i] = 0 end
range: write for i = 1, n do ... end
seq arange: write epi.linspace(from, to, count)
sum mean diff cumsum: it is a method of a column, as in run.I:NAME()
max min: write math.NAME(a, b), or run.I:NAME() for a column
sort sorted: write table.sort(x)
unpack: write table.unpack(x)
plot: write run:plot(), or epi.plot { { x = xs, y = ys } }
plt figure subplot xlabel ylabel title legend: a figure is one call with options; see help "plot"
ode45 ode23 ode15s odeint solve_ivp lsoda: write model:simulate { to = 100 }, or epi.ode for a plain function
fzero fsolve uniroot: write epi.root
eig eigen: write epi.eigenvalues
readtable readmatrix csvread xlsread read_csv: write epi.read "data.csv"
save writetable csvwrite: write run:save "results.csv"
np numpy: use the functions of `math` and `epi`; help() lists those of epi
doc aide lookfor: write help "word"
flow infection inflow outflow deriv observe accumulate: it exists only in dynamics = function(_ENV) ... end
]]):gmatch "([^\n:]+): ([^\n]+)"
do
  for name in names:gmatch "%S+" do
    NAMES[name] = advice:gsub("NAME", name)
  end
end

---@param list Habit[]
---@param problem string
---@param code string
---@param before string?
---@return string? advice
local function first_match(list, problem, code, before)
  for _, habit in ipairs(list) do
    local is_written = code:find(habit[1]) or before and before:find(habit[1])
    if is_written and problem:find(habit.error or "") then return habit[2] end
  end
end

---@param problem string Lua's own message
---@param code string the line, without its strings and its comment
---@param before string the line of code before it
---@return string message with advice, if there is any
function habits.syntax(problem, code, before)
  local advice = first_match(SYNTAX, problem, code, before)
  return advice and ("%s; %s"):format(problem, advice) or problem
end

---@param problem string an error of a running script
---@param code string its line
---@return string? advice
function habits.runtime(problem, code) return first_match(RUNTIME, problem, code) end

---@param name string an undefined global
---@return string? advice
function habits.name(name)
  return NAMES[name]
    or math[name] and "write math." .. name
    or public.modules.epi[name] and "write epi." .. name
    or #name > 2 and public.modules.Model[name] and ("it is a method of a model, as in m:%s(...)"):format(
      name
    )
    or nil
end

return habits
