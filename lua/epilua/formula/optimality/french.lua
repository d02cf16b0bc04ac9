-- The French of the sentences on the optimality system.
-- stylua: ignore
return {
  ["The Hamiltonian is convex in it, so it is that root, or else the bound at which the "
    .. "Hamiltonian is lower."] =
    "Le hamiltonien est convexe en ce contrôle, qui est donc cette racine ou, à défaut, la "
    .. "borne où le hamiltonien est le plus petit.",
  ["The Hamiltonian is not proved convex in it, so its value at each root must be compared with "
    .. "those at the bounds."] =
    "La convexité du hamiltonien en ce contrôle n'est pas établie : il faut donc comparer sa "
    .. "valeur en chaque racine à ses valeurs aux bornes.",
  ["The Hamiltonian is linear in %s, so the control is bang-bang, with the switching function "
    .. "%s. If %s over an interval, the arc is singular, and %s lies between its bounds there; it is"
    .. " found by differentiating that equation in time until %s appears."] =
    "Le hamiltonien est linéaire en %s, donc le contrôle est bang-bang, de fonction de "
    .. "commutation %s. Si %s sur un intervalle, l'arc est singulier et %s y est compris entre "
    .. "ses bornes ; on l'obtient en dérivant cette équation par rapport au temps jusqu'à ce que"
    .. " %s apparaisse.",
  ["No closed form was found for %s. Between %s and %s it solves %s. %s"] =
    "Aucune expression explicite n'a été trouvée pour %s. Entre %s et %s, ce contrôle est "
    .. "solution de %s. %s",
  ["a function of time"] = "fonction du temps",
  ["The function of time is %s."] = "La fonction du temps est %s.",
  ["%s is a function of time that the model reads from a table."] =
    "%s est une fonction du temps que le modèle lit dans une table.",
  ["the derivative of %s by %s"] = "dérivée de %s par rapport à %s",
  ["the adjoints are 0 except for"] = "les variables adjointes sont nulles, sauf",
  ["with the states taken there,"] = "les états étant pris à cet instant,",
  ["all the adjoints are 0."] = "toutes les variables adjointes sont nulles.",
  ["The Hamiltonian is"] = "Le hamiltonien est",
  ["The adjoints satisfy"] = "Les variables adjointes vérifient",
  ["At the final time %s, %s"] = "À l'instant final %s, %s",
  ["Each control, with the others held, minimises the Hamiltonian at each time:"] =
    "Chaque contrôle, les autres étant fixés, minimise le hamiltonien à chaque instant :",
  ["The control minimises the Hamiltonian at each time:"] =
    "Le contrôle minimise le hamiltonien à chaque instant :",
}
