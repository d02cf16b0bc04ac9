-- The French of the words in figures of runs.
return {
  age = "âge",
  ["marked state"] = "état marqué",
  start = "départ",
  population = "population",
  median = "médiane",
  ["%d%% of runs"] = "%d %% des simulations",
  ["share of runs"] = "part des simulations",
}
