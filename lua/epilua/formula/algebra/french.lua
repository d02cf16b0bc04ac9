-- The French of the reasons why the algebra stops.
-- stylua: ignore
return {
  ["the algebra is too large: %s"] = "le calcul formel est trop lourd : %s",
  ["the algebra is too large: it needs more than %d symbols"] =
    "le calcul formel est trop lourd : il demande plus de %d symboles",
  ["a polynomial has more than %d terms"] = "un polynôme a plus de %d termes",
  ["it takes more steps than are allowed"] = "il dépasse le nombre d'étapes autorisé",
  ["a product has more than %d terms"] = "un produit a plus de %d termes",
  ["a polynomial has a degree above %d"] = "un polynôme est de degré supérieur à %d",
  ["one step takes over %d seconds"] = "une étape prend plus de %d secondes",
  ["a rate has a number that is not finite"] = "un taux contient un nombre qui n'est pas fini",
  ["a rate divides by zero at this state, so it has no formula there"] =
    "un taux comporte une division par zéro en cet état, et n'y a donc pas de formule",
  ["the formula is too long to be of use: it has a sum of more than %d terms"] =
    "la formule est trop longue pour être utile : elle contient une somme de plus de %d termes",
}
