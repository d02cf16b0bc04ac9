-- Leishmaniasis by age (Bi et al., 2020). Incubation ends twice as fast below age 20, so the young fall ill
-- sooner. Without that difference, the totals are those of Zhao's model. All values are illustrative.
local m = epi.load "leishmaniasis_bi"
local by_age = m:simulate { to = 2000, cells = 3200 } -- cells of 23 days resolve the dip at age 20
local alike = m:with({ youth = 0 }):simulate { to = 2000 }
local zhao = epi.load("leishmaniasis_zhao"):simulate { to = 2000, step = 50 }

print(("R0 = %.4f, as in Zhao's model, since humans infect no sandflies"):format(m:r0()))
print(("peak of infectious humans: %.1f on day %.0f"):format(by_age:peak "I_H"))
print(("with all ages alike:       %.1f on day %.0f"):format(alike:peak "I_H"))
print(("in Zhao's model:           %.1f on day %.0f"):format(zhao:peak "I_H"))
epi.plot {
  { x = by_age.t, y = by_age.I_H, label = "faster onset in the young" },
  { x = alike.t, y = alike.I_H, label = "all ages alike" },
  { x = zhao.t, y = zhao.I_H, label = "Zhao's model", style = "points" },
  xlabel = "time (days)",
  ylabel = "infectious humans",
  file = "leishmaniasis_ages_totals.png",
}

print "The share dips just past age 20: onset halves at once, and the exposed take months to build up."
local shares = {
  xlabel = "age (years)",
  ylabel = "infectious, per 1,000 of that age",
  xrange = { 0, 30 },
  file = "leishmaniasis_ages_profiles.png",
}
for k, day in ipairs { 200, 400, 2000 } do
  local infectious, ages = by_age:profile("I_H", day)
  local everyone, years, share = by_age:profile("humans", day), {}, {}
  for i, age in ipairs(ages) do
    years[i], share[i] = age / 365, 1000 * infectious[i] / everyone[i]
  end
  shares[k] = { x = years, y = share, label = "day " .. day }
end
epi.plot(shares)
