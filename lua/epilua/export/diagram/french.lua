-- The French of the words in a flow diagram.
return {
  ["and"] = "et",
  ["if"] = "si",
  otherwise = "sinon",
  ["The %d arrows of who infects whom are left out."] = "Les %d flèches de transmission sont omises.",
}
