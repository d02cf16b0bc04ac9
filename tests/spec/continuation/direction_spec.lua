-- Whether the bifurcation at R0 = 1 is forward or backward.
local close = require("helpers").close
local shared = require "bifurcations"
local follow, sis = shared.follow, shared.sis

describe("the direction at R0 = 1", function()
  it("is forward for a virus, whatever the scales and the range", function()
    for _, cells in ipairs { 1e-6, 1e6, 1e12 } do
      for _, virions in ipairs { 0, 1e-3, 1e9 } do
        local m = epi.model {
          compartments = { "T", "I", "V" },
          parameters = { k = 1 },
          initial = { T = cells, V = virions },
          dynamics = function(_ENV)
            inflow(T, 0.01 * cells)
            outflow(T, 0.01 * T)
            infection(T, I, k * T * V)
            outflow(I, I)
            inflow(V, 3000 * I)
            outflow(V, 23 * V)
          end,
        }
        local threshold = 23 / 3000 / cells
        for _, range in ipairs { { 0.2, 3 }, { 0, 1e9 } } do
          local result, kinds = follow(m, "k", range[1] * threshold, range[2] * threshold)
          assert.same({ 2, "branch", "forward" }, { #result.branches, kinds, result.direction })
          close(threshold, result.points[1].value, 1e-9)
        end
      end
    end
  end)

  it("is backward, with its fold, in a range that is far too wide", function()
    local result, kinds = follow(sis(function(_ENV) return b * (1 + 3 * I) * S * I end), "b", 0, 1e8)
    assert.same({ 2, "fold branch", "backward" }, { #result.branches, kinds, result.direction })
    close(0.075, result.points[1].value, 1e-9)
  end)

  it("is backward when one of several branches is", function()
    -- Two serotypes with enhancement (Billings et al. 2007). Each alone leaves forward. Together they
    -- have 1 / R0 = 1 + (5 * 100 / 100.02 - 2) force / 0.02 + ..., so they leave towards R0 < 1.
    local m = epi.model {
      compartments = { "S", "A", "B", "RA", "RB", "AB", "BA" },
      parameters = { beta = 200 },
      initial = { S = 1, A = 1e-4, B = 2e-4 },
      dynamics = function(_ENV)
        inflow(S, 0.02)
        for _, strain in ipairs { { A, RA, RB, BA }, { B, RB, RA, AB } } do
          local first, immune, other, second = table.unpack(strain)
          local force = beta * (first + 5 * second)
          infection(S, first, force * S)
          infection(other, second, force * other)
          flow(first, immune, 100 * first)
          outflow(second, 100 * second)
        end
        for _, X in ipairs { S, A, B, RA, RB, AB, BA } do
          outflow(X, 0.02 * X)
        end
      end,
    }
    -- The second range starts just short of the threshold, at 100.02.
    for _, from in ipairs { 10, 100.015 } do
      local result, directions = follow(m, "beta", from, 400), {}
      for _, each in ipairs(result.directions) do
        directions[each.branch_name] = each.direction
      end
      assert.same(
        { endemic = "backward", ["endemic with A"] = "forward", ["endemic with B"] = "forward" },
        directions
      )
      assert.equal("backward", result.direction)
      assert.matches("%(endemic with A%) is forward.*%(endemic%) is backward", tostring(result))
    end

    local base = os.tmpname()
    m:report { file = base .. ".html", parameter = "beta", range = { 10, 400 } }
    local file = assert(io.open(base .. ".html"))
    local page = file:read "a"
    file:close()
    os.remove(base)
    os.remove(base .. ".html")
    assert.truthy(page:find "%(endemic with A%) is forward.*%(endemic%) is backward")
    assert.truthy(page:find "branches that are already unstable")
  end)
end)
