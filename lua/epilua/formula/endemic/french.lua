-- The French of the sentences on endemic states.
-- stylua: ignore
return {
  ["a formula for an endemic state"] = "le calcul d'un équilibre endémique",
  ["always positive"] = "toujours positif",
  ["always negative"] = "toujours négatif",
  ["always zero"] = "toujours nul",
  ["its sign is open"] = "signe indéterminé",
  ["the sign of %s"] = "du signe de %s",
  ["positive if %s, and otherwise open"] = "positif si %s, de signe indéterminé sinon",
  ["negative if %s, and otherwise open"] = "négatif si %s, de signe indéterminé sinon",
  ["zero if %s, and otherwise open"] = "nul si %s, de signe indéterminé sinon",
  zero = "zéro",
  one = "une",
  two = "deux",
  three = "trois",
  four = "quatre",
  five = "cinq",
  six = "six",
  seven = "sept",
  eight = "huit",
  nine = "neuf",
  ["no positive root"] = "n'admet aucune racine positive",
  ["exactly one positive root"] = "admet exactement une racine positive",
  ["two positive roots if %s and %s, and none if either is reversed"] =
    "admet deux racines positives si %s et %s, et aucune si l'une de ces inégalités est "
    .. "inversée",
  ["%s positive roots"] = "admet %s racines positives",
  ["Too many signs are open for Descartes' rule to limit the number of positive roots."] =
    "Trop de signes sont indéterminés pour que la règle de Descartes limite le nombre de "
    .. "racines positives.",
  ["By Descartes' rule of signs, the polynomial has %s."] =
    "D'après la règle des signes de Descartes, le polynôme %s.",
  ["By Descartes' rule of signs, when %s the polynomial has %s. When %s it has %s."] =
    "D'après la règle des signes de Descartes, lorsque %s, le polynôme %s. Lorsque %s, il %s.",
  ["the population grows or shrinks for ever, so only its proportions come to rest; write the "
    .. "model in proportions, or let births balance deaths"] =
    "la population croît ou décroît indéfiniment, donc seules ses proportions atteignent un "
    .. "équilibre ; écrivez le modèle en proportions, ou faites en sorte que les naissances "
    .. "compensent les décès",
  ["%d compartments are too many for the formula of an endemic state; the limit is %d"] =
    "il y a trop de compartiments pour la formule d'un équilibre endémique (%d) ; la limite "
    .. "est de %d",
  ["%d strains are too many to take in turn; name the compartments of one"] =
    "il y a trop de souches (%d) pour les traiter une à une ; nommez les compartiments de "
    .. "l'une d'elles",
  ["The total %s is taken at its disease-free value. Its equation may have other roots, with "
    .. "endemic states of their own."] =
    "Le total %s est pris à sa valeur sans maladie. Son équation peut avoir d'autres racines,"
    .. " qui ont leurs propres équilibres endémiques.",
  ["The compartments %s are empty."] = "Les compartiments %s sont vides.",
  ["The compartment %s is empty."] = "Le compartiment %s est vide.",
  ["The model also has endemic states at which more compartments are empty."] =
    "Le modèle a aussi des équilibres endémiques où d'autres compartiments sont vides.",
  ["the force of infection from %s to %s"] = "force d'infection de %s vers %s",
  ["Each positive root gives one endemic state:"] =
    "Chaque racine positive donne un équilibre endémique :",
  ["A positive root gives an endemic state if these are all positive there:"] =
    "Une racine positive donne un équilibre endémique si les quantités suivantes y sont "
    .. "toutes positives :",
  ["The endemic state exists if and only if %s. It is"] =
    "L'équilibre endémique existe si et seulement si %s. Il est donné par",
  ["The endemic state always exists. It is"] =
    "L'équilibre endémique existe toujours. Il est donné par",
  ["State %s has infection in %s."] = "À l'équilibre %s, l'infection est présente dans %s.",
  ["There is no state with infection in %s: %s."] =
    "Il n'existe pas d'équilibre avec infection dans %s : %s.",
  ["No formula is given for a state with infection in %s: %s."] =
    "Aucune formule n'est donnée pour un équilibre avec infection dans %s : %s.",
  ["no strain has an endemic state with a formula: %s"] =
    "aucune souche n'a d'équilibre endémique explicite : %s",
  ["%s; m:equilibria() gives the numbers"] = "%s ; m:equilibria() donne les valeurs numériques",
  ["the model has no endemic state: %s"] = "le modèle n'a pas d'équilibre endémique : %s",
  ["the model has no endemic state: when %s, %s"] =
    "le modèle n'a pas d'équilibre endémique : lorsque %s, %s",
  ["the model has no endemic state: when %s and %s, %s"] =
    "le modèle n'a pas d'équilibre endémique : lorsque %s et %s, %s",
  ["the model has no endemic state: when %s and %s and %s, %s"] =
    "le modèle n'a pas d'équilibre endémique : lorsque %s, %s et %s, %s",
  ["no formula was found that gives every state that m:equilibria() finds"] =
    "aucune formule n'a été trouvée qui donne tous les équilibres que trouve m:equilibria()",
  ["no formula was found that gives an equilibrium at all the values tried"] =
    "aucune formule n'a été trouvée qui donne un équilibre pour toutes les valeurs essayées",
  ["such a state was found at too few of the values tried, so no formula could be checked"] =
    "un tel équilibre n'a été trouvé que pour trop peu des valeurs essayées, donc aucune "
    .. "formule n'a pu être vérifiée",
  ["there are no letters left for the coefficients of another polynomial"] =
    "il ne reste plus de lettres pour les coefficients d'un autre polynôme",
  ["%s is a positive root of %s."] = "%s est une racine positive de %s.",
  ["Its coefficients are"] = "Ses coefficients sont",
  ["The force of infection"] = "La force d'infection",
  ["is a positive root of"] = "est une racine positive de",
  ["these equilibria are not isolated, but form a continuum"] =
    "ces équilibres ne sont pas isolés, mais forment un continuum",
  ["the equations do not reduce to one, but to %d in %d unknowns"] =
    "le système ne se réduit pas à une seule équation, mais à %d équations à %d inconnues",
  ["the equation of the endemic state is not a polynomial, since a rate has %s in it"] =
    "l'équation de l'équilibre endémique n'est pas polynomiale, car un taux contient %s",
  ["the only solution of the equations has a negative compartment"] =
    "l'unique solution des équations a un compartiment négatif",
  ["the rates can all be zero only when nobody is infected"] =
    "les dérivées ne peuvent toutes s'annuler que si personne n'est infecté",
  ["the equations have no positive solution"] = "les équations n'ont pas de solution positive",
  ["the equations have no positive solution, except perhaps at special values of the parameters"] =
    "les équations n'ont pas de solution positive, sauf peut-être pour des valeurs "
    .. "particulières des paramètres",
}
