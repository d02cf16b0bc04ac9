local helpers = require "helpers"
local labels = require "epilua.figure.labels"

describe("text for gnuplot", function()
  it(
    "has octal escapes of three digits, which no digit follows",
    function() assert.equal([["d\047Ivoire \044\065\0608"]], labels.quote "d'Ivoire $508") end
  )

  it("comes back from gnuplot as it was", function()
    local text = 'd\'1 $5 #70;0 @1 `2` "3" \\101 \t7 é'
    local _, printed = require("epilua.figure.gnuplot").run("print " .. labels.quote(text), true)
    assert.equal(text, printed:match "[^\n]*")
  end)
end)

describe("text for LaTeX", function()
  local function pdflatex(folder, body)
    local document =
      "\\documentclass{article}\\usepackage{graphicx,color}\\begin{document}\n%s\n\\end{document}"
    helpers.write(folder.path .. "/paper.tex", document:format(body))
    local output, status =
      helpers.shell("cd " .. folder.path .. " && pdflatex -halt-on-error -draftmode paper < /dev/null")
    assert(status == 0, output:sub(-1000))
  end
  local has_latex = select(2, helpers.shell "command -v pdflatex") == 0

  it("has commands for signs, scripts, accents and spaces", function()
    for text, source in pairs {
      ["R₀ ≥ 1"] = [[R\textsubscript{0} \ensuremath{{\ge}} 1]],
      ["10⁻¹²"] = [[10\textsuperscript{\ensuremath{{-}}12}]],
      ["1ᵉʳ été\u{202F}: 5\u{A0}%"] = [[1\textsuperscript{er} été\,: 5~\%]],
      ["e\u{301} β\u{302}"] = [[\'{e} \ensuremath{{\hat{{\beta}}}}]],
    } do
      assert.same({}, helpers.warnings(function() assert.equal(source, labels.latex_text(text)) end))
    end
  end)

  it("compiles in a figure, and warns of a character that has no command", function()
    local folder <close> = helpers.folder()
    local file = folder.path .. "/R₀.tex"
    local said = helpers.warnings(
      function()
        epi.plot {
          { y = { 1, 2 }, label = "R₀ ≥ 1" },
          title = "« Δt » à 37 °C",
          xlabel = "疫",
          file = file,
        }
      end
    )
    assert.equal(1, #said)
    assert.matches("text_spec.lua:%d+: warning: .*疫 %(U%+75AB%)", said[1])
    if not has_latex then return pending "pdflatex is not installed" end
    pdflatex(folder, "\\input{R₀}")
  end)

  it("compiles, whatever the character", function()
    if not has_latex then return pending "pdflatex is not installed" end
    local folder <close> = helpers.folder()
    local lines = {}
    helpers.warnings(function()
      for _, range in ipairs { { 1, 0x4FF }, { 0x1D00, 0x27FF }, { 0xFB00, 0xFB06 }, { 0x1D4E1, 0x1D4E1 } } do
        for code = range[1], range[2] do
          lines[#lines + 1] = ("\\sbox0{%s}"):format(labels.latex_text("a" .. utf8.char(code) .. "b"))
        end
      end
    end)
    pdflatex(folder, table.concat(lines, "\n"))
  end)
end)
