local helpers = require "helpers"

local close, model = helpers.close, helpers.model

-- The values are from SciPy's Radau with rtol = 1e-11, at a quarter, a half and the whole of the run.
local PROBLEMS = {
  {
    "Robertson's reactions",
    model("A B C", { A = 1 }, function(_ENV)
      flow(A, B, p * A)
      flow(B, A, 1e4 * B * C)
      flow(B, C, 3e7 * B * B)
    end, { p = 0.04 }),
    to = 1e11,
    B = { 3.333337993e-13, 1.66667107e-13, 8.33336077e-14 },
  },
  {
    "HIRES",
    model("a b c d e f g h", { a = 1, h = 0.0057 }, function(_ENV)
      deriv(a, -1.71 * a + 0.43 * b + 8.32 * c + 0.0007)
      deriv(b, 1.71 * a - 8.75 * b)
      deriv(c, -10.03 * c + 0.43 * d + 0.035 * e)
      deriv(d, 8.32 * b + 1.71 * c - 1.12 * d)
      deriv(e, -1.745 * e + 0.43 * f + 0.43 * g)
      deriv(f, -p * f * h + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g)
      deriv(g, p * f * h - 1.81 * g)
      deriv(h, -p * f * h + 1.81 * g)
    end, { p = 280 }),
    to = 321.8122,
    f = { 0.5792681997, 0.3776858532, 0.006238968253 },
  },
  {
    "van der Pol's oscillator",
    model("x y", { x = 2 }, function(_ENV)
      deriv(x, y)
      deriv(y, p * (1 - x * x) * y - x)
    end, { p = 1000 }),
    to = 3000,
    x = { 1.24720307, -1.354745919, -1.510606937 },
  },
  {
    "an infection that is cleared to a trace within a host",
    model("T L I V C", { T = 1e6, V = 1 }, function(_ENV)
      deriv(T, 1e4 - 0.01 * T - p * T * V)
      deriv(L, 0.001 * p * T * V - 1e-4 * L)
      deriv(I, 0.999 * p * T * V + 1e-4 * L - I)
      deriv(V, 2000 * I - 123 * V + 1e4 * C)
      deriv(C, 100 * V - 10050 * C)
    end, { p = 1e-10 }),
    to = 365,
    V = { 3.651644345e-11, 3.618474941e-11, 3.55303727e-11 },
  },
}

-- From members that are not stiff to some that are very stiff, and more of them than there are lanes.
local RATES = {}
for i = 1, 45 do
  RATES[i] = 2 * 1.5 ^ i
end

-- u' = -u, and w' = u - k w.
local function chain()
  return model("u w z", { u = 1 }, function(_ENV)
    flow(u, w, u)
    flow(w, z, k * w)
  end, { k = 2 })
end
local function second(k, t) return (math.exp(-t) - math.exp(-k * t)) / (k - 1) end

describe("stiff members of a sweep", function()
  for _, problem in ipairs(PROBLEMS) do
    it("solve " .. problem[1], function()
      local m, to = problem[2], problem.to
      for _, name in ipairs(m.compartments) do
        for _, method in ipairs(problem[name] and { "auto", "bdf" } or {}) do
          local grid, times = { p = { m.parameters.p } }, { to / 4, to / 2, to }
          local found = m:sweep({ grid = grid, bands = name, times = times, method = method })
            :quantile(name, { 0.5 })
          for i, expected in ipairs(problem[name]) do
            close(expected, found[i], 1e-7)
          end
        end
      end
    end)
  end

  it("follow a forcing between their steps, up to its peak", function()
    local m = model("x", { x = 2 }, function(_ENV) deriv(x, cos(t) - k * (x - 2 - sin(t))) end, { k = 1 })
    local result =
      m:sweep { grid = { k = RATES }, bands = "x", measure = { "peak(x)", "peak_time(x)" }, to = 6 }
    local low, high = result:quantile("x", { 0, 1 })
    for i, t in ipairs(result.t) do
      close(2 + math.sin(t), low[i], 1e-7)
      close(2 + math.sin(t), high[i], 1e-7)
    end
    for i in ipairs(RATES) do
      close(3, result["peak(x)"][i], 1e-7)
      close(math.pi / 2, result["peak_time(x)"][i], 1e-4)
    end
  end)

  it("take interventions and triggers", function()
    local interventions = {
      { at = 3, set = { u = 1, w = 0 } },
      { when = function(_ENV) return 1e-3 - u end, stop = true },
    }
    local measure = { "final(w)", "final(t)" }
    local result =
      chain():sweep { grid = { k = RATES }, measure = measure, to = 30, interventions = interventions }
    for i, k in ipairs(RATES) do
      close(3 + math.log(1000), result["final(t)"][i], 1e-7)
      close(second(k, math.log(1000)), result["final(w)"][i], 1e-6)
    end
  end)

  it("keep the digits of a deep trough, and end at zero without losing anyone", function()
    local deep = chain():sweep { grid = { k = RATES }, to = 300 }
    for i, k in ipairs(RATES) do
      close(second(k, 300), deep["final(w)"][i], 1e-6)
    end
    for _, atol in ipairs { 1e-10, false } do
      local options = { grid = { k = RATES }, bands = "w", measure = "final(z)", to = 800, rtol = 1e-6 }
      options.atol = atol or nil
      local result = chain():sweep(options)
      local least = result:quantile("w", { 0 })
      assert.is_true(math.min(table.unpack(least)) >= 0)
      for i in ipairs(RATES) do
        close(1, result["final(z)"][i], 1e-6)
      end
    end
  end)

  describe("give the same bits", function()
    local SEASONAL = [[
      local m = epi.model {
        compartments = { "S", "E", "I" }, parameters = { k = 1 }, initial = { S = 0.9, I = 0.01 },
        dynamics = function(_ENV)
          infection(S, E, (1 + cos(t / 9) / 3) * S * I)
          flow(E, I, k * E)
          flow(I, S, I / 2)
        end,
      }
      local function solve(rates, threads)
        local result = m:sweep {
          grid = { k = rates }, measure = { "final(E)", "peak(I)" }, to = 100, rtol = 1e-7, threads = threads,
          interventions = { { from = 30, to = 60, scale = { k = 1e-4 } } },
        }
        local lines = {}
        for i in ipairs(rates) do
          lines[i] = ("%a %a\n"):format(result["final(E)"][i], result["peak(I)"][i])
        end
        return table.concat(lines)
      end
      local rates = {}
      for i = 1, 100 do rates[i] = 10 ^ (i * 37 % 100 / 15) end
    ]]

    it("alone, together and on several threads", function()
      local solve, rates = assert(load(SEASONAL .. "return solve, rates"))()
      local together, alone = solve(rates, 1), {}
      for i = 1, 12 do
        alone[i] = solve({ rates[i] }, 1)
      end
      assert.equal(table.concat(alone), together:sub(1, #table.concat(alone)))
      assert.equal(together, solve(rates, 3))
    end)

    it("on every instruction set, and as native code", function()
      local command = ("%s -e %s"):format(
        helpers.binary,
        helpers.quote(SEASONAL .. "io.write(solve(rates))")
      )
      local expected, status = helpers.shell("EPILUA_NATIVE=0 " .. command)
      assert.equal(0, status)
      for _, setting in ipairs { "EPILUA_ISA=base", "EPILUA_ISA=avx2", "EPILUA_NATIVE=always" } do
        assert.equal(expected, (helpers.shell(setting .. " " .. command)))
      end
    end)
  end)
end)
