-- The LaTeX for characters beyond ASCII. It needs no package, so it compiles in any document.
local greek = require "epilua.support.greek"

---@param template string with %s for the command
---@param words string a character, its command, the next character, and so on
---@param into table<string, string>
---@return table<string, string> into
local function define(template, words, into)
  for character, command in words:gmatch "(%S+)%s+(%S+)" do
    into[character] = template:format(command)
  end
  return into
end

-- The braces keep a sign from adding space of its own, as the text has its spaces already.
local MATH = "\\ensuremath{{%s}}"

---@type table<string, string>
local commands = define(
  MATH,
  [[
  ϵ \epsilon  ϑ \vartheta  ϕ \phi  ϖ \varpi  ϱ \varrho  ς \varsigma  ϰ \kappa  ο o  Υ \Upsilon  µ \mu
  ≤ \le  ≥ \ge  ⩽ \le  ⩾ \ge  ≦ \le  ≧ \ge  ≠ \ne  ≈ \approx  ≃ \simeq  ≅ \cong  ≡ \equiv  ∼ \sim
  ∝ \propto  ≪ \ll  ≫ \gg  ≔ :=  ≲ \stackrel{<}{\sim}  ≳ \stackrel{>}{\sim}
  − -  ± \pm  ∓ \mp  × \times  ÷ \div  · \cdot  ⋅ \cdot  ∙ \cdot  ∗ \ast  ⋆ \star  ★ \star  ∘ \circ
  ∕ /  ⁄ /  ⊕ \oplus  ⊗ \otimes  √ \surd  ∞ \infty  ∂ \partial  ∇ \nabla  ∆ \Delta  ∑ \sum  ∏ \prod
  ∫ \int  ∈ \in  ∉ \notin  ∋ \ni  ⊂ \subset  ⊃ \supset  ⊆ \subseteq  ⊇ \supseteq  ∪ \cup  ∩ \cap
  ∖ \setminus  ∅ \emptyset  ∀ \forall  ∃ \exists  ¬ \neg  ∧ \wedge  ∨ \vee  ⊥ \perp  ∥ \|  ‖ \|  ∣ |
  → \to  ← \gets  ↔ \leftrightarrow  ↑ \uparrow  ↓ \downarrow  ↗ \nearrow  ↘ \searrow  ↦ \mapsto
  ⇒ \Rightarrow  ⇐ \Leftarrow  ⇔ \Leftrightarrow  ⟶ \longrightarrow  ⟵ \longleftarrow
  ⇌ \rightleftharpoons  ⟨ \langle  ⟩ \rangle  ⌊ \lfloor  ⌋ \rfloor  ⌈ \lceil  ⌉ \rceil  ⋯ \cdots
  ° ^\circ  ′ '  ″ ''  • \bullet  ● \bullet  ○ \circ  △ \triangle  ◇ \diamond  ℓ \ell  ℏ \hbar
  ℛ \mathcal{R}  𝓡 \mathcal{R}  ℒ \mathcal{L}  ℱ \mathcal{F}  𝒩 \mathcal{N}  ℜ \Re  ℑ \Im
  ℝ \mathbf{R}  ℕ \mathbf{N}  ℤ \mathbf{Z}  ℚ \mathbf{Q}  ℂ \mathbf{C}  ℙ \mathbf{P}  𝔼 \mathbf{E}
  ⅓ \frac13  ⅔ \frac23  ⅕ \frac15  ⅛ \frac18  ℃ ^\circ\mathrm{C}  ℉ ^\circ\mathrm{F}]],
  {}
)
for name, letter in pairs(greek) do
  commands[letter] = MATH:format("\\" .. name)
end
commands["\u{2126}"] = commands["Ω"] -- the ohm sign

-- LaTeX has no commands for the Greek capitals that look like Latin ones.
define("%s", "Α A  Β B  Ε E  Ζ Z  Η H  Ι I  Κ K  Μ M  Ν N  Ο O  Ρ P  Τ T  Χ X", commands)
define(
  "%s",
  "ﬀ ff  ﬁ fi  ﬂ fl  ﬃ ffi  ﬄ ffl  ‐ -  ‑ \\mbox{-}  ‒ --  ― ---  ʼ '",
  commands
)

-- These are missing from the default font encoding, OT1.
define(
  "\\UseTextSymbol{T1}{\\%s}",
  [[« guillemotleft  » guillemotright  ‹ guilsinglleft  › guilsinglright  „ quotedblbase  ‚ quotesinglbase
  Ð DH  ð dh  Þ TH  þ th  Đ DJ  đ dj  Ŋ NG  ŋ ng]],
  commands
)
define(
  "\\UseTextAccent{T1}{\\k}{%s}",
  "Ą A  ą a  Ę E  ę e  Į I  į i  Ǫ O  ǫ o  Ų U  ų u  ˛ ~",
  commands
)

for command, codes in pairs {
  ["~"] = { 0xA0, 0x2007 }, -- no-break spaces
  ["\\,"] = { 0x2006, 0x2009, 0x200A, 0x202F }, -- thin spaces
  ["\\ "] = { 0x2000, 0x2001, 0x2002, 0x2003, 0x2004, 0x2005, 0x2008, 0x2028, 0x2029, 0x205F, 0x3000 },
  [""] = { 0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFE0F, 0xFEFF }, -- invisible marks
} do
  for _, code in ipairs(codes) do
    commands[utf8.char(code)] = command
  end
end

---What LaTeX reads as it is: the other Latin letters, and common signs.
---@type table<string, true>
local known = {}
for code = 0xA1, 0x17E do
  known[utf8.char(code)] = true
end
for character in ("ĦħĸĿŀŉŦŧ"):gmatch(utf8.charpattern) do
  known[character] = nil
end
for character in ("ȘșȚț‘’“”–—…†‡‰€™№"):gmatch(utf8.charpattern) do
  known[character] = true
end

return {
  commands = commands,
  known = known,
  subscripts = define(
    "%s",
    [[₀ 0  ₁ 1  ₂ 2  ₃ 3  ₄ 4  ₅ 5  ₆ 6  ₇ 7  ₈ 8  ₉ 9  ₊ +  ₋ −  ₌ =  ₍ (  ₎ )  ₐ a  ₑ e  ₕ h  ᵢ i  ⱼ j
    ₖ k  ₗ l  ₘ m  ₙ n  ₒ o  ₚ p  ᵣ r  ₛ s  ₜ t  ᵤ u  ᵥ v  ₓ x  ᵦ β  ᵧ γ  ᵨ ρ  ᵩ φ  ᵪ χ]],
    {}
  ),
  superscripts = define(
    "%s",
    [[⁰ 0  ¹ 1  ² 2  ³ 3  ⁴ 4  ⁵ 5  ⁶ 6  ⁷ 7  ⁸ 8  ⁹ 9  ⁺ +  ⁻ −  ⁼ =  ⁽ (  ⁾ )  ᵃ a  ᵇ b  ᶜ c  ᵈ d  ᵉ e
    ᶠ f  ᵍ g  ʰ h  ⁱ i  ʲ j  ᵏ k  ˡ l  ᵐ m  ⁿ n  ᵒ o  ᵖ p  ʳ r  ˢ s  ᵗ t  ᵘ u  ᵛ v  ʷ w  ˣ x  ʸ y  ᶻ z
    ᴬ A  ᴮ B  ᴰ D  ᴱ E  ᴳ G  ᴴ H  ᴵ I  ᴶ J  ᴷ K  ᴸ L  ᴹ M  ᴺ N  ᴼ O  ᴾ P  ᴿ R  ᵀ T  ᵁ U  ⱽ V  ᵂ W
    ᵅ α  ᵝ β  ᵞ γ  ᵟ δ  ᶿ θ]],
    {}
  ),
  -- Each combining accent has its command in text and, if there is one, in mathematics.
  accents = {
    ["\u{300}"] = { "`", "grave" },
    ["\u{301}"] = { "'", "acute" },
    ["\u{302}"] = { "^", "hat" },
    ["\u{303}"] = { "~", "tilde" },
    ["\u{304}"] = { "=", "bar" },
    ["\u{305}"] = { "=", "bar" },
    ["\u{306}"] = { "u", "breve" },
    ["\u{307}"] = { ".", "dot" },
    ["\u{308}"] = { '"', "ddot" },
    ["\u{30A}"] = { "r", "mathring" },
    ["\u{30C}"] = { "v", "check" },
    ["\u{327}"] = { "c" },
  },
}
