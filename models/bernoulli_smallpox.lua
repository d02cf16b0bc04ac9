-- Halley's survivors in Breslau, from age 0; the first number is Bernoulli's.
-- stylua: ignore
local SURVIVORS = {
  1300, 1000, 855, 798, 760, 732, 710, 692, 680, 670, 661, 653, 646, 640, 634, 628, 622, 616, 610,
  604, 598, 592, 586, 579, 573, 567, 560, 553, 546, 539, 531, 523, 515, 507, 499, 490, 481, 472,
  463, 454, 445, 436, 427, 417, 407, 397, 387, 377, 367, 357, 346, 335, 324, 313, 302, 292, 282,
  272, 262, 252, 242, 232, 222, 212, 202, 192, 182, 172, 162, 152, 142, 131, 120, 109, 98, 88, 78,
  68, 58, 50, 41, 34, 28, 23, 20,
}

-- Deaths from all causes, constant within each year, so that the table is met at every birthday.
local ages, rates = {}, {}
for i = 1, #SURVIVORS - 1 do
  ages[i], rates[i] = i - 1, math.log(SURVIVORS[i] / SURVIVORS[i + 1])
end
local all_deaths = epi.input { t = ages, values = rates, kind = "step", outside = "hold" }

return epi.model {
  name = "Bernoulli's smallpox",
  description = "A cohort that meets smallpox as it ages; the time is its age",
  source = "D. Bernoulli (1760), with E. Halley's life table (1693)",
  notes = "All values are published. Other deaths are derived from Halley's table, and do not change "
    .. "with p or q, so q = 0 is the world without smallpox.",
  time_unit = "year",
  compartments = { "S", "R" },
  parameters = {
    p = { 0.125, unit = "dimensionless", description = "chance that smallpox kills" },
    q = { 0.125, unit = "1/year", description = "infection" },
  },
  initial = { S = 1300 },
  descriptions = { S = "never had smallpox", R = "immune" },
  units = "people",
  dynamics = function(_ENV)
    -- Halley's deaths, less those from smallpox, which are known exactly for Bernoulli's p = q = 1/8.
    local other_deaths = all_deaths(t) - 1 / 64 / (7 / 8 * exp(t / 8) + 1 / 8)
    flow(S, R, q * (1 - p) * S)
    outflow(S, q * p * S)
    for _, X in ipairs { S, R } do
      outflow(X, other_deaths * X)
    end
    observe("P", S + R)
  end,
}
