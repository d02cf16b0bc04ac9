-- The French of the words in figures of comparisons.
return {
  baseline = "référence",
  ["%s, %s"] = "%s ; %s",
}
