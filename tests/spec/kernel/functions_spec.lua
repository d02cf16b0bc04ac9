local helpers = require "helpers"

describe("a switch in time", function()
  local plain = setmetatable(
    { tanh = function(x) return 1 - 2 / (math.exp(2 * x) + 1) end },
    { __index = math }
  )

  -- Each falls so slowly that it takes many times to change its last bit.
  for name, falling in pairs {
    exp = function(_ENV, t) return exp(-t / 1e5) end,
    cos = function(_ENV, t) return cos(1 + t / 1e5) end,
    tanh = function(_ENV, t) return -tanh(1 + t / 1e5) end,
    power = function(_, t) return (2 + t) ^ -1e-5 end,
  } do
    it("flips once where a slow function crosses its threshold: " .. name, function()
      local m = epi.model {
        compartments = { "X" },
        parameters = { c = 0 },
        initial = { X = 0 },
        dynamics = function(_ENV) deriv(X, falling(_ENV, t) < c and 1 or 0) end,
      }
      for i = 1, 50 do
        local run = m:with({ c = falling(plain, 0.37 * i) }):simulate { to = 100, step = 100 }
        helpers.close(100 - 0.37 * i, run:final().X, 1e-9)
      end
    end)
  end
end)
