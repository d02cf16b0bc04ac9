local bundle = require "core.bundle"
local helpers = require "tests.helpers"
local lists = require "epilua.support.lists"
local messages = require "epilua.typeset.messages"
local translation = require "epilua.support.translation"

local FOLDERS = { "check", "export", "formula", "report", "typeset" }
-- Texts that no document shows: the errors of bad options and of `evaluate`, generated code, and markup.
local UNSHOWN_FILES =
  { "french", "/diagram/", "/notations/", "/render/", "html", "/result/", "formula/init" }
-- stylua: ignore
local UNSHOWN = {
  "list of findings", "names of forces", "choose another parameter", "is not an infected compartment",
  "it only counts", "choose the state first", "its state is not an equilibrium", "or pass [%q]", "f:evaluate",
  "with no resident", "could be the resident", "the optimality system", "it is only implicit", "not smooth",
  "solve it with m:optimize", "switches on", "has several parts", "no formula for the threshold",
  "the argument of report", "a report is a web page", "'range' needs",
}

local function contains(text, ...)
  for _, fragment in ipairs { ... } do
    assert(text:gsub("\u{A0}", " "):find(fragment, 1, true), "expected " .. fragment)
  end
end

--- The result of some work, which must not have asked for a text that has no French.
local function all_french(work, ...)
  translation.missing = {}
  local result = work(...)
  assert.same({}, translation.missing)
  return result
end

local function report(m, language)
  local folder <close> = helpers.folder()
  return helpers.read(all_french(m.report, m, { file = folder.path .. "/a.html", language = language }))
end

--- The strings of some source, without its comments.
local function literals(source)
  local found, at = {}, 1
  while source:find("[\"'-]", at) do
    local first, _, mark = source:find("([\"'-])", at)
    at = mark == "-" and (source:match("^%-%-[^\n]*()", first) or first + 1) or first + 1
    while mark ~= "-" and source:sub(at, at) ~= mark do
      at = at + (source:sub(at, at) == "\\" and 2 or 1)
    end
    if mark ~= "-" then
      found[#found + 1], at = load("return " .. source:sub(first, at))(), at + 1
    end
  end
  return found
end

local function sis()
  return epi.model {
    name = "Equations",
    description = "Checks",
    time_unit = "day",
    compartments = { "S", "I" },
    parameters = { beta = { 0.5, description = "Value", unit = "1.5 days" }, gamma = 0.3, others = 1 },
    initial = { S = 999, I = 1 },
    dynamics = function(_ENV)
      infection(S, I, 1.37 * beta * S * I / (S + I))
      flow(I, S, gamma * I)
    end,
  }
end

describe("a document in French", function()
  it("has French for every run of words in the source of its sentences", function()
    local known, lacking = { table.unpack(UNSHOWN) }, {}
    for english in pairs(translation.french()) do
      known[#known + 1] = english
    end
    known = table.concat(known, "\n")
    for _, folder in ipairs(FOLDERS) do
      for _, path in ipairs(bundle.list("lua/epilua/" .. folder .. "/")) do
        local is_shown = not lists.any(UNSHOWN_FILES, function(part) return path:find(part, 1, true) end)
        for _, text in ipairs(is_shown and literals(bundle.read(path)) or {}) do
          local is_unshown = lists.any(UNSHOWN, function(part) return text:find(part, 1, true) end)
          for words in text:gsub("%%[sdq]", "\n"):gmatch "[^\n]+" do
            if
              words:find "%a %a"
              and not is_unshown
              and not known:find(words:match "%a.*%a", 1, true)
            then
              lacking[#lacking + 1] = path .. ": " .. text
            end
          end
        end
      end
    end
    assert.equal("", table.concat(lacking, "\n"))
  end)

  it("is a whole report, with decimal commas, that keeps the user's own text", function()
    local page = report(sis(), "fr")
    contains(page, '<html lang="fr">', "<h2>Nombre de reproduction de base R0</h2>", "<mn>1,37</mn>")
    contains(
      page,
      " = 2,283, ce qui est supérieur à 1",
      "<td>sans maladie</td>",
      "unité de temps : jour"
    )
    contains(page, "<h1>Equations</h1>", "<p>Checks</p>", "<td>1.5 days</td><td>Value</td>")
    contains(page, "le paramètre others n'intervient ni", ">élasticité de ")
    assert.is_nil(page:find "<mn>%d+%.%d")
  end)

  it("says in French why a section is left out", function()
    contains(report(epi.load "lotka_mckendrick", "fr"), "ne s'applique pas à un modèle à âge continu")
    contains(report(epi.load "sir", "fr"), "le modèle n'a pas d'équilibre endémique")
  end)

  it("gives the caveats of the equilibria", function()
    local m = epi.model {
      compartments = { "P", "C" },
      parameters = { k = 1 },
      initial = { P = 2 },
      dynamics = function(_ENV)
        deriv(P, k - P)
        deriv(C, P)
      end,
    }
    assert.same({ "C only counts, and is left at its initial value" }, m:equilibria().caveats)
    contains(report(m, "fr"), "(C n'est qu'un compteur, et garde sa valeur initiale)")
  end)

  it(
    "translates the descriptions and units of a bundled model, as its figures do",
    function()
      contains(epi.load("hepatitis_c"):latex { "compartments", language = "fr" }, "personnes & vaccinés")
    end
  )

  it("is LaTeX too, of a model or of a formula, and follows the theme", function()
    local m = sis()
    contains(all_french(m.latex, m, { language = "fr" }), "% Équations", "1{,}37", "Valeur initiale")
    local formula = m:formula "bifurcation"
    contains(all_french(formula.latex, formula, { language = "fr" }), "La bifurcation est donc directe")
    epi.theme { language = "fr" }
    local themed, english = formula:latex(), formula:latex { language = "en" }
    require("epilua.support.settings").theme = nil
    contains(themed, "Castillo-Chavez et Song")
    contains(english, "Castillo-Chavez and Song")
  end)

  it("translates a message within a message, but no name or code, and no message in part", function()
    contains(
      messages.translated(
        "time can go negative: it still falls when it is 0, at S = 0.5, I = 2 (sampled)",
        "fr"
      ),
      "time peut devenir négatif : il décroît encore lorsqu'il est nul, pour S = 0,5 ; I = 2 (par"
    )
    local code = "t < 5.5 and gamma * I or k"
    contains(
      messages.translated(("rates are singular only where %s = 0"):format(code), "fr"),
      "si " .. code
    )
    local unknown = "R0 was not examined: this reason is a new one"
    assert.equal(unknown, messages.translated(unknown, "fr"))
    assert.is_true(translation.missing[unknown])
    translation.missing[unknown] = nil
  end)
end)

describe("a report in English", function()
  it("prints four digits, heads every column, and explains its diagram", function()
    local page = report(sis())
    contains(page, '<html lang="en">', " = 2.283, above 1", "<th>Elasticity</th><th>Description</th>")
    assert.is_nil(page:find "<th></th>")
    assert.is_nil(page:gsub("<svg.-</svg>", ""):find "[1-9]%.?%d%.?%d%.?%d%.?%d")
    contains(page, "Boxes are coloured by role", "a compartment that causes those infections")
  end)
end)
