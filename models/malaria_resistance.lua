return epi.model {
  name = "Malaria with drug resistance",
  description = "A drug-resistant strain of malaria against a sensitive one",
  source = "A master's thesis, author not named, after N. Bacaër and C. Sokhna (2005)",
  notes = "All values are illustrative. Corrected: the sign of the outflow from J, and the totals, so "
    .. "that S is the rest of the humans and s the rest of the mosquitoes.",
  time_unit = "day",
  compartments = { "S", "I1", "I2", "R", "J", "s", "i1", "i2" },
  infected = { "I1", "I2", "i1", "i2" },
  parameters = {
    a1 = { 0.3, unit = "1/day", description = "infection of the non-immune, sensitive strain" },
    a2 = { 0.25, unit = "1/day", description = "infection of the non-immune, resistant strain" },
    abar1 = { 0.15, unit = "1/day", description = "infection of the immune, sensitive strain" },
    abar2 = { 0.12, unit = "1/day", description = "infection of the immune, resistant strain" },
    am1 = { 0.1, unit = "1/day", description = "infection of mosquitoes, sensitive strain" },
    am2 = { 0.09, unit = "1/day", description = "infection of mosquitoes, resistant strain" },
    bm1 = { 0.12, unit = "1/day", description = "death of mosquitoes, sensitive strain" },
    bm2 = { 0.12, unit = "1/day", description = "death of mosquitoes, resistant strain" },
    f = { 0.4, unit = "dimensionless", description = "share of cases treated" },
    b = { 0.01, unit = "1/day", description = "recovery without treatment" },
    bhat = { 0.1, unit = "1/day", description = "recovery with treatment" },
    bbar = { 0.02, unit = "1/day", description = "recovery of the immune" },
    c = { 0.005, unit = "1/day", description = "gain of immunity" },
    e = { 0.002, unit = "1/day", description = "loss of immunity" },
    mu = { 0.00005, unit = "1/day", description = "birth and death" },
    nu = { 0.0001, unit = "1/day", description = "death from malaria" },
  },
  initial = { S = 0.899, I1 = 0.1, I2 = 0.001, s = 0.9, i1 = 0.1 },
  descriptions = {
    S = "non-immune humans",
    I1 = "humans with the sensitive strain",
    I2 = "humans with the resistant strain",
    R = "immune humans",
    J = "immune, infected humans",
    s = "susceptible mosquitoes",
    i1 = "mosquitoes with the sensitive strain",
    i2 = "mosquitoes with the resistant strain",
  },
  units = "fraction",
  dynamics = function(_ENV)
    infection(S, I1, a1 * S * i1)
    infection(S, I2, a2 * S * i2)
    flow(I1, S, ((1 - f) * b + f * bhat + mu + nu) * I1)
    flow(I2, S, (b + mu + nu) * I2)
    flow(I1, R, c * I1)
    flow(I2, R, c * I2)
    flow(R, S, (e + mu) * R)
    flow(R, J, (abar1 * i1 + abar2 * i2) * R)
    flow(J, R, bbar * J)
    flow(J, S, mu * J)
    infection(s, i1, am1 * s * I1)
    infection(s, i2, am2 * s * I2)
    flow(i1, s, bm1 * i1)
    flow(i2, s, bm2 * i2)
  end,
}
