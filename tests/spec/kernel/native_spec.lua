local helpers = require "helpers"
local lfs = require "lfs"

local quote = helpers.quote

-- Every kind of operation, in more instructions than one piece of generated code holds.
local AWKWARD = [[
local m = epi.model {
  strata = { k = { "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l" } },
  compartments = { "x[k]" },
  parameters = { a = 1 },
  initial = { x = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12 } },
  dynamics = function(_ENV)
    for i = 1, #x do
      local y, z = x[i], x[i % #x + 1]
      local wave = sin(y * t) - cos(z) * tanh(y - z) + exp(-y ^ 2) + log(1 + abs(z)) / (2 + y ^ 2) ^ a
      deriv(y, wave + min(y, a) - max(z, i) - sqrt(1 + z * z) - y)
      if t > a then deriv(y, 1 - z / 7) end
    end
  end,
}
local result = m:sweep { grid = { a = { 0.5, 0.7, 1.1 } }, measure = "final(x)", to = 1, rtol = 1e-6 }
for _, value in ipairs(result["final(x)"]) do
  io.write(("%a "):format(value))
end
]]

local SMALL = [[io.write(("%a"):format(epi.load "sir":simulate { to = 50 }:final().I))]]

local LONG = [[
local bites = epi.linspace(0.1, 1, 20000)
epi.load "tick_coinfection":sweep { grid = { B = bites }, to = 1000, rtol = 1e-8, atol = 1e-10 }
]]

local LIBRARY = [[
for _, name in ipairs(epi.models()) do
  local m = epi.load(name)
  local model = require("epilua.model.instance").analysed(m)
  local kernel = require("core.kernel").compile(model:graph(), model:rhs())
  local ramp = epi.linspace(0.3, 1.7, 500)
  local rates = kernel:run(require("epilua.model.instance").values(m), 0.5, ramp, ramp)
  print(name, #rates, ("%a "):rep(#rates):format(table.unpack(rates)))
end
]]

describe("native code", function()
  local folder, home, cache
  before_each(function()
    folder = helpers.folder()
    home = folder.path .. "/é ü"
    cache = home .. "/.cache/epilua"
    lfs.mkdir(home)
  end)
  after_each(function() local _ <close> = folder end)

  local function command(script, settings)
    return ("env -u XDG_CACHE_HOME -u EPILUA_NATIVE HOME=%s TMPDIR=%s %s %s --threads 1 -e %s"):format(
      quote(home),
      quote(home),
      settings,
      quote(helpers.binary),
      quote(script)
    )
  end
  local function run(script, settings)
    local output, status = helpers.shell(command(script, settings))
    assert(status == 0, output)
    return output
  end
  local function entries()
    local paths = {}
    for name in helpers.shell("ls -A " .. quote(cache) .. " 2> /dev/null"):gmatch "[^\n]+" do
      paths[#paths + 1] = cache .. "/" .. name
    end
    return paths
  end
  local function with_compiler(body)
    lfs.mkdir(folder.path .. "/bin")
    helpers.shell("chmod +x " .. quote(helpers.write(folder.path .. "/bin/cc", "#!/bin/sh\n" .. body)))
    return "EPILUA_NATIVE=always PATH=" .. quote(folder.path .. "/bin")
  end

  it("gives the interpreter's bits, on every instruction set", function()
    local expected = run(AWKWARD, "EPILUA_NATIVE=0")
    assert.same({}, entries())
    for _, isa in ipairs { "base", "avx2", "best" } do
      assert.equal(expected, run(AWKWARD, "EPILUA_NATIVE=0 EPILUA_ISA=" .. isa))
      assert.equal(expected, run(AWKWARD, "EPILUA_NATIVE=always EPILUA_ISA=" .. isa))
    end
    assert.is_true(#entries() >= 2)
  end)

  it("gives the interpreter's rates for every bundled model", function()
    assert.equal(run(LIBRARY, "EPILUA_NATIVE=0"), run(LIBRARY, "EPILUA_NATIVE=always"))
    assert.is_true(#entries() >= #epi.models() / 2)
  end)

  it("is built for a long job, and not for a short one", function()
    run(SMALL, "")
    assert.same({}, entries())
    run(LONG, "")
    assert.is_true(#entries() >= 1)
    assert.equal("rwx------", lfs.attributes(cache, "permissions"))
  end)

  it("comes from the cache, and is built again if that is damaged", function()
    local expected = run(SMALL, "EPILUA_NATIVE=always")
    assert.equal(expected, run(SMALL, with_compiler 'echo > "$HOME/called"'))
    assert.is_nil(lfs.attributes(home .. "/called"))
    local path = entries()[1]
    local whole = helpers.read(path)
    for _, damaged in ipairs {
      "",
      whole:sub(1, 3000),
      whole:sub(1, 4096) .. ("\0"):rep(64) .. whole:sub(4161),
    } do
      helpers.write(path, damaged)
      assert.equal(expected, run(SMALL, "EPILUA_NATIVE=always"))
      assert.is_false(helpers.read(path) == damaged)
    end
  end)

  it("is done without, in silence, if there is no working compiler", function()
    local expected = run(SMALL, "EPILUA_NATIVE=0")
    assert.equal(expected, run(SMALL, "EPILUA_NATIVE=always PATH="))
    assert.equal(expected, run(SMALL, with_compiler "echo broken >&2; exit 1"))
    assert.equal(expected, run(SMALL, with_compiler "exit 0"))
    assert.same({}, entries())
  end)

  it("is done without if the compiler hangs, which is then killed with its children", function()
    local hanging = 'echo >> "$HOME/called"; /bin/sleep 600 & echo $! > "$HOME/child"; wait'
    local script = SMALL .. 'epi.load "chagas":simulate { to = 5 }'
    assert.equal(
      run(SMALL, "EPILUA_NATIVE=0"),
      run(script, with_compiler(hanging) .. " EPILUA_TIME_LIMIT=1")
    )
    assert.equal("\n", helpers.read(home .. "/called"))
    local stat <close> = io.open(("/proc/%d/stat"):format(tonumber(helpers.read(home .. "/child"))))
    assert.is_true(not stat or stat:read "a":find "%) Z" ~= nil)
  end)

  it("has the interpreter's bits from a compiler that would fuse operations", function()
    local compiler = helpers.shell "command -v clang || command -v gcc":match "[^\n]+"
    local native = helpers.shell "uname -m" == "x86_64\n" and "-march=native" or ""
    local fusing = ('PATH=%s exec %s %s -ffp-contract=fast "$@" -O2'):format(
      quote(os.getenv "PATH"),
      compiler,
      native
    )
    assert.equal(run(AWKWARD, "EPILUA_NATIVE=0"), run(AWKWARD, with_compiler(fusing)))
    assert.is_true(#entries() >= 1)
  end)

  it("needs no home, and keeps out of a cache that others can write to", function()
    local expected = run(SMALL, "EPILUA_NATIVE=0")
    assert.equal(expected, run(SMALL, "EPILUA_NATIVE=always HOME=/dev/null"))
    helpers.shell(("mkdir -p %s && chmod 777 %s"):format(quote(cache), quote(cache)))
    assert.equal(expected, run(SMALL, "EPILUA_NATIVE=always"))
    assert.same({}, entries())
  end)

  it("is safe when several processes fill the cache at once", function()
    local one = command(SMALL, "EPILUA_NATIVE=always")
    assert.equal(run(SMALL, "EPILUA_NATIVE=0"):rep(4), (helpers.shell((one .. " & "):rep(4) .. "wait")))
    assert.equal(".cache\n", (helpers.shell("ls -A " .. quote(home))))
  end)
end)
