local helpers = require "tests.helpers"
local random_models = require "tests.random_models"
local close = helpers.close

local function contains(f, fragment)
  assert(
    tostring(f):gsub("%s+", " "):find(fragment, 1, true),
    ("expected %q in:\n%s"):format(fragment, f)
  )
end

local sir = helpers.model("S I R", { S = 99, I = 1 }, function(_ENV)
  local incidence = (1 - u) * beta * S * I / (S + I + R)
  infection(S, I, incidence)
  accumulate("cases", incidence)
  flow(I, R, (gamma + v) * I)
end, { beta = 0.5, gamma = 0.1, u = 0, v = 0, B = 4 })

describe('m:formula "optimality"', function()
  it("gives the system of Lenhart and Workman's vaccination problem from its solution", function()
    local f = epi
      .load("seir_vaccination")
      :optimize({
        controls = { u = { 0, 0.9 } },
        cost = function(_ENV) return 0.1 * I + u ^ 2 end,
        to = 2,
      })
      :formula()
    contains(f.controls.u, "u* = min(max(0, (lambda_S - lambda_R) S / 2), 0.9)")
    contains(f.adjoints.S, "(lambda_S - lambda_E) c I")
    contains(f, "At the final time T = 2, all the adjoints are 0")
    close(0.25, f.controls.u:evaluate { S = 1, lambda_S = 0.5, lambda_R = 0 }, 1e-14)
    assert.equal(0, f.final.S:evaluate())
  end)

  it("names totals, prices an accumulated column, and switches a linear control", function()
    local f = sir:formula("optimality", {
      controls = { u = { 0, 1 }, v = { 0, 0.5 } },
      cost = function(_ENV) return B / 2 * u ^ 2 + v * I end,
      final_cost = function(_ENV) return cases + I ^ 2 end,
    })
    contains(f, "N = S + I + R")
    contains(f.final.I, "lambda_I(T) = 2 I")
    contains(f.controls.v, "singular")
    local at = { S = 6, I = 3, R = 1, lambda_S = 1, lambda_I = 2, lambda_cases = 1 }
    close(2 * 0.5 * 6 * 3 / 100, f.adjoints.R:evaluate(at), 1e-13)
    close(2 * 0.5 * 6 * 3 / 10 / 4, f.controls.u:evaluate(at), 1e-13)
    assert.equal(0.5, f.controls.v:evaluate { I = 1, lambda_I = 2, lambda_R = 0 })
    assert.equal(0, f.controls.v:evaluate { I = 1, lambda_I = 0.5, lambda_R = 0 })
  end)

  it("keeps seasons, tables and switches in time, and avoids the model's letters", function()
    local table_of = epi.input { t = { 0, 10 }, values = { 1, 2 } }
    local f = helpers
      .model(
        "x",
        { x = 1 },
        function(_ENV)
          deriv(
            x,
            lambda * (1 + math.cos(2 * math.pi * t / 365) / 2) * x + table_of(t) - (t > 30 and u * x or 0)
          )
        end,
        { lambda = 0.1, u = 0 }
      )
      :formula("optimality", {
        controls = { u = { 0, 1 } },
        cost = function(_ENV) return x + u ^ 2 end,
      })
    contains(f, "cos(2 pi t / 365)")
    contains(f, "reads from a table")
    contains(f.adjoints.x, "dp_x / dt")
  end)

  it("leaves a control implicit if it has no closed form", function()
    local options =
      { controls = { v = { 0, 1 } }, cost = function(_ENV) return I + math.exp(v) + v ^ 2 end }
    local f = sir:formula("optimality", options)
    contains(f, "The Hamiltonian is convex in it")
    helpers.fails(function() return f.controls.v end, "only implicit")
    close(math.exp(1) + 2 - 3, f.gradients.v:evaluate { v = 1, I = 3, lambda_I = 1, lambda_R = 0 }, 1e-13)
  end)

  it("refuses a switch on the state, and a problem without a cost", function()
    local options = { controls = { v = { 0, 1 } } }
    helpers.fails(function() sir:formula("optimality", options) end, "'cost' or 'final_cost'")
    function options.cost(_ENV) return math.max(I - 10, 0) + v ^ 2 end
    helpers.fails(function() sir:formula("optimality", options) end, "switches on a state")
  end)

  for _, seed in ipairs { 5, 6 } do
    it("has adjoints that are slopes of the Hamiltonian in the random model " .. seed, function()
      math.randomseed(seed)
      local m = random_models.build(random_models.plan(), seed == 5 and "flows" or "equations", true)
      local f =
        m:formula("optimality", { controls = { p1 = { 0, 1 } }, cost = function(_ENV) return p1 ^ 2 end })
      local values = setmetatable({ math = math }, {
        __index = function(known, name)
          known[name] = m.parameters[name] or 0.5 + math.random()
          return known[name]
        end,
      })
      local function value(formula) return load(formula:code "lua", "formula", "t", values)() end
      local name = m.compartments[1]
      local function h(step)
        values[name] = 1 + step
        return value(f.hamiltonian)
      end
      local slope = (h(1e-5) - h(-1e-5)) / 2e-5
      values[name] = 1
      close(-slope, value(f.adjoints[name]), 1e-6, 1e-8)
    end)
  end
end)
