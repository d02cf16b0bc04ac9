-- The French of the words in figures of particle filters.
return {
  ["%g%% limits"] = "limites à %g %%",
  ["filtered mean"] = "moyenne filtrée",
  ["effective sample size"] = "taille effective de l’échantillon",
  ["effective size"] = "taille effective",
  ["log-likelihood"] = "log-vraisemblance",
  iteration = "itération",
}
