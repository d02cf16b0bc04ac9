local helpers = require "helpers"
local close, fails = helpers.close, helpers.fails

local function build(dynamics, parameters)
  return epi.model {
    compartments = { "S", "I" },
    parameters = parameters or { beta = 2, mode = 0 },
    initial = { S = 3, I = 4 },
    dynamics = dynamics,
  }
end

describe("mistakes in a model", function()
  local cases = {
    { "did you mean 'beta'", function(_ENV) flow(S, I, betta * S) end },
    { "did you mean 'outflow'", function(_ENV) outflw(S, S) end },
    { "no quotes", function(_ENV) flow("S", I, S) end },
    { "a parameter or an expression", function(_ENV) flow(beta, I, S) end },
    { "too few arguments", function(_ENV) flow(S, beta * S) end },
    { "too many arguments", function(_ENV) outflow(S, I, S) end },
    { "to itself", function(_ENV) flow(S, S, 1) end },
    { "finite number", function(_ENV) inflow(S, 0 / 0) end },
    { "needs space", function(_ENV) diffuse(S, 1) end },
    { "parameters alone", function(_ENV) inflow(S, lag(I, S)) end },
    { "changes nothing", function(_ENV) observe("N", S + I) end },
    { "function(_ENV)", function() end },
  }
  for _, case in ipairs(cases) do
    it(case[1], function()
      fails(function() build(case[2]) end, case[1])
    end)
  end

  it("a bad definition", function()
    local function dynamics(_ENV) outflow(S, S) end
    local function define(fields)
      fields.compartments, fields.dynamics = fields.compartments or { "S" }, dynamics
      return function() epi.model(fields) end
    end
    fails(define { paramters = {} }, "'parameters'")
    fails(define { compartments = { "S", "S" } }, "twice")
    fails(define { compartments = { "S", "β" } }, "letters a to z")
    fails(define { parameters = { S = 1 } }, "both a compartment and a parameter")
    fails(define { parameters = { k = "0.3" } }, "the parameter k")
    fails(define { initial = { S = -1 } }, "cannot be negative")
    fails(define { initial = { s = 1 } }, "did you mean 'S'")
    fails(define { presets = { p = { k = 1 } } }, "unknown parameter or compartment 'k'")
  end)
end)

describe("a model", function()
  local sir = epi.load "sir"

  it("is copied by with, and cannot be changed", function()
    local copy = sir:with("lockdown", { I = 10 })
    assert.same(
      { 0.08, 10, 0.3, 1 },
      { copy.parameters.beta, copy.initial.I, sir.parameters.beta, sir.initial.I }
    )
    assert.equal("S I R", table.concat(sir.compartments, " "))
    fails(function() sir.parameters.beta = 1 end, "m:with")
    fails(function() sir.name = "x" end, "m:with")
  end)

  it("starts from the end of a run that has other columns", function()
    local chagas = epi.load "chagas"
    close(586.92488, chagas:with(chagas:simulate({ to = 100 }):final()).initial.S_v, 1e-7)
  end)

  it("suggests the name that was meant", function()
    fails(function() sir:with { betta = 1 } end, "'beta'")
    fails(function() sir:with "lockdwn" end, "'lockdown'")
    fails(function() sir:simulte {} end, "'simulate'")
    fails(function() sir.r0() end, "colon")
    fails(function() epi.load "chgas" end, "'chagas'")
  end)

  it("loads from a file", function()
    local folder <close> = helpers.folder()
    local path = helpers.write(folder.path .. "/mine.lua", 'return epi.load "sir":with { gamma = 0.15 }')
    close(2, epi.load(path):r0(), 1e-14)
    fails(function() epi.load(helpers.write(path, "local m = 1")) end, "return epi.model")
  end)
end)

describe("a printed model", function()
  it("heads a column of units only where there is one", function()
    local m = epi.model {
      compartments = { "x" },
      parameters = { r = 1 },
      units = { r = "1/day" },
      dynamics = function(_ENV) deriv(x, r) end,
    }
    assert.matches("compartment  initial\n.*parameter  value  unit\n", tostring(m))
  end)
end)
