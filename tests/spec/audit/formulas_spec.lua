local helpers = require "tests.helpers"
local close = helpers.close

--- Its R0 is beta sigma (1 - p) / ((mu + sigma) (mu + gamma)).
local seir = helpers.model("S E I R", { S = 0.99, I = 0.01 }, function(_ENV)
  inflow(S, mu * (1 - p))
  inflow(R, mu * p)
  infection(S, E, beta * S * I)
  flow(E, I, sigma * E)
  flow(I, R, gamma * I)
  for _, each in ipairs { S, E, I, R } do
    outflow(each, mu * each)
  end
end, { beta = 0.5, gamma = 0.1, mu = 0.02, sigma = 0.3, p = 0 })

local function row(m, formula, options)
  options = options or {}
  options.r0 = formula
  return m:audit(options)[1]
end

describe("m:audit of a formula", function()
  it("reads it as people paste it, and decides exactly", function()
    for _, formula in ipairs {
      "beta*sigma*(1-p)/((mu+sigma)*(mu+gamma))",
      "R₀ = βσ(1 − p) / (μ+σ)(μ+γ)",
      "R0 = 𝛽𝜎{1-p}[μ+σ]⁻¹(μ+γ)**-1.",
      [[$\mathcal{R}_0 = \frac{\beta\sigma S^{*}}{\left(\mu+\sigma\right)(\mu+\gamma)}$]],
      "betaS0 sigma / (k1k2 N); k1 = mu + sigma, k_2 = mu + gamma",
      "beta / (mu + gamma) S* sigma / k where k = mu + sigma",
      "R0^2 = (beta sigma (1 - p))² / ((mu + sigma)^2 (mu + gamma)^{2})",
      function(_ENV) return beta * sigma * S / ((mu + sigma) * (mu + gamma)) end,
    } do
      local verdict = row(seir, formula)
      assert.same({ true, "exact" }, { verdict.ok, verdict.basis }, formula)
    end
    assert(row(seir, "beta S* sigma / (k1 k2)", { where = { k1 = "mu + sigma", k2 = "μ + γ" } }).ok)
  end)

  it("keeps a number a number", function()
    assert.same({ true }, { row(seir, "R0 = 3.906").ok, row(seir, "R0 = 3.906").basis })
    assert.is_false(row(seir, "3.91000").ok)
  end)

  it("gives values at which a formula differs, though it agrees at the present ones", function()
    local verdict = row(seir, "beta sigma / ((mu + sigma) (mu + gamma))")
    assert.same({ false, "present values" }, { verdict.ok, verdict.relation })
    local p = verdict.differs.at.p
    assert.same({ p = p }, verdict.differs.at)
    close(3.90625, verdict.differs.printed, 1e-12)
    close(3.90625 * (1 - p), verdict.differs.computed, 1e-9)
  end)

  it(
    "finds a term that is too small to see at the model's values",
    function() assert.is_false(row(seir:with { mu = 1e-9 }, "beta (1 - p) / (mu + gamma)").ok) end
  )

  it("recognises a square, the number of one strain, and the same threshold", function()
    local ticks, strain = epi.load "tick_coinfection", { "I_HL", "I_TL" }
    local square = "B² β_TL β_HL / (μ_T (μ_H + γ_L))"
    assert.equal("square", row(ticks, square, { infected = strain }).relation)
    assert.equal("exact", row(ticks, "√(" .. square .. ")", { infected = strain }).basis)
    assert.equal("strain", row(ticks, "√(" .. square .. ")").relation)
    assert.equal("threshold", row(seir, "1 + beta sigma (1 - p) - (mu + sigma) (mu + gamma)").relation)
  end)

  it("accepts the published R0 of hepatitis C, and our own output", function()
    local published = "R0 = (kappa+mu+nu-nu psi)((epsilon+mu) alpha1 + beta alpha2) / "
      .. "[(kappa+mu+nu)((lambda+mu+beta)(epsilon+mu) - beta epsilon rho)]."
    assert.equal("exact", row(epi.load "hepatitis_c", published).basis)
    assert(row(epi.load "hepatitis_c", published).ok)
    for _, name in ipairs { "chagas", "malaria_resistance", "hepatitis_c_miller" } do
      local m = epi.load(name)
      assert(row(m, m:formula "r0").ok, name)
      assert(row(m, m:formula("r0"):latex()).ok, name)
    end
  end)

  it("compares by samples where R0 has no closed form", function()
    local verdict = row(epi.load "leishmaniasis", "B_HH alpha_H / ((alpha_H + mu_H) (mu_H + r_H))")
    assert.is_false(verdict.ok)
    close(3.3071589, verdict.differs.computed, 1e-7)
  end)

  it("judges formulas for an equilibrium, even one that does not exist at present", function()
    local endemic = { S = "(1 - p) / R0", E = "(mu + gamma) I* / sigma", I = "mu (R0 - 1) / beta" }
    endemic.R = "p + gamma I / mu"
    local audit = seir:audit { equilibrium = endemic }
    assert.same({ true, "exact" }, { audit.ok, audit[1].basis })
    audit = seir:with({ beta = 0.1 }):audit { equilibrium = { S = endemic.S, I = "mu (R0 - 1) / gamma" } }
    assert.same({ true, false }, { audit[1].ok, audit[2].ok })
    assert(seir:audit({ equilibrium = { "1 - p", 0, 0, "p" } }).ok)
  end)

  it("says what is wrong with text that it cannot read, and never runs it", function()
    for formula, message in pairs {
      ["beta / gama"] = "did you mean 'gamma'",
      ["beta / (gamma"] = "expected ')'",
      ["os.exit(1)"] = "unknown name 'os'",
      ["k; k = 2 k"] = "through itself",
      ["beta / \255"] = "not UTF-8",
      [("("):rep(500) .. "beta"] = "nested too deeply",
    } do
      helpers.fails(function() seir:audit { r0 = formula } end, message)
    end
  end)
end)
