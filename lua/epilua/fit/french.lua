-- The French of the words in figures of fits.
return {
  ["%g%% confidence band"] = "bande de confiance à %g %%",
  ["%g%% band"] = "bande à %g %%",
  ["%g%% prediction band"] = "bande de prédiction à %g %%",
  fit = "ajustement",
  data = "données",
  ["%s since %s"] = "%s depuis le %s",
  ["standardized residual"] = "résidu standardisé",
  residual = "résidu",
  ["sum of squares"] = "somme des carrés",
  ["minus log-likelihood"] = "opposé de la log-vraisemblance",
  density = "densité",
  draw = "tirage",
}
