-- Babesiosis (Mezouaghi et al., 2019): an outbreak spreads from one farm as infected cattle move.
-- Restricting their movement leaves R0 as it is, but slows the front. All values are illustrative.
local m = epi.load "babesiosis_mezouaghi"
print(("R0 at any one place: %.3f"):format(m:r0()))

local free = m:simulate { to = 200 }
free:plot { "I_B", times = { 50, 100, 150, 200 }, file = "cattle_movement_maps.png" }
free:plot { "I_B", frames = 21, file = "cattle_movement_spread.gif" }

local totals = {
  xlabel = "time (days)",
  ylabel = "infected cattle (fraction × km²)",
  file = "cattle_movement_totals.png",
}
print "movement from day 30   front (km a day)   infected on day 200"
for i, share in ipairs { 1, 0.5, 0.1 } do
  -- A slower front is narrower, and needs finer cells.
  local run =
    m:simulate { to = 200, cells = 100, interventions = { { at = 30, scale = { D_B = share } } } }
  local label = ("%.0f%%"):format(100 * share)
  print(("%20s %18.4f %21.1f"):format(label, run:front_speed("I_T", { level = 0.1 }), run:final().I_B))
  totals[i] = { x = run.t, y = run.I_B, label = label .. " of movement" }
end
epi.plot(totals)
