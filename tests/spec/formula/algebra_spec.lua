local eliminate = require "epilua.formula.algebra.eliminate"
local helpers = require "tests.helpers"
local linear = require "epilua.formula.algebra.linear"
local new_field = require "epilua.formula.algebra.field"
local operations = require "epilua.formula.algebra.operations"
local signs = require "epilua.formula.algebra.signs"

--- A field, and a positive variable for each of the numbers.
local function variables(...)
  local field, found = new_field(40), {}
  field.ring:allow(1000000)
  for i, number in ipairs { ... } do
    found[i] = field:of { number = number, is_positive = true }
  end
  return field, table.unpack(found)
end

local function same(a, b) assert.is_true((a - b):is_zero()) end

describe("exact algebra", function()
  it("cancels common factors, and reads decimals and ratios exactly", function()
    local field, a, b = variables(1, 2)
    assert.equal((a + b):key(), ((a ^ 2 - b ^ 2) / (a - b)):key())
    same(field:number(0.1) + field:number(0.2), field:number(3) / 10)
    same(field:number(1 / (70 * 365)) * 25550, 1)
    same(field:number(2.5e-9) * 400000000, 1)
    assert.is_nil(field:number(math.pi):number())
  end)

  it("factors in a child process too", function()
    local field, a, b, c, d = variables(1, 1, 1, 1)
    local first, second = (a + b + c + d + 1) ^ 4 + 1, (a - b + 2 * c - d + 3) ^ 5 + a
    local product = first * second
    assert.is_true(#product.top > 400)
    local factors, constant = field:factors(-6 * product)
    assert.equal(2, #factors)
    same(factors[1].base * factors[2].base * math.tointeger(constant), -6 * product)
    same(product / (first * (a + 1) ^ 9), second / (a + 1) ^ 9)
  end)

  it("takes a resultant", function()
    local field, x, a, b = variables(1, 1, 1)
    local resultant = (x ^ 2 - a).top:resultant((x - b).top, field:as_variable(x).index)
    assert.equal(tostring((b ^ 2 - a).top), tostring(resultant))
  end)

  it("refuses work past its limits", function()
    local field, a, b, c, d, e = variables(1, 1, 1, 1, 1)
    helpers.fails(function() return (a + b + c + d + e + 1) ^ 20 end, "more than 20000 terms")
    helpers.fails(function() return (a ^ 20) ^ 20 end, "degree above 200")
    field.ring:allow(10)
    helpers.fails(function() return (a + b) ^ 9 end, "more steps than are allowed")
  end)

  it("differentiates through atoms and roots", function()
    local field, a, x = variables(4, 2)
    local by = field:as_variable(a)
    local decay = field:apply(operations.exp, { -2 * a })
    same(field:derivative(a * decay, by), (1 - 2 * a) * decay)
    field:as_variable(x).equation = x ^ 2 - a
    same(field:derivative(x, by), 1 / (2 * x))
  end)

  it("proves a sign only when it holds for all allowed values", function()
    local field, a, b, p, q = variables(1, 2, 0.2, 0.3)
    assert.equal(-1, signs.of(field, -(a + b) * (a - b) ^ 2))
    assert.is_nil(signs.of(field, a + b - a * p - b * q))
    field.assumptions = { 1 - p - q }
    assert.equal(1, signs.of(field, a + b - a * p - b * q))
    assert.is_nil(signs.of(field, 1 - 2 * p))
    assert.is_nil(signs.of(field, b + 1 - a))
    assert.equal(1, signs.of(field, b + 1 - a, { 1 - a / b }))
  end)

  it("solves linear systems", function()
    local field, a, b, c = variables(1, 2, 3)
    local zero, one = field:number(0), field:number(1)
    same(linear.determinant { { zero, a }, { b, c } }, -a * b)
    same(linear.solve({ { zero, a }, { b, c } }, { { one }, { zero } })[1][1], -c / (a * b))
    same(linear.null_space({ { a, b }, { a * c, b * c } })[1][1], -b / a)
    assert.is_nil(linear.solve({ { a, b }, { a * c, b * c } }, { { one }, { one } }))
  end)

  it("eliminates unknowns, leaving out factors that cannot vanish", function()
    local field, beta, mu, s, i = variables(2, 1, 1, 1)
    local unknowns = { field:as_variable(s), field:as_variable(i) }
    local solution = eliminate.solve(field, {
      equations = { mu - beta * s * i - mu * s, beta * s * i - i },
      unknowns = unknowns,
      can_vanish = function(factor) return not signs.of(field, factor) end,
    })
    same(solution.values[unknowns[1]], 1 / beta)
    same(solution.values[unknowns[2]], mu * (beta - 1) / beta)
  end)
end)
