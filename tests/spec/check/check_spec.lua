local function review(dynamics, parameters)
  return epi
    .model({
      compartments = { "S", "I", "R" },
      parameters = parameters or { beta = 0.3, gamma = 0.1 },
      initial = { S = 990, I = 10 },
      dynamics = dynamics,
    })
    :check()
end

local function expect(findings, ok, basis, fragment)
  for _, finding in ipairs(findings) do
    if finding.message:find(fragment, 1, true) then
      assert.same({ ok, basis }, { finding.ok, finding.basis }, finding.message)
      return assert.is_true(ok or not findings.ok)
    end
  end
  error(("no finding has %q:\n%s"):format(fragment, findings), 2)
end

describe("m:check", function()
  it("proves SIR well posed", function()
    local findings = epi.load("sir"):with("lockdown"):check()
    assert.is_true(findings.ok)
    expect(findings, true, "structure", "no compartment can go negative")
    expect(findings, true, "structure", "S + I + R is conserved")
    expect(findings, true, "structure", "singular only where S + I + R = 0")
    expect(findings, true, "sampled", "conditions hold")
    expect(findings, true, "sampled", "Lyapunov function from the next-generation matrix decreases")
  end)

  it("catches the wrong compartment in a rate, with its line", function()
    local findings = review(function(_ENV)
      infection(S, I, beta * S * I)
      flow(I, R, gamma * R)
    end)
    expect(findings, false, "structure", "the flow from I to R goes on when I is empty")
    expect(findings, false, "structure", "check_spec.lua:")
  end)

  it("catches an equation that goes negative, a backward flow and an unused parameter", function()
    local findings = review(function(_ENV)
      deriv(S, 1 - beta * I)
      flow(I, R, I * (1 - S / 500))
    end)
    expect(findings, false, "sampled", "S can go negative")
    expect(findings, false, "sampled", "runs backwards")
    expect(findings, false, "structure", "gamma is unused")
  end)

  it("proves nothing from a lag, and finds a history that takes more than a stage holds", function()
    local function with_history(before)
      return review(function(_ENV)
        infection(S, R, beta * S * I / 1000)
        flow(R, I, lag(beta * S * I / 1000, 5, before))
        outflow(I, gamma * I)
      end)
    end
    -- 0.3 * 990 * 10 / 1000 a day, for 5 days.
    expect(
      with_history(nil),
      false,
      "structure",
      "R can go negative: it starts at 0, but the history of its lag takes 14.85"
    )
    expect(with_history(0), true, "sampled", "no compartment can go negative")
  end)

  it("bounds a total with births, and finds a pole", function()
    local findings = review(function(_ENV)
      inflow(S, 20)
      infection(S, I, beta * S * I / (700 - S))
      flow(I, R, gamma * I)
      for _, X in ipairs { S, I, R } do
        outflow(X, 0.02 * X)
      end
    end)
    expect(findings, true, "structure", "cannot rise above 1000")
    expect(findings, false, "sampled", "singular where 700 - S = 0")
  end)

  it("sees that saturating treatment defeats the Lyapunov function", function()
    local findings = review(function(_ENV)
      infection(S, I, beta * S * I / 1000)
      flow(I, R, gamma * I + min(I, 2))
      flow(R, S, R)
    end)
    expect(findings, false, "sampled", "Lyapunov function from the next-generation matrix rises")
  end)

  it("passes no Lyapunov function beside an endemic state that the samples miss", function()
    local findings = review(function(_ENV)
      infection(S, I, (I > 300 and I < 300.001 and beta or beta / 10) * S * I / 1000)
      flow(I, S, gamma * I)
    end)
    expect(findings, false, "sampled", "there is an endemic equilibrium")
  end)

  it("faults an infection that is written as a plain flow", function()
    local findings = review(function(_ENV)
      infection(S, I, beta * S * I / 2000)
      flow(S, I, beta * S * I / 2000)
      flow(I, R, gamma * I)
    end)
    expect(findings, false, "structure", "the flow from S to I infects")
  end)
end)
