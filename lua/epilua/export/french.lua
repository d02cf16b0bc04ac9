-- The French of the sections that m:latex and m:report share.
-- stylua: ignore
return {
  Equations = "Équations",
  Compartments = "Compartiments",
  Parameters = "Paramètres",
  Jacobian = "Matrice jacobienne",
  Elasticities = "Élasticités",
  ["New infections and transitions"] = "Nouvelles infections et transitions",
  ["Disease-free state"] = "Équilibre sans maladie",
  ["Basic reproduction number"] = "Nombre de reproduction de base",
  ["Endemic states"] = "Équilibres endémiques",
  ["Invasion numbers"] = "Nombres de reproduction d'invasion",
  ["Stability of the disease-free state"] = "Stabilité de l'équilibre sans maladie",
  ["Bifurcation at the threshold"] = "Bifurcation au seuil",
  ["%s: left out, since %s"] = "%s : partie omise ; %s",
  ["Rates that change with time are held at t = %s."] =
    "Les taux qui varient dans le temps sont figés à t = %s.",
  ["Here %s are read from tables."] = "Ici, %s sont lus dans des tables.",
  ["Here %s is read from a table."] = "Ici, %s est lu dans une table.",
  ["Before the start, %s is taken as %s."] = "Avant l'instant initial, %s est pris égal à %s.",
  ["and its ends are joined"] = "avec des conditions aux limites périodiques",
  ["with no flux through its ends"] = "avec un flux nul aux bords",
  ["The position %s runs from %s to %s, %s."] = "La position %s varie de %s à %s, %s.",
  ["The age %s runs from %s to %s."] = "L'âge %s varie de %s à %s.",
  ["The right-hand sides are taken at step %s."] = "Les seconds membres sont évalués au pas %s.",
  ["The noise comes from independent Wiener processes, in Itô's sense. The analyses leave it out."] =
    "Le bruit provient de processus de Wiener indépendants, au sens d'Itô. Les analyses l'omettent.",
  ["There are no parameters."] = "Le modèle n'a pas de paramètre.",
  ["%d parameters are too many to print; the limit is %d"] =
    "il y a trop de paramètres à afficher (%d) ; la limite est de %d",
  varies = "variable",
  Unit = "Unité",
  Description = "Description",
  Parameter = "Paramètre",
  Value = "Valeur",
  Compartment = "Compartiment",
  ["Initial value"] = "Valeur initiale",
  ["%s is %s"] = "%s vaut %s",
  ["At the start, %s."] = "À l'instant initial, %s.",
  [" Diffusion is left out."] = " La diffusion n'est pas prise en compte.",
  [" Each delayed value is replaced by its present value."] =
    " Chaque valeur retardée est remplacée par sa valeur actuelle.",
  ["The Jacobian of one step has its rows and columns in the order %s.%s"] =
    "Les lignes et les colonnes de la matrice jacobienne d'un pas sont dans l'ordre %s.%s",
  ["The Jacobian has its rows and columns in the order %s.%s"] =
    "Les lignes et les colonnes de la matrice jacobienne sont dans l'ordre %s.%s",
  [", where %s are zero"] = ", où %s sont nuls",
  [", where %s is zero"] = ", où %s est nul",
  ["; a star marks a value at that state"] = "\u{A0}; une étoile désigne une valeur à cet équilibre",
  ["New infections and transitions have rows and columns for %s. They are taken at the "
    .. "disease-free state%s%s.%s"] =
    "Les matrices des nouvelles infections et des transitions ont pour lignes et pour "
    .. "colonnes %s. Elles sont évaluées à l'équilibre sans maladie%s%s.%s",
  ["%s has %d entries, too many to print; the limit is %d"] =
    "%s a trop de coefficients à afficher (%d) ; la limite est de %d",
  ["F and V"] = "le calcul de F et V",
  ["the next-generation matrix"] = "la matrice de nouvelle génération",
  ["the Jacobian"] = "le calcul de la matrice jacobienne",
  ["%d arrows are too many to draw; the limit is %d"] =
    "il y a trop de flèches à tracer (%d) ; la limite est de %d",
  ["cannot run Graphviz's dot (%s); install the package graphviz, or write a .dot file"] =
    "impossible de lancer le programme dot de Graphviz (%s) ; installez le paquet graphviz, "
    .. "ou écrivez un fichier .dot",
  ["No such file or directory"] = "fichier introuvable",
  ["Graphviz's dot failed: %s"] = "le programme dot de Graphviz a échoué : %s",
  ["it gave no message"] = "il n'a donné aucun message",
}
