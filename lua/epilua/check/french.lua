-- The French of the findings of m:check, for a report.
-- stylua: ignore
return {
  ["%s (from the structure)"] = "%s (d'après la structure)",
  ["%s (sampled)"] = "%s (par échantillonnage)",
  ["%sthe flow from %s to %s"] = "%sle flux de %s vers %s",
  ["%sthe infection from %s to %s"] = "%sl'infection de %s vers %s",
  ["%sthe infection to %s"] = "%sl'infection vers %s",
  ["%sthe outflow from %s"] = "%sle flux sortant de %s",
  ["%s goes on when %s is empty, so %s can go negative; its rate is %s: should that use %s?"] =
    "%s continue lorsque %s est vide, donc %s peut devenir négatif ; son taux est %s : "
    .. "devrait-il dépendre de %s ?",
  ["%s can go negative: its next value is negative %s"] =
    "%s peut devenir négatif : sa valeur suivante est négative %s",
  ["%s can go negative: it still falls when it is 0, %s"] =
    "%s peut devenir négatif : il décroît encore lorsqu'il est nul, %s",
  ["%s can go negative: it starts at %s, but the history of its lag takes %s from it; start it "
    .. "at %s, or give the lag a history of 0, as in lag(rate, delay, 0)"] =
    "%s peut devenir négatif : il part de %s, mais l'historique de son retard lui retire %s ;"
    .. " faites-le partir de %s, ou donnez au retard un historique nul, comme dans lag(rate, "
    .. "delay, 0)",
  ["no compartment can go negative"] = "aucun compartiment ne peut devenir négatif",
  ["%s runs backwards: its rate is negative %s"] = "%s s'inverse : son taux est négatif %s",
  ["no flow between compartments runs backwards"] = "aucun flux entre compartiments ne s'inverse",
  ["at %s"] = "pour %s",
  ["at the initial state"] = "à l'état initial",
  ["%s can go negative: its next value is negative everywhere"] =
    "%s peut devenir négatif : sa valeur suivante est toujours négative",
  ["%s can go negative: it still falls when it is 0, everywhere"] =
    "%s peut devenir négatif : il décroît toujours lorsqu'il est nul",
  ["%s runs backwards: its rate is negative everywhere"] =
    "%s s'inverse : son taux est toujours négatif",
  ["the rate of %s is infinite or undefined everywhere"] =
    "la dérivée de %s est partout infinie ou indéfinie",
  ["the rate of %s is infinite or undefined %s"] = "la dérivée de %s est infinie ou indéfinie %s",
  ["a rate is singular where %s = 0, among ordinary states"] =
    "un taux est singulier lorsque %s = 0, ce qui se produit pour des états ordinaires",
  ["no rate is singular"] = "aucun taux n'est singulier",
  ["rates are singular only where %s"] = "les taux ne sont singuliers que si %s",
  ["%s, or %s"] = "%s, ou si %s",
  ["%s changes when no one is infected; check the compartments in its rates, and that `infected`"
    .. " lists every carrier"] =
    "%s varie alors que personne n'est infecté ; vérifiez les compartiments qui figurent dans"
    .. " ses taux, et que `infected` contient tous les porteurs",
  ["%snew infections enter %s, which is not listed in `infected`"] =
    "%sde nouvelles infections entrent dans %s, qui ne figure pas dans `infected`",
  ["more %s means fewer new infections in %s"] =
    "une hausse de %s réduit les nouvelles infections dans %s",
  ["%s drains %s; check the compartments in the rates that leave %s"] =
    "%s vide %s ; vérifiez les compartiments qui figurent dans les taux de sortie de %s",
  ["the disease-free state is unstable even without the disease"] =
    "l'équilibre sans maladie est instable même en l'absence de la maladie",
  ["R0 = %s is below 1, and the linear Lyapunov function from the next-generation matrix %s"] =
    "R0 = %s est inférieur à 1, et la fonction de Lyapunov linéaire issue de la matrice de "
    .. "nouvelle génération %s",
  ["R0 = %s is below 1, and the linear Lyapunov function from the next-generation matrix decreases"] =
    "R0 = %s est inférieur à 1, et la fonction de Lyapunov linéaire issue de la matrice de "
    .. "nouvelle génération décroît",
  ["rises %s, so it does not prove that the disease dies out; see m:equilibria()"] =
    "croît %s ; elle ne prouve donc pas l'extinction de la maladie ; voir m:equilibria()",
  ["cannot decrease everywhere, as there is an endemic equilibrium; see m:equilibria()"] =
    "ne peut pas décroître partout, puisqu'il existe un équilibre endémique ; voir "
    .. "m:equilibria()",
  ["%sthe flow from %s to %s infects, but R0 would not count it; write infection(%s, %s, ...)"] =
    "%sle flux de %s vers %s est une infection, mais R0 n'en tiendrait pas compte ; écrivez "
    .. "infection(%s, %s, ...)",
  ["R0 = %s agrees with the growth rate, which is %s"] =
    "R0 = %s concorde avec le taux de croissance, qui vaut %s",
  ["R0 was not examined: %s"] = "R0 n'a pas été examiné : %s",
  ["no flow is marked as an infection"] = "aucun flux n'est déclaré comme une infection",
  ["some cases transmit for ever, so R0 is infinite"] =
    "certains cas transmettent indéfiniment, donc R0 est infini",
  ["van den Driessche and Watmough's conditions fail: %s"] =
    "les conditions de van den Driessche et Watmough ne sont pas satisfaites : %s",
  ["van den Driessche and Watmough's conditions hold"] =
    "les conditions de van den Driessche et Watmough sont satisfaites",
  ["van den Driessche and Watmough's conditions hold for the rates of t = 0"] =
    "les conditions de van den Driessche et Watmough sont satisfaites pour les taux à t = 0",
  ["%s is conserved"] = "le total %s est conservé",
  ["%s is bounded: it never rises"] = "le total %s est borné : il ne croît jamais",
  ["%s is bounded: it cannot rise above %s"] =
    "le total %s est borné : il ne peut pas croître au-delà de %s",
  ["%s may grow without bound: it can still rise when it is large"] =
    "le total %s n'est peut-être pas borné : il peut encore croître lorsqu'il est grand",
  ["%s is bounded: it falls when it is large"] =
    "le total %s est borné : il décroît lorsqu'il est grand",
  ["%d more totals were not examined"] = "%d autres totaux n'ont pas été examinés",
  ["the parameter %s is unused in the equations and the initial values: %s"] =
    "le paramètre %s n'intervient ni dans les équations ni dans les conditions initiales : %s",
  ["that is right if only an intervention uses it, as its time or size; otherwise remove it, or "
    .. "look for a rate that uses another in its place"] =
    "c'est normal s'il ne sert qu'à la date ou à l'ampleur d'une intervention ; sinon, "
    .. "supprimez-le, ou cherchez un taux qui en utilise un autre à sa place",
  ["a function outside `dynamics` reads the global %s, not the model's; pass it as an argument, "
    .. "or make _ENV the function's first argument"] =
    "une fonction extérieure à `dynamics` lit la variable globale %s, et non celle du modèle "
    .. "; passez-la en argument, ou faites de _ENV le premier argument de la fonction",
  ["the local '%s' hides the model's %s in %s; rename the local"] =
    "la variable locale « %s » masque le nom %s du modèle dans %s ; renommez-la",
  ["every parameter is used"] = "tous les paramètres sont utilisés",
}
