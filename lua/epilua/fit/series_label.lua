-- The label of the axis on which a series is drawn beside the model. A binomial series is drawn as shares.

---@param series MatchedSeries
---@return { text: string }
return function(series)
  local label, out_of = series.column, series.likelihood.out_of
  if out_of then
    label = ("%s / %s"):format(label, type(out_of) == "number" and ("%.14g"):format(out_of) or out_of)
  end
  return { text = series.stratum and ("%s, %s"):format(label, series.stratum) or label }
end
