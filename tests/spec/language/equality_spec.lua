local check = require "epilua.support.check"
local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local function build(dynamics, fields)
  fields = fields or {}
  fields.compartments, fields.dynamics = { "S", "I" }, dynamics
  fields.parameters, fields.initial = { beta = 2, mode = 0 }, { S = 3, I = 4 }
  return epi.model(fields)
end

local warn
before_each(function() warn = stub(check, "warn_at") end)
after_each(function() warn:revert() end)

local function warnings()
  local said = {}
  for i, call in ipairs(warn.calls) do
    said[i] = call.vals[1] .. call.vals[2]:format(table.unpack(call.vals, 3))
  end
  return table.concat(said, "\n")
end

describe("== and ~= on symbols", function()
  it("test a parameter, in every copy of the model", function()
    local codes = { lockdown = 17 }
    local m = build(function(_ENV)
      inflow(S, mode == codes.lockdown and 1 or 2)
      inflow(I, beta ~= mode and 5 or 7)
    end)
    for mode, expected in pairs { [0] = { 2, 5 }, [17] = { 1, 5 }, [2] = { 2, 7 }, [17.0001] = { 2, 5 } } do
      local rates = m:with({ mode = mode }):rhs()
      assert.same(expected, { rates.S, rates.I })
    end
    assert.equal("", warnings())
  end)

  it("test a calendar, in a helper too, and the solver lands on each day", function()
    local function is_day(time) return math.floor(time) % 7 == 3 end
    local m = build(function(_ENV)
      local week = floor(t / 7)
      inflow(S, is_day(t) and 1 or 0)
      inflow(I, (2 == week and 1 or 0) + (step(t - 695) == 1 and 10 or 0))
    end)
    local final = m:simulate({ to = 700 }):final()
    close(3 + 100, final.S, 1e-10)
    close(4 + 7 + 50, final.I, 1e-10)
    assert.equal("", warnings())
  end)

  it("take hundreds of listed days", function()
    local m = build(function(_ENV)
      for d = 2, 400, 2 do
        if floor(t) == d and mode == 0 then inflow(S, d) end
      end
    end)
    close(3 + 200 * 201, m:simulate({ to = 410 }):final().S, 1e-10)
    assert.equal(0, m:with({ mode = 1 }):rhs(nil, 2.5).S)
  end)

  it("test a compartment, and guard a division", function()
    local m = build(function(_ENV)
      local N = S + I
      inflow(S, N == 0 and 0 or I / N)
      inflow(I, I ~= 0 and 1 or 2)
    end)
    local empty = m:rhs { S = 0, I = 0 }
    assert.same({ 4 / 7, 1, 0, 2 }, { m:rhs().S, m:rhs().I, empty.S, empty.I })
    assert.equal("", warnings())
  end)

  it("find a symbol equal to itself, and unequal to what is no number", function()
    local others = { "2", {}, true, print, math.huge, 0 / 0 }
    local m = build(function(_ENV)
      local equal = (beta == others.absent and 1 or 0) + (beta * S == S * beta and 10 or 0)
      for _, other in ipairs(others) do
        if beta == other or not (other ~= beta) then equal = equal + 1 end -- luacheck: ignore 581
      end
      inflow(S, equal)
    end)
    assert.equal(10, m:rhs().S)
  end)

  it("compare two compartments as names, and warn if those are never the same", function()
    local m = build(function(_ENV)
      for _, X in ipairs { S, I } do
        if X ~= S then outflow(X, X) end
      end
    end)
    local rates = m:rhs { S = 4, I = 4 }
    assert.same({ 0, -4, "" }, { rates.S, rates.I, warnings() })
    build(function(_ENV) inflow(S, I == S and 1 or 2) end)
    assert.matches("equality_spec.lua:%d+: .* asks whether two compartments.*A %- B == 0", warnings())
    m = build(function(_ENV) inflow(S, I - S == 0 and 1 or 2) end)
    assert.same({ 2, 1 }, { m:rhs().S, m:rhs({ S = 4, I = 4 }).S })
  end)

  it("warn of a test that holds only for an instant, unless time moves in steps", function()
    local function dose(_ENV) inflow(S, t == 3 and 1 or 0) end
    close(3 + 1, build(dose, { discrete = true }):simulate({ to = 9 }):final().S, 1e-15)
    assert.equal("", warnings())
    build(dose)
    assert.matches("only for an instant", warnings())
    warn:clear()
    assert.equal(1, build(function(_ENV) inflow(S, S + I == 7 and 1 or 0) end):rhs().S)
    assert.matches("only for an instant", warnings())
  end)

  it("warn of a whole list of strata compared with a number", function()
    epi.model {
      strata = { group = 2 },
      compartments = { "I[group]" },
      dynamics = function(_ENV) inflow(I[1], I == 0 and 1 or 2) end,
    }
    assert.matches("sum(X)", warnings(), 1, true)
  end)

  it("take an assertion as an assumption, but report any other error behind an equality", function()
    local function ratio(a, b)
      if b == 0 then error "no one is left" end
      return a / b
    end
    assert.equal(
      4 / 7 + 3 / 2,
      build(function(_ENV) inflow(S, ratio(I, S + I) + ratio(S, beta)) end):rhs().S
    )
    assert.matches("no one is left.*never holds", warnings())
    fails(function()
      build(function(_ENV) inflow(S, mode == 1 and betta or 1) end)
    end, "unknown name")
    fails(function()
      build(function(_ENV) inflow(S, mode == 1 and beta < 0 and error "negative" or 1) end)
    end, "negative")
  end)

  it("leave tests of plain numbers alone", function()
    local m = build(function(_ENV)
      for i = 1, 3 do
        if i == 2 and t < 5 then inflow(S, i * beta * S % 5 + lag(I, 1)) end
      end
    end)
    assert.equal(18 % 5 + 4, m:with({ beta = 3 }):rhs().S)
  end)

  it("work in a trigger", function()
    local m = build(function(_ENV) inflow(S, mode) end)
    local start = { when = function(_ENV) return floor(t) == 30 and beta == 2 end, set = { mode = 1 } }
    close(3 + 70, m:simulate({ to = 100, interventions = { start } }):final().S, 1e-8)
    close(3, m:with({ beta = 1 }):simulate({ to = 100, interventions = { start } }):final().S, 1e-15)
  end)

  it("work in a cost", function()
    local m = build(function(_ENV) inflow(S, mode) end)
    local cost = require("epilua.language.scope").trace(
      require("epilua.model.instance").analysed(m),
      function(_ENV) return floor(t) == 3 and I or beta end,
      "'cost'"
    )
    local kernel = require("core.kernel").compile(require("core.symbol").graph_of(cost), { cost })
    assert.same(
      { 4, 2 },
      { kernel:run({ 2, 0 }, 3.5, { 3, 4 })[1], kernel:run({ 2, 0 }, 4, { 3, 4 })[1] }
    )
  end)

  it("work in a plain function", function()
    local function pulse(t) return math.floor(t) == 333 and t % 1 < 0.01 and 100 or 0 end
    close(1, epi.ode(pulse, 0, { to = 1000 }):final().y, 1e-8)
    local function sinc(x) return x == 0 and 1 or math.sin(x) / x + x end
    close(math.cos(2) / 2 - math.sin(2) / 4 + 1, epi.jacobian(sinc, 2)[1][1], 1e-15)
    close(1, epi.jacobian(sinc, 0)[1][1], 1e-9)
    close(9, epi.root(function(x) return math.floor(x) == 0 and -1 or x - 9 end, 5), 1e-14)
  end)

  it("are Lua's own again after a trace, even one that failed", function()
    fails(function()
      build(function(_ENV) assert(mode == 1, "_spec.lua: no such mode") end)
    end, "no such mode")
    assert.is_nil(rawget(string, "=="))
  end)
end)

describe("a guard that only skips what would vanish", function()
  it("keeps the slope at the guarded value", function()
    local m = build(function(_ENV)
      if I ~= 0 then infection(S, I, beta * S * I / (S + I)) end
      flow(I, S, I)
    end)
    close(2 - 1, m:jacobian({ S = 7, I = 0 })[2][2], 1e-15)
    close(2, m:r0(), 1e-14)
  end)

  it("stays where the other side is undefined", function()
    assert.equal(0, build(function(_ENV) deriv(S, mode == 0 and 0 or mode * log(mode)) end):rhs().S)
  end)

  local function patches(count, dynamics)
    local K = {}
    for i = 1, count do
      K[i] = {}
      for j = 1, count do
        K[i][j] = j == i + 1 and i or 0
      end
    end
    return epi.model {
      strata = { patch = count },
      compartments = { "S[patch]" },
      parameters = { K = K },
      initial = { S = 1 },
      dynamics = dynamics,
    }
  end

  for _, count in ipairs { 2, 5, 40 } do
    it(("may stand on each entry of a %d by %d matrix"):format(count, count), function()
      local m = patches(count, function(_ENV)
        for i = 1, #S do
          for j = 1, #S do
            if i ~= j and K[i][j] ~= 0 then flow(S[i], S[j], K[i][j] * S[i]) end
          end
        end
      end)
      assert.same({ -1, 9 }, { m:rhs()["S[1]"], m:with({ ["K[2][1]"] = 10 }):rhs()["S[1]"] })
    end)
  end

  for _, count in ipairs { 2, 6 } do
    it(("leaves the digest of %d patches as it is without guards"):format(count), function()
      local function described(guarded)
        local model = require("epilua.model.instance").analysed(patches(count, function(_ENV)
          for i = 1, #S do
            for j = 1, #S do
              if not guarded or K[i][j] ~= 0 then flow(S[i], S[j], K[i][j] * S[i]) end
            end
          end
        end))
        return require("epilua.simulate.shard.released").describe(model:graph(), model:rhs())
      end
      assert.same(described(false), described(true))
    end)
  end

  it("is not mistaken for a test that matters, among many", function()
    local m = patches(8, function(_ENV)
      for i = 1, #S do
        for j = 1, #S do
          inflow(S[i], K[i][j] == 0 and (i + j == 16 and 100 or 0) or K[i][j])
        end
      end
    end)
    assert.same({ 100, 3 }, { m:rhs()["S[8]"], m:with({ ["K[8][8]"] = 3 }):rhs()["S[8]"] })
  end)

  it("is not mistaken for two tests that matter only together, wherever they stand", function()
    for row = 1, 4 do
      for _, column in ipairs { 1, row + 2 <= 5 and row + 2 or 2 } do
        local m = patches(5, function(_ENV)
          for i = 1, #S do
            for j = 1, #S do
              if K[i][j] ~= 0 then deriv(S[1], K[i][j]) end
            end
          end
          inflow(S[5], K[row][column] == 0 and K[row][row + 1] ~= 0 and 100 or 0)
        end)
        assert.equal(100, m:rhs()["S[5]"])
      end
    end
  end)
end)

describe("a symbol as the index of a table", function()
  it("is refused, even if the symbol has another use", function()
    local weekend, holiday = { [5] = true, [6] = true }, { [100] = true }
    fails(function()
      build(function(_ENV) inflow(S, weekend[floor(t) % 7] and 0 or 1) end)
    end, "cannot be the index")
    fails(function()
      build(function(_ENV) inflow(S, holiday[floor(t)] and 0 or floor(t)) end)
    end, "cannot be the index")
    local late = { when = function(_ENV) return holiday[floor(t)] ~= nil end, set = { mode = 1 } }
    fails(function()
      build(function(_ENV) inflow(S, mode) end):simulate { to = 1, interventions = { late } }
    end, "cannot be the index")
    assert.is_nil(getmetatable(weekend))
  end)

  it("is refused when the table is made inside `dynamics`", function()
    fails(function()
      build(function(_ENV) inflow(S, ({ [100] = true })[floor(t)] and 0 or 1) end)
    end, "cannot be the index")
    fails(function()
      build(function(_ENV)
        local day = floor(t) % 7
        local calendar = { closed = { [5] = true, [6] = true } }
        inflow(S, calendar.closed[day] and 0 or 1)
      end)
    end, "cannot be the index")
    assert.is_nil(debug.gethook())
  end)

  it("is told from a rounded value that merely has no use", function()
    build(function(_ENV) inflow(S, 3 - ceil(t / 7) + t % 2) end)
    assert.equal("", warnings())
    local m = build(function(_ENV)
      local values = { floor(t), floor(t / 7) == 2 and 1 or 5 }
      inflow(S, values[2])
    end)
    assert.equal(5, m:rhs().S)
    assert.matches("has no effect", warnings())
  end)
end)
