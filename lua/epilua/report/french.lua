-- The French of the sentences of a report.
-- stylua: ignore
return {
  ["Flow diagram"] = "Diagramme de flux",
  Checks = "Vérifications",
  ["Basic reproduction number R0"] = "Nombre de reproduction de base R0",
  ["Equilibria and stability"] = "Équilibres et stabilité",
  Sensitivity = "Sensibilité",
  Simulation = "Simulation",
  ["Bifurcation diagram"] = "Diagramme de bifurcation",
  ["Not shown"] = "Section omise",
  ["No figure"] = "Figure omise",
  ["Source: %s"] = "Source : %s",
  ["The rates change with time. This section holds them at t = %s."] =
    "Les taux varient dans le temps. Dans cette section, ils sont figés à t = %s.",
  ["a report searches at most %d compartments for equilibria; call m:%s yourself"] =
    "un rapport ne cherche les équilibres que jusqu'à %d compartiments ; appelez m:%s vous-même",
  outside = "extérieur",
  infection = "infection",
  From = "Origine",
  To = "Destination",
  Rate = "Taux",
  Kind = "Nature",
  ["Solid arrows are flows, and their labels are total rates."] =
    "Les flèches pleines sont les flux, et portent leur taux total.",
  ["Boxes are coloured by role, and those of infected compartments have a thick border."] =
    "La couleur d'un compartiment indique son rôle, et les compartiments infectés ont un bord"
    .. " épais.",
  ["Orange arrows are new infections."] = "Les flèches orange sont les nouvelles infections.",
  ["A dashed arrow that ends on one of them comes from a compartment that causes those infections."] =
    "Une flèche en tirets qui aboutit sur l'une d'elles part d'un compartiment qui cause ces "
    .. "infections.",
  ["A grey dashed arrow between two boxes shows that the first appears in the equation of the "
    .. "second."] =
    "Une flèche grise en tirets entre deux compartiments indique que le premier intervient "
    .. "dans l'équation du second.",
  ok = "correct",
  FAULT = "DÉFAUT",
  ["Every check passes."] = "Toutes les vérifications sont satisfaites.",
  ["Some checks fail."] = "Certaines vérifications échouent.",
  Result = "Résultat",
  Finding = "Constat",
  ["The disease-free state has %s, and 0 elsewhere."] =
    "À l'équilibre sans maladie, %s ; les autres compartiments sont vides.",
  ["Over the seasons, %s"] = "Compte tenu des saisons, %s",
  ["In a uniform population, %s"] = "Dans une population homogène, %s",
  ["%s: the model is at the threshold."] = "%s : le modèle est au seuil épidémique.",
  ["%s, above 1: a few cases in a population free of the disease multiply."] =
    "%s, ce qui est supérieur à 1 : quelques cas introduits dans une population indemne se "
    .. "multiplient.",
  ["%s, below 1: a few cases in a population free of the disease die out."] =
    "%s, ce qui est inférieur à 1 : si quelques cas sont introduits dans une population "
    .. "indemne, la maladie s'éteint.",
  ["F and V are not shown"] = "F et V sont omises",
  kind = "nature",
  stability = "stabilité",
  ["leading eigenvalue"] = "valeur propre dominante",
  Equilibrium = "Équilibre",
  ["%s (limit point)"] = "%s (point limite)",
  ["%s (of a continuum)"] = "%s (dans un continuum)",
  ["disease-free"] = "sans maladie",
  endemic = "endémique",
  boundary = "de bord",
  interior = "intérieur",
  ["No equilibrium was found."] = "Aucun équilibre n'a été trouvé.",
  ["These come from a search, which is no proof that there are no others."] =
    "Ces équilibres proviennent d'une recherche numérique, qui ne prouve pas qu'il n'en "
    .. "existe pas d'autres.",
  ["the model has no parameters"] = "le modèle n'a pas de paramètre",
  [" The %s largest of %s are listed."] = " Seules les %s plus grandes, sur %s, sont données.",
  ["An elasticity is the percentage change in %s for a rise of 1% in a parameter.%s"] =
    "L'élasticité est la variation de %s, en pourcentage, pour une hausse de 1\u{A0}% d'un "
    .. "paramètre.%s",
  Elasticity = "Élasticité",
  ["The disease-free state as a formula"] = "Expression de l'équilibre sans maladie",
  ["No formula for the disease-free state"] = "Pas de formule pour l'équilibre sans maladie",
  ["R0 as a formula"] = "Expression de R0",
  ["No formula for R0"] = "Pas de formule pour R0",
  ["Endemic states as formulas"] = "Expression des équilibres endémiques",
  ["No formula for an endemic state"] = "Pas de formule pour un équilibre endémique",
  ["No formula for stability"] = "Pas de formule pour la stabilité",
  ["The elasticities as formulas"] = "Expression des élasticités",
  ["No formulas for the elasticities"] = "Pas de formule pour les élasticités",
  ["The direction of the bifurcation at R0 = 1"] = "Sens de la bifurcation en R0 = 1",
  ["No formula for the bifurcation"] = "Pas de formule pour la bifurcation",
  ["a report derives formulas for at most %d compartments; call m:formula %q yourself"] =
    "un rapport n'établit de formules que jusqu'à %d compartiments ; appelez m:formula %q "
    .. "vous-même",
  ['A report allows each formula little work; m:formula "%s" allows more.'] =
    'Un rapport limite les calculs consacrés à chaque formule ; m:formula "%s" en autorise '
    .. "davantage.",
  ["No parameter was found that brings %s to 1 by itself. "] =
    "Aucun paramètre n'a été trouvé qui, à lui seul, ramène %s à 1. ",
  ["%sThis section therefore uses the preset “%s”. "] =
    "%sCette section utilise donc le jeu de paramètres « %s ». ",
  Bifurcation = "Bifurcation",
  ["On branch"] = "Branche",
  [", forward"] = ", bifurcation directe",
  [", backward"] = ", bifurcation rétrograde",
  [", backward and forward"] = ", bifurcations rétrograde et directe",
  [" The bifurcation at the threshold is %s."] = " La bifurcation au seuil est %s.",
  ["branch %s is %s"] = "la branche %s est %s",
  [" Several endemic branches leave the threshold: %s."] =
    " Plusieurs branches endémiques partent du seuil : %s.",
  ["The equilibria as %s goes from %s to %s; its own value is %s"] =
    "Équilibres lorsque %s varie de %s à %s ; sa valeur dans le modèle est %s",
  [" (the dotted line)"] = " (ligne pointillée)",
  [" %s = 1 at %s = %s."] = " On a %s = 1 pour %s = %s.",
  ["No bifurcation was found in this range."] =
    "Aucune bifurcation n'a été trouvée dans cet intervalle.",
  ["These points lie on branches that are already unstable."] =
    "Les points suivants sont sur des branches déjà instables.",
  ["endemic with %s"] = "endémique avec %s",
  ["endemic with %s without %s"] = "endémique avec %s, sans %s",
  ["endemic without %s"] = "endémique sans %s",
  ["disease-free without %s"] = "sans maladie, sans %s",
  ["boundary without %s"] = "de bord sans %s",
  ["interior without %s"] = "intérieure sans %s",
  ["%s and %d more"] = "%s et %d autres",
  ["there is no parameter above 0 to vary"] =
    "il n'y a aucun paramètre strictement positif à faire varier",
  [" Each value is a total over space."] = " Chaque valeur est un total sur tout le domaine.",
  [" Each value is a total over all ages."] = " Chaque valeur est un total sur tous les âges.",
  [" (time unit: %s)"] = " (unité de temps : %s)",
  ["From the initial values, up to t = %s%s.%s"] =
    "Simulation à partir des conditions initiales, jusqu'à t = %s%s.%s",
  Start = "Début",
  Peak = "Pic",
  ["Time of peak"] = "Date du pic",
  End = "Fin",
  ["The start, enlarged:"] = "Agrandissement du début :",
  ["A longer run fails"] = "Une simulation plus longue échoue",

  -- Why there is no R0, or there are no elasticities.
  ["without the disease, %s grows for ever, so there is no disease-free equilibrium; let its "
    .. "deaths balance its births, or %s"] =
    "en l'absence de la maladie, %s croît indéfiniment, donc il n'y a pas d'équilibre sans "
    .. "maladie ; équilibrez ses naissances par des décès, ou %s",
  ["without the disease, %s does not settle; find a disease-free state with m:equilibria() and "
    .. "pass it as m:r0 { at = state }, or %s"] =
    "en l'absence de la maladie, %s ne se stabilise pas ; cherchez un équilibre sans maladie "
    .. "avec m:equilibria() et passez-le à m:r0 { at = state }, ou %s",
  ["without the disease, %s settles below zero; check its outflows with m:check()"] =
    "en l'absence de la maladie, %s tend vers une valeur négative ; vérifiez ses flux "
    .. "sortants avec m:check()",
  ["without the disease, every compartment ends at zero; give the model a large enough initial "
    .. "population, with births that balance its deaths, or %s"] =
    "en l'absence de la maladie, tous les compartiments se vident ; donnez au modèle une "
    .. "population initiale suffisante, et des naissances qui compensent les décès, ou %s",
  ["%s gains cases at the rate %s even when there are none, so there is no disease-free state; "
    .. "make that rate 0 or, if it comes from a stage of the disease, list that in the model's "
    .. "`infected`"] =
    "%s reçoit des cas au taux %s même lorsqu'il n'y en a aucun, donc il n'y a pas "
    .. "d'équilibre sans maladie ; annulez ce taux ou, s'il provient d'un stade de la maladie, "
    .. "ajoutez ce stade à `infected`",
  ["a rate has no finite slope in %s at the disease-free state; if it divides by a population "
    .. "that is empty, give that one an initial size and births, and otherwise %s"] =
    "un taux n'a pas de dérivée finie par rapport à %s à l'équilibre sans maladie ; s'il "
    .. "divise par une population vide, donnez à celle-ci un effectif initial et des naissances "
    .. "; sinon, %s",
  ["use m:re(state), which gives the number at any state"] =
    "utilisez m:re(state), qui donne le nombre de reproduction en tout état",
  ["the infected multiply even with no new infections; mark every flow that makes new cases with"
    .. " infection(from, to, rate)"] =
    "les infectés se multiplient même sans nouvelle infection ; déclarez avec infection(from,"
    .. " to, rate) chaque flux qui crée de nouveaux cas",
  ["R0 would disagree with the growth rate at the disease-free state; give `infection` only "
    .. "rates that are never negative, and make each loss proportional to the compartment that it "
    .. "leaves"] =
    "R0 contredirait le taux de croissance à l'équilibre sans maladie ; ne donnez à "
    .. "`infection` que des taux positifs ou nuls, et rendez chaque sortie proportionnelle au "
    .. "compartiment qu'elle quitte",
  ["the periodic R0"] = "le calcul du R0 périodique",
  ["%s is limited to %d compartments"] = "%s se limite à %d compartiments",
  ["the course of %s does not repeat every %g; correct the model's `period`"] =
    "l'évolution de %s n'est pas de période %g ; corrigez l'option `period` du modèle",
  ["without the disease, %s does not settle into a cycle of length %g; make the births balance "
    .. "the deaths over that period, or give the population a constant inflow or a carrying capacity"] =
    "en l'absence de la maladie, %s ne tend pas vers un cycle de période %g ; faites en sorte"
    .. " que les naissances compensent les décès sur cette période, ou donnez à la population un"
    .. " recrutement constant ou une capacité de charge",
  ["the infection passes through %s, which is not empty without the disease; give each stage of "
    .. "the disease a compartment of its own"] =
    "l'infection passe par %s, qui n'est pas vide en l'absence de la maladie ; donnez à "
    .. "chaque stade de la maladie son propre compartiment",
  ["%s is not empty without the disease; leave it out of `infected`"] =
    "%s n'est pas vide en l'absence de la maladie ; retirez-le de `infected`",
  ["R0 is 0, so it has no elasticities"] = "R0 est nul, donc il n'a pas d'élasticités",
  ["R0 is infinite, so it has no elasticities"] = "R0 est infini, donc il n'a pas d'élasticités",
}
