-- Searches the names and texts of the manual and of the bundled models, in English or French.
local bundle = require "core.bundle"
local files = require "epilua.support.files"
local fold = require "epilua.data.fold"
local lists = require "epilua.support.lists"
local manual = require "epilua.manual"
local render = require "epilua.manual.render"

-- A long word loses its ending, so that "equilibrium" finds "equilibria", and "simulation" finds "simulate".
local STEM_LETTERS, ENDING_LETTERS = 7, 3
local WEIGHTS = { name = 8, summary = 4, text = 2, details = 1 }
local EXACT_NAME_WEIGHT = 16
local IGNORED =
  lists.set { "the", "and", "how", "for", "les", "des", "une", "dans", "comment", "avec", "pour" }

---@param word string folded
---@return string
local function stem_of(word)
  return (word:gsub("(...)s$", "%1"):sub(1, math.max(STEM_LETTERS, #word - ENDING_LETTERS)))
end

-- French words, and English ones that the manual does not use, with the words to look for in their place.
local SYNONYMS = {}
for given, meant in
  ([[
ajuster ajustement calibrer calibration calibrate estimer estimation: fit
aleatoire stochastique hasard gillespie: stochastic
balayage: sweep
bayesien bayesian mcmc: posterior sample
bifurcation: continuation bifurcation
carte: map
charger: load
colonne: column
comparer comparaison scenario: compare
compartiment: compartment
confinement quarantaine: lockdown intervention
controle commande optimiser optimisation: optimize control
courbe dessiner graphique graphe tracer trace figure graph draw: plot
donnees lire importer fichier: read
ecrire enregistrer exporter sauvegarder sauver: save
equilibre stationnaire steady: equilibria
espace: space diffuse
flux: flow
formule symbolique: formula
incertitude: uncertainty interval
intervalle confiance: interval
jacobienne: jacobian
modele: model
moyenne: mean
parametre: parameter with
pic: peak
propre: eigenvalues
rapport: report
reproduction: r0 reproduction
resoudre simuler integrer solve: simulate
retard delai delay: lag
saison saisonnier: season period
schema diagramme: diagram
sensibilite elasticite: sensitivity
seuil: threshold
somme: sum
stabilite: stability equilibria
taux: rate
verifier: check
vraisemblance: likelihood
]]):gmatch "([^\n:]+): ([^\n]+)"
do
  for word in given:gmatch "%S+" do
    SYNONYMS[word] = meant
  end
end

---@class SearchItem
---@field topic string what to type
---@field name string
---@field summary string
---@field text string?
---@field details string?
---@field minor boolean? a model ranks below a function

---@return TypeComment[] classes of the tables that options take, such as an intervention
local function nested_classes()
  local classes = {}
  for _, entry in ipairs(manual.entries) do
    for _, option in ipairs(manual.options_of(entry)) do
      classes[#classes + 1] = manual.option_classes_in(option.type)[1]
    end
  end
  return lists.filter(lists.unique(classes), function(class) return class.fields[1] end)
end

---@return SearchItem[]
local function all_items()
  local items = {}
  for i, entry in ipairs(manual.entries) do
    local tags =
      lists.joined(entry.params, entry.returns, manual.options_of(entry), manual.fields_of(entry))
    local details = lists.map(tags, function(tag) return (tag.name or "") .. " " .. tag.text end)
    items[i] =
      { topic = render.name(entry), name = entry.name, summary = render.first_sentence(entry.text) }
    items[i].text, items[i].details = entry.text, table.concat(details, " ")
  end
  for _, class in ipairs(nested_classes()) do
    local names = table.concat(lists.map(class.fields, function(tag) return tag.name end), ", ")
    items[#items + 1] =
      { topic = class.name, name = class.name:lower(), summary = "A table of " .. names }
  end
  for _, word in ipairs(require "epilua.manual.words") do
    local summary = "In dynamics: " .. render.first_sentence(word.meaning)
    items[#items + 1] = { topic = word.name, name = word.name, summary = summary, text = word.meaning }
  end
  for _, name in ipairs(files.bundled "models") do
    local about = bundle.read("models/" .. name .. ".lua"):match '\n  description = "([^\n]*)",\n' or ""
    items[#items + 1] = { topic = name, name = name, summary = "A model: " .. about, minor = true }
  end
  return items
end

---@param item SearchItem
---@param meant string words, the likeliest first
---@return number
local function score_of(item, meant)
  local score, share = 0, item.minor and 0.5 or 1
  for word in meant:gmatch "%w+" do
    if item.name == word then score = score + share * EXACT_NAME_WEIGHT end
    for field, weight in pairs(WEIGHTS) do
      if (item[field] or ""):lower():find("%f[%w]" .. stem_of(word)) then
        score = score + share * weight
      end
    end
    share = share / 2
  end
  return score
end

---@param query string
---@return SearchItem[] found the best first; those with more of the words come before the others
return function(query)
  local items, found = all_items(), {}
  for word in fold(query):gmatch "%w+" do
    local counts = not IGNORED[word] and (#word > 2 or word:find "%d")
    local meant = SYNONYMS[word] or SYNONYMS[word:gsub("[sx]$", "")] or word
    for _, item in ipairs(counts and items or {}) do
      local score = score_of(item, meant)
      if score > 0 and not item.score then
        found[#found + 1] = item
        item.words, item.score, item.place = 0, 0, #found
      end
      if score > 0 then
        item.words, item.score = item.words + 1, item.score + score
      end
    end
  end
  table.sort(found, function(a, b)
    if a.words ~= b.words then return a.words > b.words end
    if a.score ~= b.score then return a.score > b.score end
    return a.place < b.place
  end)
  return found
end
