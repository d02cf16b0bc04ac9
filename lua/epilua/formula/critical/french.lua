-- The French of the sentences on the thresholds of parameters.
-- stylua: ignore
return {
  ["gives %s"] = "donne %s",
  ["it may act on the strains in different directions; choose one with `infected`"] =
    "il peut agir sur les souches en sens contraires ; choisissez-en une avec `infected`",
  ["At the model's values, %s is not admissible."] =
    "Pour les valeurs du modèle, %s n'est pas admissible.",
  ["Here %s is %s, and %s is %s."] = "Ici, %s vaut %s et %s vaut %s.",
  ["%s at %s%s."] = "%s pour %s%s.",
  [", and %s when %s"] = ", et %s lorsque %s",
  ["; on which side it is below 1 is not proved"] =
    "\u{A0}; le côté où il est inférieur à 1 n'est pas établi",
  ["The same is true of %s only if %s, which %s does not change."] =
    "Il n'en va de même de %s que si %s, condition indépendante de %s.",
  ["R0 does not depend on it"] = "R0 n'en dépend pas",
  ["It is also 1 at %s, where that is admissible. %s"] =
    "Il vaut aussi 1 en %s, lorsque cette valeur est admissible. %s",
  ["%s when %s is 0"] = "%s lorsque %s est nul",
  ["below it"] = "en dessous",
  ["above it"] = "au-dessus",
  ["%s; with the option `parameter`, one alone is allowed more"] =
    "%s ; avec l'option `parameter`, un paramètre seul dispose de plus d'étapes",
  ["%s is admissible when %s."] = "%s est admissible lorsque %s.",
  ['These are the values here; "none" marks one that is not admissible.'] =
    "Voici les valeurs pour ce modèle ; « aucune » signale un seuil qui n'est pas admissible.",
  threshold = "seuil",
  value = "valeur",
  present = "valeur actuelle",
  gives = "donne",
  ["The formulas for %s are long; each is a field of this result, as in f[%s]."] =
    "Les formules de %s sont longues ; chacune est un champ de ce résultat, comme f[%s].",
  ["The formula for %s is long; it is the field f[%s] of this result."] =
    "La formule de %s est longue ; c'est le champ f[%s] de ce résultat.",
  ["No parameter has a formula for its threshold."] = "Aucun paramètre n'a de formule pour son seuil.",
  ["the next-generation matrix is too large"] = "la matrice de nouvelle génération est trop grande",
  ["no admissible value of it makes R0 equal to 1"] =
    "aucune de ses valeurs admissibles ne rend R0 égal à 1",
  ["it acts through a disease-free value that has no closed form"] =
    "il agit par une composante de l'équilibre sans maladie qui n'a pas d'expression explicite",
  ["it is a root of a polynomial of degree %d"] = "son seuil est racine d'un polynôme de degré %d",
  ["the equation for it is not algebraic, and cannot be inverted"] =
    "son équation n'est pas algébrique, et ne peut pas être inversée",
}
