-- The French of the reasons why an analysis does not apply to a model, for a report.
-- stylua: ignore
return {
  ["%s does not apply to a model %s"] = "%s ne s'applique pas à un modèle %s",
  ["it does not apply to a model %s"] = "il ne s'applique pas à un modèle %s",
  ["continuation does not apply to a model %s"] = "la continuation ne s'applique pas à un modèle %s",
  ["sensitivity does not apply to a model %s"] =
    "l'analyse de sensibilité ne s'applique pas à un modèle %s",
  ["in discrete time"] = "en temps discret",
  ["with continuous age; use strata for age groups"] =
    "à âge continu ; utilisez des strates pour les classes d'âge",
  ["whose rates depend on position or on an integral"] =
    "dont les taux dépendent de la position ou d'une intégrale",
  ["with a delay"] = "à retard",
  ["with a delay, whose stability it would misjudge; use m:equilibria or m:eigenvalues"] =
    "à retard, dont la stabilité serait mal évaluée ; utilisez m:equilibria ou m:eigenvalues",
  ["%s needs to know which flows are new infections; write them as infection(S, I, rate), or, in"
    .. " a model written with deriv or update, as infection(nil, I, rate) in place of that term for I"] =
    "%s suppose de savoir quels flux sont de nouvelles infections ; écrivez-les infection(S, "
    .. "I, rate) ou, dans un modèle écrit avec deriv ou update, infection(nil, I, rate) à la "
    .. "place de ce terme pour I",
  ["%s does not apply with diffusion, whose bifurcations it would miss"] =
    "%s ne s'applique pas en présence de diffusion, dont les bifurcations lui échapperaient",
  ["continuation does not apply with diffusion, whose bifurcations it would miss"] =
    "la continuation ne s'applique pas en présence de diffusion, dont les bifurcations lui échapperaient",
  ["%s assumes constant rates, but this model is seasonal; pass time = ... to freeze them"] =
    "%s suppose des taux constants, mais ce modèle est saisonnier ; indiquez time = ... pour "
    .. "les figer",
  ["continuation assumes constant rates, but this model is seasonal; pass time = ... to freeze "
    .. "them"] =
    "la continuation suppose des taux constants, mais ce modèle est saisonnier ; indiquez "
    .. "time = ... pour les figer",
}
