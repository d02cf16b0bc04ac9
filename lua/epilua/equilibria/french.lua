-- The French of the caveats of a search for equilibria, and of the figure of their eigenvalues.
-- stylua: ignore
return {
  ["the search for equilibria"] = "la recherche des équilibres",
  ["real part"] = "partie réelle",
  ["imaginary part"] = "partie imaginaire",
  ["Characteristic roots"] = "Racines caractéristiques",
  ["With a delay, an equilibrium is stable if each characteristic root has a negative real part."] =
    "En présence d'un retard, un équilibre est stable si toutes ses racines caractéristiques sont de "
    .. "partie réelle négative.",
  ["The rightmost roots at equilibrium %s, which is %s."] =
    "Les racines les plus à droite à l'équilibre %s, qui est %s.",
  ["%s only counts, and is left at its initial value"] =
    "%s n'est qu'un compteur, et garde sa valeur initiale",
  ["uniform states only; their eigenvalues are those without diffusion"] =
    "équilibres homogènes seulement ; leurs valeurs propres sont celles du modèle sans diffusion",
  ["the characteristic roots of state %d were not all found, as a rate has a corner there or "
    .. "the delays are too long or too many; simulate from near it"] =
    "les racines caractéristiques de l'équilibre %d n'ont pas toutes été trouvées, car un taux y a un "
    .. "point anguleux, ou les retards sont trop longs ou trop nombreux ; simulez à partir d'un état voisin",
  ["state %d has no eigenvalues, as a rate jumps there; it is judged by a perturbed run"] =
    "l'équilibre %d n'a pas de valeurs propres, car un taux y est discontinu ; sa stabilité "
    .. "est évaluée par une simulation perturbée",
  ["state %d attracts once what dies out there is wholly gone; until then a ratio of its parts "
    .. "may act"] =
    "l'équilibre %d est attractif une fois que ce qui s'y éteint a entièrement disparu ; "
    .. "d'ici là, un rapport entre ses composantes peut intervenir",
  ["state %d has no eigenvalues, as a rate has no finite slope there"] =
    "l'équilibre %d n'a pas de valeurs propres, car un taux n'y a pas de dérivée finie",
  ["state %d rests on a switch, where the rates of its two sides cancel"] =
    "l'équilibre %d est sur une surface de commutation, où les taux des deux côtés se "
    .. "compensent",
  ["states that rest on two switches at once were not searched"] =
    "les équilibres situés sur deux surfaces de commutation à la fois n'ont pas été cherchés",
  ["states that rest on a switch were not searched"] =
    "les équilibres situés sur une surface de commutation n'ont pas été cherchés",
  ["states that rest on a jump of floor or %s were not searched"] =
    "les équilibres situés sur un saut de floor ou de %s n'ont pas été cherchés",
  ["%s needs a discrete model with no lag, and constant rates or time = ..."] =
    "%s demande un modèle discret sans retard, et des taux constants ou time = ...",
  ["%s is limited to %d compartments; simulate a larger model to rest"] =
    "%s se limite à %d compartiments ; simulez un modèle plus grand jusqu'à l'équilibre",
  ["states in which only some strata of a compartment are empty were not all searched"] =
    "les équilibres où seules certaines strates d'un compartiment sont vides n'ont pas tous "
    .. "été cherchés",
}
