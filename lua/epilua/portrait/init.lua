-- `m:portrait`: its options, and the result that it returns.
local check = require "epilua.support.check"
local class = require "epilua.support.class"
local compute = require "epilua.portrait.compute"
local draw = require "epilua.portrait.plot"
local figure = require "epilua.figure"
local lists = require "epilua.support.lists"
local starts = require "epilua.portrait.starts"
local text = require "epilua.support.text"
local window = require "epilua.portrait.window"

local MOST_STARTS = 100

---@class PortraitOptions: FigureOptions
---@field x string? a compartment or an observed column; by default the first compartment
---@field y string? by default the second
---@field starts table[]|integer? where the trajectories start, each as `{ S = 900, I = 100 }` or
---`{ x, y }`; or how many starts to spread out
---@field to number? how long each trajectory runs; by default until it settles
---@field time number? the time at which to freeze rates that change
---@field field boolean|integer? the number of arrows in a row of the direction field, 20 by default;
---false leaves it out
---@field nullclines boolean? false leaves them out
---@field manifolds boolean? false leaves out the stable and unstable manifolds of saddles
local SCHEMA = {
  x = check.string,
  y = check.string,
  starts = function(value, what)
    if type(value) ~= "table" then
      return check.integer(0, MOST_STARTS)(value, what .. ", if not a list,")
    end
    local is_single = next(value) ~= nil and type(rawget(value, 1)) ~= "table"
    return check.list_of(check.table, 0)(is_single and { value } or value, what)
  end,
  to = check.positive,
  time = check.number,
  field = function(value, what)
    if type(value) == "boolean" then return value end
    return check.integer(2, 80)(value, what .. ", if not true or false,")
  end,
  nullclines = check.boolean,
  manifolds = check.boolean,
}
-- The options that change what is computed, and not only how it is drawn.
local GEOMETRY = { "x", "y", "starts", "to", "time", "manifolds", "xrange", "yrange", "log" }

---A phase portrait. Each curve in it has the lists `x` and `y`, and a trajectory has `t` too.
---@class Portrait
---@field x string
---@field y string
---@field planar boolean whether the model reduces to this plane; otherwise it is a projection
---@field equilibria PortraitEquilibrium[]
---@field nullclines table<string, PlaneCurve[]>? by the name of the coordinate; none in a projection
---@field trajectories PlaneCurve[]
---@field manifolds { stable: PlaneCurve[], unstable: PlaneCurve[] } the manifolds of the saddles
---@field xrange number[]
---@field yrange number[]
local Portrait = {}

---@type table<Portrait, { model: Model, given: table, made: PortraitContents }>
local contents = setmetatable({}, { __mode = "k" })

---@param given string|PortraitOptions?
---@param what string
---@return table given as a table
---@return PortraitOptions checked
local function read_options(given, what)
  local checked = figure.options(given, SCHEMA, what)
  return type(given) == "string" and { file = given } or given or {}, checked
end

---Draws the portrait. It takes the options of `m:portrait`, which replace those that were given there.
---
---    local portrait = epi.load "sir":portrait()
---    portrait:plot { field = false, file = "sir.png" }
---@param options string|PortraitOptions?
---@return string? path
function Portrait:plot(options)
  local own, given = contents[self], read_options(options, "plot")
  local _, merged = read_options(lists.with(own.given, lists.with(given, {})), "plot")
  local is_changed = lists.any(GEOMETRY, function(name) return given[name] ~= nil end)
  return draw(is_changed and compute(own.model, merged) or own.made, merged)
end

---@param made PortraitContents
---@return string[]
local function notes_on(made)
  local plane, notes = made.plane, {}
  local function note(wanted, format, ...)
    notes[#notes + 1] = wanted and "(" .. format:format(...) .. ")" or nil
  end
  local reason =
    "%s and %s do not determine their own rates, so there are no nullclines and no direction field"
  note(not made.field, reason, table.unpack(plane.names))
  for _, total in ipairs(plane.totals) do
    local format = total.kind == "limit" and "%s is taken at its limit, %s" or "%s stays at %s"
    note(true, format, starts.sum_of(plane, total), text.number(total.value))
  end
  for _, total in ipairs(plane.crossed) do
    note(
      true,
      "%s is conserved; the equilibria listed are for %s",
      starts.sum_of(plane, total),
      text.number(total.value)
    )
  end
  note(plane.time, "the rates are those of t = %g", plane.time or 0)
  for i, each in ipairs(made.equilibria) do
    note(each.continuum, "equilibrium %d stands for a whole line or surface of them", i)
    note(each.unstable_outside, "equilibrium %d is stable in this plane, but not in the whole model", i)
    note(not window.holds(made.view, each.x, each.y), "equilibrium %d is outside the figure", i)
  end
  return notes
end

---@param self Portrait
---@return string
local function show(self)
  local rows = lists.map(self.equilibria, function(each, i)
    local leading = lists.map(
      { 1, 2 },
      function(k) return each.eigenvalues[k] and text.complex(each.eigenvalues[k], 4) end
    )
    local verdict = each.type == "saddle" and "saddle"
      or each.stability .. (each.type and " " .. each.type or "")
    return {
      i,
      each.x,
      each.y,
      each.kind or "",
      verdict,
      table.concat(leading, ", ") .. (each.eigenvalues[3] and ", ..." or ""),
    }
  end)
  local own = contents[self]
  local header =
    { "", self.x, self.y, "kind", "stability", own.model.discrete and "multipliers" or "eigenvalues" }
  local title = ("%s of %s in %s and %s"):format(
    self.planar and "phase portrait" or "projection",
    own.model.name,
    self.x,
    self.y
  )
  local body = rows[1] and text.table(header, rows) or "no equilibrium was found"
  return table.concat(lists.joined({ title, body }, notes_on(own.made)), "\n")
end

local metatable = class.new { name = "phase portrait", methods = Portrait, show = show }

---@param curves PlaneCurve[]
---@return PlaneCurve[] copies with their data alone
local function copies(curves)
  return lists.map(
    curves,
    function(curve)
      return {
        t = curve.t and lists.joined(curve.t),
        x = lists.joined(curve.x),
        y = lists.joined(curve.y),
      }
    end
  )
end

---The phase portrait in two compartments: nullclines, direction field, equilibria and trajectories. It is
---drawn if `file` is given, and otherwise by its `plot`. If the model does not reduce to these two, the
---portrait is a projection of its trajectories and equilibria.
---
---    print(epi.load "lotka_volterra":portrait { file = "portrait.png" })
---@param m Model
---@param options string|PortraitOptions? a file name, or options
---@return Portrait
local function portrait(m, options)
  local given, checked = read_options(options, "portrait")
  local made = compute(m, checked)
  local x, y = table.unpack(made.plane.names)
  if not made.field and (checked.field or checked.nullclines or checked.manifolds) then
    check.warn(
      "the model does not reduce to %s and %s, so it has no field, nullclines or manifolds there",
      x,
      y
    )
  end
  local result = {
    x = x,
    y = y,
    planar = made.field ~= nil,
    equilibria = made.equilibria,
    nullclines = made.nullclines
      and { [x] = copies(made.nullclines[1]), [y] = copies(made.nullclines[2]) },
    trajectories = copies(made.trajectories),
    manifolds = { stable = copies(made.manifolds.stable), unstable = copies(made.manifolds.unstable) },
    xrange = { made.view[1].low, made.view[1].high },
    yrange = { made.view[2].low, made.view[2].high },
  }
  contents[result] = { model = m, given = lists.with(given, {}), made = made }
  contents[result].given.file = nil
  if checked.file then draw(made, checked) end
  return setmetatable(result, metatable)
end

return portrait
