-- The French of the sentences on the bifurcation at R0 = 1.
-- stylua: ignore
return {
  ["a formula for the bifurcation"] = "l'étude formelle de la bifurcation",
  ["the bifurcation"] = "l'étude de la bifurcation",
  forward = "directe",
  backward = "rétrograde",
  degenerate = "dégénérée",
  ["forward: there is a small stable endemic state for a reproduction number just above 1"] =
    "directe : il existe un équilibre endémique stable, de faible prévalence, pour un nombre "
    .. "de reproduction juste supérieur à 1",
  ["forward: there is a small endemic state for a reproduction number just above 1"] =
    "directe : il existe un équilibre endémique de faible prévalence pour un nombre de "
    .. "reproduction juste supérieur à 1",
  ["backward: there is a small unstable endemic state for a reproduction number just below 1"] =
    "rétrograde : il existe un équilibre endémique instable, de faible prévalence, pour un "
    .. "nombre de reproduction juste inférieur à 1",
  ["degenerate: these terms do not decide its direction"] =
    "dégénérée : ces termes ne déterminent pas son sens",
  ["a factor that multiplies %s"] = "un facteur qui multiplie %s",
  ["%s transmission parameters"] = "%s paramètres de transmission",
  ["all of %s"] = "l'ensemble des %s",
  ["the basic reproduction number is 1"] = "le nombre de reproduction de base vaut 1",
  ["the reproduction number of the strain in %s is 1"] =
    "le nombre de reproduction de la souche présente dans %s vaut 1",
  ["With %s as the parameter, %s at"] = "En prenant %s comme paramètre de bifurcation, %s pour",
  ["There the Jacobian at the disease-free state has the right null vector %s and the left null "
    .. "vector %s, scaled so that %s and their scalar product is 1.%s"] =
    "En ce point, la matrice jacobienne à l'équilibre sans maladie admet, pour la valeur "
    .. "propre nulle, un vecteur propre à droite %s et un vecteur propre à gauche %s, normalisés"
    .. " de sorte que %s et que leur produit scalaire vaille 1.%s",
  [" Conserved totals do not change along %s."] =
    " Les totaux conservés ne varient pas dans la direction de %s.",
  ["%s They are too long to print."] = "%s Ces vecteurs sont trop longs pour être affichés.",
  ["%s Their components that are not zero are"] = "%s Les composantes non nulles de ces vecteurs sont",
  ["%s Their components that are not zero, leaving out the compartments on which no rate "
    .. "depends, are"] =
    "%s Les composantes non nulles de ces vecteurs, hormis celles des compartiments dont "
    .. "aucun taux ne dépend, sont",
  ["The coefficients of Castillo-Chavez and Song (2004) are"] =
    "Les coefficients de Castillo-Chavez et Song (2004) sont",
  ["The bifurcation is backward when %s, that is, when"] =
    "La bifurcation est rétrograde lorsque %s, c'est-à-dire lorsque",
  ["Numbers for the present values stand in place of formulas, since %s."] =
    "Des valeurs numériques remplacent les formules, car %s.",
  ["Numbers for the present values stand in place of formulas, where no short one was found."] =
    "Des valeurs numériques remplacent les formules là où aucune expression simple n'a été "
    .. "trouvée.",
  ["Diffusion is left out, so this concerns states that are the same everywhere."] =
    "La diffusion n'est pas prise en compte : il s'agit donc d'équilibres homogènes en espace.",
  ["Another eigenvalue has a positive real part there, so all states near this one are unstable."] =
    "Une autre valeur propre y est de partie réelle positive, donc tous les équilibres "
    .. "voisins sont instables.",
  ["Here %s, since the reproduction number falls as the parameter rises."] =
    "Ici %s, car le nombre de reproduction diminue lorsque le paramètre augmente.",
  ["At the present values, %s, %s and %s, so the bifurcation is %s."] =
    "Pour les valeurs actuelles, %s ; %s et %s. La bifurcation est donc %s.",
  ["It is %s for all positive values of the parameters."] =
    "Elle est %s pour toutes les valeurs strictement positives des paramètres.",
  ["No short condition for %s was found."] = "Aucune condition simple n'a été trouvée pour que %s.",
  ["the zero eigenvalue at R0 = 1 is not simple, as when two strains reach 1 together, so the "
    .. "theorem of Castillo-Chavez and Song does not apply; make the strains differ"] =
    "la valeur propre nulle en R0 = 1 n'est pas simple, comme lorsque deux souches atteignent"
    .. " 1 ensemble, donc le théorème de Castillo-Chavez et Song ne s'applique pas ; "
    .. "différenciez les souches",
  ["the Jacobian has no zero eigenvalue at R0 = 1, so there is no bifurcation there; see m:check()"] =
    "la matrice jacobienne n'a pas de valeur propre nulle en R0 = 1, donc il n'y a pas de "
    .. "bifurcation en ce point ; voir m:check()",
  ["the disease-free states form a family that no conserved total accounts for, so no endemic "
    .. "branch leaves them at R0 = 1; the susceptible must be replaced, and so must those whom the "
    .. "disease kills, as by a constant inflow"] =
    "les équilibres sans maladie forment une famille qu'aucun total conservé n'explique, donc"
    .. " aucune branche endémique n'en part en R0 = 1 ; il faut renouveler les susceptibles, et "
    .. "remplacer ceux que la maladie tue, par exemple par un recrutement constant",
  ["the branch at this threshold has negative %s, since it feeds a strain that already grows"] =
    "sur la branche issue de ce seuil, %s est négatif, car elle alimente une souche qui croît"
    .. " déjà",
  ["a rate is not twice differentiable at the disease-free state, so a and b do not exist; "
    .. "m:continuation can show the endemic branch"] =
    "un taux n'est pas deux fois dérivable à l'équilibre sans maladie, donc a et b n'existent"
    .. " pas ; m:continuation peut montrer la branche endémique",
  ["a change of %s leaves no disease-free equilibrium nearby"] =
    "une variation de %s ne laisse aucun équilibre sans maladie au voisinage",
  ["R0 is infinite, since some cases transmit for ever, so there is no bifurcation at R0 = 1"] =
    "R0 est infini, car certains cas transmettent indéfiniment ; il n'y a donc pas de "
    .. "bifurcation en R0 = 1",
  ["no transmission parameter brings R0 to 1; write the rate of transmission as a parameter, or "
    .. 'name another, as in parameter = "gamma"'] =
    "aucun paramètre de transmission ne ramène R0 à 1 ; faites du taux de transmission un "
    .. 'paramètre, ou nommez-en un autre, comme dans parameter = "gamma"',
  ["no value of %s brings R0 to 1 at these values"] =
    "aucune valeur de %s ne ramène R0 à 1 pour ces valeurs",
  ["several parameters vary together"] = "plusieurs paramètres varient ensemble",
  ["there are more than %d infected compartments"] = "il y a plus de %d compartiments infectés",
  ["the Jacobian of the uninfected is singular"] =
    "la matrice jacobienne des compartiments non infectés est singulière",
}
