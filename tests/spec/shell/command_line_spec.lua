local helpers = require "helpers"
local lfs = require "lfs"
local terminal = require "terminal"

local shows = terminal.shows

describe("the command line", function()
  local folder
  before_each(function() folder = helpers.folder() end)
  after_each(function() local _ <close> = folder end)

  local function run(...) return terminal.run(folder.path, ...) end
  local function write(name, text) return helpers.write(folder.path .. "/" .. name, text) end
  local function shell(format) return helpers.shell(format:format(helpers.quote(helpers.binary))) end
  local function fails(words, ...)
    local output, status = run(table.unpack(words))
    shows(output, ...)
    assert.equal(1, status)
    return output
  end

  it("gives a script its arguments, options among them", function()
    write("a.lua", "print(x, arg[0], #arg, arg[-1], ...)")
    assert.same(
      { "1\ta.lua\t2\tx=1\t--out\té ü\n", 0 },
      { run("-e", "x=1", "a.lua", "--out", "é ü") }
    )
  end)

  it("says so when an option goes to a script that reads no arguments", function()
    write("a.lua", "print(1)")
    shows(run("a.lua", "--out=res"), "--out goes to a.lua", "before the script", "\n1\n")
    assert.equal("1\n", (run("a.lua", "--mine")))
    write("b.lua", "print(arg[2])")
    assert.equal("res\n", (run("b.lua", "--out", "res")))
  end)

  it("reads a script from standard input", function()
    assert.equal("a\n", (shell "echo 'print(...)' | %s - a"))
    assert.equal("2\n", (shell "echo 'print(1 + 1)' | %s"))
  end)

  it("creates the folder of --out, and writes there", function()
    run("--out=a b/é/", "-e", "require('epilua.support.files').write('x.txt', 'hello')")
    assert.equal("hello", helpers.read(folder.path .. "/a b/é/x.txt"))
    fails({ "--out", write("file", "") .. "/x", "-e", "" }, "cannot create the folder")
  end)

  it("hands on --threads and --shard", function()
    local code =
      "local s = require 'epilua.support.settings' print(s.threads, s.shard.index, s.shard.count)"
    assert.equal("3\t2\t8\n", (run("--threads", "3", "--shard", "2/8", "-e", code)))
  end)

  it("refuses bad options", function()
    fails({ "--thread", "2" }, "did you mean '--threads'")
    fails({ "--out" }, "--out needs a folder")
    fails({ "--list=1" }, "takes no value")
    for _, count in ipairs { "0", "-1", "1.5", "many", "1e9" } do
      fails({ "--threads", count }, "--threads must be a whole number")
    end
    for _, shard in ipairs { "0/2", "3/2", "1/0", "1", "a/b", "1/99999999999999999999" } do
      fails({ "--shard", shard }, "--shard must be i/n")
    end
  end)

  it("describes itself, with the same options as the manual", function()
    assert.equal("epilua " .. epi.version .. "\n", (run "--version"))
    local usage = run "--help"
    shows(usage, "--run NAME")
    for option in usage:gmatch "\n  (%-%-%a+)" do
      shows(helpers.read "docs/command-line.md", option)
      shows(helpers.read "docs/epilua.1", (option:gsub("%-", "\\-")))
    end
  end)

  it("lists every model with its description", function()
    local list = run "--list"
    shows(list, epi.load("sir").description, "Scenarios")
    for _, name in ipairs(epi.models()) do
      assert(list:find("\n  " .. name .. "  +%S"), name .. " has no description on one line")
    end
  end)

  it("reports an error with the user's frames alone, however long the path", function()
    local path = write(("long"):rep(30) .. ".lua", "local function f()\n  epi.linspace(1)\nend\nf()")
    local output = fails({ path }, "epilua: " .. path .. ":2: ", path .. ":4: in the main chunk")
    assert.is_nil(output:find "%[epilua%]" or output:find "%[C%]")
    fails({ write(("long"):rep(30) .. ".lua", "\nx = nil + 1") }, "epilua: " .. path .. ":2: attempt")
    fails({ write(("long"):rep(30) .. ".lua", "\nx = = 1") }, "epilua: " .. path .. ":2: unexpected")
  end)

  it("survives odd errors", function()
    fails({ "-e", "error {}" }, "(command line):1: the script raised a table")
    fails({ "-e", "error(setmetatable({}, { __tostring = function() return 'mine' end }))" }, "mine")
    assert.is_true(#fails({ "-e", "local function f() return 1 + f() end f()" }, "stack overflow") < 2000)
  end)

  it("finds files beside the script from any folder", function()
    assert(lfs.mkdir(folder.path .. "/a?;b"))
    write("a?;b/part.lua", "\u{FEFF}return 7")
    write("part.lua", "return 'from the working folder'")
    write("a?;b/main.lua", "print((require 'part'), dofile 'part.lua', loadfile 'part.lua'())")
    assert.equal("7\t7\t7\n", (run "a?;b/main.lua"))
    fails({ "-e", "require 'absent'" }, "no file 'absent.lua' beside the script")
  end)

  it("copies out a model, and never overwrites", function()
    shows(run("--copy", "models/sir"), 'epi.load "sir.lua"')
    assert.equal(helpers.read "models/sir.lua", helpers.read(folder.path .. "/sir.lua"))
    write("sir.lua", "-- edited")
    fails({ "--copy", "models/sir" }, "exists already")
    assert.equal("-- edited", helpers.read(folder.path .. "/sir.lua"))
    fails({ "--copy", "../sirr" }, "unknown model or scenario")
    fails({ "--run", "absent" }, "unknown scenario")
  end)

  it("keeps the C locale for numbers and names", function()
    local code =
      "assert(os.setlocale 'C.UTF-8') print(os.setlocale(nil, 'numeric'), os.setlocale(nil, 'collate'))"
    assert.equal("C\tC\n", (run("-e", code)))
  end)

  it("fails when standard output does", function()
    for _, command in ipairs {
      "%s -e 'print(1)' > /dev/full",
      "%s -e 'io.write(1)' > /dev/full",
      "%s -e 'io.stdout:write(1) os.exit(0, true)' > /dev/full",
      "%s --help >&-",
    } do
      local output, status = shell(command)
      shows(output, "cannot write to standard output")
      assert.equal(1, status)
    end
    assert.equal(
      "1\n",
      (shell "trap '' PIPE; %s -e 'while true do print(1) end' 2> /dev/null | head -n 1")
    )
  end)

  it("stops when Ctrl-C ends a command that it started", function()
    local options = { arguments = { "-e", "while true do os.execute 'echo ready; exec cat' end" } }
    assert.equal(130, (select(2, terminal.converse(folder.path, { "ready", "\3" }, options))))
  end)

  it("dies by the signal after Ctrl-C, once it has cleaned up, so that a shell's loop stops", function()
    local code = [[
      local _ <close> = setmetatable({}, { __close = function() io.write "closed " end })
      kept = setmetatable({}, { __gc = function() io.write "collected" end })
      io.popen "kill -INT $PPID":close()
      while true do end]]
    local pipe =
      io.popen(("exec %s -e %s 2> /dev/null"):format(helpers.quote(helpers.binary), helpers.quote(code)))
    assert.equal("closed collected", pipe:read "a")
    assert.same({ nil, "signal", 2 }, { pipe:close() })
  end)

  for name, code in pairs {
    ["a loop"] = "while true do end",
    ["a loop of pcall"] = "while true do pcall(function() while true do end end) end",
    ["a coroutine"] = "while true do pcall(coroutine.wrap(function() while true do end end)) end",
    ["a call of epilua in pcall"] = "while true do pcall(epi.linspace, 0, 1, 100000) end",
  } do
    it("stops " .. name .. " on Ctrl-C", function()
      local options = { arguments = { "-e", "print 'ready' " .. code } }
      local output, status = terminal.converse(folder.path, { "ready", "\3" }, options)
      shows(output, "(command line):1: interrupted")
      assert.equal(130, status)
    end)
  end
end)
