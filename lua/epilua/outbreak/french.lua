-- The French of what a report says of outbreaks.
-- stylua: ignore
return {
  ["Chance and size of an outbreak"] = "Probabilité et taille d'une épidémie",
  ["At the disease-free state, one case starts a major outbreak with this probability."] =
    "À l'équilibre sans maladie, un seul cas déclenche une épidémie majeure avec la probabilité suivante.",
  ["First case"] = "Premier cas",
  ["Probability"] = "Probabilité",
  ["It depends on the season, and is given for a case at t = %s."] =
    "Elle dépend de la saison, et est donnée pour un cas introduit à t = %s.",
  ["From very few cases, and with the immunity of the initial state, an epidemic infects this many in all."] =
    "Issue de très peu de cas, et avec l'immunité de l'état initial, une épidémie infecte au total "
    .. "les effectifs suivants.",
  ["From very few cases, and with the immunity of the initial state, an epidemic infects the share "
    .. "%s of the population in all."] =
    "Issue de très peu de cas, et avec l'immunité de l'état initial, une épidémie infecte au total "
    .. "une proportion %s de la population.",
  ["Susceptible class"] = "Classe de susceptibles",
  ["Number infected"] = "Nombre d'infectés",
  ["Share of its group"] = "Proportion de son groupe",
}
