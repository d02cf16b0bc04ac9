-- The models that the specs of cycles share.
local model = require("helpers").model

local oscillators = {}

oscillators.van_der_pol = model("x y", { x = 0.5 }, function(_ENV)
  deriv(x, y)
  deriv(y, mu * (1 - x ^ 2) * y - x)
end, { mu = 1 })

-- The normal form r' = r (mu + a r^2 + b r^4), with an angle that turns at the rate 1.
oscillators.normal_form = model("x y", { x = 0.1 }, function(_ENV)
  local growth = mu + a * (x ^ 2 + y ^ 2) + b * (x ^ 2 + y ^ 2) ^ 2
  deriv(x, growth * x - y)
  deriv(y, growth * y + x)
end, { mu = 0.25, a = -1, b = 0 })

-- Rosenzweig and MacArthur's prey x and predator y, with a second predator z that starts absent.
oscillators.predators = model("x y z", { x = 1, y = 1 }, function(_ENV)
  deriv(x, x * (1 - x / K) - x * (y + z) / (1 + x))
  deriv(y, x * y / (1 + x) - y / 2)
  deriv(z, x * z / (1 + x) - e * z)
end, { K = 4, e = 0.7 })

oscillators.lorenz = model("x y z", { x = 1, y = 1, z = 1 }, function(_ENV)
  deriv(x, 10 * (y - x))
  deriv(y, x * (r - z) - y)
  deriv(z, x * y - 8 / 3 * z)
end, { r = 28 })

-- Aron and Schwartz (1984), J. Theor. Biol. 110, 665-679. Its total is conserved.
oscillators.measles = epi.model {
  compartments = { "S", "E", "I", "R" },
  period = 1,
  parameters = { beta = 1800, epsilon = 0.2 },
  initial = { S = 0.06, E = 0.001, I = 0.001, R = 0.938 },
  dynamics = function(_ENV)
    inflow(S, 0.02 * (S + E + I + R))
    infection(S, E, beta * (1 + epsilon * cos(2 * pi * t)) * S * I)
    count("cases", flow(E, I, 35.84 * E))
    flow(I, R, 100 * I)
    for _, X in ipairs { S, E, I, R } do
      outflow(X, 0.02 * X)
    end
  end,
}

--- A model of x alone, from x = 1, whose rate is a function of the model's environment.
function oscillators.forced(period, rate, parameters)
  return epi.model {
    compartments = { "x" },
    period = period,
    initial = { x = 1 },
    parameters = parameters,
    dynamics = function(env) env.deriv(env.x, rate(env)) end,
  }
end

return oscillators
