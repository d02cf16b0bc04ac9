local helpers = require "tests.helpers"
local instance = require "epilua.model.instance"
local read_latex = require "tests.read_latex"

local function contains(text, ...)
  for _, fragment in ipairs { ... } do
    assert(text:find(fragment, 1, true), ("expected %s in:\n%s"):format(fragment, text))
  end
end

--- Evaluates what m:latex printed. It returns `rate(i)` for the equations, and `entry(name, i, j, size)` for
--- the matrices. Starred symbols take their values from the disease-free state `free`.
local function printed(m, options, state, time, free)
  options = options or {}
  options.parts = { "equations", "compartments", "parameters", "jacobian", free and "ngm" or nil }
  local formulas, symbols = read_latex.parse(m:latex(options))
  local values = { t = time, e = math.exp(1), ["\\pi"] = math.pi }
  for i, symbol in ipairs(symbols) do
    local name = m.compartments[i]
    values[symbol] = name and state[name] or instance.values(m)[i - #m.compartments]
    values[symbol .. "^{*}"] = name and free and free[name]
  end
  local function value_of(symbol)
    values[symbol] = values[symbol]
      or read_latex.evaluate(assert(formulas[symbol], symbol .. " is not defined"), value_of)
    return values[symbol]
  end
  local function entry(name, i, j, size)
    name = values[name] and "\\mathbf{" .. name .. "}" or name
    local formula = formulas[size == 1 and name or ("%s_{%d,%d}"):format(name, i, j)]
    return formula and read_latex.evaluate(formula, value_of) or 0
  end
  local function rate(i)
    for left in pairs(formulas) do
      if left:gsub(" ", "") == ("\\frac{d%s}{dt}"):format(symbols[i]) then return value_of(left) end
    end
  end
  return rate, entry
end

local function same_matrix(expected, entry, name)
  for i = 1, #expected do
    for j = 1, #expected do
      helpers.close(expected[i][j], entry(name, i, j, #expected), 1e-8, 1e-11)
    end
  end
end

local function one_equation(rate, parameters)
  -- Most rates use only some of their arguments, so the warnings about unused names are silenced.
  local ok, m = require("epilua.support.check").quietly(epi.model, {
    compartments = { "X", "Y" },
    parameters = parameters or { a = 0.7, b = 1.9 },
    dynamics = function(_ENV) deriv(X, rate(X, Y, a, b, t)) end,
  })
  assert(ok, m)
  return m
end

describe("m:latex", function()
  it("writes SIR as a textbook does", function()
    contains(
      epi.load("sir"):latex(),
      [[\frac{dS}{dt} &= -\frac{\beta S I}{N} \\]],
      [[\frac{dI}{dt} &= \frac{\beta S I}{N} - \gamma I \\]],
      "N &= S + I + R",
      [[$\beta$ & $0.3$ & 1/day & transmission rate]],
      "F &= \\beta\n",
      "V &= \\gamma\n"
    )
    contains(epi.load("sir"):latex { "equations", abbreviate = false }, [[\frac{\beta S I}{S + I + R}]])
    contains(epi.load("hepatitis_c"):latex "equations", [[\beta I - (\epsilon + \mu)Q]])
  end)

  it("prints equations, Jacobians, F and V that have the right values", function()
    local checked = 0
    for _, name in ipairs(epi.models()) do
      local m = epi.load(name)
      local model = instance.analysed(m)
      if
        not (model:inputs()[1] or m.discrete or m.space or model:graph():reach(model:rhs(), "lookup")[1])
      then
        local state = {}
        for i, compartment in ipairs(m.compartments) do
          state[compartment] = 1 + i * 0.618 % 1
        end
        local has_ngm, ngm = pcall(m.ngm, m)
        local rate, entry = printed(m, nil, state, 0.3, has_ngm and m:dfe())
        for i, compartment in ipairs(m.compartments) do
          helpers.close(m:rhs(state, 0.3)[compartment], rate(i), 1e-9, 1e-12)
        end
        same_matrix(m:jacobian(state, 0.3), entry, "J")
        if has_ngm then
          same_matrix(ngm.F, entry, "F")
          same_matrix(ngm.V, entry, "V")
        end
        checked = checked + 1
      end
    end
    assert.is_true(checked >= 20)
  end)

  it("keeps the value and the derivatives of random expressions", function()
    local leaves = { "X", "Y", "a", "b", "t", "X", "a", "2", "0.25", "(-1)", "(1/3)", "math.pi" }
    -- stylua: ignore
    local forms = {
      "(@ + @)", "(@ - @)", "(@ * @)", "(@ + @)", "(@ - @)", "(@ * @)", "(@ / (3.1 + @ ^ 2))", "(@ / -X / 7)",
      "(- @)", "(@ ^ 2)", "((Y + a) ^ -2)", "((X * b) ^ a)", "math.exp(math.sin(@))", "math.sqrt(1 + @ ^ 2)",
      "math.abs(@ + 0.123)", "math.max(@, @ + 0.123)", "(@ % 0.937)", "(@ < 0.456 and @ or @)",
    }
    local function random(depth)
      if depth == 0 then return leaves[math.random(#leaves)] end
      return (
        forms[math.random(#forms)]:gsub(
          "@",
          function() return random(math.random(depth // 2, depth - 1)) end
        )
      )
    end
    math.randomseed(4)
    for _ = 1, 150 do
      local source = random(4)
      local f, state = load("local X, Y, a, b, t = ... return " .. source), { X = 1.31, Y = 0.57 }
      local m = one_equation(f)
      local ok, problem = pcall(function()
        local rate, entry = printed(m, nil, state, 2.3)
        helpers.close(f(1.31, 0.57, 0.7, 1.9, 2.3), rate(1), 1e-7, 1e-7)
        helpers.close(m:jacobian(state, 2.3)[1][1], entry("J", 1, 1, 2), 1e-7, 1e-7)
      end)
      assert(ok, ("%s: %s"):format(source, problem))
    end
  end)

  it("writes choices, seasons, tables and delays", function()
    local contacts = epi.input { t = { 0, 1, 2 }, values = { 1, 3, 2 }, kind = "spline" }
    local m = epi.model {
      compartments = { "S", "I" },
      parameters = { beta = 1, tau = 2 },
      dynamics = function(_ENV)
        local N = S + I
        inflow(S, cos(2 * pi * t / 365) + contacts(t))
        inflow(I, beta * lag(S * I / N, tau, 0))
        if t > 30 and t <= 60 then outflow(I, I / 3) end
      end,
    }
    contains(
      m:latex "equations",
      [[\cos\left(\frac{2\pi t}{365}\right) + g_{1}(t)]],
      [[\frac{\beta\,S(t - \tau)\,I(t - \tau)}{N(t - \tau)}]],
      [[\frac{I}{3} & \text{if } t > 30\text{ and } t \le 60]],
      "N &= S + I",
      "Before the start"
    )
  end)

  it("writes == as an equation, and ~= with its own sign", function()
    local function equations(rate) return one_equation(rate):latex "equations" end
    contains(equations(function(X, _, a, b) return a == b and X or 2 end), [[X & \text{if } a = b]])
    contains(equations(function(X, _, a) return a ~= -2 and X or 0 end), [[X & \text{if } a \ne -2]])
    contains(equations(function(_, _, a) return a ~= 0 and 1 or 0 end), [[\mathbf{1}_{a \ne 0}]])
    contains(
      equations(function(X, _, a, b, t) return t % 7 == 0 and a ~= b and X or 0 end),
      [[\text{if }(t \bmod 7) = 0\text{ and } a \ne b]]
    )
  end)

  it("sets a word in an indicator's condition as it does elsewhere", function()
    local m = epi.model {
      compartments = { "X_HL" },
      parameters = { mode = 1 },
      dynamics = function(_ENV) deriv(X_HL, mode == 1 and 1 or 0) end,
    }
    contains(m:latex "equations", [[\frac{dX_{HL}}{dt} &= \mathbf{1}_{\mathit{mode} = 1}]])
  end)

  it("keeps the value and the derivative of nested tests of equality", function()
    local tests = { "a == 1", "a ~= 1", "b == a", "b ~= 2", "a - b == 0", "t % 2 ~= 0", "a < b" }
    local values = { "0", "0", "X", "X ^ 2", "3 * X" }
    local function random(depth)
      if depth == 0 then return values[math.random(#values)] end
      local test = tests[math.random(#tests)]
      return ("(%s and %s or %s)"):format(test, random(math.random(0, depth - 1)), random(depth - 1))
    end
    math.randomseed(5)
    for _ = 1, 40 do
      local source = random(3)
      local f = load("local X, Y, a, b, t = ... return " .. source)
      local m = one_equation(f)
      for corner = 0, 7 do
        local a, b, time = 1 + corner % 2, 1 + corner // 2 % 2, corner // 4
        local rate, entry = printed(m:with { a = a, b = b }, nil, { X = 5, Y = 0 }, time)
        assert.equal(f(5, 0, a, b, time), rate(1), source)
        -- A central difference is exact for a quadratic.
        assert.equal((f(6, 0, a, b, time) - f(4, 0, a, b, time)) / 2, entry("J", 1, 1, 2), source)
      end
    end
  end)

  it("shows in cases only what differs", function()
    local m = one_equation(function(X, Y, a, b, t) return (t > 30 and a or b) * X * Y end)
    contains(
      m:latex(),
      "u_{1} X Y",
      [[a & \text{if } t > 30]],
      [[b & \text{otherwise}]],
      "u_{1} Y & u_{1} X"
    )
  end)

  it("shows a window of time in F and the Jacobian as in the equations", function()
    local m = epi.model {
      compartments = { "S", "I" },
      parameters = { beta = 0.5, gamma = 0.2, a = 30, b = 10, c = 0.01 },
      initial = { S = 2 },
      dynamics = function(_ENV)
        local k, g = beta, gamma
        if t > b then g = 3 * gamma end
        if t > a and t <= 60 then k = k / 2 end
        flow(I, S, g * I)
        infection(S, I, k * S * I * exp(-c * I))
      end,
    }
    local window = m:latex("equations"):match "u_{%d} &= \\begin{cases}%s*\\displaystyle.-\\end{cases}"
    contains(window, [[\frac{1}{2} & \text{if } t > a]])
    for _, part in ipairs { "ngm", "jacobian" } do
      local text = m:latex(part)
      contains(text, window)
      assert(not (text:find "mathbf{1}" or text:find "u_{3}" or text:find "u_{%d}^{%*}"), text)
    end
    for time, rates in pairs {
      [5] = { 0.5, 0.2 },
      [20] = { 0.5, 0.6 },
      [45] = { 0.25, 0.6 },
      [70] = { 0.5, 0.6 },
    } do
      local k, g = table.unpack(rates)
      local _, entry = printed(m, nil, { S = 3, I = 7 }, time, { S = 2 })
      helpers.close(2 * k, entry("F", 1, 1, 1), 1e-12)
      helpers.close(g, entry("V", 1, 1, 1), 1e-12)
      helpers.close(3 * k * math.exp(-0.07) * 0.93 - g, entry("J", 2, 2, 2), 1e-12)
    end
  end)

  it("names the locals of a loop after their strata", function()
    local m = epi.model {
      strata = { group = { "child", "adult" } },
      compartments = { "S[group]", "I[group]", "R[group]" },
      dynamics = function(_ENV)
        for i = 2, 1, -1 do
          local lambda = 0
          for j = 1, 2 do
            local N = S[j] + I[j] + R[j]
            lambda = lambda + (i + j) * I[j] / N
          end
          infection(S[i], I[i], lambda * S[i])
        end
      end,
    }
    contains(
      m:latex "equations",
      [[-\lambda_{\mathrm{child}} S_{\mathrm{child}}]],
      [[\lambda_{\mathrm{child}} &= \frac{2I_{\mathrm{child}}}{N_{\mathrm{child}}}]],
      [[N_{\mathrm{adult}} &= S_{\mathrm{adult}} +]]
    )
  end)

  it("reads Sv, muv and eps as symbols, but not words, and keeps the name of a total", function()
    local m = epi.model {
      compartments = { "Sv", "Ev", "Iv", "Ih", "I_h" },
      parameters = { eps = 1, muv = 1, taux = 1 },
      dynamics = function(_ENV)
        local flies = Sv + Ev + Iv
        outflow(Sv, eps * muv * taux * Ih * I_h / flies)
      end,
    }
    contains(
      m:latex "equations",
      [[\frac{dS_{v}}{dt}]],
      [[\epsilon \mu_{v}\,\mathit{taux}\,\mathit{Ih}\,I_{h}]],
      [[\mathit{flies} &= S_{v} + E_{v} + I_{v}]]
    )
  end)

  it("breaks a product that is wider than the page", function()
    local parameters, product = {}, 1
    for i, word in ipairs { "biting", "survival", "contact", "reporting", "vaccine", "bed", "funeral" } do
      parameters[word .. "_probability"], product = i + 1, product * (i + 1)
    end
    local m = epi.model {
      compartments = { "X" },
      parameters = parameters,
      dynamics = function(_ENV)
        local rate = X
        for name in pairs(parameters) do
          rate = rate * _ENV[name]
        end
        deriv(X, 1 - rate / 3)
      end,
    }
    helpers.close(1 - 2 * product / 3, printed(m, { abbreviate = false }, { X = 2 }, 0)(1), 1e-12)
    if select(2, helpers.shell "command -v pdflatex") ~= 0 then return end
    local folder <close> = helpers.folder()
    m:latex { file = folder.path .. "/a.tex", standalone = true }
    local output, status =
      helpers.shell(("cd %s && pdflatex a.tex < /dev/null"):format(helpers.quote(folder.path)))
    assert(status == 0 and not output:find "Overfull", output)
  end)

  it("writes strata, steps, space and age", function()
    local m = epi.model {
      strata = { group = { "child", "adult" } },
      compartments = { "S[group]" },
      parameters = { mu = { 1, 2 } },
      dynamics = function(_ENV) outflow(S[2], mu[2] * S[2]) end,
    }
    contains(m:latex "equations", [[-\mu_{\mathrm{adult}} S_{\mathrm{adult}}]])
    contains(epi.load("verhulst_discrete"):latex(), [[P(t + 1) &= P + r P\left(1 - \frac{P}{K}\right)]])
    contains(epi.load("malaria_resistance_spatial"):latex(), [[d\,\frac{\partial^{2} s}{\partial x^{2}}]])
    local aged = epi.load "lotka_mckendrick"
    contains(
      aged:latex(),
      [[\frac{\partial P}{\partial t} + \frac{\partial P}{\partial a}]],
      [[\int_{0}^{100}]]
    )
    helpers.fails(function() aged:latex "jacobian" end, "does not apply")
  end)

  it("keeps the author's name for an integral", function()
    local m = epi.model {
      ages = { 0, 80, cells = 8 },
      compartments = { "P[age]", "D" },
      dynamics = function(_ENV)
        local T = integral(P)
        flow(P, D, P / T)
      end,
    }
    contains(
      m:latex "equations",
      [[T &= \int_{0}^{80} P\,da]],
      [[\frac{dD}{dt} &= \int_{0}^{80} \frac{P}{T}\,da]]
    )
  end)

  it("never typesets two names alike", function()
    local m = epi.model {
      compartments = { "I1", "I_1" },
      dynamics = function(_ENV) flow(I1, I_1, I1) end,
    }
    contains(m:latex "equations", [[\frac{dI_{1}}{dt}]], [[\frac{d\mathit{I\_1}}{dt}]])
  end)

  it("names the parts of an expression that would be astronomically long", function()
    local m = one_equation(function(X, _, a)
      for _ = 1, 60 do
        X = math.sin(X) + a * math.cos(X)
      end
      return X
    end)
    local state = { X = 0.4, Y = 0 }
    assert.is_true(#m:latex() < 100000)
    helpers.close(m:rhs(state).X, printed(m, nil, state, 0)(1), 1e-9)
  end)

  it("adds the formulas that apply, and defines each name once", function()
    local text = epi.load("tuberculosis"):latex()
    contains(
      text,
      "% Basic reproduction number\n",
      "% Invasion numbers: left out, since",
      "\n\nThe coefficients"
    )
    for _, name in ipairs { "k_{1}", "k_{2}", "\\mathcal{R}_{0}" } do
      assert.equal(1, select(2, text:gsub("\n  " .. name:gsub("%p", "%%%0") .. " &= ", "")), name)
    end
  end)

  it("keeps the names of the equations apart from those of the formulas", function()
    local m = epi.model {
      compartments = { "S", "E", "I" },
      parameters = { Lambda = 1, beta = 0.1, sigma = 0.3, gamma = 0.2, mu = 0.01 },
      dynamics = function(_ENV)
        local k1, k2 = beta * I, gamma + mu
        deriv(S, Lambda - mu * S)
        infection(S, E, k1 * S)
        deriv(E, -(sigma + mu) * E)
        deriv(I, sigma * E - k2 * I)
      end,
    }
    local formulas = read_latex.parse(m:latex { "equations", "r0" })
    contains(formulas["\\mathcal{R}_{0}"], "k_{2}", "k_{3}")
    contains(formulas["k_{3}"], "\\sigma")
  end)

  it("refuses bad options", function()
    local m = epi.load "sir"
    helpers.fails(function() m:latex "equation" end, "did you mean 'equations'")
    helpers.fails(function() m:latex { standalon = true } end, "standalone")
    helpers.fails(function() m:latex(3) end, "table of options")
    helpers.fails(function() m:latex "/no/such/folder/a.tex" end, "cannot write")
  end)

  it("compiles, whatever the texts hold", function()
    if select(2, helpers.shell "command -v pdflatex") ~= 0 then
      return pending "pdflatex is not installed"
    end
    local folder <close> = helpers.folder()
    local awkward = '50% of $x_1 & {y} #2 \\input{z} ^ "q" <é> ≥ β 病\n\nkm²'
    local m = epi.model {
      name = awkward,
      strata = { group = { "0-4", "65+ & é%" } },
      compartments = { "S[group]", "_hidden", "in_bed", "I__2" },
      parameters = { Lambda = { 1e-9, description = awkward, unit = awkward }, muH = 2e12, bhat_x = -1 },
      dynamics = function(_ENV)
        infection(S[1], in_bed, Lambda * S[1] * in_bed ^ 2 ^ muH * step(t - 1))
        flow(S[2], _hidden, abs(bhat_x) * floor(t) * sqrt(I__2))
        observe(awkward, in_bed)
        accumulate("new cases", in_bed)
      end,
    }
    local body = {}
    for i, name in ipairs { "chagas", "tick_coinfection", "leishmaniasis_bi", "babesiosis_mezouaghi" } do
      -- The endemic states of several strains are slow to check, and have specs of their own.
      local parts = name == "tick_coinfection" and { "equations", "parameters", "jacobian", "ngm", "r0" }
      body[i] = epi.load(name):latex(parts or nil)
    end
    local document = m:latex { standalone = true }
    helpers.write(
      folder.path .. "/a.tex",
      (document:gsub("\\end{document}", function(ending) return table.concat(body) .. ending end))
    )
    local output, status = helpers.shell(
      ("cd %s && pdflatex -halt-on-error a.tex < /dev/null"):format(helpers.quote(folder.path))
    )
    assert(status == 0, output)
  end)
end)
