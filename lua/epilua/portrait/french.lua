-- The French of the words in a phase portrait.
return {
  ["%s nullcline"] = "isocline nulle de %s",
  ["stable manifold"] = "variété stable",
  ["unstable manifold"] = "variété instable",
  stable = "stable",
  unstable = "instable",
  neutral = "neutre",
  saddle = "point selle",
  ["stability unknown"] = "stabilité indéterminée",
  ["attracting equilibria"] = "équilibres attractifs",
  ["repelling equilibria"] = "équilibres répulsifs",
  ["neutral equilibria"] = "équilibres neutres",
  impossible = "impossible",
  ["projection: trajectories may cross"] = "projection : les trajectoires peuvent se croiser",
  ["%s at its limit, %.6g"] = "%s à sa limite, %.6g",
  ["rates of t = %.6g"] = "taux figés à t = %.6g",
}
