-- The French of the words in bifurcation diagrams.
return {
  fold = "pli",
  ["branch point"] = "point de branchement",
  ["Hopf point"] = "point de Hopf",
  ["period doubling"] = "doublement de période",
  ["torus point"] = "point de tore",
  ["stable cycles"] = "cycles stables",
  ["unstable cycles"] = "cycles instables",
  ["neutral cycles"] = "cycles neutres",
  ["other cycles"] = "autres cycles",
  kink = "point anguleux",
  ["%s, already unstable"] = "%s, déjà instable",
}
