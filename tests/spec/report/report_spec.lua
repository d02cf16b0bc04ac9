local helpers = require "tests.helpers"

local function contains(text, ...)
  for _, fragment in ipairs { ... } do
    assert(text:find(fragment, 1, true), ("expected %s in:\n%s"):format(fragment, text:sub(1, 3000)))
  end
end

--- The page, and the text of each of its sections.
local function report(m, options)
  local folder <close> = helpers.folder()
  local page, sections = helpers.read(m:report(folder.path .. "/a.html", options)), {}
  for id, body in page:gmatch '<section id="(.-)">(.-)</section>' do
    sections[id] = body:gsub("<svg.-</svg>", "[figure]"):gsub("</t[dh]>", " "):gsub("<.->", "")
  end
  return page, sections
end

local function sis(name)
  return epi.model {
    name = name,
    compartments = { "S", "I" },
    parameters = { beta = { 0.5, description = name or "contact" }, gamma = 0.25 },
    initial = { S = 999, I = 1 },
    dynamics = function(_ENV)
      infection(S, I, beta * S * I / (S + I))
      flow(I, S, gamma * I)
    end,
  }
end

--- Runs a line of Lua with only a folder as its PATH.
local function run_in(folder, code)
  helpers.write(folder.path .. "/a.lua", code)
  local place = helpers.quote(folder.path)
  return helpers.shell(("cd %s && PATH=%s %s a.lua"):format(place, place, helpers.quote(helpers.binary)))
end

describe("m:report", function()
  it("holds rates that change at one time, and says so", function()
    -- R0 = beta (1 + t / 100) / gamma, halved after t = 30.
    local m = epi.model {
      compartments = { "S", "I" },
      parameters = { beta = 0.5, gamma = 0.25 },
      initial = { S = 999, I = 1 },
      dynamics = function(_ENV)
        infection(S, I, (t > 30 and 0.5 or 1) * beta * (1 + t / 100) * S * I / (S + I))
        flow(I, S, gamma * I)
      end,
    }
    for _, case in ipairs {
      { nil, "R0 = 2,", "500", "β = 0.25." },
      { 60, "R0 = 1.6,", "625", "β = 0.3125." },
    } do
      local page, sections = report(m, { time = case[1], to = 100 })
      assert.is_nil(page:find "Not shown")
      for _, id in ipairs { "r0", "equilibria", "sensitivity", "bifurcation" } do
        contains(sections[id], ("holds them at t = %d."):format(case[1] or 0))
      end
      contains(sections.r0, case[2])
      contains(sections.equilibria, case[3])
      contains(sections.bifurcation, case[4])
    end
  end)

  it("gives the known analysis of SIS", function()
    local page, sections = report(sis())
    contains(page, "<math", "<mfrac>", "<mi>β</mi>")
    contains(sections.r0, "R0 = 2, above 1", "S = 1000")
    contains(sections.equilibria, "disease-free endemic", "unstable stable", "0.25 −0.25", "I 0 500")
    contains(sections.sensitivity, "β 1 ", "γ −1 ", "[figure]")
    contains(sections.simulation, "[figure]")
    contains(sections.bifurcation, "R0 = 1 at β = 0.25", "forward", "[figure]")
    contains(sections.r0, "R0 as a formula", "ℛ0=βγ")
    contains(
      sections.equilibria,
      "exists if and only if ℛ0&gt;1",
      "Stability of the disease-free state"
    )
    contains(sections.bifurcation, "Castillo-Chavez")
    -- The logistic curve passes 98% of its limit at t = 40.4.
    local to = tonumber(sections.simulation:match "up to t = (%d+)")
    assert.is_true(to > 40 and to <= 100)
  end)

  it("writes == and ~= as they are in mathematics", function()
    local _, sections = report(epi.model {
      compartments = { "X" },
      parameters = { a = 1, b = 2 },
      dynamics = function(_ENV)
        if a == 1 and a ~= b then outflow(X, X) end
      end,
    })
    contains(sections.equations, "a=1", "a≠b")
  end)

  it("is one page that loads nothing and runs nothing", function()
    local page, ids = report(sis '<script>alert("&")</script>'), {}
    assert.is_nil(
      page:find "<script" or page:find "<link" or page:find "src=" or page:find "href=['\"][^#]"
    )
    contains(page, "<h1>&lt;script&gt;")
    for id in page:gmatch "%sid=['\"](.-)['\"]" do
      assert(not ids[id], id)
      ids[id] = true
    end
    for target in page:gmatch "href=['\"]#(.-)['\"]" do
      assert(ids[target], target)
    end
  end)

  it("takes the span and the parameter from options", function()
    local _, sections = report(sis(), { to = 7, parameter = "gamma", range = { 0.1, 0.9 } })
    contains(sections.simulation, "up to t = 7.")
    contains(sections.bifurcation, "from 0.1 to 0.9", "R0 = 1 at γ = 0.5")
    helpers.fails(function() report(sis(), { parameter = "gama" }) end, "did you mean 'gamma'")
    helpers.fails(function() report(sis(), { range = { 0, 1 } }) end, "needs 'parameter'")
    helpers.fails(function() sis():report "a.pdf" end, ".html")
    helpers.fails(function() sis():report() end, "file name")
  end)

  it("says why a section is missing, and shows the rest", function()
    local _, sections = report(epi.load "lotka_volterra")
    contains(sections.r0, "Not shown", "infection")
    contains(sections.equilibria, "neutral")
    contains(sections.simulation, "[figure]")
  end)

  it("stops a run before it blows up, and says so", function()
    local _, sections = report(epi.model {
      compartments = { "y" },
      initial = { y = 1 },
      dynamics = function(_ENV) deriv(y, y ^ 2) end,
    })
    contains(sections.simulation, "[figure]", "A longer run fails")
  end)

  it("keeps its numbers without gnuplot and Graphviz", function()
    local folder <close> = helpers.folder()
    assert.equal(0, select(2, run_in(folder, 'epi.load "sir":report "a.html"')))
    contains(
      helpers.read(folder.path .. "/a.html"),
      "graphviz",
      "gnuplot",
      "<th>Rate</th>",
      " = 3, above 1"
    )
  end)
end)
