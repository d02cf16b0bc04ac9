local helpers = require "helpers"
local terminal = require "terminal"

local PROMPT, CTRL_C, CTRL_D = "epi> ", "\3", "\4"

describe("the line of progress", function()
  it("names a long run with its share, and is erased after Ctrl-C", function()
    local folder <close> = helpers.folder()
    local long =
      "epi.load 'sir':simulate { to = 99, step = 9, method = 'rk4', dt = 1e-6, max_steps = 1e8 }\n"
    local output = terminal.converse(folder.path, { PROMPT, long, "%, 0:", CTRL_C, PROMPT, CTRL_D })
    terminal.shows(output, "simulate: ", " so far", "\27[K\ninterrupted")
  end)

  it("shows for a loop in plain Lua", function()
    local folder <close> = helpers.folder()
    local steps = { PROMPT, "while true do end\n", " so far", CTRL_C, PROMPT, CTRL_D }
    terminal.shows(terminal.converse(folder.path, steps), "script: 0:0", "\27[K\ninterrupted")
  end)

  -- Reading a named pipe lasts until the prompt is given a line, and takes no processor time.
  local SLOW =
    "os.execute 'mkfifo d.csv; (read x < /dev/tty; echo a > d.csv) &' io.stderr:write 'Wait' epi.read 'd.csv'"

  it("shows for any call that waits, and leaves the text before it", function()
    local folder <close> = helpers.folder()
    local arguments = { "-e", "pcall(function() " .. SLOW .. " end) print 'done'" }
    local output = terminal.converse(
      folder.path,
      { " so far", "\n", "done", "" },
      { arguments = arguments }
    )
    terminal.shows(output, "Wait\27[?7l\0277 read: 0:0", "\27[Kdone")
  end)

  it("is absent unless standard error is a terminal", function()
    local folder <close> = helpers.folder()
    local code = "os.execute 'mkfifo d.csv; (sleep 2.6; echo a > d.csv) &' pcall(epi.read, 'd.csv')"
    assert.same({ "", 0 }, { terminal.run(folder.path, "-e", code) })
  end)
end)
