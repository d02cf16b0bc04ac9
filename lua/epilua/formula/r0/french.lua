-- The French of the sentences on the formula of R0.
-- stylua: ignore
return {
  ["%s to %s"] = "%s à %s",
  ["the cycle from %s and back"] = "cycle allant de %s, et retour",
  ["transmission from %s"] = "transmission par %s",
  ["This has no closed form. It is the spectral radius of the reduced next-generation matrix %s,"
    .. " whose rows and columns are for new cases in %s%s%s."] =
    "Ce nombre n'a pas d'expression explicite. C'est le rayon spectral de la matrice de "
    .. "nouvelle génération réduite %s, dont les lignes et les colonnes correspondent aux "
    .. "nouveaux cas dans %s%s%s.",
  [", each with those that arise in proportion to them"] =
    ", chacun regroupé avec ceux qui lui sont proportionnels",
  [", after %s generations"] = ", après %s générations",
  ["By route,"] = "Par voie de transmission,",
  ["%s is also the largest root of"] = "%s est aussi la plus grande racine de",
  ["a seasonal R0 has no formula; m:r0() gives its value, or pass time = ... to freeze the rates"] =
    "un R0 saisonnier n'a pas de formule ; m:r0() donne sa valeur, ou indiquez time = ... "
    .. "pour figer les taux",
  ["R0 is infinite, since some cases transmit for ever"] =
    "R0 est infini, car certains cas transmettent indéfiniment",
}
