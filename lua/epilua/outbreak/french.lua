-- The French of what a report says of outbreaks.
-- stylua: ignore
return {
  ["Chance and size of an outbreak"] = "Probabilité et taille d'une épidémie",
  ["One case in a population free of the disease starts a major outbreak with this probability."] =
    "Un seul cas dans une population indemne déclenche une épidémie majeure avec la probabilité suivante.",
  ["First case"] = "Premier cas",
  ["Probability"] = "Probabilité",
  ["It depends on the season, and is given for a case at t = %s."] =
    "Elle dépend de la saison, et est donnée pour un cas introduit à t = %s.",
  ["An epidemic that starts from very few cases infects this many in all."] =
    "Une épidémie issue de très peu de cas infecte au total les effectifs suivants.",
  ["An epidemic that starts from very few cases infects the share %s of the population in all."] =
    "Une épidémie issue de très peu de cas infecte au total une proportion %s de la population.",
  ["Susceptible class"] = "Classe de susceptibles",
  ["Number infected"] = "Nombre d'infectés",
  ["Share of its group"] = "Proportion de son groupe",
}
