local helpers = require "helpers"
local reference = require "reference"
local close, fails = helpers.close, helpers.fails

local function find(m, list, expected)
  for _, equilibrium in ipairs(list) do
    local same = true
    for i, name in ipairs(m.compartments) do
      same = same and math.abs(equilibrium.state[name] - expected[i]) <= 1e-8 * expected[i]
    end
    if same then return equilibrium end
  end
  error(("no equilibrium at %s in\n%s"):format(table.concat(expected, ", "), list))
end

local function sis(rate, parameters)
  return epi.model {
    compartments = { "S", "I" },
    parameters = parameters or { beta = 0.5, gamma = 0.25 },
    initial = { S = 999, I = 1 },
    dynamics = function(_ENV)
      infection(S, I, rate and rate(_ENV) or beta * S * I / (S + I))
      flow(I, S, gamma * I)
    end,
  }
end

describe("m:equilibria", function()
  -- The reference's search skips limit points, and missed the one with babesiosis alone.
  local beyond_reference = { ["tick_coinfection seven_equilibria"] = 1 }
  for _, case in ipairs(reference) do
    local title = case.model .. " " .. (case.preset or "defaults")
    if #case.equilibria > 0 then
      it("finds those of " .. title, function()
        local m = epi.load(case.model):with(case.preset or {})
        local list, regular = m:equilibria(), 0
        for _, expected in ipairs(case.equilibria) do
          local found = find(m, list, expected.state)
          assert.same(
            { expected.stability, #expected.eigenvalues },
            { found.stability, #found.eigenvalues }
          )
          for i, z in ipairs(expected.eigenvalues) do
            close(type(z) == "table" and z[1] or z, found.eigenvalues[i].re, 1e-6)
            close(type(z) == "table" and z[2] or 0, found.eigenvalues[i].im, 1e-6, 1e-9)
          end
        end
        for _, equilibrium in ipairs(list) do
          regular = regular + (equilibrium.limit and 0 or 1)
          for name, rate in pairs(equilibrium.limit and {} or m:rhs(equilibrium.state)) do
            close(0, rate, 0, 1e-13 * (1 + equilibrium.state[name] + m.initial[m.compartments[1]]))
          end
        end
        assert.equal(#case.equilibria + (beyond_reference[title] or 0), regular, tostring(list))
      end)
    end
  end

  it("reports Chagas disease without bugs as a limit point, which attracts when H > 5.552", function()
    for H, stability in pairs { [5.5] = "unstable", [5.6] = "stable" } do
      local m = epi.load("chagas"):with { H = H }
      local limit = find(m, m:equilibria(), { 0, 0, 100, 0 })
      assert.same({ true, stability, "disease-free" }, { limit.limit, limit.stability, limit.kind })
    end
    assert.equal(5, #epi.load("chagas"):with("allee"):equilibria())
  end)

  it("finds the one that fits a description", function()
    local list = epi.load("chagas"):with("allee"):equilibria()
    close(99.1148775, list:find({ kind = "endemic", stability = "stable" }).state.I_h, 1e-8)
    close(98.1288792, list:find({ present = "I_v", stability = "unstable" }).state.I_h, 1e-8)
    fails(function() list:find { kind = "endemic" } end, "2 of the 5")
    assert.matches("wholly gone", tostring(list))
  end)

  it("does not say that an unstable limit point attracts", function()
    -- Without an Allee effect, a few bugs multiply: r_v > mu_v + N_h H / A.
    local list = epi.load("chagas"):equilibria()
    assert.same({ true, "unstable" }, { list[1].limit, list[1].stability })
    assert.is_nil(tostring(list):find "attracts")
  end)

  it("keeps a conserved total, and leaves out its zero", function()
    local list = sis():equilibria()
    assert.same(
      { 2, "unstable", 0, "stable", 1 },
      { #list, list[1].stability, list[1].state.I, list[2].stability, #list[2].eigenvalues }
    )
    close(500, list[2].state.I, 1e-14)
    close(-0.25, list[2].eigenvalues[1].re, 1e-13)
    assert.equal(1, #sis():with({ beta = 0.25 }):equilibria())
  end)

  it("reports a continuum once", function()
    local list = epi.load("sir"):equilibria()
    assert.same({ 1, true, "unstable" }, { #list, list[1].continuum, list[1].stability })
    close(1000, list[1].state.S, 1e-14)
    assert.equal("neutral", epi.load("sir"):with("lockdown"):equilibria()[1].stability)
  end)

  it("lists the disease-free state once when two strains tie", function()
    local list = epi
      .model({
        compartments = { "S", "A", "B" },
        initial = { S = 1 },
        dynamics = function(_ENV)
          for _, X in ipairs { A, B } do
            infection(S, X, 2 * S * X)
            flow(X, S, X)
          end
        end,
      })
      :equilibria()
    assert.same({ "disease-free", "endemic" }, { list[1].kind, list[2].kind })
  end)

  it("calls a centre neutral, and judges a map by its multipliers", function()
    local m = epi.load "lotka_volterra"
    assert.equal("neutral", find(m, m:equilibria(), { 25, 10 }).stability)
    for r, stability in pairs { [1.9] = "stable", [2.1] = "unstable" } do
      local map = epi.load("verhulst_discrete"):with { r = r }
      assert.equal(stability, find(map, map:equilibria(), { 1000 }).stability)
    end
  end)

  it("refuses seasons", function()
    fails(function() epi.load("babesiosis_bouzid"):equilibria() end, "seasonal")
  end)

  it("handles sixteen groups, billions beside dozens, and a counter", function()
    local m = epi.model {
      strata = { g = 16 },
      compartments = { "S[g]", "E[g]", "I[g]", "R[g]", "D" },
      initial = { S = 1e9, I = 1 },
      dynamics = function(_ENV)
        for i = 1, 16 do
          inflow(S[i], 100)
          infection(S[i], E[i], S[i] * sum(I) * 3e-9 / 16)
          flow(E[i], I[i], E[i])
          flow(I[i], R[i], I[i])
          flow(S[i], D, 1e-7 * S[i])
          flow(R[i], D, 1e-7 * R[i])
        end
      end,
    }
    local list = m:equilibria()
    assert.equal(2, #list)
    close(200 / 3, list[2].state["I[7]"], 1e-9)
  end)
end)
