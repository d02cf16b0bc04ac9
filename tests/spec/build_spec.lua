local helpers = require "helpers"
local shows = require("terminal").shows

local quote = helpers.quote

describe("setting up", function()
  --- Runs packages.sh with nothing on the PATH but the shell's basics and the stand-ins in `programs`.
  local function on_bare_machine(programs, arguments)
    local folder <close> = helpers.folder()
    for name, script in pairs(programs) do
      helpers.write(folder.path .. "/" .. name, "#!/bin/sh\n" .. script)
    end
    local command = "chmod +x %s/* && for tool in sort paste env; do ln -s $(command -v $tool) %s; done && "
      .. "CC=cc PATH=%s /bin/sh .make/packages.sh %s"
    return helpers.shell(
      command:format(quote(folder.path), quote(folder.path), quote(folder.path), arguments)
    )
  end

  local function user(id) return { id = "echo " .. id, ["apt-get"] = 'echo apt "$@"', sudo = '"$@"' } end

  it("names the package that is missing", function()
    local output, status = on_bare_machine({ cc = "", ["pkg-config"] = '[ "$2" != gsl ]' }, "check build")
    shows(output, "Missing Debian packages: libgsl-dev\n")
    assert.equal(1, status)
  end)

  it("refuses a GSL that is too old", function()
    local old = "case $1 in --atleast-version=2.7) exit 1 ;; --modversion) echo 2.5 ;; esac"
    local output, status = on_bare_machine({ cc = "", ["pkg-config"] = old }, "check build")
    shows(output, "needs GSL 2.7 or later, and this is GSL 2.5")
    assert.equal(1, status)
  end)

  it("installs only what the goal needs, and says so", function()
    local demo = on_bare_machine(user(0), "install demo")
    shows(demo, "Installing with apt-get", "apt install", "liblua5.4-dev", "gnuplot-nox")
    assert.is_nil(demo:find "busted" or demo:find "clang")
    shows(on_bare_machine(user(1000), "install test"), "with sudo apt-get", "lua-busted", "libcmocka-dev")
  end)

  it(
    "does nothing when all is there",
    function()
      assert.same(
        { "", 0 },
        { on_bare_machine({ cc = "", ["pkg-config"] = "", gnuplot = "" }, "install demo") }
      )
    end
  )
end)

describe("the build", function()
  --- Compiles one file of core/ with these settings of make, and returns the output and the status.
  local function compile(folder, name, settings)
    local command = "env -u MAKEFLAGS make -s BUILD=%s %s %s/core/%s.o"
    return helpers.shell(command:format(quote(folder.path), settings, quote(folder.path), name))
  end

  it("fuses no multiplication with an addition, whatever CFLAGS asks", function()
    if helpers.shell "uname -m" ~= "x86_64\n" then return pending "this reads x86 assembly" end
    local folder <close> = helpers.folder()
    local flags = "CFLAGS='-S -O2 -mfma -ffp-contract=fast'"
    assert.same({ "", 0 }, { compile(folder, "solve/steppers/ndf", flags) })
    local assembly = helpers.read(folder.path .. "/core/solve/steppers/ndf.o")
    shows(assembly, "vmulsd")
    assert.is_nil(assembly:find "vfn?m[as]")
  end)

  it("refuses -ffast-math", function()
    local folder <close> = helpers.folder()
    shows(compile(folder, "kernel/isa", "CFLAGS=-ffast-math"), "without -ffast-math")
  end)

  it("needs neither Linux's affinity calls nor GNU readline", function()
    local folder <close> = helpers.folder()
    assert.same({ "", 0 }, { compile(folder, "base/parallel", "CFLAGS='-S -U__linux__'") })
    assert.is_nil(helpers.read(folder.path .. "/core/base/parallel.o"):find "sched_getaffinity")
    if select(2, helpers.shell "pkg-config libedit") ~= 0 then
      return pending "libedit is not installed"
    end
    assert.same({ "", 0 }, { compile(folder, "bind/terminal", "CFLAGS=-S LINE_EDITOR=libedit") })
    assert.is_nil(helpers.read(folder.path .. "/core/bind/terminal.o"):find "rl_check_signals")
  end)
end)

describe("the test runner", function()
  it("counts a spec that fails, dies or tests nothing as failed", function()
    local folder <close> = helpers.folder()
    local command = { "sh tests/suite.sh", quote(helpers.binary), "2" }
    for name, code in pairs {
      passes = "it('a', function() end) it('b', function() end)",
      fails = "it('a', function() end) it('b', function() error 'no' end)",
      dies = "it('a', function() os.execute 'kill -KILL $PPID' end)",
      empty = "",
    } do
      command[#command + 1] = quote(helpers.write(("%s/%s_spec.lua"):format(folder.path, name), code))
    end
    local output, status = helpers.shell(table.concat(command, " "))
    assert.equal("3 passed, 3 failed\n", output:match "[^\n]*\n$")
    assert.equal(1, status)
  end)
end)
