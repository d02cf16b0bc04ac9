-- The French of the words in figures of sweeps.
return {
  ["central %d%%"] = "intervalle central à %d %%",
  ["partial rank correlation: %s"] = "corrélation partielle des rangs : %s",
  ["share of the variance: %s"] = "part de la variance : %s",
  ["first order"] = "premier ordre",
  ["total effect"] = "effet total",
}
