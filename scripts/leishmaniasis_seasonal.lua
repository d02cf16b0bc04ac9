-- Leishmaniasis with seasonal sandflies: the periodic R0 is not that of the average year.
local m = epi.load "leishmaniasis_seasonal"
local averaged = m:with({ amplitude = 0 }):r0()
print(("periodic R0 = %.6f; that of the averaged model = %.6f"):format(m:r0(), averaged))

m:simulate({ to = 15 }):plot { panels = true, file = "leishmaniasis_seasonal_run.png" }

local curve = m:r0_curve { parameter = "amplitude", from = 0, to = 1, points = 21 }
print(curve)
epi.plot {
  { x = curve.amplitude, y = curve.r0, label = "periodic" },
  { x = { 0, 1 }, y = { averaged, averaged }, label = "averaged model", dashed = true },
  xlabel = "amplitude of the season",
  ylabel = "R₀",
  file = "leishmaniasis_seasonal_r0.png",
}
