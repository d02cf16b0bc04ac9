-- The French of the sentences that formulas share, and of those on the disease-free state and elasticities.
-- stylua: ignore
return {
  ["a formula"] = "le calcul d'une formule",
  ["There is no formula for %s: %s."] = "Il n'y a pas de formule pour %s : %s.",
  ["It follows that"] = "On en déduit",
  ["This holds when %s."] = "Ceci vaut lorsque %s.",
  ["for %s"] = "pour %s",
  ["a rate switches with the state, so one formula does not cover it"] =
    "un taux change d'expression selon l'état, donc une seule formule ne suffit pas",
  ["the model's expressions are nested too deeply for a formula"] =
    "les expressions du modèle sont trop imbriquées pour une formule",
  ["a rate reads a table at a compartment or a parameter, which no formula can show"] =
    "un taux est lu dans une table en fonction d'un compartiment ou d'un paramètre, ce "
    .. "qu'aucune formule ne peut exprimer",
  ["the formula of R0 holds only at its present value"] =
    "la formule de R0 ne vaut que pour sa valeur actuelle",
  ["it sets an initial value, and the formulas take the totals as given"] =
    "il fixe une condition initiale, alors que les formules supposent les totaux donnés",
  ["it moves a disease-free value that has no formula"] =
    "il modifie une composante de l'équilibre sans maladie qui n'a pas de formule",
  ["%d compartments are too many for a formula; the limit is %d"] =
    "il y a trop de compartiments pour une formule (%d) ; la limite est de %d",
  ["%d parameters are too many for a formula; the limit is %d"] =
    "il y a trop de paramètres pour une formule (%d) ; la limite est de %d",
  ["%d operations are too many for a formula; the limit is %d"] =
    "il y a trop d'opérations pour une formule (%d) ; la limite est de %d",
  ["Where births differ from deaths, it is the proportions that come to rest. They are given "
    .. "here for a population of the initial size."] =
    "Lorsque les naissances ne compensent pas les décès, ce sont les proportions qui "
    .. "atteignent un équilibre. Elles sont données ici pour une population ayant l'effectif "
    .. "initial.",
  ["%s are zero."] = "%s sont nuls.",
  ["%s is zero."] = "%s est nul.",
  ["%s has no closed form%s; here it is %s."] =
    "%s n'a pas d'expression explicite%s ; sa valeur est ici %s.",
  [", but is a root of %s"] = ", mais est solution de %s",
  ["the elasticity of %s to %s"] = "élasticité de %s par rapport à %s",
  ["the next-generation matrix has too many cycles; m:sensitivity() gives the value"] =
    "la matrice de nouvelle génération a trop de cycles ; m:sensitivity() donne la valeur",
  ["none here"] = "non définie ici",
  ["here %s"] = "ici %s",
  ["At the model's values, %s."] = "Pour les valeurs du modèle, %s.",
  ["Each is the percentage change in %s for a change of 1% in the parameter."] =
    "Chacune est la variation de %s, en pourcentage, pour une variation de 1\u{A0}% du "
    .. "paramètre.",
  ["%s does not depend on %s."] = "%s ne dépend pas de %s.",
  ["the rate of leaving %s"] = "taux de sortie de %s",
  ["at the start: %s"] = "à l'instant initial : %s",
  ["the rates are seasonal; pass time = ... to freeze them"] =
    "les taux sont saisonniers ; indiquez time = ... pour les figer",
  ["no formula was found that holds for all values: the best gives %s where the numerical result"
    .. " is %s"] =
    "aucune formule valable pour toutes les valeurs n'a été trouvée : la meilleure donne %s "
    .. "alors que le résultat numérique est %s",
  ["the formula could not be checked: there is a numerical result at only %d of %d sets of "
    .. "values tried"] =
    "la formule n'a pas pu être vérifiée : il n'y a de résultat numérique que pour %d des %d "
    .. "jeux de valeurs essayés",
  ["an invasion number"] = "un nombre de reproduction d'invasion",
  ["the resident's state has no formula: %s"] =
    "l'équilibre de la souche résidente n'a pas de formule : %s",
  ["the resident has no endemic state: %s"] =
    "la souche résidente n'a pas d'équilibre endémique : %s",
  ["the resident does not have exactly one endemic state"] =
    "la souche résidente n'a pas un équilibre endémique unique",
  ["the invader has no next-generation matrix there"] =
    "la souche invasive n'y a pas de matrice de nouvelle génération",
  ["The invasion number of %s, at the endemic state of %s, is"] =
    "Le nombre de reproduction d'invasion de %s, à l'équilibre endémique de %s, est",
  ["No formula is given for %s at the endemic state of %s: %s."] =
    "Aucune formule n'est donnée pour %s à l'équilibre endémique de %s : %s.",
  ['no strain is left to invade another; for one strain, use m:formula "r0"'] =
    "il ne reste aucune souche pour en envahir une autre ; pour une seule souche, utilisez "
    .. 'm:formula "r0"',
}
