local helpers = require "helpers"
local terminal = require "terminal"

local shows = terminal.shows
local PROMPT, CTRL_C, CTRL_D, UP = "epi> ", "\3", "\4", "\27[A"

describe("the prompt, on a terminal", function()
  local folder
  before_each(function() folder = helpers.folder() end)
  after_each(function() local _ <close> = folder end)

  --- Each turn is a line to type at the prompt, or { text to wait for, keys }.
  local function converse(turns, options)
    local flat = {}
    for _, turn in ipairs(turns) do
      table.move(type(turn) == "table" and turn or { PROMPT, turn .. "\n" }, 1, 2, #flat + 1, flat)
    end
    table.move({ PROMPT, CTRL_D }, 1, 2, #flat + 1, flat)
    local output, status = terminal.converse(folder.path, flat, options)
    assert.equal(0, status, output)
    return (output:gsub("\27%[%?2004[hl]", ""))
  end

  it("prints values, and continues unfinished input", function()
    local output = converse {
      "6 * 7",
      "100 +",
      { "...> ", "23\n" },
      "if true then",
      { "...> ", "print(5 * 5) end\n" },
    }
    shows(output, "\n42\n", "\n123\n", "\n25\n")
  end)

  it("takes help without quotes", function()
    shows(converse { "help fit" }, "m:fit(options)")
    shows(converse { "help epi.linspace" }, "epi.linspace(from")
    shows(converse { "local sir = epi.load 'sir'", "help sir" }, "The methods of")
    shows(converse { "help taux de reproduction", "help équilibre" }, "m:r0 ", "m:equilibria ")
    shows(converse { "help linspase" }, "did you mean 'linspace'")
  end)

  it("keeps locals, shared with the functions that use them", function()
    local output = converse {
      "local step <const>, count = 5, 100; local function bump() count = count + step end",
      "bump() bump()",
      "count, step, rawget(_G, 'count')",
    }
    shows(output, "\n110\t5\tnil\n")
  end)

  it(
    "takes a pasted block as a whole",
    function()
      shows(converse { "\27[200~local a = 2\nlocal b =\n\ta + 1\nmath.max(a * b, 0)\27[201~" }, "\n6\n")
    end
  )

  it("carries on after an error", function()
    local output =
      converse { "x = 4", "epi.load 'sir':with { betta = 1 }", "x = = 1", "2 × x", "x * 11" }
    shows(output, "did you mean 'beta'", "unexpected symbol", "type * instead", "\n44\n")
  end)

  it("drops a line, or unfinished input, on Ctrl-C", function()
    local output = converse {
      "x = 7",
      { PROMPT, "x = 1000" },
      { "1000", CTRL_C },
      "x = {",
      { "...> ", CTRL_C },
      "x * 3",
    }
    shows(output, "\n21\n")
  end)

  for name, case in pairs {
    ["at the question before a long list"] = { "set completion-query-items 2", "epi.\t\t", "(y or n)" },
    ["in the pager"] = {
      "set completion-display-width 0\nset completion-query-items 0",
      "wide.k\t\t",
      "--More--",
    },
    ["in a search"] = { "", "\18" .. ("wide"):rep(9), "reverse-i-search" },
    ["in a numeric argument"] = { "", "\0273", "(arg: " },
    ["when C-j is rebound"] = { '"\\C-j": backward-char', "1000", "1000" },
    ["in vi's search"] = { "set editing-mode vi", "\27/abc", "abc" },
  } do
    it("drops the line on Ctrl-C " .. name, function()
      local inputrc = helpers.write(folder.path .. "/inputrc", case[1] .. "\n")
      local output = converse({
        { PROMPT, "wide = {} for i = 1, 80 do wide['k' .. i] = i end\r" },
        { PROMPT, case[2] },
        { case[3], CTRL_C },
        { "\27[?2004h" .. PROMPT, "6 * 7\r" },
        { "42", "" },
      }, { environment = { "INPUTRC=" .. inputrc } })
      shows(output, "\n42\n")
    end)
  end

  it("stops a computation on Ctrl-C, with everything intact", function()
    local output = converse {
      "local m = epi.load 'sir'",
      "print(6 * 7) while true do pcall(m.r0, m) end",
      { "42", CTRL_C },
      "('%.3f'):format(m:r0())",
    }
    shows(output, "interrupted", "\n3.000\n")
  end)

  it("completes with Tab", function()
    local output =
      converse { "local model = epi.loa\t 'si\t'", "mode\t:wit\t { bet\t = 0.5 }.parameters.beta * 3" }
    shows(output, "\n1.5\n")
  end)

  it("keeps history between runs", function()
    converse { "111 * 3" }
    assert.equal("111 * 3\n", helpers.read(folder.path .. "/epilua/history"))
    shows(converse { UP }, "\n333\n")
  end)

  it(
    "works with nowhere to keep history",
    function()
      shows(converse({ "111 * 3", UP }, { environment = { "XDG_STATE_HOME=/dev/null" } }), "\n333\n")
    end
  )

  it(
    "opens after a script with -i",
    function() shows(converse({ "x + 1" }, { arguments = { "-i", "-e", "x = 98" } }), "\n99\n") end
  )

  it("uses colour unless NO_COLOR is set", function()
    shows(converse({ "error 'oops'" }, { environment = { "NO_COLOR=" } }), "\27[31moops")
    assert.is_nil(converse({ "error 'oops'" }):find "\27%[[%d;]*m")
  end)
end)

describe("the prompt, on a pipe", function()
  it("prints results alone", function()
    local command = "printf 'local x = 2\\nx +\\n1\\nx = {\\n' | "
      .. helpers.quote(helpers.binary)
      .. " -i"
    assert.equal("3\nunexpected symbol near <eof>\n", (helpers.shell(command)))
  end)
end)

describe("the locals of a script, after -i", function()
  local function after(script, typed)
    local folder <close> = helpers.folder()
    helpers.write(folder.path .. "/flu.lua", script)
    helpers.write(folder.path .. "/typed", typed)
    return (
      helpers.shell(("cd %s && %s -i flu.lua < typed"):format(folder.path, helpers.quote(helpers.binary)))
    )
  end

  it("are there, and are shared with the script's functions", function()
    local script = [[
local N <const>, name <const> = 100, "flu" -- local hidden
local rate = 2. local unset
local function cases() local inner = 1 return N * rate * inner end
local list = {
  3, "local fake = 1" }
local total = list[1]
  + 4 or 0
do local inner = 5 end
for i = 1, 2 do rate = rate + i end
local name = name .. "!"
return cases()]]
    local typed = "N, name, rate, total, unset, cases()\nrate = 7\ncases(), inner == nil, _G.rate\n"
    assert.equal("100\tflu!\t5.0\t7\tnil\t500.0\n700\ttrue\tnil\n", after(script, typed))
  end)

  it("are there after an error, which keeps its line", function()
    local output =
      after("local a = 1\nlocal b =\n  a + 1\nerror 'stop'\nlocal c = 3", "a + b, c == nil\n")
    assert.equal("epilua: flu.lua:4: stop\n3\ttrue\n", output)
  end)

  it("are suggested for a mistyped name, as are those of an input that failed", function()
    local output = after("local beta = 1", "local gamma = 2 error 'stop'\nbta\ngama\n")
    shows(output, "did you mean 'beta'", "did you mean 'gamma'")
  end)
end)

describe("completion", function()
  local session = require "epilua.shell.session"()
  local function complete(line) return require "epilua.shell.completion"(line, session) end
  session.compile [[
    local m, calls = epi.load "sir", 0
    local data = require("epilua.data.table").new({ "day", "in_bed" }, { day = { 1 }, in_bed = { 3 } })
    local nest = { models = { m }, count = function() calls = calls + 1 end }
  ]]()

  for line, expected in pairs {
    ["epi.lins"] = { "linspace" },
    ["print(math.hu"] = { "huge" },
    ["nes"] = { "nest" },
    ["m:ng"] = { "ngm" },
    ["nest.models[1]:ng"] = { "ngm" },
    ["m.param"] = { "parameters" },
    ["m.parameters."] = { "beta", "gamma" },
    ["m:with { beta = 1, ga"] = { "gamma" },
    ["m:with { I"] = { "I" },
    ['m:with "lock'] = { "lockdown" },
    ['m:with { beta = 1 }:threshold("ga'] = { "gamma" },
    ["m:r0 { infe"] = { "infected" },
    ['epi.load "sir":ng'] = { "ngm" },
    ["data.in"] = { "in_bed" },
    ['data:plot { "in'] = { "in_bed" },
    ['help "linsp'] = { "linspace" },
    ["data.in_bed:cu"] = { "cumsum" },
    ['epi.read "scri'] = { "scripts/" },
    ['epi.read("scripts/data/boarding_s'] = { "boarding_school_1978.csv" },
    ['epi.load "models/sir.l'] = { "lua" },
    ['data:plot { file = "Makef'] = { "Makefile" },
    ['epi.read "absent/'] = {},
    ["absent.x"] = {},
    ["m.absent.x"] = {},
  } do
    it("finishes " .. line, function() assert.same(expected, complete(line)) end)
  end

  it("offers the bundled models", function() assert.same(epi.models(), complete 'epi.load("') end)

  it("calls nothing", function()
    complete "nest.count():"
    assert.equal(0, session.lookup "calls")
  end)
end)

describe("a plain table at the prompt", function()
  local inspect = require "epilua.shell.inspect"

  it("shows its contents", function()
    assert.equal('{ 1, "a", { b = 0.5 } }', inspect { 1, "a", { b = 0.5 } })
    assert.equal("  1    2\n300  4.5", inspect { { 1, 2 }, { 300, 4.5 } })
  end)

  it("is cut short if long, deep or circular", function()
    shows(inspect(epi.linspace(1, 100000, 100000)), "99984 more", "100000")
    local circle = {}
    circle.self = circle
    assert.equal("{ self = <cycle> }", inspect(circle))
    assert.equal("{ { { { {...} } } } }", inspect { { { { { { 1 } } } } } })
  end)
end)
