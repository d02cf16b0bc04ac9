-- Reads printed LaTeX back as a person would, and evaluates it. It shares no code with the printer.
local read_latex = {}

local FUNCTIONS = { ln = math.log, arctan = math.atan }
for name in ("exp sin cos min max"):gmatch "%S+" do
  FUNCTIONS[name] = math[name]
end
local ENDS =
  { "[-+),&}<>]", "$", "\\\\", "\\rvert", "\\rfloor", "\\bmod", "\\[lgn]e ", "\\text{ and", "\\end" }

--- `value_of(symbol)` gives the number for a symbol such as "\beta_{HL}" or "S^{*}".
function read_latex.evaluate(source, value_of)
  source = source:gsub("\\left", ""):gsub("\\right", ""):gsub("\\displaystyle", ""):gsub("\\,", " ")
  local at, sum = 1, nil
  local function sees(pattern)
    at = source:find("%S", at) or #source + 1
    return source:match("^" .. pattern, at)
  end
  local function take(pattern)
    local found = sees(pattern)
    at = at + #(found or "")
    return found
  end
  local function expect(pattern)
    return take(pattern) or error(("expected %s at: %s"):format(pattern, source:sub(at)))
  end
  local function closed_by(pattern)
    return (function(value) return expect(pattern) and value end)(sum())
  end
  local function group() return expect "{" and closed_by "}" end

  local function condition()
    local a, relation, b = sum(), take "[<>]" or expect "\\[lgn]e", sum()
    local holds = ({
      ["<"] = a < b,
      [">"] = a > b,
      ["\\le"] = a <= b,
      ["\\ge"] = a >= b,
      ["\\ne"] = a ~= b,
    })[relation]
    if take "\\text{ and }" then return condition() and holds end
    return holds
  end

  local function cases()
    local chosen
    repeat
      local value = closed_by "&"
      local holds = take "\\text{otherwise}" or expect "\\text{if }" and condition()
      chosen = chosen or holds and value
    until not (take "\\\\%b[]" or take "\\\\")
    return expect "\\end{cases}" and chosen
  end

  local function primary()
    if sees "[%d.]" then return tonumber(take "[%d.]+") + 0.0 end
    if take "%(" then
      local value = sum()
      return take "\\bmod" and value % closed_by "%)" or expect "%)" and value
    end
    if take "\\frac" then return group() / group() end
    if take "\\sqrt" then return math.sqrt(group()) end
    if take "\\lvert" then return math.abs(closed_by "\\rvert") end
    if take "\\lfloor" then return closed_by "\\rfloor" // 1 end
    if take "\\begin{cases}" then return cases() end
    if take "\\mathbf{1}_{" then
      return (function(holds) return expect "}" and holds and 1 or 0 end)(condition())
    end
    local symbol = take "\\%a+%b{}" or take "\\%a+" or expect "%a"
    if FUNCTIONS[symbol:sub(2)] then
      local arguments = { expect "%(" and sum() }
      arguments[2] = take "," and sum() or nil
      return expect "%)" and FUNCTIONS[symbol:sub(2)](table.unpack(arguments))
    end
    return value_of(symbol .. (take "_%b{}" or "") .. (take "%^{%*}" or ""))
  end

  local function product()
    local value = 1
    repeat
      take "\\times"
      local base, ended = primary(), false
      value = value * (take "%^" and base ^ group() or base)
      for _, pattern in ipairs(ENDS) do
        ended = ended or sees(pattern)
      end
    until ended
    return value
  end

  function sum()
    local total = take "%-" and -product() or product()
    while sees "[-+]" do
      total = total + (take "[-+]" == "-" and -1 or 1) * product()
    end
    return total
  end

  return closed_by "$"
end

--- The right-hand sides in a text by their left-hand sides, the entries of matrices as "J_{1,2}", and
--- the symbols in its tables, in order.
function read_latex.parse(text)
  local formulas, symbols = {}, {}
  for body in text:gsub(" \\\\\n    &\\quad {}", ""):gmatch "\\begin{align%*}(.-)\n\\end{align%*}" do
    local marked = body:gsub("\n  (%S[^\n]-) &= ", "\0%1\1")
    for left, right in marked:gmatch "%z(.-)\1(%Z*)" do
      assert(not formulas[left], left .. " is defined twice")
      formulas[left] = right:gsub(" \\\\$", "")
    end
  end
  for name, body in text:gmatch "(%S+) = \\begin{pmatrix}\n(.-\n)  \\end{pmatrix}" do
    local i = 0
    for row in body:gmatch "(.-)\n" do
      local j = 0
      i = i + 1
      for cell in (row:gsub("\\\\.*", "") .. "&"):gmatch "(.-)&" do
        j = j + 1
        formulas[("%s_{%d,%d}"):format(name, i, j)] = cell
      end
    end
  end
  for symbol in text:gmatch "\n  %$(.-)%$ & " do
    symbols[#symbols + 1] = symbol
  end
  return formulas, symbols
end

return read_latex
