-- The French of the words in figures of sensitivity.
return { ["elasticity of %s"] = "élasticité de %s" }
