local helpers = require "helpers"

---A model of `count` parameters from 0 to 1, whose final y is `value` of the list of them.
local function formula(count, value)
  local names, parameters, ranges = {}, {}, {}
  for k = 1, count do
    names[k] = ("p%03d"):format(k)
    parameters[names[k]], ranges[names[k]] = 0, { 0, 1 }
  end
  local function dynamics(e)
    local symbols = {}
    for k, name in ipairs(names) do
      symbols[k] = e[name]
    end
    e.deriv(e.y, value(symbols, e))
  end
  return helpers.model("y", {}, dynamics, parameters), ranges, names
end

local function sample(count, samples, seed)
  local m, ranges, names = formula(count, function(p) return p[1] end)
  local sweep, columns = m:sweep { sobol = ranges, samples = samples, seed = seed, to = 1 }, {}
  for k, name in ipairs(names) do
    columns[k] = sweep[name]
  end
  return columns
end

describe("Sobol points", function()
  for count, samples in pairs { [21] = 128, [36] = 1000, [40] = 256, [70] = 100 } do
    it(("have no correlated pair among %d names and %d samples"):format(count, samples), function()
      local columns, worst = sample(count, samples), 0
      for k, a in ipairs(columns) do
        for _, b in ipairs { table.unpack(columns, 1, k - 1) } do
          local sum = 0
          for i = 1, samples do
            sum = sum + (a[i] - 0.5) * (b[i] - 0.5)
          end
          worst = math.max(worst, math.abs(12 * sum / samples))
        end
      end
      -- The worst of this many pairs of random points would be about 3 / sqrt(samples).
      assert.is_true(worst < 1.2 / math.sqrt(samples), worst)
    end)
  end

  it("put one value of each name in each of 2^m equal intervals", function()
    for _, column in ipairs(sample(50, 128)) do
      local taken = {}
      for _, value in ipairs(column) do
        taken[value * 128 // 1 + 1] = true
      end
      for interval = 1, 128 do
        assert.is_true(taken[interval])
      end
    end
  end)

  it("depend on the seed, and on nothing else", function()
    assert.same(sample(3, 20), sample(3, 20, 1))
    assert.not_same(sample(3, 20, 0), sample(3, 20, 4357))
  end)

  it("give the indices of Sobol's g function of 20 names", function()
    local m, ranges = formula(20, function(p, e)
      local product = 1
      for k, x in ipairs(p) do
        product = product * (e.abs(4 * x - 2) + 20 - k) / (21 - k)
      end
      return product
    end)
    local found, product = m:sobol_indices { ranges = ranges, measure = "final(y)", to = 1 }, 1
    for k = 1, 20 do
      product = product * (1 + 1 / (3 * k ^ 2))
    end
    for k = 1, 20 do
      local own = 1 / (3 * (21 - k) ^ 2)
      helpers.close(own / (product - 1), found.first[k], 0, 0.012)
      helpers.close(own * product / (1 + own) / (product - 1), found.total[k], 0, 0.012)
    end
  end)
end)
