-- Grids with many tiles of cells, which are shared among threads and swept several stages at a time.
local helpers = require "helpers"
local close = helpers.close

-- No size is a multiple of a vector or a tile. The runs cover each method and each kind of pass.
local RUNS = [[
local function epidemic(space, more)
  return epi.model {
    space = space,
    compartments = { "S", "I" },
    initial = { S = 1, I = function(x, y) return x + (y or 0) < 1 and 0.1 or 0 end },
    dynamics = function(_ENV)
      infection(S, I, S * I)
      diffuse(I, 0.01)
      more(_ENV)
    end,
  }
end
local plane = { x = { 0, 4, cells = 101 }, y = { 0, 5, cells = 127, periodic = true } }
local layered = epidemic(plane, function(_ENV) diffuse(S, 0.02 + 0.01 * sin(x * y)) end)
local coupled = epidemic(plane, function(_ENV)
  diffuse(S, 0.01 * S)
  flow(I, S, I * integral(I))
  observe("both", S * I)
end)
local line = epidemic({ x = { 0, 500, cells = 12345, periodic = true } }, function() end)
local aged = epi.model {
  ages = { 0, 100, cells = 9001 },
  compartments = { "P[age]", "Dead" },
  initial = { P = function(age) return 100 - age end },
  dynamics = function(_ENV)
    newborn(P, integral(age * P) / integral(P))
    flow(P, Dead, 0.001 * exp(0.05 * age) * P)
  end,
}
for _, case in ipairs {
  { layered, "I", { to = 0.1, step = 0.03 } },
  { layered, "S", { to = 0.1, step = 0.03, method = "rkc" } },
  { coupled, "both", { to = 0.05, step = 0.02 } },
  { line, "I", { to = 0.1, method = "rk4", dt = 0.01 } },
  { aged, "P", { to = 0.05, step = 0.02 } },
} do
  local run = case[1]:simulate(case[3])
  local values, digest = run:profile(case[2]), 0
  for _, row in ipairs(type(values[1]) == "table" and values or { values }) do
    for _, value in ipairs(row) do
      digest = digest * 1000003 + string.unpack("i8", string.pack("d", value))
    end
  end
  print(run.steps, digest, ("%a %a"):format(run[case[2] ][2], run:final()[case[2] ]))
end
]]

---The factor by which central differences damp a Fourier mode, in unit time with unit diffusivity.
local function damping(wavenumber, width) return (2 * math.sin(wavenumber * width / 2) / width) ^ 2 end

describe("a grid of many tiles", function()
  it("gives the same bits with any threads, instruction set and native code", function()
    local folder <close> = helpers.folder()
    local script = helpers.quote(helpers.write(folder.path .. "/runs.lua", RUNS))
    local function run(settings, threads)
      local command = "XDG_CACHE_HOME=%s %s %s --threads %d %s"
      return (
        helpers.shell(
          command:format(
            helpers.quote(folder.path),
            settings,
            helpers.quote(helpers.binary),
            threads,
            script
          )
        )
      )
    end
    local expected = run("EPILUA_NATIVE=0", 1)
    assert.equal(5, select(2, expected:gsub("0x1%S+ 0x1%S+\n", "")))
    assert.equal(expected, run("EPILUA_NATIVE=0 EPILUA_ISA=base", 2))
    assert.equal(expected, run("EPILUA_NATIVE=0 EPILUA_ISA=avx2", 3))
    assert.equal(expected, run("EPILUA_NATIVE=always", 2))
  end)

  it("damps a mode in every cell as central differences do, with every method", function()
    for _, shape in ipairs { { 67, 131 }, { 521, 29 }, { 1, 9001 } } do
      local function mode(x, y) return math.cos(math.pi * x / 75) * math.sin(2 * math.pi * y / 900 + 1) end
      local m = epi.model {
        space = { x = { 0, 150, cells = shape[1] }, y = { 0, 900, cells = shape[2], periodic = true } },
        compartments = { "u" },
        initial = { u = function(x, y) return 1 + mode(x, y) end },
        dynamics = function(_ENV) diffuse(u, 0.1) end,
      }
      local rate = 0.1 * (damping(math.pi / 75, 150 / shape[1]) + damping(math.pi / 450, 900 / shape[2]))
      for method, dt in pairs { rk45 = false, rkc = false, rk4 = 0.02, euler = 0.02 } do
        local run = m:simulate { to = 0.1, step = 0.1, method = method, dt = dt or nil, threads = 2 }
        local values, xs, ys = run:profile "u"
        local worst, left = 0, math.exp(-0.1 * rate)
        for j, y in ipairs(ys) do
          for i, x in ipairs(xs) do
            worst = math.max(worst, math.abs(values[j][i] - 1 - left * mode(x, y)))
          end
        end
        assert.is_true(worst < 1e-4 * (1 - left), method)
      end
    end
  end)

  it("has totals and early profiles that follow the parameters of a rate by position", function()
    local m = epi.model {
      space = { x = { 0, 1, cells = 1100 } },
      compartments = { "u" },
      parameters = { k = 1 },
      initial = { u = 1 },
      dynamics = function(_ENV) outflow(u, k * x * u) end,
    }
    local run = m:simulate { to = 2, rtol = 1e-9, interventions = { { at = 1, set = { k = 3 } } } }
    for _, case in ipairs { { 0.5, 0.5 }, { 1.5, 2.5 }, { 2, 4 } } do
      local values, xs = run:profile("u", case[1])
      close(math.exp(-case[2] * xs[1000]), values[1000], 1e-7)
      close((1 - math.exp(-case[2])) / case[2], run:at(case[1]).u, 1e-6)
    end
  end)
end)
