-- Figures of what is in the cells: profiles, maps, surfaces and animations.
local axes = require "epilua.figure.axes"
local check = require "epilua.support.check"
local curves = require "epilua.simulate.curves"
local figure = require "epilua.figure"
local instance = require "epilua.model.instance"
local lists = require "epilua.support.lists"
local meshes = require "epilua.simulate.grid.mesh"
local phrase = require("epilua.support.translation").phrase
local profiles = require "epilua.simulate.grid.profiles"
local runs = require "epilua.simulate.run"

local MOST_TIMES = 500
-- The points along each axis that a figure can resolve.
local MOST_ACROSS = { map = 400, surface = 60, animation = 150 }

---The unnamed items are the columns to draw. Without `kind` or `times`, the options are those of any run.
---@class GridPlotOptions: FigureOptions
---@field kind string? "totals", "profiles", "map", "surface" or "animation". A map or a surface is over
---position and time, or in two dimensions over x and y at each of `times`
---@field times number|number[]? when to draw; alone it asks for profiles, or in two dimensions for maps
---@field frames integer? of an animation, 41 by default
local SCHEMA = {
  check.string,
  kind = check.one_of { "profiles", "profile", "map", "maps", "surface", "animation" },
  times = function(value, what)
    return check.numbers(type(value) == "number" and { value } or value, what)
  end,
  frames = check.integer(2, MOST_TIMES),
}

---@class ProfileSelection
---@field source GridSource
---@field names string[]
---@field times number[]
---@field read fun(name: integer, time: integer): number[]
---@field kind string
---@field language Language?

---@param shown ProfileSelection
---@param axis MeshAxis
---@return Label
local function axis_label(shown, axis)
  local m = shown.source.model
  if axis.name == "age" then return figure.time_label(m, phrase "age") end
  return { text = m.space_unit and ("%s (%s)"):format(axis.name, m.space_unit) or axis.name }
end

---@param shown ProfileSelection
---@param i integer
---@return Label
local function time_caption(shown, i)
  return figure.moment_label(shown.source.model, shown.times[i], shown.language)
end

---Averages blocks of cells, so that a fine grid draws quickly and no narrow feature is skipped.
---@param values number[]
---@param most integer
---@return number[]
local function block_means(values, most)
  local size, means = math.ceil(#values / most), {}
  if size == 1 then return values end
  for first = 1, #values, size do
    local last, sum = math.min(#values, first + size - 1), 0
    for i = first, last do
      sum = sum + values[i]
    end
    means[#means + 1] = sum / (last - first + 1)
  end
  return means
end

---@param shown ProfileSelection
---@param n integer
---@return number[] range of the name numbered `n`, over all the times
local function range_of(shown, n)
  local range = { low = 0, high = 0 }
  for i = 1, #shown.times do
    axes.include(range, shown.read(n, i))
  end
  return range.high > range.low and { range.low, range.high } or { 0, 1 }
end

---@param shown ProfileSelection
---@param n integer
---@param indices integer[] places in `shown.times`
---@return Panel
local function profile_panel(shown, n, indices)
  local m, axis, name = shown.source.model, shown.source.mesh[1], shown.names[n]
  local panel = { series = {}, xlabel = axis_label(shown, axis), ylabel = figure.name_label(m, name) }
  if #shown.names > 1 then
    panel.title, panel.ylabel = panel.ylabel, name
  end
  for k, i in ipairs(indices) do
    panel.series[k] = { x = meshes.centres(axis), y = shown.read(n, i), label = time_caption(shown, i) }
  end
  return panel
end

---A map or a surface: over x and y at the time numbered `i`, or else over position and time.
---@param shown ProfileSelection
---@param n integer
---@param i integer?
---@return Panel
local function field_panel(shown, n, i)
  local m, mesh, most = shown.source.model, shown.source.mesh, MOST_ACROSS[shown.kind]
  local field = { x = block_means(meshes.centres(mesh[1]), most), y = shown.times, z = {} }
  local panel =
    { xlabel = axis_label(shown, mesh[1]), ylabel = figure.time_label(m), zlabel = shown.names[n] }
  if i then
    local rows, stride, centres =
      profiles.rows(mesh, shown.read(n, i)), math.ceil(mesh[2].cells / most), meshes.centres(mesh[2])
    field.y = {}
    for j = (stride + 1) // 2, #rows, stride do
      field.y[#field.y + 1], field.z[#field.z + 1] = centres[j], block_means(rows[j], most)
    end
    panel.ylabel, panel.title, panel.square = axis_label(shown, mesh[2]), time_caption(shown, i), true
  else
    for j = 1, #shown.times do
      field.z[j] = block_means(shown.read(n, j), most)
    end
    panel.title = figure.name_label(m, shown.names[n])
  end
  if #field.x < 2 or #field.y < 2 then
    check.fail "a map or a surface needs at least two cells or times each way"
  end
  panel[shown.kind == "surface" and "surface" or "heatmap"] = field
  return panel
end

---@param shown ProfileSelection
---@return Figure
local function describe(shown)
  local is_line, panels, frames, indices = not shown.source.mesh[2], {}, {}, {}
  for i = 1, #shown.times do
    frames[i], indices[i] = {}, i
  end
  for n in ipairs(shown.names) do
    if is_line and shown.kind ~= "animation" then
      panels[n] = shown.kind == "profiles" and profile_panel(shown, n, indices) or field_panel(shown, n)
    else
      local range = range_of(shown, n)
      for i, frame in ipairs(frames) do
        frame[n] = is_line and profile_panel(shown, n, { i }) or field_panel(shown, n, i)
        frame[n][is_line and "yrange" or "zrange"] = is_line and { 1.05 * range[1], 1.05 * range[2] }
          or range
        panels[#panels + 1] = frame[n]
      end
    end
  end
  return shown.kind == "animation" and { frames = frames } or { panels = panels }
end

---@param source GridSource
---@param kind string
---@param options GridPlotOptions
---@return number[]
local function times_of(source, kind, options)
  local times = options.times
  if not times then
    local count = kind == "animation" and (options.frames or 41)
      or source.mesh[2] and (kind == "map" and 4 or 1)
      or ({ profiles = 5, map = 251, surface = 51 })[kind]
    return profiles.even_times(source.request.from, source.request.to, count)
  end
  if #times > MOST_TIMES then check.fail("a figure can show at most %d times", MOST_TIMES) end
  table.sort(times)
  runs.checked_time(source, times[1])
  runs.checked_time(source, times[#times])
  return times
end

---@param run GridRun
---@param given GridPlotOptions|string|nil
---@return string? path
return function(run, given)
  given = type(given) == "string" and { file = given } or given
  local plain = type(given) ~= "table" and {} or given
  local animated = type(plain.file) == "string" and plain.file:lower():find "%.gif$" or plain.frames
  if plain.kind == "totals" then
    given = lists.with(given, {})
    given.kind = nil
  end
  if plain.kind == "totals" or not (plain.kind or plain.times or animated) then
    return require "epilua.simulate.plot"(run, given)
  end

  local source, options = runs.source(run), figure.options(given, SCHEMA, "plot")
  local kind = ({ profile = "profiles", maps = "map" })[options.kind]
    or options.kind
    or animated and "animation"
    or "profiles"
  if kind == "profiles" and source.mesh[2] then kind = "map" end
  local names = lists.joined(options)
  for _, name in ipairs(names[1] and {} or curves.default_names(instance.analysed(source.model))) do
    names[#names + 1] = profiles.exists(source, name) and name or nil
  end
  local times = times_of(source, kind, options)
  local read = profiles.reader(source, names, times)
  local shown = { source = source, names = names, times = times, kind = kind, read = read }
  shown.language = options.language
  return figure.draw(describe(shown), options)
end
