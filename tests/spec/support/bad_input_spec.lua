local helpers = require "helpers"
local terminal = require "terminal"
local quote = helpers.quote

-- The sanitizers reserve far more address space than this, so their builds run without it.
local CAP = "ulimit -v 2000000; "
if select(2, helpers.shell(CAP .. quote(helpers.binary) .. " -e return || exit 1")) ~= 0 then CAP = "" end

local function run_in(folder, prefix, code)
  return helpers.shell(
    ("cd %s; %s %s -e %s"):format(quote(folder.path), prefix, quote(helpers.binary), quote(code))
  )
end

local function one_compartment(dynamics)
  return epi.model {
    compartments = { "X" },
    parameters = { a = 1 },
    initial = { X = 1 },
    dynamics = dynamics,
  }
end

describe("every public function", function()
  it("answers a spoilt argument or option with an error at the user's line", function()
    local folder <close> = helpers.folder()
    local names = {}
    for i, entry in ipairs(require("epilua.manual").entries) do
      names[i] = entry.owner .. "." .. entry.name
    end
    local each = 'mkdir "$2" && cd "$2" && timeout 300 "$0" "$1" "$2" > out 2> err '
      .. '|| { echo "$2 ended with status $? at: $(cat call)"; tail -n 5 err; }; grep "^$2, " out'
    local output = helpers.shell(
      ("%sunset DISPLAY WAYLAND_DISPLAY; cd %s && echo %s | xargs -n 1 -P 4 sh -c %s %s %s"):format(
        CAP,
        quote(folder.path),
        table.concat(names, " "),
        quote(each),
        quote(helpers.binary),
        quote(require("lfs").currentdir() .. "/tests/misuse.lua")
      )
    )
    assert(output == "", output)
  end)
end)

describe("every analysis of an awkward model", function()
  local models = {
    ["no infection"] = one_compartment(function(_ENV) outflow(X, a * X) end),
    ["no change"] = one_compartment(function(_ENV) deriv(X, 0) end),
    ["a rate that is NaN"] = one_compartment(function(_ENV) infection(nil, X, sqrt(-a - X)) end),
    ["an infinite rate"] = one_compartment(function(_ENV) infection(nil, X, X / (a - 1)) end),
    ["a blow-up"] = one_compartment(function(_ENV) infection(nil, X, 1e3 * a * X ^ 3) end),
    ["a negative rate"] = one_compartment(function(_ENV) infection(nil, X, -a - X) end),
    ["a delay"] = one_compartment(function(_ENV) infection(nil, X, a * lag(X, 1)) end),
    ["a switch"] = one_compartment(function(_ENV) infection(nil, X, t > 1 and X > a and X or 0) end),
    ["nobody"] = one_compartment(function(_ENV) infection(nil, X, a * X / X) end):with { X = 0 },
    ["discrete time"] = epi.model {
      compartments = { "X" },
      parameters = { a = 1 },
      initial = { X = 1 },
      discrete = true,
      dynamics = function(_ENV) update(X, a * X / 2) end,
    },
    ["space"] = epi.model {
      compartments = { "X" },
      parameters = { a = 1 },
      initial = { X = 1 },
      space = { x = { 0, 1, cells = 4 } },
      dynamics = function(_ENV) diffuse(X, a) end,
    },
    ["ages"] = epi.model {
      compartments = { "X[age]" },
      parameters = { a = 1 },
      initial = { X = 1 },
      ages = { 0, 4, cells = 4 },
      dynamics = function(_ENV) newborn(X, a * integral(X)) end,
    },
  }
  local data = { t = { 1, 2 }, y = { 1, 2 } }
  local arguments = {
    simulate = { { to = 2 } },
    stochastic = { { to = 2, runs = 2, seed = 1, max_events = 1e4 } },
    compare = { { to = 2, vary = { a = { 1, 2 } } } },
    sweep = { { to = 2, grid = { a = { 1, 2 } }, measure = { "final(X)" } } },
    continuation = { { parameter = "a", from = 1, to = 2 } },
    threshold = { "a", { 0.5, 2 } },
    r0_map = { { x = { "a", 1, 2 }, y = { "X", 1, 2 }, points = 2 } },
    r0_curve = { { parameter = "a", from = 1, to = 2 } },
    invasion = { { invader = { "X" }, at = { X = 0 } } },
    rhs = { { X = 1 } },
    jacobian = { { X = 1 } },
    eigenvalues = { { X = 1 } },
    re = { { X = 1 } },
    fit = { { data = data, match = { X = "y" }, estimate = { a = { 1, 2 } }, starts = 1, warn = false } },
    optimize = { { to = 2, controls = { a = { 0, 1 } }, cost = function(_ENV) return X + a ^ 2 end } },
  }

  for kind, m in pairs(models) do
    it("gives a result or a reason, with " .. kind, function()
      stub(require "epilua.support.check", "warn")
      finally(function() require("epilua.support.check").warn:revert() end)
      local faults = {}
      for _, name in ipairs(require("epilua.support.class").method_names(getmetatable(m))) do
        local ok, message = pcall(
          function() return tostring(m[name](m, table.unpack(arguments[name] or {}))) end
        )
        if
          not ok
          and (
            not message:find "^[^\n]*bad_input_spec%.lua:%d+: "
            or message:find "attempt to "
            or message:find "bad argument"
          )
        then
          faults[#faults + 1] = name .. ": " .. message:sub(1, 200)
        end
      end
      assert(#faults == 0, table.concat(faults, "\n"))
    end)
  end
end)

describe("an error in a user's function", function()
  local thrown = setmetatable({}, { __tostring = function() return "the user's own" end })
  local callers = {
    ["epi.ode"] = function(f)
      epi.ode(function(_, y) return f { -y[1] } end, { 1 }, { to = 10 })
    end,
    ["epi.ode, when implicit"] = function(f)
      epi.ode(function(_, y) return f { -y[1] } end, { 1 }, { to = 10, method = "bdf" })
    end,
    ["epi.ode, under GSL"] = function(f)
      epi.ode(function(_, y) return f { -y[1] } end, { 1 }, { to = 10, method = "rk8" })
    end,
    ["epi.root"] = function(f)
      epi.root(function(x) return f { x[1] ^ 3 - 50, x[2] - x[1] } end, { 1, 1 })
    end,
  }
  for name, call in pairs(callers) do
    local function on_fifth_call(action)
      local calls = 0
      return function(values)
        calls = calls + 1
        if calls < 5 then return values end
        return action()
      end
    end

    it("comes out of " .. name .. " as it was thrown", function()
      local _, caught = pcall(call, on_fifth_call(function() error(thrown) end))
      assert.equal(thrown, caught)
      helpers.fails(function()
        call(on_fifth_call(function() error "mine" end))
      end, "mine")
      call(function(values) return values end)
    end)

    it("is explained by " .. name .. " if it is a bad result or a yield", function()
      for _, result in ipairs { false, "text", {}, { "text", "text" }, { 1, 2, 3 }, { 0 / 0, 0 / 0 } } do
        helpers.fails(function()
          call(on_fifth_call(function() return result end))
        end)
      end
      assert.is_false((coroutine.resume(coroutine.create(call), on_fifth_call(coroutine.yield))))
    end)
  end

  it("comes out of dynamics, a trigger and a cost, and leaves the model usable", function()
    local sir, function_of_mine = epi.load "sir", function(_ENV) return error "mine" end
    helpers.fails(function() one_compartment(function_of_mine) end, "mine")
    helpers.fails(
      function()
        sir:simulate { to = 1, interventions = { { when = function_of_mine, set = { beta = 0 } } } }
      end,
      "mine"
    )
    helpers.fails(
      function() sir:optimize { to = 1, controls = { beta = { 0, 1 } }, cost = function_of_mine } end,
      "mine"
    )
    helpers.close(3, sir:r0(), 1e-9)
  end)
end)

describe("under a 2 GB memory cap, epilua refuses", function()
  local sir, growth = 'local sir = epi.load "sir"; ', "dynamics = function(_ENV) deriv(X, 1) end"
  for fragment, code in pairs {
    ["output rows are too many"] = sir .. "sir:simulate { to = 1, step = 1e-9 }",
    ["the limit is 100000000 steps"] = sir .. 'sir:simulate { to = 1e9, method = "euler", dt = 1e-3 }',
    ["use fewer runs"] = sir .. "sir:stochastic { to = 100, runs = 1e6, step = 1e-3 }",
    ["from 1 to 2000000"] = 'epi.model { strata = { g = 1e7 }, compartments = { "X[g]" }, '
      .. growth
      .. " }",
    ["at most 4000000 cells"] = "local axis = { 0, 1, cells = 1e5 }; "
      .. ('epi.model { space = { x = axis, y = axis }, compartments = { "X" }, %s }'):format(growth),
    ["the limit is 3000"] = "local row, A = epi.linspace(0, 1, 30000), {}; "
      .. "for i = 1, #row do A[i] = row end; epi.eigenvalues(A)",
    ["larger than 256 MB"] = 'epi.read "/dev/zero"',
  } do
    it("with: " .. fragment, function()
      local folder <close> = helpers.folder()
      local output, status = run_in(folder, CAP, code)
      terminal.shows(output, "(command line):1:", fragment)
      assert.equal(1, status)
    end)
  end
end)

describe("an old file is left intact, and there is an error, when", function()
  local plot = 'epi.plot { y = { 1, 2 }, file = "old.png" }'
  local function assert_intact(name, prefix, code, gnuplot, fragment)
    local folder <close> = helpers.folder()
    helpers.write(folder.path .. "/" .. name, "old")
    helpers.shell("mkdir " .. quote(folder.path .. "/bin"))
    if gnuplot then
      helpers.shell(
        "chmod +x " .. quote(helpers.write(folder.path .. "/bin/gnuplot", "#!/bin/sh\n" .. gnuplot))
      )
    end
    local output, status = run_in(folder, prefix, code)
    terminal.shows(output, "(command line):1:", fragment)
    assert.equal(1, status)
    assert.equal("old", helpers.read(folder.path .. "/" .. name))
    assert.equal("bin\n" .. name .. "\n", (helpers.shell("ls -A " .. quote(folder.path))))
  end

  it("gnuplot is missing", function() assert_intact("old.png", "PATH=bin", plot, nil, "install") end)

  it(
    "gnuplot is killed half-way through the picture",
    function() assert_intact("old.png", "PATH=bin", plot, "printf half; kill -9 $$", "signal 9") end
  )

  it(
    "gnuplot ends before reading a long script",
    function()
      assert_intact(
        "old.png",
        "PATH=bin",
        plot:gsub("{ 1, 2 }", "epi.linspace(0, 1, 50000)"),
        "printf half",
        "gnuplot"
      )
    end
  )

  it(
    "a table does not fit in the room that is left",
    function()
      assert_intact(
        "old.csv",
        "ulimit -f 1;",
        'epi.load("sir"):simulate({ to = 9 }):save "old.csv"',
        nil,
        "cannot write"
      )
    end
  )
end)
