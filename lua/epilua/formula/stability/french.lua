-- The French of the sentences on the stability of the disease-free state.
-- stylua: ignore
return {
  ["a formula for stability"] = "l'étude formelle de la stabilité",
  ["the linearisation"] = "la linéarisation",
  ["locally asymptotically stable"] = "localement asymptotiquement stable",
  ["locally asymptotically stable, among the states with the same totals,"] =
    "localement asymptotiquement stable, parmi les états de mêmes totaux,",
  ["stable, though not asymptotically,"] = "stable, mais pas asymptotiquement,",
  ["one whose stability only the terms of higher order can decide"] =
    "un équilibre dont seuls les termes d'ordre supérieur déterminent la stabilité",
  ["%s totals"] = "%s totaux",
  ["one total"] = "un total",
  ["are conserved"] = "sont conservés",
  ["is conserved"] = "est conservé",
  ["%s are constant without the disease, so that there is a family of disease-free states"] =
    "%s sont constants en l'absence de la maladie, d'où une famille d'équilibres sans maladie",
  ["%s is constant without the disease, so that there is a family of disease-free states"] =
    "%s est constant en l'absence de la maladie, d'où une famille d'équilibres sans maladie",
  ["The factor %s is set apart. Conserved totals do not account for it."] =
    "Le facteur %s est mis à part. Les totaux conservés ne l'expliquent pas.",
  ["no rate depends on %s"] = "aucun taux ne dépend de %s",
  ["%s of the compartments"] = "%s des compartiments",
  ["The factor %s is set apart. It arises because %s."] =
    "Le facteur %s est mis à part. Il a l'origine suivante : %s.",
  [", and because "] = ", et ",
  ["For positive parameters, the disease-free state is therefore never asymptotically stable."] =
    "Pour des paramètres strictement positifs, l'équilibre sans maladie n'est donc jamais "
    .. "asymptotiquement stable.",
  ["For positive parameters, the disease-free state is therefore %s %s%s."] =
    "Pour des paramètres strictement positifs, l'équilibre sans maladie est donc %s %s%s.",
  ["the open conditions hold"] = "les conditions non tranchées sont satisfaites",
  ["if %s"] = "si %s",
  ["at all their values"] = "quelles que soient leurs valeurs",
  [", and unstable if %s"] = ", et instable si %s",
  ["At the present values, %sthe largest real part of any other eigenvalue is %s%s."] =
    "Pour les valeurs actuelles, %sla plus grande partie réelle des autres valeurs propres "
    .. "est %s%s.",
  ["At the present values, %sthe largest real part of an eigenvalue is %s%s."] =
    "Pour les valeurs actuelles, %sla plus grande partie réelle des valeurs propres est %s%s.",
  ["%s, and "] = "%s et ",
  [", so the linear part does not decide there"] = ", donc la linéarisation ne permet pas de conclure",
  ["Diffusion is left out, so this concerns disturbances that are the same everywhere."] =
    "La diffusion n'est pas prise en compte : il s'agit donc de perturbations homogènes en "
    .. "espace.",
  ["%s compartments"] = "%s compartiments",
  ["The factor of degree %s, from %s, has"] = "Le facteur de degré %s, issu de %s, a pour coefficients",
  ["The factor of degree %s, from %s, has these coefficients, of which those too long to write "
    .. "are given as numbers:"] =
    "Le facteur de degré %s, issu de %s, a les coefficients suivants, les plus longs étant "
    .. "donnés par leur valeur numérique :",
  ["The linear factors give the eigenvalues"] =
    "Les facteurs du premier degré donnent les valeurs propres",
  ["The linear factor gives the eigenvalue"] = "Le facteur du premier degré donne la valeur propre",
  ["In terms of %s, the characteristic polynomial of the Jacobian at the disease-free state is"] =
    "En fonction de %s, le polynôme caractéristique de la matrice jacobienne à l'équilibre "
    .. "sans maladie s'écrit",
  ["The characteristic polynomial of the Jacobian at the disease-free state is"] =
    "Le polynôme caractéristique de la matrice jacobienne à l'équilibre sans maladie s'écrit",
  ["the rate of %s has no finite slope at the disease-free state"] =
    "le taux de variation de %s n'a pas de dérivée finie à l'équilibre sans maladie",
  ["without the disease, %s grows for ever, so there is no equilibrium to linearise at; %s"] =
    "en l'absence de la maladie, %s croît indéfiniment, donc il n'y a pas d'équilibre où "
    .. "linéariser ; %s",
  ["without the disease, %s shrinks for ever, so there is no equilibrium to linearise at; %s"] =
    "en l'absence de la maladie, %s décroît indéfiniment, donc il n'y a pas d'équilibre où "
    .. "linéariser ; %s",
  ["let births balance deaths, or write the model in proportions"] =
    "faites en sorte que les naissances compensent les décès, ou écrivez le modèle en "
    .. "proportions",
  ["at the present values"] = "pour les valeurs actuelles",
  ["%s multiplied by %s"] = "%s est multiplié par %s",
  ["%s set to %s"] = "%s est fixé à %s",
  ["with %s"] = "lorsque %s",
  ["the weights do not exist at these values"] = "les poids n'existent pas pour ces valeurs",
  ["No linear Lyapunov function is given, since %s."] =
    "Aucune fonction de Lyapunov linéaire n'est donnée, car %s.",
  ["it needs a formula for a positive R0"] = "il faudrait la formule d'un R0 strictement positif",
  ["the rates change with time"] = "les taux varient dans le temps",
  ["no transmission parameter brings %s below 1"] =
    "aucun paramètre de transmission ne ramène %s en dessous de 1",
  ["%s, where %s"] = "%s (soit %s)",
  ["m:check could not show that it decreases %s"] = "m:check n'a pas pu montrer qu'elle décroît %s",
  ["its weights are not unique"] = "ses poids ne sont pas uniques",
  ["The test of m:check found that %s decreases %s. That is evidence of global stability, but no"
    .. " proof, since it was found on sampled states."] =
    "Le test de m:check indique que %s décroît %s. C'est un indice de stabilité globale, mais"
    .. " pas une preuve, car il porte sur un échantillon d'états.",
  ["The test of m:check found that %s decreases %s, on sampled states. It bounds this strain alone, so"
    .. " global stability needs an argument for the others."] =
    "Le test de m:check indique que %s décroît %s, sur un échantillon d'états. Cette fonction ne borne"
    .. " que cette souche : la stabilité globale demande un argument pour les autres.",
  ["The linear Lyapunov function, whose weights are the left Perron vector for %s, is%s"] =
    "La fonction de Lyapunov linéaire, dont les poids forment le vecteur de Perron à gauche "
    .. "associé à %s, s'écrit%s",
  [", with long weights given as numbers,"] =
    ", les poids les plus longs étant donnés par leur valeur numérique,",
  ["%s has no short formula; here it is %s."] = "%s n'a pas d'expression simple ; sa valeur est ici %s.",
  ["the Hurwitz determinants of the factor of degree %s are positive"] =
    "les déterminants de Hurwitz du facteur de degré %s sont positifs",
  ["always true"] = "toujours vrai",
  ["equivalent to %s"] = "équivaut à %s",
  ["follows from %s"] = "découle de %s",
  ["never true"] = "jamais vrai",
  open = "non tranché",
  ["negative exactly when %s"] = "négatif si et seulement si %s",
  ["negative when %s"] = "négatif lorsque %s",
  ["By the Routh-Hurwitz criterion, its roots have negative real parts if and only if"] =
    "D'après le critère de Routh-Hurwitz, ses racines sont de partie réelle strictement "
    .. "négative si et seulement si",
  ["and %s (%s)."] = "et %s (%s).",
  ["the analysis of stability failed its check: the numbers contradict %s"] =
    "l'étude de la stabilité a échoué à sa vérification : les valeurs numériques contredisent"
    .. " %s",
}
