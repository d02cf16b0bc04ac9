-- `m:equilibria()`: its options, and the list that it returns.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local eigenvalue_list = require "epilua.equilibria.eigenvalue_list"
local lists = require "epilua.support.lists"
local new_problem = require "epilua.equilibria.problem"
local search = require "epilua.equilibria.search"
local search_sliding = require "epilua.equilibria.sliding"
local stability = require "epilua.equilibria.stability"
local state = require "epilua.model.state"
local text = require "epilua.support.text"

---@class EquilibriaOptions
---@field time number? the time at which to freeze rates that change
---@field effort integer? multiplies the number of starting points of the search; 1 by default

---@class Equilibrium
---@field state State
---@field kind string "disease-free" or "endemic"; with no infection in the model, "boundary" or "interior"
---@field stability string "stable", "unstable" or "neutral"; "unknown" if it cannot be judged
---@field eigenvalues EigenvalueList without the zeros of conserved totals; in discrete time, the multipliers;
---with a delay, the rightmost characteristic roots
---@field limit boolean? true if a rate is 0 / 0 there, so that it has no eigenvalues
---@field sliding boolean? true if it rests on a switch, such as `if I > 0.2`; its eigenvalues are along it
---@field dispersion Dispersion? with space, the growth of perturbations by wavelength
---@field continuum boolean? true if it stands for a whole line or surface of equilibria

---A list of equilibria: the disease-free first, then by their number of infected.
---@class Equilibria
---@field caveats string[] what the search left out or could not judge, as printed under the list
local Equilibria = {}

---@type table<Equilibria, { names: string[], caveats: string[] }>
local contents = setmetatable({}, { __mode = "k" })

local NO_EIGENVALUES = {
  jump = "has no eigenvalues, as a rate jumps there; it is judged by a perturbed run",
  limit = "attracts once what dies out there is wholly gone; until then a ratio of its parts may act",
  slope = "has no eigenvalues, as a rate has no finite slope there",
}

local UNRESOLVED = "the characteristic roots of state %d were not all found, as a rate has a corner there or "
  .. "the delays are too long or too many; simulate from near it"

local EQUILIBRIUM = {
  __name = "equilibrium",
  __tostring = function(self)
    local spectrum = #self.eigenvalues > 0 and "\n\neigenvalues\n" .. tostring(self.eigenvalues) or ""
    return ("%s, %s\n%s%s"):format(self.kind, self.stability, self.state, spectrum)
  end,
}

---@class FindOptions
---@field kind "disease-free"|"endemic"|"boundary"|"interior"|nil
---@field stability "stable"|"unstable"|"neutral"|"unknown"|nil
---@field present string? a compartment that is not empty there
local FIND = {
  kind = check.one_of { "disease-free", "endemic", "boundary", "interior" },
  stability = check.one_of { "stable", "unstable", "neutral", "unknown" },
  present = check.string,
}

---The one equilibrium that fits a description. It is an error if none does, or several do.
---
---    print(epi.load "hepatitis_c":equilibria():find { kind = "endemic", stability = "stable" })
---@param wanted FindOptions
---@return Equilibrium
function Equilibria:find(wanted)
  wanted = check.options(wanted, FIND, "find")
  local found = lists.filter(self, function(each)
    local name = wanted.present
    local size = name and (each.state[name] or check.unknown("compartment", name, contents[self].names))
    local fits = (wanted.kind or each.kind) == each.kind
      and (wanted.stability or each.stability) == each.stability
    return fits and size ~= 0
  end)
  if #found ~= 1 then
    check.fail("%d of the %d equilibria fit that; print the list to see them", #found, #self)
  end
  return found[1]
end

---Writes the equilibria as a table, with a row for each.
---
---    epi.load "hepatitis_c":equilibria():save "equilibria.csv"
---@param file string
---@param options SaveOptions?
---@return string path
function Equilibria:save(file, options)
  local names, columns = { "kind", "stability", table.unpack(contents[self].names) }, {}
  for k, name in ipairs(names) do
    columns[name] = lists.map(self, function(each) return (k <= 2 and each or each.state)[name] end)
  end
  return require("epilua.data.table").new(names, columns):save(file, options)
end

---Each equilibrium is a column, as there are usually fewer of them than compartments.
---@param self Equilibria
---@return string
local function show(self)
  local blocks = {}
  for first = 1, #self, 5 do
    local header, rows = { "" }, { { "kind" }, { "stability" }, { "leading eigenvalue" } }
    for k, name in ipairs(contents[self].names) do
      rows[k + 3] = { name }
    end
    for i = first, math.min(first + 4, #self) do
      local each = self[i]
      local remark = each.limit and "limit point"
        or each.sliding and "on a switch"
        or each.continuum and "of a continuum"
      header[#header + 1] = remark and ("%d (%s)"):format(i, remark) or tostring(i)
      local cells =
        { each.kind, each.stability, each.eigenvalues[1] and text.complex(each.eigenvalues[1], 4) or "-" }
      for k, row in ipairs(rows) do
        row[#row + 1] = cells[k] or each.state[row[1]]
      end
    end
    blocks[#blocks + 1] = text.table(header, rows)
  end
  blocks[1] = blocks[1] or "no equilibrium was found"
  local caveats = lists.map(self.caveats, function(caveat) return "\n(" .. caveat .. ")" end)
  return table.concat(blocks, "\n\n") .. table.concat(caveats)
end

-- The caveats are not stored in the list, so that `pairs` gives only equilibria.
local function field(self, key) return key == "caveats" and contents[self].caveats or nil end

local metatable =
  class.new { name = "list of equilibria", methods = Equilibria, show = show, field = field }

---@param problem EquilibriumProblem
---@param roots Root[]
local function sort(problem, roots)
  local function infected(root)
    local sum = 0
    for _, position in ipairs(problem.infected) do
      sum = sum + root.vector[position]
    end
    return sum
  end
  table.sort(roots, function(a, b)
    if infected(a) ~= infected(b) then return infected(a) < infected(b) end
    for position, value in ipairs(a.vector) do
      if value ~= b.vector[position] then return value < b.vector[position] end
    end
    return false
  end)
end

---Finds the model's equilibria, and says which are stable. It needs no starting guess. States with a
---negative compartment are left out, and conserved totals keep their initial values. The search can miss
---an equilibrium; if you expect another, raise `effort`.
---
---    print(epi.load "chagas":with "allee":equilibria())
---@param m Model
---@param options EquilibriaOptions?
---@return Equilibria
local function equilibria(m, options)
  options = check.options(options, { time = check.number, effort = check.integer(1, 100) }, "equilibria")
  local problem = new_problem(m, "the search for equilibria", options.time)
  local roots, by_whole_compartments = search.all(problem, options.effort)
  local model, list, notes = problem.model, {}, {}
  local delays = problem.delays and require "epilua.equilibria.delays"
  if delays then delays.warn_of_histories(m, problem) end
  local sliding, omitted = search_sliding(problem, options.effort)
  roots = lists.joined(roots, sliding)
  sort(problem, roots)
  local function note(wanted, format, ...)
    if wanted then notes[#notes + 1] = format:format(...) end
  end
  for position, name in ipairs(model:compartments().names) do
    note(problem.counters[position], "%s only counts, and is left at its initial value", name)
  end
  for i, root in ipairs(roots) do
    if delays and not (root.singularity or root.sliding) then
      root = lists.with(root, delays.spectrum(problem, root.vector))
    end
    local verdict = root.stability or stability.verdict(problem, root.vector, root)
    list[i] = setmetatable({
      state = state.new(model, root.vector),
      kind = search.kind(problem, root.vector),
      stability = verdict,
      eigenvalues = eigenvalue_list(root.eigenvalues, model:is_discrete()),
      limit = root.singularity == "limit" or nil,
      sliding = root.sliding,
      continuum = root.continuum,
    }, EQUILIBRIUM)
    if model:space() then
      local finding = require "epilua.waves.turing"(m, list[i], i, root.vector, options.time)
      note(finding, "%s", finding)
    end
    local remark = NO_EIGENVALUES[root.singularity]
    note(remark and (root.singularity ~= "limit" or verdict == "stable"), "state %d %s", i, remark)
    note(root.unresolved, UNRESOLVED, i)
    note(root.sliding, "state %d rests on a switch, where the rates of its two sides cancel", i)
  end
  note(omitted, "%s", omitted)
  note(
    by_whole_compartments,
    "states in which only some strata of a compartment are empty were not all searched"
  )
  note(model:space(), "uniform states only; their eigenvalues are those without diffusion")
  contents[list] = { names = model:compartments().names, caveats = notes }
  return setmetatable(list, metatable)
end

return equilibria
