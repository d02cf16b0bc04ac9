return epi.model {
  name = "Leishmaniasis (Burattini)",
  description = "Humans, dogs, and sandflies that turn infectious after a set time",
  source = "Burattini et al. (1998)",
  notes = "All values are illustrative. Known through a review in a master's thesis. Corrected: the "
    .. "signs of the infection and birth terms. The delayed flow leads from hosts straight to I_M, "
    .. "so R0 is the host-to-host number, not its square root.",
  time_unit = "day",
  compartments = { "S_H", "E_H", "I_H", "R_H", "S_R", "E_R", "I_R", "R_R", "S_M", "E_M", "I_M" },
  infected = { "E_H", "I_H", "E_R", "I_R", "E_M", "I_M" },
  parameters = {
    b = { 0.1, unit = "dimensionless", description = "chance that a bite infects a host" },
    c = { 0.2, unit = "dimensionless", description = "chance that a bite infects a sandfly" },
    a_H = { 0.05, unit = "1/day", description = "bites of a sandfly on humans" },
    a_R = { 0.2, unit = "1/day", description = "bites of a sandfly on dogs" },
    m_H = { 5, unit = "dimensionless", description = "sandflies for each of the humans" },
    m_R = { 10, unit = "dimensionless", description = "sandflies for each of the dogs" },
    mu_H = { 0.00004, unit = "1/day", description = "birth and death of humans" },
    mu_R = { 0.0003, unit = "1/day", description = "birth and death of dogs" },
    mu_M = { 0.1, unit = "1/day", description = "sandfly birth and death" },
    r_H = { 0.01, unit = "1/day", description = "clearance in latent humans" },
    r_R = { 0.002, unit = "1/day", description = "clearance in latent dogs" },
    delta_H = { 0.01, unit = "1/day", description = "immunity in latent humans" },
    delta_R = { 0.005, unit = "1/day", description = "immunity in latent dogs" },
    phi_H = { 0.002, unit = "1/day", description = "onset of illness in humans" },
    phi_R = { 0.005, unit = "1/day", description = "onset of illness in dogs" },
    alpha_H = { 0.006, unit = "1/day", description = "death of humans from the disease" },
    alpha_R = { 0.002, unit = "1/day", description = "death of dogs from the disease" },
    sigma_H = { 0.003, unit = "1/day", description = "recovery of ill humans" },
    sigma_R = { 0.001, unit = "1/day", description = "recovery of ill dogs" },
    gamma_H = { 0.0005, unit = "1/day", description = "loss of immunity in humans" },
    gamma_R = { 0.003, unit = "1/day", description = "loss of immunity in dogs" },
    tau = { 7, unit = "day", description = "incubation in the sandfly" },
  },
  initial = { S_H = 1, S_R = 0.99, I_R = 0.01, S_M = 1 },
  descriptions = {
    S_H = "susceptible humans",
    E_H = "latent humans",
    I_H = "ill humans",
    R_H = "recovered humans",
    S_R = "susceptible dogs",
    E_R = "latent dogs",
    I_R = "ill dogs",
    R_R = "recovered dogs",
    S_M = "susceptible sandflies",
    E_M = "latent sandflies",
    I_M = "infectious sandflies",
  },
  units = "fraction",
  dynamics = function(_ENV)
    local bites = c * (a_H * (E_H + I_H) + a_R * (E_R + I_R)) * S_M
    infection(S_H, E_H, b * a_H * m_H * I_M * S_H)
    flow(E_H, S_H, (r_H + mu_H) * E_H)
    flow(E_H, R_H, delta_H * E_H)
    flow(E_H, I_H, phi_H * E_H)
    flow(I_H, S_H, (alpha_H + mu_H) * I_H)
    flow(I_H, R_H, sigma_H * I_H)
    flow(R_H, S_H, (gamma_H + mu_H) * R_H)
    infection(S_R, E_R, b * a_R * m_R * I_M * S_R)
    flow(E_R, S_R, (r_R + mu_R) * E_R)
    flow(E_R, R_R, delta_R * E_R)
    flow(E_R, I_R, phi_R * E_R)
    flow(I_R, S_R, (alpha_R + mu_R) * I_R)
    flow(I_R, R_R, sigma_R * I_R)
    flow(R_R, S_R, (gamma_R + mu_R) * R_R)
    infection(S_M, E_M, bites)
    flow(E_M, I_M, exp(-mu_M * tau) * lag(bites, tau, 0))
    flow(E_M, S_M, mu_M * E_M)
    flow(I_M, S_M, mu_M * I_M)
  end,
}
