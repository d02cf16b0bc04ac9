-- Which branch each point lies on, pitchforks, and the range of a diagram.
local close = require("helpers").close
local shared = require "bifurcations"
local follow = shared.follow

local function field(list, key)
  local values = {}
  for i, item in ipairs(list) do
    values[i] = item[key]
  end
  return values
end

-- Strain A invades at b = 1, and always excludes strain B, which could invade at b = 2.
local strains = epi.model {
  compartments = { "S", "A", "B" },
  parameters = { b = 1 },
  initial = { S = 0.98, A = 0.01, B = 0.01 },
  dynamics = function(_ENV)
    infection(S, A, b * S * A)
    infection(S, B, b * S * B)
    flow(A, S, A)
    flow(B, S, 2 * B)
  end,
}

describe("the points of a diagram", function()
  it("name their branch, and are set apart where it is already unstable", function()
    local result = follow(strains, "b", 0.5, 3)
    assert.same({ "disease-free", "disease-free" }, field(result.points, "branch_name"))
    assert.same({ false, true }, field(result.points, "already_unstable"))
    assert.equal("disease-free", result.branches[result.points[2].branch].name)
    assert.same({ "endemic with A" }, field(result.directions, "branch_name"))
    assert.same({ "endemic with B" }, field(result.points[2].directions, "branch_name"))
    assert.matches(
      "1 +%d %(disease%-free%).*already unstable:.*2 +%d %(disease%-free%)",
      tostring(result)
    )
  end)

  it("are marked in the saved table", function()
    local base = os.tmpname()
    local file = assert(io.open(follow(strains, "b", 0.5, 3):save(base .. ".csv")))
    local saved = file:read "a"
    file:close()
    os.remove(base)
    os.remove(base .. ".csv")
    assert.matches("^branch,b,stability,S,A,B,branch_name,point,already_unstable\n", saved)
    assert.matches("disease%-free,branch,0\n.*disease%-free,branch,1\n", saved)
    assert.matches('"endemic with B",regular,0\n', saved)
  end)

  it("lie within the range, as do the branches", function()
    local m = shared.sis(function(_ENV) return b * (1 + 3 * I) * S * I end)
    -- The fold is at 0.075 and the branch point at 0.1. In doubles, 0.03 + (0.3 - 0.03) exceeds 0.3.
    for range, wanted in pairs {
      [{ 0.0750001, 0.0999999 }] = "",
      [{ 0.01, 0.0999 }] = "fold",
      [{ 0.0751, 0.11 }] = "branch",
      [{ 0.03, 0.3 }] = "fold branch",
    } do
      local result, kinds = follow(m, "b", range[1], range[2])
      assert.equal(wanted, kinds)
      for _, list in ipairs { result.points, table.unpack(result.branches) } do
        for _, item in ipairs(list) do
          assert.is_true(item.value >= range[1] and item.value <= range[2])
        end
      end
    end
  end)
end)

describe("a pitchfork", function()
  shared.capture_warnings(before_each, after_each)

  it("is one branch point, whether supercritical or subcritical", function()
    for _, sign in ipairs { 1, -1 } do
      local m = epi.model {
        compartments = { "x" },
        parameters = { b = 1 },
        initial = { x = 3 },
        dynamics = function(_ENV) deriv(x, b * (x - 3) - sign * (x - 3) ^ 3) end,
      }
      for _, range in ipairs { { -0.3, 0.77 }, { -0.011, 3 } } do
        local result, kinds = follow(m, "b", range[1], range[2])
        assert.same({ 2, "branch", {} }, { #result.branches, kinds, shared.warnings })
        assert.is_true(math.abs(result.points[1].value) < 1e-9)
        close(3, result.branches[result.points[1].branch][1].state.x, 1e-9)
      end
    end
  end)

  it("is one branch point where three equal patches part", function()
    -- Where all have I, b = 1 / (I (1 - I)). Their differences are neutral at (1 - 2 I) / (1 - I) = 0.15.
    local m = epi.model {
      compartments = { "A", "B", "C" },
      parameters = { b = 5 },
      initial = { A = 0.5, B = 0.5, C = 0.5 },
      dynamics = function(_ENV)
        for _, X in ipairs { A, B, C } do
          deriv(X, b * (1 - X) * X ^ 2 - X + 0.05 * (A + B + C - 3 * X))
        end
      end,
    }
    local result, kinds = follow(m, "b", 3.9, 4.1)
    assert.equal("fold fold fold fold branch", kinds)
    -- The state is a double root there, which is determined to the square root of rounding error.
    close(37 * 37 / (17 * 20), result.points[5].value, 1.5e-8)
    assert.is_true(result.points[5].already_unstable)
  end)
end)

describe("a model with many age groups", function()
  -- The contacts are 1 between groups and 1 + i within group i.
  local GROUPS, AGEING = 14, 1e-4
  local compartments, initial = {}, {}
  for _, stage in ipairs { "S", "E", "I", "R" } do
    for i = 1, GROUPS do
      compartments[#compartments + 1], initial["S" .. i], initial["I" .. i] = stage .. i, 0.99, 0.01
    end
  end
  local function build(leave)
    return epi.model {
      compartments = compartments,
      parameters = { b = 0.01, a = AGEING, sigma = 0.3, gamma = 0.2 },
      initial = initial,
      dynamics = function(_ENV)
        local infectious = 0
        for i = 1, GROUPS do
          infectious = infectious + _ENV["I" .. i]
        end
        for i = 1, GROUPS do
          local S, E, I, R = _ENV["S" .. i], _ENV["E" .. i], _ENV["I" .. i], _ENV["R" .. i]
          infection(S, E, b * S * (infectious + i * I))
          flow(E, I, sigma * E)
          flow(I, R, gamma * I)
          leave(_ENV, i)
        end
      end,
    }
  end

  it("has one threshold, and further crossings on the unstable disease-free branch", function()
    local m = build(function(_ENV, i)
      inflow(_ENV["S" .. i], a)
      for stage in ("SEIR"):gmatch "." do
        outflow(_ENV[stage .. i], a * _ENV[stage .. i])
      end
    end)
    local result = follow(m, "b", 0.001, 0.02)
    assert.same({ "disease-free", "endemic" }, field(result.branches, "name"))
    assert.is_true(#result.points > 2)
    for k, point in ipairs(result.points) do
      -- Each eigenvalue z of the contacts solves the secular equation, sum of 1 / (z - i) = 1.
      local z, sum = (0.3 + AGEING) * (0.2 + AGEING) / 0.3 / point.value, 0
      for i = 1, GROUPS do
        sum = sum + 1 / (z - i)
      end
      close(1, sum, 1e-7)
      assert.equal(k > 1, point.already_unstable)
    end
  end)

  it("keeps its total when the oldest are reborn", function()
    local m = build(function(_ENV, i)
      for stage in ("SEIR"):gmatch "." do
        flow(_ENV[stage .. i], i < GROUPS and _ENV[stage .. i + 1] or S1, a * _ENV[stage .. i])
      end
    end)
    assert.equal("unstable stable", shared.verdicts(m:with({ b = 0.02 }):equilibria()))
  end)
end)

describe("a branch on which a variable passes through 0", function()
  it("ends there with a warning, and with no branch point", function()
    local helpers, diagram = require "helpers", nil
    local m = helpers.model("x", { x = 1 }, function(_ENV) deriv(x, a - 1 - x) end, { a = 2 })
    local warnings = helpers.warnings(
      function() diagram = m:continuation { parameter = "a", from = 0, to = 3 } end
    )
    assert.equal(0, #diagram.points)
    assert.matches("a branch ends at a = 1, where x turns negative", warnings[1])
  end)
end)
