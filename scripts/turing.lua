-- A Turing instability in the Brusselator: a state that is stable when mixed breaks into a pattern, as the
-- inhibitor v diffuses faster than the activator u.
local brusselator = epi.model {
  space = { x = { 0, 40, cells = 160 } },
  compartments = { "u", "v" },
  parameters = { a = 2, b = 3.5, d = 8 },
  initial = { u = function(x) return x < 1 and 2.01 or 2 end, v = 1.75 },
  dynamics = function(_ENV)
    deriv(u, a - (b + 1) * u + u ^ 2 * v)
    deriv(v, b * u - u ^ 2 * v)
    diffuse(u, 1)
    diffuse(v, d)
  end,
}
local found = brusselator:equilibria()
print(found)
epi.figure {
  { found[1].dispersion },
  { brusselator:simulate { to = 60 }, "u", times = { 0, 60 } },
  file = "turing.png",
}
