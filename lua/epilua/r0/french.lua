-- The French of the words in figures of R0, and of what a report says of thresholds.
-- stylua: ignore
return {
  ["factor on %s"] = "facteur appliqué à %s",
  ["V is I − T, where T moves the cases over one step."] =
    "V vaut I − T, où T décrit le devenir des cas en un pas de temps.",
  ["Growth rate"] = "Taux de croissance",
  ["the growth rate"] = "le calcul du taux de croissance",
  ["A small population"] = "Une petite population",
  ["The number of new cases"] = "Le nombre de nouveaux cas",
  ["%s falls to 0 in a finite time."] = "%s s'annule en un temps fini.",
  ["%s neither grows nor falls at first."] = "%s ne croît ni ne décroît au début.",
  ["%s grows at first at the rate %s, with a doubling time of %s."] =
    "%s croît d'abord au taux %s, avec un temps de doublement de %s.",
  ["%s falls at the rate %s, with a halving time of %s."] =
    "%s décroît au taux %s, et diminue de moitié en %s.",
  ["This is the average over the seasons."] = "Il s'agit de la moyenne sur les saisons.",
  ["%s: this is the net reproduction, the mean number of offspring in a lifetime."] =
    "%s : c'est le taux net de reproduction, le nombre moyen de descendants au cours d'une vie.",

  -- Why there is no threshold.
  ["without the disease, %s does not settle; let the births balance the deaths, and check that no rate "
    .. "divides by an empty population"] =
    "sans la maladie, %s ne se stabilise pas ; équilibrez les naissances et les décès, et vérifiez "
    .. "qu'aucun taux n'est divisé par une population vide",
  ["without the disease, the population of %s %s at the rate %s, and transmission depends on its "
    .. "size; %s, or divide the rate of infection by that size"] =
    "sans la maladie, la population de %s %s au taux %s, et la transmission dépend de sa taille ; %s, "
    .. "ou divisez le taux d'infection par cette taille",
  ["grows"] = "croît",
  ["shrinks"] = "décroît",
  ["extend `ages`, since those who pass the last age are not replaced"] =
    "étendez `ages`, car ceux qui dépassent le dernier âge ne sont pas remplacés",
  ["make its births constant or dependent on density"] =
    "rendez ses naissances constantes ou dépendantes de la densité",
  ["without the disease, %s and all its population end at zero; give it births with `newborn`"] =
    "sans la maladie, %s et toute sa population s'éteignent ; donnez-lui des naissances avec `newborn`",
  ["the rates have no slope where %s is empty, so %s is undefined; look for a power below 1, or for a "
    .. "division by a total that is 0 there"] =
    "les taux n'ont pas de dérivée lorsque %s est vide, donc %s n'a pas de sens ; cherchez une puissance "
    .. "inférieure à 1, ou une division par un total qui y est nul",
  ["without the disease, %s settles into no cycle; make the births balance the deaths, and check for "
    .. "chaos with m:orbits"] =
    "sans la maladie, %s n'atteint aucun cycle ; équilibrez les naissances et les décès, et cherchez "
    .. "un régime chaotique avec m:orbits",
  ["the cases in a stage of fixed length fall too far to follow; use a chain of compartments"] =
    "les cas d'un stade de durée fixe décroissent trop pour être suivis ; utilisez une chaîne de "
    .. "compartiments",
}
