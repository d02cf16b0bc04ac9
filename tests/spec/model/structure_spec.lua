local helpers = require "helpers"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local build = helpers.model

describe("m:structure", function()
  local function host_and_vector(_ENV)
    infection(S, E, b * S * Iv)
    infection(R, E, b * R * Iv / 2)
    flow(E, I, E)
    flow(I, R, I)
    inflow(Sv, 5)
    infection(Sv, Iv, Sv * I)
    outflow(Sv, Sv)
    outflow(Iv, Iv)
  end

  it("names the infected, the susceptible, the populations and the conserved totals", function()
    local found = build("S E I R Sv Iv", { S = 1 }, host_and_vector, { b = 1 }):structure()
    assert.same({ "E", "I", "Iv" }, found.infected)
    assert.same({ "S", "R", "Sv" }, found.susceptible)
    assert.same({ { "S", "E", "I", "R" }, { "Sv", "Iv" } }, found.populations)
    assert.same({ { S = 1, E = 1, I = 1, R = 1 } }, found.conserved)
    assert.matches("new infections enter", found.reasons.E)
    assert.matches("causes or becomes Iv", found.reasons.I)
    assert.matches("returns to S", found.reasons.R)
    assert.matches("S + E + I + R  every term of its rate cancels", tostring(found), 1, true)
  end)

  it("reads who moves where off equations, and tells a count or a shed pathogen from a move", function()
    local found = build("S E A I R C W", { S = 1 }, function(_ENV)
      local cases = t < 30 and b * S * (I + W) or b * S * I
      deriv(S, -cases)
      infection(nil, E, cases)
      deriv(E, -k * E)
      deriv(A, p * k * E - g * A)
      deriv(I, (1 - p) * k * E - g * I)
      deriv(R, g * (A + I))
      deriv(C, k * E)
      deriv(W, xi * I - W)
    end, { b = 1, k = 1, p = 0.5, g = 1, xi = 1 }):structure()
    assert.same({ { "S", "E", "A", "I", "R" }, { "C" }, { "W" } }, found.populations)
    assert.same({ { "E", "I", "W" }, { "S" } }, { found.infected, found.susceptible })
  end)

  it("gives weights, and only totals that hold for all parameters", function()
    local m = build("x y z", { x = 1 }, function(_ENV)
      deriv(x, -2 * k * x ^ 2)
      deriv(y, k * x ^ 2)
      deriv(z, (b - d) * z)
    end, { k = 1, b = 1, d = 1 })
    assert.same({ { x = 0.5, y = 1 } }, m:structure().conserved)
    assert.matches("no flow is marked as an infection", tostring(m:structure()))
  end)

  it("finds the infected that the bundled models declare, but for stages that infect no one", function()
    local dead_ends = {}
    for _, name in ipairs(epi.models()) do
      local model = instance.analysed(epi.load(name))
      local found = lists.with(model:infection_paths(), {})
      for _, position in ipairs(model:infected()) do
        dead_ends[#dead_ends + 1] = not found[position] and name .. " " .. model:name(position) or nil
        found[position] = nil
      end
      assert.same({}, found, name)
    end
    -- In both, only the reservoir infects the sandflies.
    assert.same({
      "leishmaniasis_bi I_H",
      "leishmaniasis_bi H_H",
      "leishmaniasis_zhao I_H",
      "leishmaniasis_zhao H_H",
    }, dead_ends)
  end)
end)

describe("the analysed model", function()
  local QUESTIONS =
    [[rhs flows derivs states inputs observed accumulated nonnegative compartments parameters hidden
    infected stoichiometry populations conserved susceptible next_generation lags about]]

  local function snapshot(value, copies)
    if type(value) ~= "table" then return tostring(value) end
    if not copies[value] then
      copies[value] = {}
      for key, item in pairs(value) do
        copies[value][tostring(key)] = snapshot(item, copies)
      end
    end
    return copies[value]
  end

  it("has no fields to read or to set, and no analysis changes its answers", function()
    local m = epi.load "hepatitis_c"
    local model = instance.analysed(m)
    local function answers()
      local all = {}
      for question in QUESTIONS:gmatch "%S+" do
        all[question] = snapshot(model[question](model), {})
      end
      return all
    end
    assert.is_nil(next(model))
    assert.has_error(function() model.rhs = {} end)
    for _, flat in ipairs { model:compartments(), model:parameters() } do
      assert(flat.names and flat.index and flat.owner) -- they are made when first read
    end
    local before = answers()
    m:simulate {
      to = 5,
      interventions = { { when = function(_ENV) return I > 1 end, scale = { beta = 0.5 } } },
    }
    m:compare { to = 5, vary = { beta = { 0.1, 0.2 } } }
    m:sweep { grid = { beta = { 0.1, 0.2 } }, measure = { "r0", "peak(I)" }, to = 5 }
    m:optimize { controls = { nu = { 0, 1 } }, cost = function(_ENV) return I + nu ^ 2 end, to = 1 }
    m:continuation { parameter = "beta", from = 0.1, to = 1 }
    for _, method in ipairs { "check", "sensitivity", "latex", "diagram", "equilibria", "structure" } do
      m[method](m)
    end
    assert.same(before, answers())
  end)
end)
