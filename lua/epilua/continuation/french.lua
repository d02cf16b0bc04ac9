-- The French of the words in bifurcation diagrams.
return {
  fold = "pli",
  ["branch point"] = "point de branchement",
  ["Hopf point"] = "point de Hopf",
  ["period doubling"] = "doublement de période",
  kink = "point anguleux",
  ["%s, already unstable"] = "%s, déjà instable",
}
