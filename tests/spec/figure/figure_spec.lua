local helpers = require "helpers"
local fails, script_of = helpers.fails, require("figures").script

local run = epi.load("leishmaniasis"):simulate { to = 100, step = 10 }

--- Runs a script in a folder, with a mock gnuplot if its source is given.
local function in_process(folder, script, mock)
  helpers.write(folder.path .. "/s.lua", script)
  if mock then
    helpers.write(folder.path .. "/gnuplot", "#!/bin/sh\n" .. mock)
    helpers.shell("chmod +x " .. folder.path .. "/gnuplot")
  end
  local path = mock == nil and '"$PATH"' or folder.path
  return helpers.shell(
    ("cd %s && DISPLAY= WAYLAND_DISPLAY= PATH=%s %s s.lua"):format(
      folder.path,
      path,
      helpers.quote(helpers.binary)
    )
  )
end

describe("a figure", function()
  it("gives each scenario's interventions a row in its colour", function()
    local compared = epi.load("sir"):compare {
      to = 200,
      scenarios = {
        lockdown = { interventions = { { from = 50, to = 100, scale = { beta = 0.5 } } } },
        pulse = { interventions = { { at = 20, every = 10, move = { "S", "R", fraction = 0.2 } } } },
      },
    }
    local script = script_of(compared, { "I" })
    for name, shape in pairs { lockdown = "0.25000, [^,]* to graph 0.50000,", pulse = "0.60000," } do
      local colour = script:match('linecolor rgb "(#%x+)" title "' .. name)
      assert.matches("polygon from graph " .. shape .. "[^\n]*" .. colour, script)
      assert.matches('set label "' .. name, script)
    end
    assert.is_nil(script:find "rectangle")
  end)

  it("names a panel once, and does not rotate a short name", function()
    local m = epi.model { compartments = { "S", "I" }, dynamics = function(_ENV) inflow(I, 1) end }
    local own = m:simulate { to = 1 }
    assert.equal(1, select(2, script_of(own, { panels = true }):gsub('set label "I"', "")))
    assert.matches('set label "I" [^\n]* center front', script_of(own, { "I" }))
  end)

  it("draws a long phase plot without corners", function()
    -- On the unit circle, a chord of length c sags by c ^ 2 / 8.
    local m = epi.model {
      compartments = { "X", "Y" },
      initial = { X = 1 },
      dynamics = function(_ENV)
        deriv(X, -Y)
        deriv(Y, X)
      end,
    }
    local data = script_of(m:simulate { to = 3000 }, { x = "X", y = "Y" }):match "END\n(.-)END"
    local last_x, last_y = 1, 0
    for x, y in data:gmatch "(%S+) (%S+)" do
      assert(((x - last_x) ^ 2 + (y - last_y) ^ 2) / 8 < 0.002)
      last_x, last_y = x, y
    end
  end)

  it("keeps the labels of close lines apart", function()
    local lines = { { 0.5, label = "low" }, { 0.51, label = "high" } }
    local script = script_of(epi.plot, { y = { 0, 1 }, yrange = { 0, 1 }, hlines = lines })
    local function height(label) return tonumber(script:match(label .. '"[^,]*, graph (%S+)')) end
    assert(height "low" < 0.48 and height "high" > 0.53)
  end)

  it("counts dates in days from the earliest", function()
    local script = script_of(epi.plot, {
      { x = { "2020-03-01", "2020-03-08" }, y = { 5, 6 } },
      { x = { "2020-02-28", "2021-02-28" }, y = { 7, 8 } },
    })
    assert.matches("2 5\n9 6\n.*0 7\n366 8\n.*Jul. 124", script)
    fails(function() epi.plot { x = { "2020-03-01", "soon" }, y = { 1, 2 } } end, "row 2", "a date")
    fails(function() epi.plot { { x = { "2020-03-01" }, y = { 1 } }, { y = { 1 } } } end, "same kind")
  end)

  it("takes a lone name as a column, and spaces a legend in text", function()
    local folder <close> = helpers.folder()
    local output = in_process(folder, 'local run = epi.load "sir":simulate { to = 160 } run:plot "I"')
    assert.matches("I %(infected", output)
    assert.is_nil(output:find "susceptible")
    assert.matches("a  +#+ ?b", (in_process(folder, "epi.plot { y = { a = { 1, 2 }, b = { 2, 1 } } }")))
  end)

  it("as LaTeX fits a plain article", function()
    if select(2, helpers.shell "command -v pdflatex") ~= 0 then
      return pending "pdflatex is not installed"
    end
    local folder <close> = helpers.folder()
    helpers.write(
      folder.path .. "/paper.tex",
      "\\documentclass{article}\\usepackage{graphicx,color}"
        .. "\\begin{document}\\input{a}\n\n\\input{b}\\end{document}"
    )
    run:plot { "I_H", file = folder.path .. "/a.tex" }
    run:plot { panels = true, file = folder.path .. "/b.tex" }
    local output, status = helpers.shell("cd " .. folder.path .. " && pdflatex paper.tex < /dev/null")
    assert(status == 0 and not output:find "Overfull", output)
  end)

  it("is complete in the format of its extension", function()
    local folder <close> = helpers.folder()
    local patterns = {
      png = "^\137PNG.*IEND",
      PDF = "^%%PDF.*%%%%EOF",
      eps = "^%%!PS%-Adobe%-3.0 EPSF.*%%%%EOF",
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

  it("as a gnuplot script needs no other file", function()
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

  it("is an error if gnuplot hangs", function()
    local folder <close> = helpers.folder()
    helpers.shell(
      "chmod +x " .. helpers.write(folder.path .. "/gnuplot", "#!/bin/sh\nexec /bin/sleep 600")
    )
    local command =
      "cd %s && EPILUA_TIME_LIMIT=1 PATH=%s %s -e 'epi.plot { y = { 1, 2 }, file = \"a.svg\" }'"
    local output, status =
      helpers.shell(command:format(folder.path, folder.path, helpers.quote(helpers.binary)))
    assert.matches(":1: gnuplot was stopped.*after 1 s.*EPILUA_TIME_LIMIT", output)
    assert.equal(1, status)
  end)

  it("with no file and no display is text", function()
    local folder <close> = helpers.folder()
    local output = in_process(folder, 'epi.load "sir":simulate { to = 160 }:plot()')
    assert.matches("%*%*%*.*time %(days%).*infected", output)
  end)

  it("goes to the terminal when the display cannot be opened", function()
    local folder <close> = helpers.folder()
    local real = helpers.shell("command -v gnuplot"):match "[^\n]+"
    local mock = [[#!/bin/sh
      case "$*" in *persist*) echo 'could not connect to display' >&2; exec cat > /dev/null ;; esac
      sed 's/print GPVAL_TERMINALS/print " qt "/' | ]] .. real .. ' "$@"'
    helpers.write(folder.path .. "/gnuplot", mock)
    local command = "chmod +x %s/gnuplot; DISPLAY=:9 PATH=%s:$PATH %s -e 'epi.plot { y = { 1, 2 } }'"
    assert.matches(
      "%*%*%*",
      (helpers.shell(command:format(folder.path, folder.path, helpers.quote(helpers.binary))))
    )
  end)

  it("that fails is an error with gnuplot's message, and leaves the old file intact", function()
    local folder <close> = helpers.folder()
    local old = helpers.write(folder.path .. "/old.png", "old")
    fails(function() run:plot { gnuplot = "set nonsense", file = old } end, "unrecognized option")
    local script = 'epi.plot { y = epi.linspace(0, 1, 100000), file = "old.png" }'
    local mocks = {
      ["cannot run gnuplot"] = false,
      ["signal 9"] = "printf PNG; kill -9 $$",
      ["no figure"] = "exit 0",
      ["out of ink"] = "echo out of ink >&2; exit 1",
    }
    for message, mock in pairs(mocks) do
      os.remove(folder.path .. "/gnuplot")
      local output, status = in_process(folder, script, mock)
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

  it("leaves room for the y label, whatever the ticks", function()
    local folder <close> = helpers.folder()
    for _, top in ipairs { 3, 5, 9, 5e5 } do
      local path =
        epi.plot { x = { 1, 2 }, y = { 2, top }, ylabel = "cases", file = folder.path .. "/a.svg" }
      assert.matches("cases", helpers.read(path))
    end
  end)
end)
