-- A sweep as version 0.1.0 knew it, so that the shares which that version saved still merge.
local check = require "epilua.support.check"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"

---The shares are found by its digest, so its layout must never change.
---@param job SweepJob
---@param columns number[][]
---@param describe Describe
---@return table
local function identity(job, columns, describe)
  local model, plan = instance.analysed(job.model), job.request and job.request.plan
  local exprs, triggers = lists.joined(model:rhs()), plan and plan.triggers or {}
  local items =
    lists.joined(model:flows(), model:observed(), model:accumulated(), model:inputs(), triggers)
  for _, item in ipairs(items) do
    table.move({ item.value or 0, item.delay or 0, item.before or 0 }, 1, 3, #exprs + 1, exprs)
  end
  for _, by_compartment in ipairs { model:diffusion(), model:newborn(), model:updates() } do
    for _, position in ipairs(check.keys(by_compartment)) do
      exprs[#exprs + 1] = by_compartment[position]
    end
  end
  local hashes = {}
  for k, column in ipairs(columns) do
    local sum = 0
    for _, value in ipairs(column) do
      sum = (sum ~ string.unpack("i8", string.pack("d", value))) * 0x100000001b3 + (sum >> 29)
    end
    hashes[k] = sum
  end
  return {
    describe(model:graph(), exprs),
    instance.values(job.model),
    -- That version had no formulas for initial values, so none of its shares may match a job with one.
    lists.map(
      instance.start_expressions(job.model),
      function(item) return (type(item) == "userdata" or type(item) == "table") and "formula" or item end
    ),
    job.options,
    job.design.names,
    hashes,
    job.measures,
    job.bands,
    { model:space(), model:ages() },
    job.time,
  }
end

---@param job SweepJob
---@return ReleasedJob
return function(job)
  local design, given = job.design, not job.request and job.options.interventions or {}
  local columns = design.released_columns and design.released_columns() or design.columns
  local conditions = lists.map(given[1] and given or { given }, function(item) return item.when end)
  local old = { untraced = lists.joined(instance.start(job.model), conditions) }
  function old.identity(describe) return identity(job, columns, describe) end
  function old.on_merge()
    if columns == design.columns then return end
    design.columns = columns
    if design.released_doubt then check.warn("%s", design.released_doubt) end
  end
  return old
end
