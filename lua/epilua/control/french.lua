-- The French of the words in figures of optimal control.
return {
  optimal = "optimal",
  ["best found"] = "meilleur trouvé",
  ["best constant"] = "meilleur contrôle constant",
  ["no control"] = "sans contrôle",
  ["no control (up to %.12g)"] = "sans contrôle (jusqu’à %.12g)",
}
