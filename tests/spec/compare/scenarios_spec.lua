local close = require("helpers").close

describe("m:compare", function()
  local function attack_rate(r0)
    return 1000 - epi.root(function(s) return s - 999 * math.exp(-r0 * (1 - s / 1000)) end, 10)
  end

  it("gives R0, peak and cases against the baseline", function()
    local result = epi.load("sir"):compare { to = 2000, scenarios = { masks = { beta = 0.2 } } }
    assert.same({ "baseline", "masks" }, result.scenario)
    close(2, result.r0[2], 1e-14)
    close(500 - 500 * math.log(999 / 500), result.peak[2], 1e-8)
    close(attack_rate(3) - 1, result.cases[1], 1e-8)
    close(attack_rate(3) - attack_rate(2), result.averted[2], 1e-7)
    close(500, result.runs.masks:at(result.peak_time[2]).S, 1e-6)
  end)

  it("repeats the control tables of the studies", function()
    local cases = {
      {
        "hepatitis_c",
        {},
        50,
        "I",
        { beta = { 0.04, 0.25, 0.5 } },
        { 2.31283344, 1.34795012, 0.926720145 },
        { 38032.1992, 13218.2842, 451.834069 },
      },
      {
        "hepatitis_c",
        "vaccination",
        50,
        "I",
        { nu = { 0.001, 0.2, 0.7 } },
        { 2.63678295, 0.802098309, 0.291857655 },
        { 43531.6707, 3358.19579, 54.2767726 },
      },
      {
        "leishmaniasis",
        {},
        365,
        "I_H",
        { r_H = { 0.05, 0.2, 0.5 } },
        { 3.3071589, 2.63593708, 2.52187081 },
        { 0.0553864187, 0.0141640016, 0.00562682382 },
      },
      {
        "leishmaniasis",
        {},
        365,
        "I_H",
        { B_HH = { 0.13, 0.05, 0.001 } },
        { 3.3071589, 3.05291678, 2.95151228 },
        {},
      },
    }
    for _, case in ipairs(cases) do
      local result = epi.load(case[1]):with(case[2]):compare { to = case[3], vary = case[5] }
      for i, r0 in ipairs(case[6]) do
        close(r0, result.r0[i], 1e-8)
      end
      for i, value in ipairs(case[7]) do
        close(value, result.runs[i]:final()[case[4]], 1e-6)
      end
    end
  end)
end)

describe("the scenarios of `vary`", function()
  it("are named by their values", function()
    local sir = epi.load "sir"
    assert.equal("gamma = 0.2", sir:compare({ to = 5, vary = { gamma = { 0.1, 0.2 } } }).scenario[2])
    local both = sir:compare { to = 5, vary = { beta = { 0.5 }, gamma = { 0.1, 0.2 } } }
    assert.truthy(both.runs["beta = 0.5, gamma = 0.2"])
  end)
end)
