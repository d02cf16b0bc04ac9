-- The rate per head at which a compartment empties, apart from its delayed outflows and from infections.

---@param model AnalysedModel
---@param position integer
---@return Expr
return function(model, position)
  local loss = -(model:derivs()[position] or 0)
  for _, flow in ipairs(model:flows()) do
    if flow.from == position then loss = loss + flow.value end
    if flow.to == position and flow.kind == "flow" then loss = loss - flow.value end
  end
  return model:graph():jacobian({ loss }, { model:states()[position] }).values[1] or 0
end
