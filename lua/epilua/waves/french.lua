-- The French of the figure of a dispersion relation, and of what a report says of waves and patterns.
-- stylua: ignore
return {
  ["wavelength"] = "longueur d'onde",
  ["growth rate"] = "taux de croissance",
  ["fastest mode that fits the domain"] = "mode le plus rapide permis par le domaine",
  ["Invading wave"] = "Onde d'invasion",
  ["A wave of %s invades at the speed %s."] = "Une onde de %s progresse à la vitesse %s.",
  ["A small introduction of %s starts no wave."] = "Une faible introduction de %s ne déclenche aucune onde.",
  ["This is a lower bound: a front that is pushed from behind is faster."] =
    "C'est une borne inférieure : un front poussé est plus rapide.",
  ["A large introduction may still spread."] = "Une introduction massive peut néanmoins se propager.",
  ["state %d is not unstable when mixed, but could not be tested against diffusion"] =
    "l'équilibre %d n'est pas instable sans diffusion, mais l'effet de celle-ci n'a pas pu être évalué",
  ["state %d would have a Turing instability in another domain: wavelengths from %.4g to %.4g grow, but "
    .. "none fits this one"] =
    "l'équilibre %d aurait une instabilité de Turing dans un autre domaine : les longueurs d'onde de %.4g à "
    .. "%.4g sont instables, mais celui-ci n'en permet aucune",
  ["state %d has a Turing instability: wavelengths from %.4g to %.4g grow, and %.4g is the fastest that "
    .. "fits the domain"] =
    "l'équilibre %d a une instabilité de Turing : les longueurs d'onde de %.4g à %.4g sont instables, et "
    .. "%.4g est la plus rapide que permet le domaine",
  ["state %d has a Turing instability: wavelengths from %.4g to %.4g grow, and the shortest grow fastest, "
    .. "so a simulated pattern depends on the grid"] =
    "l'équilibre %d a une instabilité de Turing : les longueurs d'onde de %.4g à %.4g sont instables, et "
    .. "les plus courtes croissent le plus vite ; un motif simulé dépend donc du maillage",

  -- Why there is no speed.
  ["the wave speed"] = "le calcul de la vitesse de l'onde",
  ["%s needs diffusion that is the same at all places and times; simulate, and use run:front_speed"] =
    "%s demande une diffusion identique en tout lieu et à tout instant ; simulez, puis utilisez "
    .. "run:front_speed",
  ["%s comes from the leading edge, but the diffusion of %s is %s there; simulate, and use run:front_speed"] =
    "%s se fait à l'avant du front, or la diffusion de %s y vaut %s ; simulez, puis utilisez run:front_speed",
  ["%s needs an invader that is linear and never negative where it is rare, but the rate of %s has the "
    .. "slope %.4g in %s there"] =
    "%s demande un envahisseur linéaire et jamais négatif là où il est rare, or le taux de %s y a la "
    .. "dérivée %.4g par rapport à %s",
  ["%s needs an equilibrium ahead of the wave, but without the invader %s does not settle; pass one as "
    .. "at = ..."] =
    "%s demande un équilibre en avant de l'onde, or sans l'envahisseur %s ne se stabilise pas ; "
    .. "donnez-en un avec at = ...",
  ['the initial state does not show who invades; name its compartments, as in invader = { "%s" }'] =
    "l'état initial ne désigne pas l'envahisseur ; nommez ses compartiments, comme dans invader = { \"%s\" }",
  ["%s fills even where the invader is absent, so it has no leading edge; give `invader` all the "
    .. "compartments that carry it"] =
    "%s se remplit même en l'absence de l'envahisseur, qui n'a donc pas de front ; donnez à `invader` tous "
    .. "les compartiments qui le portent",
  ["the initial state differs from place to place ahead of the wave, whose speed would be %.4g in one and "
    .. "%.4g in another; pass the state to invade as at = ..."] =
    "l'état initial varie d'un lieu à l'autre en avant de l'onde, dont la vitesse serait %.4g ici et %.4g "
    .. "ailleurs ; donnez l'état envahi avec at = ...",
}
