-- The French of the report's section on cycles, and of the reasons why a model has none.
-- stylua: ignore
return {
  ["Periodic solution"] = "Solution périodique",
  ["The model has a cycle of period %s, which is %s. Its largest Floquet multipliers are %s."] =
    "Le modèle a un cycle de période %s, qui est %s. Ses plus grands multiplicateurs de Floquet sont %s.",
  Least = "Minimum",
  Greatest = "Maximum",
  ["no cycle was found from the model's initial state: %s"] =
    "aucun cycle n'a été trouvé à partir de l'état initial du modèle : %s",
  ["it settles to an equilibrium with %s"] =
    "il tend vers un équilibre où %s",
  ["it seems to be chaotic, since nearby solutions part exponentially"] =
    "il semble chaotique, car des solutions voisines s'écartent exponentiellement",
  ["it slides along a switch, where no multipliers are defined; smooth the switch with tanh"] =
    "il glisse le long d'un seuil, où les multiplicateurs ne sont pas définis ; "
    .. "lissez ce seuil avec tanh",
  ["%s keeps growing"] = "%s ne cesse de croître",
  ["%s grows without bound"] = "%s croît sans limite",
  ["its oscillations slowly die away"] =
    "ses oscillations s'amortissent lentement",
  ["it comes back after about %.4g, but no isolated cycle was found there"] =
    "il revient au bout d'environ %.4g, mais aucun cycle isolé n'y a été trouvé",
  ["it nearly repeats after %.4g, but a finer solution does not"] =
    "il se répète presque au bout de %.4g, mais un calcul plus fin ne le confirme pas",
  ["it does not repeat within %d oscillations, and is not chaotic; "
    .. "it may lie on a torus, or settle very slowly"] =
    "il ne se répète pas en %d oscillations et n'est pas chaotique ; "
    .. "il peut être sur un tore, ou converger très lentement",
  ["%s blows up, or reaches 0, from where a cycle cannot be followed; simulate to see which"] =
    "%s explose ou atteint 0, ce qui empêche de suivre un cycle ; une simulation le précisera",
  ["the rates do not repeat every %g; correct the model's `period`"] =
    "les taux ne sont pas de période %g ; corrigez l'option `period` du modèle",
  ["no rate of this model depends on a compartment, so nothing can draw it to a cycle"] =
    "aucun taux de ce modèle ne dépend d'un compartiment, donc rien ne l'attire vers un cycle",
  ["the model has no isolated cycle: its solution repeats after %.5g, "
    .. "but so do those around it, as at a centre, and none attracts the others"] =
    "le modèle n'a pas de cycle isolé : sa solution se répète au bout de %.5g, "
    .. "mais ses voisines aussi, comme autour d'un centre, et aucune n'attire les autres",
  ["this model is seasonal, so it has cycles in place of equilibria; give m:continuation cycles = true "
    .. "to follow them, or pass time = ... to freeze the rates"] =
    "ce modèle est saisonnier, et a donc des cycles au lieu d'équilibres ; donnez cycles = true à "
    .. "m:continuation pour les suivre, ou indiquez time = ... pour figer les taux",
}
