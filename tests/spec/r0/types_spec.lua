local helpers = require "helpers"

local close, fails = helpers.close, helpers.fails

-- Its next-generation matrix is { { 3, 1 }, { 0.5, 0.8 } }.
local groups = epi.model {
  strata = { group = { "child", "adult" } },
  compartments = { "S[group]", "E[group]", "I[group]" },
  parameters = { B = { { 0.3, 0.1 }, { 0.05, 0.08 } } },
  initial = { S = 1 },
  dynamics = function(_ENV)
    for i = 1, 2 do
      infection(S[i], E[i], S[i] * (B[i][1] * I[1] + B[i][2] * I[2]))
      flow(E[i], I[i], E[i])
      flow(I[i], S[i], 0.1 * I[i])
    end
  end,
}
local r0 = (3.8 + math.sqrt(2.2 ^ 2 + 2)) / 2

describe("a type reproduction number", function()
  it("is K11 + K12 K21 / (1 - K22), whichever stage names the type", function()
    close(5.5, groups:r0 { type = "E[child]" }, 1e-12)
    close(5.5, groups:r0 { type = { "I[child]" } }, 1e-12)
    close(r0, groups:r0 { type = "I" }, 1e-12)
    fails(function() groups:r0 { type = "S" } end, "no type", "E[child], E[adult]")
  end)

  it("gives the share of that type to protect", function()
    for _, factor in ipairs { 0.99, 1.01 } do
      local I =
        groups:with({ ["S[child]"] = factor / 5.5, I = 1e-9 }):simulate({ times = { 500, 900 } }).I
      assert.equal(factor > 1, I[2] > I[1])
    end
  end)

  it("is infinite if the others sustain the infection", function()
    local said = helpers.warnings(function() assert.equal(math.huge, groups:r0 { type = "I[adult]" }) end)
    assert.matches("the other types (E[child]) sustain", said[1], 1, true)
  end)

  it("counts a whole cycle from host to host, with seasons or a delay", function()
    local seasonal = epi.load "leishmaniasis_seasonal"
    close(seasonal:r0() ^ 2, seasonal:r0 { type = seasonal:ngm({ time = 0 }).infected[1] }, 1e-8)
    local m = helpers.model("S I Sv Ev Iv", { S = 1, Sv = 1 }, function(_ENV)
      infection(S, I, 2 * S * Iv)
      flow(I, S, 0.5 * I)
      infection(Sv, Ev, 0.3 * Sv * I)
      flow(Ev, Iv, exp(-1) * lag(0.3 * Sv * I, 10, 0))
      flow(Ev, Sv, 0.1 * Ev)
      flow(Iv, Sv, 0.1 * Iv)
    end)
    for _, name in ipairs { "I", "Ev", "Iv" } do
      close(12 / math.exp(1), m:r0 { type = name }, 1e-12)
    end
  end)
end)

describe("the dominant eigenvectors", function()
  it("are the distribution of new infections and the reproductive values", function()
    local ngm, child = groups:ngm(), 1 / (1 + r0 - 3)
    close(child, ngm.distribution["E[child]"], 1e-12)
    close(1 - child, ngm.distribution["E[adult]"], 1e-12)
    assert.equal(0, ngm.distribution["I[child]"])
    local ratio = (r0 - 3) / 0.5
    close(1 / (child + ratio * (1 - child)), ngm.reproductive_values["E[child]"], 1e-12)
    close(ratio * ngm.reproductive_values["E[child]"], ngm.reproductive_values["I[adult]"], 1e-12)
    assert.matches("reproductive value", tostring(ngm))
  end)

  it("are left out if two groups tie", function()
    local ngm = groups:with({ B = { { 0.3, 0 }, { 0, 0.3 } } }):ngm()
    assert.is_nil(ngm.distribution)
    assert.matches("no single dominant eigenvector", tostring(ngm))
  end)
end)
