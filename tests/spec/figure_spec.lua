local helpers = require "helpers"
local fails = helpers.fails

local run = epi.load("leishmaniasis"):simulate { to = 100, step = 10 }

--- Runs a script in a folder, with a stand-in for gnuplot if its source is given.
local function in_process(folder, script, stand_in)
  helpers.write(folder.path .. "/s.lua", script)
  if stand_in then
    helpers.write(folder.path .. "/gnuplot", "#!/bin/sh\n" .. stand_in)
    helpers.shell("chmod +x " .. folder.path .. "/gnuplot")
  end
  local path = stand_in == nil and '"$PATH"' or folder.path
  return helpers.shell(
    ("cd %s && DISPLAY= WAYLAND_DISPLAY= PATH=%s %s s.lua"):format(
      folder.path,
      path,
      helpers.quote(helpers.binary)
    )
  )
end

describe("a figure", function()
  it("is complete in the format of its extension", function()
    local folder <close> = helpers.folder()
    local patterns = {
      png = "^\137PNG.*IEND",
      PDF = "^%%PDF.*%%%%EOF",
      svg = "<svg.*</svg>",
      tex = "%$I_{\\mathrm{H}}%$.*a%-inc}",
    }
    for extension, pattern in pairs(patterns) do
      assert.matches(pattern, helpers.read(run:plot { "I_H", file = folder.path .. "/a." .. extension }))
    end
    assert.matches("^%%PDF", helpers.read(folder.path .. "/a-inc.pdf"))
    assert.matches("time %(days%)", helpers.read(folder.path .. "/a.svg"))
    fails(function() run:plot { file = "a.jpg" } end, ".png")
  end)

  it("as a gnuplot script stands alone", function()
    local folder <close> = helpers.folder()
    run:plot { panels = true, log = "y", file = folder.path .. "/b.gp" }
    assert.same({ "", 0 }, { helpers.shell("cd " .. folder.path .. " && gnuplot b.gp") })
    assert.matches("^%%PDF", helpers.read(folder.path .. "/b.pdf"))
  end)

  it("keeps titles, labels and file names as text", function()
    local folder <close> = helpers.folder()
    local script = [[
      local text = "a_b ^c @d `touch hit` \"; system 'touch hit'; \\"
      for _, name in ipairs { "|touch hit.svg", "|touch hit.gp", "t.tex" } do
        local title = text .. "\nsystem 'touch hit'"
        epi.plot { { y = { 1, 2 }, label = text }, title = title, ylabel = text, file = name }
      end
      epi.plot { y = { ["`touch hit`\n!touch hit"] = { 1, 2 } }, file = "name.svg" }
    ]]
    assert.same({ "", 0 }, { in_process(folder, script) })
    helpers.shell("cd " .. folder.path .. " && gnuplot './|touch hit.gp'")
    assert.equal("", (helpers.shell("cd " .. folder.path .. " && ls | grep ^hit")))
    assert.is_truthy(
      helpers.read(folder.path .. "/|touch hit.svg"):find("a_b ^c @d `touch hit`", 1, true)
    )
  end)

  it("with no file and no display is text", function()
    local folder <close> = helpers.folder()
    local output = in_process(folder, 'epi.load "sir":simulate { to = 160 }:plot()')
    assert.matches("%*%*%*.*time %(days%).*infected", output)
  end)

  it("goes to the terminal when the display cannot be opened", function()
    local folder <close> = helpers.folder()
    local real = helpers.shell("command -v gnuplot"):match "[^\n]+"
    local stand_in = [[#!/bin/sh
      case "$*" in *persist*) echo 'could not connect to display' >&2; exec cat > /dev/null ;; esac
      sed 's/print GPVAL_TERMINALS/print " qt "/' | ]] .. real .. ' "$@"'
    helpers.write(folder.path .. "/gnuplot", stand_in)
    local command = "chmod +x %s/gnuplot; DISPLAY=:9 PATH=%s:$PATH %s -e 'epi.plot { y = { 1, 2 } }'"
    assert.matches(
      "%*%*%*",
      (helpers.shell(command:format(folder.path, folder.path, helpers.quote(helpers.binary))))
    )
  end)

  it("that fails is an error with gnuplot's words, and spares the old file", function()
    local folder <close> = helpers.folder()
    local old = helpers.write(folder.path .. "/old.png", "old")
    fails(function() run:plot { gnuplot = "set nonsense", file = old } end, "unrecognized option")
    local script = 'epi.plot { y = epi.linspace(0, 1, 100000), file = "old.png" }'
    local stand_ins = {
      ["cannot run gnuplot"] = false,
      ["signal 9"] = "printf PNG; kill -9 $$",
      ["no figure"] = "exit 0",
      ["out of ink"] = "echo out of ink >&2; exit 1",
    }
    for message, stand_in in pairs(stand_ins) do
      os.remove(folder.path .. "/gnuplot")
      local output, status = in_process(folder, script, stand_in)
      assert.matches("s.lua:1: .*" .. message, output)
      assert.equal(1, status)
    end
    assert.equal("old", helpers.read(old))
  end)

  it("refuses what it cannot draw", function()
    fails(function() epi.plot { x = { 1, 2 }, y = { 1 }, file = "a.gp" } end, "1 values of y against 2")
    fails(function() epi.plot { y = { 0, -1 }, log = "y", file = "a.gp" } end, "log axis")
    fails(function() run:plot { "I_X" } end, "did you mean")
  end)
end)
