local helpers = require "helpers"
local terminal = require "terminal"

local shows = terminal.shows

--- What a script prints. Its first line is a comment, so the code starts at line 2.
local function output_of(code, module)
  local folder <close> = helpers.folder()
  helpers.write(folder.path .. "/s.lua", "-- A script.\n" .. code)
  helpers.write(folder.path .. "/own.lua", module or "")
  return terminal.run(folder.path, "s.lua")
end

describe("an undefined global", function()
  it("is nil, and warns once with its line and the nearest name", function()
    local output, status =
      output_of "local beta = 1\nprint(epi.load 'sir':with { beta = bta }:r0())\nprint(bta)"
    local warning = "epilua: s.lua:3: warning: 'bta' is not defined, so it is nil; did you mean 'beta'?\n"
    assert.same({ warning .. "3.0\nnil\n", 0 }, { output, status })
  end)

  it("is compared with the variables of the blocks around it alone", function()
    local output = output_of [[
local gamma = 1
do local sigma = 2 end
local function f(rate) return { gama, sgma }, { rat
} end
f()
local p = { N = 3 }
print { S = N }]]
    shows(output, "mean 'gamma'", "mean 'rate'", "N of line 7 is a field")
    assert.is_nil(output:find "'sigma'")
  end)

  it(
    "is taken for the name with its first letter, of two that are as near",
    function() shows(output_of "local N, run = 1, {}\nprint(rn.I)", "did you mean 'run'") end
  )

  it("warns in a module, in -e, and in a function that `dynamics` calls", function()
    shows(output_of("require 'own'", "\nreturn { lost }"), "own.lua:2: warning: 'lost'")
    shows(terminal.run(".", "-e", "x = { lost }"), "(command line):1: warning: 'lost'")
    local model = "local function f() return { lost } end\n"
      .. "epi.model { compartments = { 'X' }, dynamics = function(_ENV) f() deriv(X, 1) end }"
    shows(output_of(model), "s.lua:2: warning: 'lost'")
  end)

  it("does not warn in a test for nil", function()
    local output = output_of [[
x = x or 1
if a then print(a) elseif (b) then end
while c do end
local _ = not d, e == nil, nil ~= f, type(g), h and h.field, _G.i, _G["j"], k == true
local setfenv = setfenv
if x and
  l
then end
pcall(function() assert(m, "needs m") end)]]
    assert.equal("", output)
  end)
end)

describe("a habit of another language", function()
  for code, hint in pairs {
    ["x = sqrt(2)"] = "write math.sqrt",
    ["plot(1, 2)"] = "run:plot()",
    ["x = linspace(0, 1, 3)"] = "write epi.linspace",
    ["x = length {}"] = "write #x",
    ["x = True"] = "write true",
    ["disp(1)"] = "write print(x)",
    ["x = zeros(3)"] = "x[i] = 0",
    ["f(to=100)"] = "f { to = 100 }",
    ["x = 0:0.1:1"] = "epi.linspace(0, 1, 11)",
    ["if true then\nelif false then end"] = "write elseif",
    ["# comment"] = "comment with --",
    ["x = 1 % two words\ny = 2"] = "comment with --",
    ["x = 1; % l'épidémie"] = "comment with --",
    ["x = 'a' + 1"] = "join texts with ..",
    ["x = 1 != 2"] = "write ~=",
    ["x += 1"] = "x = x + 1",
    ["x = 2 ** 3"] = "write ^",
    ["x <- 1"] = "write = for <-",
    ["if true then\nprint(1)"] = "with `end`",
    ["if 1 > 0\nprint(1)\nend"] = "if a > b then",
    ["if x = 1 then end"] = "write ==",
    ["x = { 1 } print(x(1))"] = "write x[1]",
    ["x = { 1 } print(x[0] + 1)"] = "count from 1",
    ["print(epi.linspace(0, 1, 2)[0])"] = "count from 1",
    ["x = { beta: 0.3 }"] = "{ name = value }",
    ["x = { gamma = 1, beta = 0,3 }"] = "s.lua:2: warning: 0,3 is read as two numbers",
    ["\nlocal x = 2 * 1,5"] = "s.lua:3: warning: 1,5 is read",
    ["x = { 0,1, 0,2 }"] = "write 0.1",
    ["print(0,05)"] = "write 0.05",
    ["x = (0,5)"] = "decimal point",
    ["print(math.log(epi.linspace(1, 2, 2):max()))"] = "write (x:max())",
    ["epi.load 'sir':simulate { to = 1 }:save 'run.mat'"] = "readtable",
  } do
    it("gets a hint: " .. code, function() shows(output_of(code), hint) end)
  end

  it("is not seen in commas that separate numbers", function()
    local output = output_of [[
local a, b = 0,5
t = { 0,5, x = 1, "y = 0,5" } -- z = 0,5
t.a, t[2] = 1,2
for i=0,10,2 do a = math.max(0,5) end
t = { range = {0,1}, f = function() local c, d = 1,2 return 3,4 end }]]
    assert.equal("", output)
  end)
end)

describe("a slip in `dynamics`", function()
  local function run(body)
    local model = "epi.model { compartments = { 'S', 'I', 'R' }, "
      .. "parameters = { beta = 1, gamma = 1, recovery = 1, doses = 5 }, dynamics = function(_ENV)\n%s\nend }"
    return (output_of(model:format(body)))
  end
  local INFECTION = "infection(S, I, beta * S * I) "

  it("is found in a derivative that is only assigned", function()
    shows(
      run "dS = -beta * S * I\ndI = beta * S * I\nreturn { dS, dI }",
      "`dS = ...` in line 3",
      "deriv(S, ...)"
    )
    shows(run(INFECTION .. "local dRdt = gamma * I"), "warning: `dRdt = ...`")
    assert.equal("", run(INFECTION .. "dI = -gamma * I deriv(I, dI)"))
  end)

  it("is found in a rate per head, but not in a dose", function()
    shows(run(INFECTION .. "flow(I, R, recovery)"), "s.lua:3: warning: the rate of this flow does not")
    shows(run(INFECTION .. "flow(S, R, gamma)"), "does not depend on S")
    shows(run "infection(S, I, beta * I)", "does not depend on S")
    assert.equal("", run(INFECTION .. "flow(S, R, doses) inflow(S, gamma)"))
    assert.equal("", run(INFECTION .. "if I > 0 then flow(I, R, gamma) end"))
  end)
end)

describe("a slip in a model", function()
  it("is reported at its own line", function()
    local output = output_of [[
epi.model { compartments = { "S", "I" }, parameters = { active = 1, gamma = 0.1, seeded = 1 },
  initial = function(_ENV)
    return { S = seeded and 99 or 100 } end,
  dynamics = function(_ENV)
    if active then outflow(S, S) end
    if t == 30 then inflow(S, 1) end
    flow(I, S, gamma)
  end }]]
    shows(
      output,
      "s.lua:4: warning: `initial` reads seeded",
      "s.lua:6: warning: `dynamics` reads active",
      "s.lua:7: warning: this == or ~= tests",
      "s.lua:8: warning: the rate of this flow"
    )
  end)

  it("gets advice if it indexes a compartment that has no strata", function()
    local code = "epi.model { compartments = { 'S' }, dynamics = function(_ENV) deriv(S[1], 1) end }"
    shows(output_of(code), '"S[age]"')
  end)
end)

describe("a slip with a result", function()
  it("gets a warning if a method ignores a name, and the methods if a column lacks one", function()
    local output =
      output_of "local run = epi.load 'sir':simulate { to = 1 }\nrun:peak('S', 'I')\nrun.I:std()"
    shows(output, 's.lua:3: warning: peak ignores "I"', "a column's methods are max")
  end)
end)
