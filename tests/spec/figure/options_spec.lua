local figures = require "figures"
local helpers = require "helpers"
local clause, fails, script_of = figures.clause, helpers.fails, figures.script
local run = epi.load("sir"):simulate { to = 160, step = 20 }

local function has(texts, wanted) return require("epilua.support.lists").set(texts)[wanted] == true end

describe("the size of a figure", function()
  it("gives a PNG size times dpi pixels, and records the dpi", function()
    for _, case in ipairs {
      { { 8.5, 6, "cm" }, 300, 1004, 709 },
      { { 127, 50.8, "mm" }, 72, 360, 144 },
      { { 3, 2 }, nil, 450, 300 },
    } do
      local png = figures.file(run, { size = case[1], dpi = case[2] }, "png")
      assert.same({ case[3], case[4], 25 }, { (">I4I4"):unpack(png, 17) })
      helpers.close((case[2] or 150) / 0.0254, (">I4"):unpack(png, png:find "pHYs" + 4), 0, 0.5)
    end
  end)

  it("is that of an SVG and an EPS, whose text has the font size", function()
    local svg = figures.file(run, { size = { 8.5, 6, "cm" }, font_size = 9 }, "svg")
    assert.matches('<svg width="8.5cm" height="6cm".*viewBox="0 0 321 227".*font%-size="12.00"', svg)
    assert.matches("BoundingBox: 0 0 241 170", figures.file(run, { size = { 8.5, 6, "cm" } }, "eps"))
  end)

  it("is refused if it makes no sense", function()
    fails(function() run:plot { size = { 8.5, 6, "ft" } } end, "unit of size", "cm")
    fails(function() run:plot { size = { 85, 60 } } end, "from 1 to 40 inches")
    fails(function() run:plot { size = { 6 } } end, '{ 8.5, 6, "cm" }')
    fails(function() run:plot { size = { 30, 30 }, dpi = 2000, file = "a.png" } end, "too large")
  end)
end)

describe("the series of a figure", function()
  it("take colours and styles from a list, or by name", function()
    local script = script_of(run, { colours = { "Dark Green", "#123456" }, styles = { R = "points" } })
    assert.matches("dashtype 1 .*#006400", clause(script, "S"))
    assert.matches("#123456", clause(script, "I"))
    assert.matches("with points", clause(script, "R"))
    script = script_of(run, { colors = { I = "gray" }, styles = { "--" } })
    assert.matches("#888888", clause(script, "I"))
    assert.matches("dashtype %(", clause(script, "S"))
    fails(function() run:plot { colours = { I = "gren" } } end, "did you mean 'green'")
    fails(function() run:plot { colours = { E = "red" } } end, "'colours'", "'E'")
    fails(function() run:plot { styles = "wavy" } end, "dotted")
  end)

  it("keep a band in the colour of its curve", function()
    local ensemble = epi.load("sir"):stochastic { to = 20, runs = 10, seed = 1 }
    local script = script_of(ensemble, { "I", colours = "navy" })
    assert.matches("#000080", clause(script, "95"))
    assert.matches("#000080", clause(script, "median"))
  end)

  it("take the user's labels, wherever the name is drawn", function()
    assert(has(figures.texts(script_of(run, { labels = { "a_1", "b" } })), "a_1"))
    assert(has(figures.texts(script_of(run, { panels = true, labels = { I = "ill" } })), "ill"))
    assert(has(figures.texts(script_of(run, { x = "S", y = "I", labels = { I = "ill" } })), "ill"))
    fails(function() run:plot { labels = { J = "x" } } end, "'labels'", "'J'")
    fails(function() run:plot { "I", labels = { "a", "b" } } end, "only 1 series")
  end)

  it("can have a second y axis, with its own range", function()
    local script = script_of(epi.plot, { y = { a = { 0, 1 } }, y2 = { b = { 0, 1000 } } })
    assert.matches("axes x1y2", clause(script, "b"))
    assert.matches("set yrange %[0:1.04%].*set y2range %[0:1040%]", script)
    script = script_of(run, { "S", y2 = "I", log = "y2" })
    assert.matches("set logscale y2\n", script)
    assert.is_nil(script:find "set logscale y\n")
    fails(function() run:plot { "I", y2 = "I" } end, "second y axis")
  end)

  it("can be stacked", function()
    local script =
      script_of(epi.plot, { x = { 1, 2 }, y = { a = { 1, 2 }, b = { 10, 20 } }, stacked = true })
    assert.matches("1 0 1\n2 0 2\n.*1 1 11\n2 2 22\n", script)
    fails(function() epi.plot { y = { 1, -1 }, stacked = true } end, "negative")
    fails(function() epi.plot { { y = { 1, 2 } }, { y = { 1 } }, stacked = true } end, "same values of x")
  end)

  it("stay vectors in an EPS, with the bands behind the curves", function()
    local x = { 1, 2 }
    local eps =
      figures.file(epi.plot, { { y = x }, { low = { 0, 1 }, high = { 2, 3 } }, shade = x }, "eps")
    assert.is_nil(eps:find "Fallback Image")
    local ordered =
      require("epilua.figure.series").for_opaque_bands { { colour = 1 }, { style = "band", colour = 1 } }
    assert.equal("band", ordered[1].style)
  end)
end)

describe("the legend", function()
  it("is where it was asked for", function()
    local function place(legend)
      local script = script_of(run, { "I", legend = legend, size = { 6, 4 } })
      local x, y = script:match 'set label "I %(infected%)" noenhanced at screen (%S+), screen (%S+)'
      return tonumber(x), tonumber(y), tonumber(script:match "rmargin at screen (%S+)")
    end
    local x, y, right = place "top right"
    assert(x > 0.6 and x < right and y > 0.85)
    x, y = place "bottom left"
    assert(x < 0.3 and y > 0.1 and y < 0.3)
    x, y, right = place "outside"
    assert(x > right and y > 0.5)
    assert(select(2, place(true)) < 0.06)
    assert.is_nil((place(false)))
  end)

  it("is left to gnuplot if the user's commands set it", function()
    local svg =
      figures.file(run, { "I", gnuplot = { "set key top left", "set format y '%.0f!'" } }, "svg")
    assert.equal(1, select(2, svg:gsub("<text>[^\n]*I %(infected%)", "")))
    assert.matches("100!", svg)
  end)
end)

describe("the user's text", function()
  it("is typeset only on request", function()
    for typed, drawn in pairs {
      ["beta_H (day^-1)"] = "β_{H} (day^{−1})",
      ["$R_{eff}$ and R0"] = "R_{eff} and R_{0}",
      ["\\mu for alphabet, $5 or $6"] = "μ for alphabet, \\044\\065 or \\044\\066",
      ["a\\_b"] = "a_b",
    } do
      assert.same(
        { drawn },
        figures.texts(script_of(epi.plot, { y = { 1, 2 }, title = typed, typeset = true }))
      )
    end
    assert.same({ "beta_H" }, figures.texts(script_of(epi.plot, { y = { 1, 2 }, title = "beta_H" })))
  end)

  it("never becomes a command or markup", function()
    local text = 'x_{`echo a`} {/=40 b} "; print 1 \1c\4'
    local svg = figures.file(run, { "I", labels = text, title = text, typeset = true }, "svg")
    assert.matches("`echo\u{A0}a`.*{/=40 b} ", (svg:gsub("%b<>", "")))
  end)
end)

describe("epi.theme", function()
  after_each(function() epi.theme {} end)

  it("sets defaults, which a figure's own options override", function()
    epi.theme { size = { 4, 3 }, colors = { I = "red", E = "gold" } }
    epi.theme { language = "fr" }
    local script = script_of(run, { colours = { S = "black" } })
    assert.matches("size 4.0%d*in,3.0%d*in.*temps %(jours%)", script)
    assert.matches("#FF0000", clause(script, "I"))
    assert.matches("#000000", clause(script, "S"))
    assert.matches("time %(days%)", script_of(run, { language = "en" }))
    epi.theme {}
    assert.matches("time %(days%)", script_of(run, {}))
    fails(function() epi.theme { file = "a.png" } end, "'file'")
  end)
end)

describe("the habits of other programs", function()
  it("give the same colours, styles and places as our own words", function()
    for given, same in pairs {
      [{ colours = { "r", "bleu", { 0, 0.2, 1 } } }] = { colours = { "red", "blue", "#0033FF" } },
      [{ colours = { 1, 0, 0 } }] = { colours = "red" },
      [{ colours = "#F80" }] = { colours = "#FF8800" },
      [{ styles = "o" }] = { styles = "points" },
      [{ legend = "NorthWest" }] = { legend = "top left" },
      [{ legend = "lower right" }] = { legend = "bottom right" },
      [{ legend = "off" }] = { legend = false },
    } do
      assert.equal(script_of(run, same), script_of(run, given))
    end
    local series = { plot = function(_, options) return epi.plot(options) end }
    assert.equal(
      script_of(series, { { y = run.I }, styles = "dashed" }),
      script_of(series, { { y = run.I, style = "--" } })
    )
  end)

  it("get an error that says what to write", function()
    fails(function() run:plot { XLim = { 0, 1 } } end, "'XLim'; write xrange")
    fails(function() epi.theme { figsize = { 4, 3 } } end, "write size =")
    fails(function() run:plot { legend = { "a", "b" } } end, "labels =")
    fails(function() run:plot { size = "8x6cm" } end, '{ 8.5, 6, "cm" }')
    fails(function() epi.plot(run.t, run.I) end, "x = run.t, y = run.I")
    fails(function() epi.plot { { run.t, run.I } } end, "x = run.t, y = run.I")
  end)
end)

describe("an option for an axis that the figure lacks", function()
  it("gets a warning, unless another panel has that axis", function()
    local folder <close> = helpers.folder()
    local function output(call)
      local code = "local run = epi.load 'sir':simulate { to = 9 } " .. call
      return (require("terminal").run(folder.path, "-e", code))
    end
    assert.matches("'zlabel' has no effect", output "run:plot { zlabel = 'z', file = 'a.gp' }")
    assert.matches("no second y axis", output "run:plot { log = 'y2', file = 'a.gp' }")
    local both = "epi.figure { { run }, { run, phase = { 'S', 'I', 'R' } }, zlabel = 'z', file = 'a.gp' }"
    assert.equal("", output(both))
  end)
end)

describe("a coarse map", function()
  local grid = { beta = { 0.2, 0.3, 0.4 }, gamma = { 0.1, 0.2, 0.3 } }
  local sweep = epi.load("sir"):sweep { grid = grid, measure = "peak(I)", to = 50 }

  it(
    "is no image in SVG, which a viewer would blur",
    function() assert.is_nil(figures.file(sweep, {}, "svg"):find "<image") end
  )

  it(
    "takes one colour as a scale from white",
    function()
      assert.matches(
        'palette defined %(0.0* "#FFFFFF", 1.0* "#000080"',
        script_of(sweep, { colours = "navy" })
      )
    end
  )
end)

describe("a map in SVG", function()
  it("keeps its image inside the frame", function()
    local map = epi.load("sir"):r0_map { x = { "beta", 0.1, 0.5 }, y = { "gamma", 0.1, 0.4 } }
    local svg = figures.file(map, {}, "svg")
    local x, width = svg:match "<image x='([%d.]+)' y='[%d.]+' width='([%d.]+)'"
    local left, right =
      svg:match "d='M([%d.]+),[%d.]+ L[%d.]+,[%d.]+ L([%d.]+),[%d.]+ L[%d.]+,[%d.]+ L[%d.]+,[%d.]+ Z"
    assert.is_true(tonumber(x) > tonumber(left) and x + width < tonumber(right))
  end)
end)

describe("an intervention with a condition", function()
  it("is marked like one at the time when it fired", function()
    local clock = epi.model { compartments = { "x" }, dynamics = function(_ENV) deriv(x, 1) end }
    local function marks(intervention)
      local panel = require "epilua.simulate.intervention_marks"({}, {
        clock:simulate { to = 10, interventions = { intervention } },
      })
      return panel.timeline[1].moments
    end
    local fired = marks { when = function(_ENV) return x - 4 end, set = { x = 0 } }
    assert.equal(2, #fired)
    helpers.close(4, fired[1], 1e-6)
    helpers.close(8, fired[2], 1e-6)
  end)
end)

describe("a series with no label", function()
  it("is not among the names that an error offers", function()
    local panel = { series = { { x = { 1, 2 }, y = { 1, 2 }, label = false } } }
    local options = { colours = { oops = 1 }, file = "a.gp" }
    fails(function() require("epilua.figure").draw({ panels = { panel } }, options) end, "'oops'")
  end)
end)
