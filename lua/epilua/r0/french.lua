-- The French of the words in figures of R0.
return {
  ["factor on %s"] = "facteur appliqué à %s",
}
