-- The sections that m:latex and m:report share: equations, tables of values, and matrices.
local abbreviations = require "epilua.typeset.abbreviations"
local blocks = require "epilua.typeset.blocks"
local bundled_text = require "epilua.language.bundled_text"
local check = require "epilua.support.check"
local equations = require "epilua.export.equations"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local matrices = require "epilua.export.matrices"
local names = require "epilua.typeset.names"
local show_matrix = require "epilua.typeset.matrix"

local sentence = blocks.sentence

local MOST_TABLE_ROWS = 2000

---@type table<string, fun(converter: Converter): Block[]>
local sections = {}

---Explains the abbreviations and the tabulated functions that have come up since the last call.
function sections.definitions(converter)
  local definitions, tables = converter.definitions, converter.tables
  converter.definitions, converter.tables = {}, {}
  local template = tables[2] and "Here %s are read from tables." or "Here %s is read from a table."
  local note = tables[1] and sentence(template, blocks.enumeration(tables, " and "))
  return definitions[1] and { sentence "where", { equations = definitions }, note } or { note }
end

function sections.equations(converter)
  local model, system = converter.analysed, equations(converter)
  local notes = lists.map(model:lags(), function(lag)
    local template = "Before the start, %s is taken as %s."
    return lag.before and sentence(template, converter:read(lag.value), converter:read(lag.before))
  end)
  local function note(...) table.insert(notes, sentence(...)) end
  for _, name in ipairs { "x", "y" } do
    local axis = (model:space() or {})[name]
    if axis then
      local ends = axis.periodic and "and its ends are joined" or "with no flux through its ends"
      note("The position %s runs from %s to %s, %s.", converter:coordinate(name), axis[1], axis[2], ends)
    end
  end
  local ages = model:ages()
  if ages then note("The age %s runs from %s to %s.", converter:coordinate "age", ages[1], ages[2]) end
  if model:is_discrete() then note("The right-hand sides are taken at step %s.", converter:time()) end
  if model:noise()[1] then
    note "The noise comes from independent Wiener processes, in Itô's sense. The analyses leave it out."
  end
  return lists.joined({ { equations = system } }, sections.definitions(converter), notes)
end

---A table of names and values. It has a column of units, or of descriptions, if the model gives any.
---@param m Model
---@param header string[]
---@param layout Layout
---@param math_names MathName[]
---@param values (number|function)[]
---@return Block[]
local function value_table(m, header, layout, math_names, values)
  if #values == 0 then return { sentence "There are no parameters." } end
  if #values > MOST_TABLE_ROWS then
    check.fail("%d %ss are too many to print; the limit is %d", #values, layout.kind, MOST_TABLE_ROWS)
  end
  local rows = {}
  for i, value in ipairs(values) do
    rows[i] = { names.formula(math_names[i]), type(value) == "number" and value or "varies" }
  end
  for _, column in ipairs { { "Unit", m.units }, { "Description", m.descriptions } } do
    local heading, texts = table.unpack(column)
    local function cell(name, i) return texts[name] or texts[layout.owner[i]] or "" end
    local cells = lists.map(layout.names, cell)
    if table.concat(cells) ~= "" then
      table.insert(header, heading)
      rows = lists.map(
        rows,
        function(row, i)
          return lists.joined(row, { blocks.verbatim(cells[i], bundled_text.french(m, cells[i])) })
        end
      )
    end
  end
  return { blocks.table(header, rows) }
end

function sections.parameters(converter)
  local m, layout = converter.model, converter.analysed:parameters()
  return value_table(m, { "Parameter", "Value" }, layout, converter.names.parameter, instance.values(m))
end

function sections.compartments(converter)
  local m, layout = converter.model, converter.analysed:compartments()
  local header = { "Compartment", "Initial value" }
  local formulas = lists.map(instance.start_expressions(m), function(item, i)
    if type(item) ~= "userdata" then return nil end
    return sentence("%s is %s", names.formula(converter.names.state[i]), converter:read(item))
  end)
  local note = formulas[1] and sentence("At the start, %s.", blocks.enumeration(formulas, " and "))
  local values = value_table(m, header, layout, converter.names.state, instance.start(m))
  return note and lists.joined(values, { note }, sections.definitions(converter)) or values
end

---@param converter Converter
---@param matrix FormulaMatrix
---@return Block[]
local function matrix_blocks(converter, matrix)
  -- The matrix is in bold if the model has a variable of the same name.
  local accent = not converter.names:is_free(matrix.name) and "bold" or nil
  return show_matrix({ base = matrix.name, accent = accent, subscripts = {} }, matrix)
end

---@param model AnalysedModel
---@return Block sentences on what the matrices leave out of the model
local function caveats(model)
  return sentence(
    "%s%s",
    model:space() and " Diffusion is left out.",
    model:has_lags() and " Each delayed value is replaced by its present value."
  )
end

---@param converter Converter
---@param positions integer[]
---@param last_separator string
---@return Block
local function compartment_list(converter, positions, last_separator)
  local variables = lists.map(positions, function(i) return converter:compartment(i) end)
  return blocks.enumeration(variables, last_separator)
end

function sections.jacobian(converter)
  local model, jacobian = converter.analysed, matrices.jacobian(converter)
  local template = model:is_discrete()
      and "The Jacobian of one step has its rows and columns in the order %s.%s"
    or "The Jacobian has its rows and columns in the order %s.%s"
  local order = compartment_list(converter, check.keys(model:states()), ", ")
  local opening = sentence(template, order, caveats(model))
  return lists.joined({ opening }, matrix_blocks(converter, jacobian), sections.definitions(converter))
end

function sections.ngm(converter)
  local found, starred = matrices.next_generation(converter), false
  for _, entry in ipairs(lists.joined(found.F.entries, found.V.entries)) do
    starred = starred or abbreviations.is_starred(entry.value)
  end
  local infected = compartment_list(converter, found.infected, " and ")
  local empty = compartment_list(converter, found.empty, " and ")
  local zeros = found.empty[1]
    and sentence(found.empty[2] and ", where %s are zero" or ", where %s is zero", empty)
  local stars = starred and "; a star marks a value at that state"
  local template = "New infections and transitions have rows and columns for %s. "
    .. "They are taken at the disease-free state%s%s.%s"
  local opening = sentence(template, infected, zeros, stars, caveats(converter.analysed))
  local f, v = matrix_blocks(converter, found.F), matrix_blocks(converter, found.V)
  return lists.joined({ opening }, f, v, sections.definitions(converter))
end

return sections
