-- The French of the words that join the parts of a document.
-- stylua: ignore
return {
  ["%s: %s."] = "%s : %s.",
  [" and "] = " et ",
  [" or "] = " ou ",
  where = "où",
  with = "avec",
  none = "aucune",
  others = "d'autres",
  ["The entries of %s that are not zero are"] = "Les coefficients non nuls de %s sont",
  ["the model's expressions are nested too deeply to print"] =
    "les expressions du modèle sont trop imbriquées pour être affichées",
  ["%d operations are too many to print; the limit is %d"] =
    "il y a trop d'opérations à afficher (%d) ; la limite est de %d",
  ["%d compartments are too many to print; the limit is %d"] =
    "il y a trop de compartiments à afficher (%d) ; la limite est de %d",
}
