local helpers = require "helpers"

local close = helpers.close

-- More members than lanes, so that lanes are refilled.
local VALUES = epi.linspace(0.8, 1.25, 45)

local function pair(dynamics)
  return epi.model {
    compartments = { "u", "w", "z" },
    parameters = { a = 1, k = 0 },
    initial = { u = 1 },
    dynamics = dynamics,
  }
end

-- u = cos(a t) and w = sin(a t).
local function circling(more)
  return pair(function(_ENV)
    deriv(u, -a * w)
    deriv(w, a * u)
    more(_ENV)
  end)
end

for _, method in ipairs { "auto", "rk45" } do
  local function expect(m, options, formulas, relative)
    options.grid, options.measure, options.method = { a = VALUES }, {}, method
    for name in pairs(formulas) do
      table.insert(options.measure, name)
    end
    local result = m:sweep(options)
    for name, formula in pairs(formulas) do
      for i, a in ipairs(VALUES) do
        close(formula(a), result[name][i], relative or 1e-6, 1e-12)
      end
    end
    return result
  end

  describe("members in lanes, with the method " .. method, function()
    it("find a threshold that is crossed twice within a step", function()
      local level = 1 - 1e-6
      local m = circling(function(_ENV) deriv(z, w > level and 1 or 0) end)
      local function above(a) return 2 * math.acos(level) / a end
      expect(m, { to = 4 }, { ["final(z)"] = above }, 1e-3)
      local mark = { when = function(_ENV) return w ^ 3 - level ^ 3 end, stop = true }
      expect(circling(function() end), { to = 4, interventions = mark }, {
        ["final(t)"] = function(a) return math.asin(level) / a end,
      })
    end)

    it("fire several triggers, once or each time", function()
      local interventions = {
        { when = function(_ENV) return w - 0.5 end, add = { z = 1 } },
        { when = function(_ENV) return -0.5 - w end, add = { z = 100 }, once = true },
        { when = function(_ENV) return -0.9 - u end, add = { z = 10000 }, once = true },
      }
      expect(circling(function() end), { to = 50, interventions = interventions }, {
        ["final(z)"] = function(a) return 10101 + (50 * a - math.pi / 6) // (2 * math.pi) end,
      })
    end)

    it("go on watching the guard of a spent trigger if a rate reads it too", function()
      local m = circling(function(_ENV) deriv(z, 0 < w - 0.5 and k or 0) end)
      local start = { when = function(_ENV) return w - 0.5 end, set = { k = 1 }, once = true }
      local function time_above(a)
        local turns, rest = 20 * a // (2 * math.pi), 20 * a % (2 * math.pi)
        return (turns * 2 * math.pi / 3 + math.max(0, math.min(rest, 5 * math.pi / 6) - math.pi / 6)) / a
      end
      expect(m, { to = 20, interventions = start }, { ["final(z)"] = time_above })
    end)

    it("notice a whole number that the state only just reaches", function()
      local m = circling(function(_ENV) deriv(z, floor(1.000001 * w)) end)
      local function above(a) return 2 * math.acos(1 / 1.000001) / a end
      expect(m, { to = 2.5 }, { ["final(z)"] = above }, 1e-3)
    end)

    it("find the highest of many peaks, of any kind of column", function()
      local m = circling(function(_ENV)
        observe("growing", w * exp(t / 100))
        accumulate("area", a * u)
      end)
      local function last_top(a, to)
        local first = math.pi - math.atan(100 * a)
        return (first + (to * a - first) // (2 * math.pi) * 2 * math.pi) / a
      end
      local function highest(a)
        local top = last_top(a, 30)
        return math.max(math.sin(a * top) * math.exp(top / 100), math.sin(30 * a) * math.exp(0.3))
      end
      expect(m, { to = 30 }, { ["peak(growing)"] = highest, ["peak(area)"] = function() return 1 end })
    end)

    it("find the peak of a total over strata", function()
      local m = epi.model {
        strata = { age = 3 },
        compartments = { "E[age]", "I[age]" },
        parameters = { a = 1 },
        initial = { E = { 1, 2, 3 } },
        dynamics = function(_ENV)
          for i = 1, 3 do
            flow(E[i], I[i], a * E[i])
            outflow(I[i], a * I[i])
          end
        end,
      }
      expect(m, { to = 40 }, {
        ["peak(I)"] = function() return 6 / math.exp(1) end,
        ["peak_time(I)"] = function(a) return 1 / a end,
      })
    end)

    it("keep bands of states and of observed columns, through a jump", function()
      local m = pair(function(_ENV)
        outflow(u, a * u)
        observe("square", u * u)
      end)
      local result = m:sweep {
        grid = { a = VALUES },
        to = 10,
        step = 0.125,
        bands = { "square", "u" },
        method = method,
        interventions = { at = 5, scale = { u = 2 } },
      }
      for i, t in ipairs(result.t) do
        local middle = math.exp(-VALUES[23] * t) * (t >= 5 and 2 or 1)
        close(middle, result:quantile("u", 0.5)[i], 1e-7)
        close(middle ^ 2, result:quantile("square", 0.5)[i], 1e-7)
      end
    end)

    it("follow a table and a weekly term, also where their dates are varied", function()
      local days, values = {}, {}
      for i = 1, 41 do
        days[i], values[i] = i - 3, i % 2
      end
      local zigzag = epi.input { t = days, values = values }
      local m = pair(function(_ENV)
        deriv(u, a * zigzag(t))
        deriv(w, t % 7 < 5 and a or 0)
      end)
      expect(m, { to = 28 }, {
        ["final(u)"] = function(a) return 1 + 14 * a end,
        ["final(w)"] = function(a) return 20 * a end,
      })
      m = pair(function(_ENV)
        deriv(u, zigzag(t + a))
        deriv(w, t % 7 < 5 * a and 1 or 0)
      end)
      expect(m, { to = 28 }, {
        ["final(u)"] = function() return 15 end,
        ["final(w)"] = function(a) return 20 * a end,
      })
    end)

    it("keep six digits of a chain that falls to 1e-200", function()
      local m = pair(function(_ENV)
        flow(u, w, a * u)
        flow(w, z, a * w)
      end)
      expect(m, { to = 460 }, {
        ["final(u)"] = function(a) return math.exp(-460 * a) end,
        ["final(w)"] = function(a) return 460 * a * math.exp(-460 * a) end,
      }, 1e-7)
    end)
  end)
end

describe("the error control of a sweep", function()
  it("is not misled by a corner, wherever it falls in a step", function()
    local m = pair(function(_ENV) deriv(u, min(u, a)) end)
    local result = m:sweep { grid = { a = epi.linspace(2, 50, 3000) }, to = 5, measure = "final(u)" }
    for i, a in ipairs(result.a) do
      close(a * (6 - math.log(a)), result["final(u)"][i], 2e-8)
    end
  end)
end)

describe("members with seasons, triggers and peaks give the same bits", function()
  local SEASONAL = [[
    local m = epi.model {
      compartments = { "S", "I" }, parameters = { beta = 0.5, period = 50 }, initial = { S = 0.99, I = 0.01 },
      dynamics = function(_ENV)
        local season = (1 + 0.3 * cos(2 * pi * t / period)) * (t % 30 < 25 and 1 or 0.5)
        infection(S, I, beta * season * S * I ^ 0.95)
        flow(I, S, (S < 0.4 and 0.21 or 0.2) * I)
        observe("contacts", S * I)
      end,
    }
    local function solve(members, threads)
      local lines = {}
      for _, rtol in ipairs { 1e-10, 1e-6 } do
        local result = m:sweep {
          list = members, to = 100, rtol = rtol, threads = threads,
          measure = { "final(I)", "peak(I)", "peak_time(contacts)" },
          interventions = { when = function(_ENV) return I - 0.2 end, scale = { beta = 0.8 }, once = true },
        }
        for i in ipairs(members) do
          for _, name in ipairs { "final(I)", "peak(I)", "peak_time(contacts)" } do
            lines[i] = (lines[i] or "") .. ("%a\n"):format(result[name][i])
          end
        end
      end
      return table.concat(lines)
    end
    local members = {}
    for i = 1, 70 do members[i] = { beta = 0.2 + i * 37 % 70 / 100, period = 20 + i } end
  ]]

  it("alone, together and on several threads", function()
    local solve, members = assert(load(SEASONAL .. "return solve, members"))()
    local alone = {}
    for i, member in ipairs(members) do
      alone[i] = solve({ member }, 1)
    end
    assert.is_nil(table.concat(alone):find "nan")
    assert.equal(table.concat(alone), solve(members, 1))
    assert.equal(table.concat(alone), solve(members, 3))
  end)

  it("on every instruction set, and as native code", function()
    local script = helpers.quote(SEASONAL .. "io.write(solve(members))")
    local command = ("%s -e %s"):format(helpers.binary, script)
    local expected, status = helpers.shell("EPILUA_NATIVE=0 " .. command)
    assert.equal(0, status)
    for _, setting in ipairs { "EPILUA_ISA=base", "EPILUA_ISA=avx2", "EPILUA_NATIVE=always" } do
      assert.equal(expected, (helpers.shell(setting .. " " .. command)))
    end
  end)
end)
