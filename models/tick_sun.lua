return epi.model {
  name = "Two tick-borne pathogens (Sun)",
  description = "Two pathogens, which a carrier of both transmits singly or together",
  source = "Sun et al. (2020)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: "
    .. "subscripts, by mass balance.",
  time_unit = "day",
  compartments = { "T_s", "T1", "T2", "T3", "H_s", "H1", "H2", "H3" },
  infected = { "T1", "T2", "T3", "H1", "H2", "H3" },
  parameters = {
    Lambda_T = { 60, unit = "number/day", description = "tick births" },
    mu_T = { 0.006, unit = "1/day", description = "tick death" },
    Lambda_H = { 5, unit = "number/day", description = "host births" },
    mu_H = { 0.005, unit = "1/day", description = "host death" },
    beta1 = { 0.02, unit = "1/day", description = "ticks catch 1" },
    beta2 = { 0.015, unit = "1/day", description = "ticks catch 2" },
    beta3 = { 0.004, unit = "1/day", description = "ticks catch both" },
    beta31 = { 0.008, unit = "1/day", description = "ticks catch 1 from the co-infected" },
    beta32 = { 0.006, unit = "1/day", description = "ticks catch 2 from the co-infected" },
    beta12 = { 0.015, unit = "1/day", description = "ticks with 1 catch 2" },
    beta13 = { 0.01, unit = "1/day", description = "ticks with 1 catch 2 from the co-infected" },
    beta21 = { 0.02, unit = "1/day", description = "ticks with 2 catch 1" },
    beta23 = { 0.012, unit = "1/day", description = "ticks with 2 catch 1 from the co-infected" },
    alpha1 = { 0.0006, unit = "1/day", description = "hosts catch 1" },
    alpha2 = { 0.0005, unit = "1/day", description = "hosts catch 2" },
    alpha3 = { 0.0001, unit = "1/day", description = "hosts catch both" },
    alpha31 = { 0.0003, unit = "1/day", description = "hosts catch 1 from the co-infected" },
    alpha32 = { 0.0003, unit = "1/day", description = "hosts catch 2 from the co-infected" },
    alpha12 = { 0.0005, unit = "1/day", description = "hosts with 1 catch 2" },
    alpha13 = { 0.0004, unit = "1/day", description = "hosts with 1 catch 2 from the co-infected" },
    alpha21 = { 0.0006, unit = "1/day", description = "hosts with 2 catch 1" },
    alpha23 = { 0.0004, unit = "1/day", description = "hosts with 2 catch 1 from the co-infected" },
  },
  initial = { T_s = 9800, T1 = 100, T2 = 100, H_s = 1000 },
  descriptions = {
    T_s = "susceptible ticks",
    T1 = "ticks with pathogen 1",
    T2 = "ticks with pathogen 2",
    T3 = "ticks with both",
    H_s = "susceptible hosts",
    H1 = "hosts with pathogen 1",
    H2 = "hosts with pathogen 2",
    H3 = "hosts with both",
  },
  units = "individuals",
  dynamics = function(_ENV)
    local H = H_s + H1 + H2 + H3
    inflow(T_s, Lambda_T)
    inflow(H_s, Lambda_H)
    infection(T_s, T1, (beta1 * H1 + beta31 * H3) * T_s / H)
    infection(T_s, T2, (beta2 * H2 + beta32 * H3) * T_s / H)
    infection(T_s, T3, beta3 * H3 * T_s / H)
    infection(T1, T3, (beta12 * H2 + beta13 * H3) * T1 / H)
    infection(T2, T3, (beta21 * H1 + beta23 * H3) * T2 / H)
    infection(H_s, H1, (alpha1 * T1 + alpha31 * T3) * H_s / H)
    infection(H_s, H2, (alpha2 * T2 + alpha32 * T3) * H_s / H)
    infection(H_s, H3, alpha3 * T3 * H_s / H)
    infection(H1, H3, (alpha12 * T2 + alpha13 * T3) * H1 / H)
    infection(H2, H3, (alpha21 * T1 + alpha23 * T3) * H2 / H)
    for _, X in ipairs { T_s, T1, T2, T3 } do
      outflow(X, mu_T * X)
    end
    for _, X in ipairs { H_s, H1, H2, H3 } do
      outflow(X, mu_H * X)
    end
  end,
}
