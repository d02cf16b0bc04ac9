-- Gives each distinct force of infection an unknown of its own. With those held fixed, the equations of most
-- models are linear in the compartments.
local eliminate = require "epilua.formula.algebra.eliminate"
local lists = require "epilua.support.lists"

---@class Force
---@field variable Variable
---@field value Fraction in the compartments
---@field source integer? the compartment that it acts on
---@field target integer? the first that it leads to

---All the flows from one compartment to another that need infected individuals.
---@class Incidence
---@field from integer?
---@field to integer?
---@field exposed Fraction those at risk
---@field per_head Fraction
---@field is_part boolean? whether that is only the part of a plain flow that needs them

---@param derivation Derivation
---@param system EndemicSystem
---@return Incidence[] incidences those of the uninfected first
local function incidences(derivation, system)
  local field, model, zeros, position_of = derivation.field, derivation.model, {}, {}
  for _, position in ipairs(model:infected()) do
    zeros[system.variables[position]] = field:number(0)
  end
  for position, x in ipairs(system.variables) do
    position_of[x] = position
  end
  local function due_to_infected(f)
    local ok, without = derivation:attempt(0.01, field.substitute, field, f, zeros)
    return ok and f - without or f * 0, ok and without:is_zero()
  end
  -- An infection with no source names those at risk as a factor of its rate.
  local function at_risk(rate)
    return lists.map(field:factors(rate), function(factor)
      local varies = factor.power == 1 and eliminate.unknowns_in(field, factor.base, system.unknowns)[1]
      local is_infected = select(2, due_to_infected(factor.base))
      return varies and not is_infected and factor.base * (field:value(factor.base) < 0 and -1 or 1)
        or nil
    end)[1]
  end
  local first, later, by_key = {}, {}, {}
  for _, flow in ipairs(model:flows()) do
    local rate = system.convert(model:without_lags({ flow.value })[1])
    local exposed = not rate:is_zero()
      and (
        flow.from and field:of(system.variables[flow.from])
        or flow.kind == "infection" and at_risk(rate)
      )
    local per_head, is_whole = due_to_infected(exposed and rate / exposed or rate * 0)
    if not per_head:is_zero() then
      local key, x = ("%s %s %s"):format(exposed:key(), flow.to, is_whole), field:as_variable(exposed)
      if not by_key[key] then
        local from = flow.from or x and model:derivs()[position_of[x]] and position_of[x]
        by_key[key] = {
          from = from,
          to = flow.to,
          exposed = exposed,
          per_head = field:number(0),
          is_part = not is_whole,
        }
        table.insert(
          flow.kind == "infection" and is_whole and not zeros[x or 0] and first or later,
          by_key[key]
        )
      end
      by_key[key].per_head = by_key[key].per_head + per_head
    end
  end
  return lists.joined(first, later)
end

---One force is called lambda. Several take the subscripts of their sources, as in lambda_h, or else numbers.
---@param derivation Derivation
---@param forces Force[]
---@return MathName[]
local function names_of(derivation, forces)
  local own = derivation:once("names of forces", function() return {} end)
  local endings = lists.map(forces, function(force)
    local source = derivation.names.state[force.source or 0]
    local ending = source
      and (forces[2] and source.subscripts[1] and table.concat(source.subscripts, "_") or source.typed)
    return ending and ending:find "^%w+$" and "lambda_" .. ending or nil
  end)
  local choices = { { "lambda" }, lists.unique(endings) }
  for attempt = 1, math.maxinteger do
    local wanted = choices[attempt]
      or lists.map(forces, function(_, i) return "lambda_" .. i + attempt - #choices - 1 end)
    local function is_taken(name) return not (own[name] or derivation.names:is_free(name)) end
    if #wanted == #forces and not lists.any(wanted, is_taken) then
      return lists.map(wanted, function(name)
        own[name] = own[name] or derivation.names:claim(name)
        return lists.with(own[name], {})
      end)
    end
  end
end

---@param derivation Derivation
---@param system EndemicSystem
---@return Force[] forces that on the first uninfected class comes first
---@return Fraction[] rates of the compartments, written with the forces
return function(derivation, system)
  local field, forces, rates = derivation.field, {}, lists.joined(system.rates)
  local function with_totals(f) return field:substitute(f, system.replaced) end
  local function multiple(f, of)
    local ratio = with_totals(f) / with_totals(of)
    return not eliminate.unknowns_in(field, ratio, system.unknowns)[1] and ratio or nil
  end
  local all = incidences(derivation, system)
  for _, incidence in ipairs(all) do
    local force =
      lists.filter(forces, function(known) return multiple(incidence.per_head, known.value) end)[1]
    if not force and not incidence.is_part then
      -- Where new cases are split, as into fast and slow, the force is that of all the parts together.
      force = {
        variable = { number = 1, is_positive = true },
        value = field:number(0),
        source = incidence.from,
      }
      for _, part in ipairs(all) do
        local belongs = part.exposed:key() == incidence.exposed:key()
          and multiple(part.per_head, incidence.per_head)
        force.value = belongs and force.value + part.per_head or force.value
      end
      force.target = incidence.to
      table.insert(forces, force)
    end
    local named = force and field:of(force.variable) * multiple(incidence.per_head, force.value)
      or incidence.per_head
    local change = (named - incidence.per_head) * incidence.exposed
    if incidence.from then rates[incidence.from] = rates[incidence.from] - change end
    if incidence.to then rates[incidence.to] = rates[incidence.to] + change end
  end
  for i, name in ipairs(names_of(derivation, forces)) do
    derivation:variable(forces[i].variable, name, "**")
  end
  return forces, rates
end
