-- The Wiener processes behind a model's terms of noise.

local noise = {}

---Terms that name the same process share it. Each other term has one of its own.
---@param model AnalysedModel
---@return Statement[] terms in the order of their processes
---@return integer[] sources the number of each term's process
function noise.by_source(model)
  local groups, by_name = {}, {}
  for _, term in ipairs(model:noise()) do
    local key = term.source or term
    if not by_name[key] then
      by_name[key] = {}
      table.insert(groups, by_name[key])
    end
    table.insert(by_name[key], term)
  end
  local terms, sources = {}, {}
  for number, group in ipairs(groups) do
    for _, term in ipairs(group) do
      terms[#terms + 1], sources[#terms + 1] = term, number
    end
  end
  return terms, sources
end

return noise
