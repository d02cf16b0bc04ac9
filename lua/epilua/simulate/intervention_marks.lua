-- Shows on a panel when runs were intervened in.
local extent = require("core.lists").extent
local lists = require "epilua.support.lists"
local run_class = require "epilua.simulate.run"

-- More rows or marks than these would clutter the figure.
local MOST_TRACKS, MOST_SHARED_MOMENTS, MOST_MOMENTS_IN_A_TRACK = 8, 12, 40

---@param window number[]
---@return string
local function window_key(window) return table.concat(window, " ") end

---The times at which the interventions with `when` fired.
---@param run Run
---@param plan Plan
---@return number[]
local function firings_of(run, plan)
  if not plan.triggers[1] then return {} end
  local events, has_condition, times = run_class.events(run), {}, {}
  for _, trigger in ipairs(plan.triggers) do
    has_condition[plan.rules[trigger.action].number] = true
  end
  for i, number in ipairs(events.intervention) do
    times[#times + 1] = has_condition[number] and events.t[i] or nil
  end
  return times
end

---The distinct windows of the runs' interventions, and their distinct times after the start.
---@param runs Run[]
---@return number[][] windows
---@return number[] moments
local function times_of(runs)
  local seen, windows, moments = {}, {}, {}
  local function add_once(list, key, item)
    if not seen[key] then
      list[#list + 1], seen[key] = item, true
    end
  end
  for _, run in ipairs(runs) do
    local asked = run_class.source(run).request
    for _, window in ipairs(asked.plan and asked.plan.windows or {}) do
      local within = { window[1], math.min(window[2], asked.to) }
      if window[1] <= asked.to then add_once(windows, window_key(within), within) end
    end
    for _, moment in
      ipairs(asked.plan and lists.joined(asked.plan.moments, firings_of(run, asked.plan)) or {})
    do
      if moment > asked.from and moment <= asked.to then add_once(moments, moment, moment) end
    end
  end
  return windows, moments
end

---Runs that all intervene at the same times are shaded in grey. Otherwise each gets a row above the
---axes, in its own colour.
---@param panel Panel
---@param runs Run[] in the order of the panel's series, if there are several
---@param names Label[]? for the rows
---@return Panel
return function(panel, runs, names)
  local tracks, first, differ = {}, nil, false
  for i, run in ipairs(runs) do
    local windows, moments = times_of { run }
    -- Too many moments become one bar, so that the run still has its row.
    if #moments > MOST_MOMENTS_IN_A_TRACK then
      windows[#windows + 1], moments = { extent(moments) }, {}
    end
    if windows[1] or moments[1] then
      tracks[#tracks + 1] =
        { windows = windows, moments = moments, colour = i, label = names and names[i] }
      local timing = table.concat(lists.joined(moments, lists.map(windows, window_key)), ",")
      first = first or timing
      differ = differ or timing ~= first
    end
  end
  if differ and #tracks <= MOST_TRACKS then
    panel.timeline = tracks
  else
    local windows, moments = times_of(runs)
    panel.shade = windows
    panel.timeline = moments[1]
        and #moments <= MOST_SHARED_MOMENTS
        and { { moments = moments, colour = "grey" } }
      or nil
  end
  return panel
end
