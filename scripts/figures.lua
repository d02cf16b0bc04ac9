-- Figures for a paper: a journal's column, your own colours and labels, lettered panels, and French.
local sir = epi.load "sir"
local run = sir:simulate { to = 160 }

epi.load("leishmaniasis"):simulate({ to = 1000 }):plot {
  size = { 8.5, 6, "cm" },
  dpi = 200,
  file = "figures_column.png",
}

run:plot {
  "S",
  y2 = "I",
  colours = { S = "grey", I = "crimson" },
  styles = { S = "dashed" },
  labels = { S = "healthy", I = "ill" },
  title = "R0 = 3 and gamma = 0.1 day^-1",
  typeset = true,
  legend = "top right",
  file = "figures_styled.png",
}

local map = sir:r0_map { x = { "beta", 0.05, 0.5 }, y = { "gamma", 0.1, 0.4 } }
epi.figure {
  { run, stacked = true },
  { map },
  { sir:stochastic { to = 160, runs = 200, seed = 1 }, "I" },
  { run, phase = { "S", "I", "R" } },
  size = { 17, 13, "cm" },
  file = "figures_panels.png",
}

local data = epi.read "data/boarding_school_1978.csv"
local school = sir:with({ S = 762, beta = 1.67, gamma = 0.44 }):simulate { to = 14 }
epi.plot {
  { x = school.t, y = school.I, label = "model", colour = "navy" },
  { x = data.day, y = data.in_bed, label = "counted", style = "points", colour = "black" },
  xlabel = "day",
  ylabel = "boys in bed",
  file = "figures_series.png",
}

epi.theme { language = "fr", size = { 17, 6.5, "cm" } }
epi.figure {
  { run },
  { sir:r0_curve { parameter = "gamma", from = 0.1, to = 0.5 } },
  file = "figures_french.png",
}
epi.theme {}
