-- Is every parameter used?

---@param review Review
return function(review)
  local form, exprs, used = review.form, {}, {}
  for _, list in ipairs { form.flows, form.observed, form.accumulated, form.inputs } do
    for _, item in ipairs(list) do
      for _, field in ipairs { "value", "delay", "before" } do
        exprs[#exprs + 1] = item[field]
      end
    end
  end
  for _, by_compartment in ipairs { form.derivs, form.diffusion, form.newborn, form.updates } do
    for _, expr in pairs(by_compartment) do
      exprs[#exprs + 1] = expr
    end
  end
  for _, position in ipairs(form.graph:leaves(exprs, "parameter")) do
    used[form.parameters.owner[position]] = true
  end

  local all_used = true
  for _, name in ipairs(form.parameters.declared) do
    if not used[name] then
      all_used = false
      local advice = form.hidden[name] or "remove it, or look for a rate that uses another in its place"
      review.add(false, "structure", ("the parameter %s is unused: %s"):format(name, advice))
    end
  end
  if all_used then review.add(true, "structure", "every parameter is used") end
end
