local check = require "epilua.support.check"
local disease_free = require "epilua.r0.disease_free"
local instance = require "epilua.model.instance"
local next_generation = require "epilua.r0.next_generation"
local text = require "epilua.support.text"

---@class Finding
---@field ok boolean
---@field message string
---@field basis "structure"|"sampled" proved from the expressions, or only seen at sample states
---@field topic "positivity"|"totals"|"singularities"|"parameters"|"threshold"
---@field subject "lyapunov"? marks the finding on the linear Lyapunov function

---What each topic of the check is given.
---@class Review
---@field model Model
---@field analysed AnalysedModel
---@field populations Population[]
---@field assumed Assumptions what a proof may use: the parameters, and that the time is not negative
---@field add fun(ok: boolean, basis: string, format: string, ...: any): Finding records a finding
---@field problem ReproductionProblem?
---@field dfe number[]? the disease-free state
---@field no_r0 string? why R0 does not apply to this model
---@field no_dfe string? why the disease-free state was not found

local TOPICS = {
  { "positivity", require "epilua.check.positivity" },
  { "totals", require("epilua.check.totals").review },
  { "singularities", require "epilua.check.singularities" },
  { "parameters", require "epilua.check.unused" },
  { "threshold", require "epilua.check.threshold" },
}

local FINDING = { __name = "finding", __tostring = function(finding) return finding.message end }
local FINDINGS = { __name = "list of findings" }

function FINDINGS.__tostring(findings)
  local function row(i) return { findings[i].ok and "ok" or "FAULT", findings[i].message } end
  return text.rows(nil, #findings, row)
end

---@param m Model
---@return Review review without its function `add`
local function new_review(m)
  local model, assumed = instance.analysed(m), { values = instance.values(m), time = { 0, math.huge } }
  local review = { model = m, analysed = model, assumed = assumed }
  review.no_r0 = not model:has_infection() and "no flow is marked as an infection"
    or model:refusal("r0", "it")
  if not review.no_r0 then
    review.problem = next_generation.problem(m, "R0")
    local found, result = check.attempt(disease_free.vector, m, "R0", 0)
    review.dfe, review.no_dfe = found and result or nil, not found and result or nil
  end
  review.populations = require "epilua.equilibria.population_sizes"(m, review.dfe)
  return review
end

---Looks for mistakes in the model: compartments that can become negative, undefined rates and unused
---parameters. It also lists the conserved and bounded totals, and tests the conditions under which R0 is a
---threshold. If R0 < 1, it tests whether the linear Lyapunov function proves that the disease dies out.
---
---    print(epi.load "sir":check())
---@param m Model
---@param options table? there are none
---@return Finding[] findings with the field `ok`, true when all of them are
local function check_model(m, options)
  check.options(options, {}, "check")
  local review, findings = new_review(m), { ok = true }
  for _, topic in ipairs(TOPICS) do
    function review.add(ok, basis, format, ...)
      local message = format:format(...)
        .. (basis == "structure" and " (from the structure)" or " (sampled)")
      findings[#findings + 1] =
        setmetatable({ ok = ok, basis = basis, topic = topic[1], message = message }, FINDING)
      findings.ok = findings.ok and ok
      return findings[#findings]
    end
    topic[2](review)
  end
  return setmetatable(findings, FINDINGS)
end

return check_model
