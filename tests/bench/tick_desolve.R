# tick_desolve.R COUNT prints the mean final S_H, and the seconds that the solving took.
library(deSolve)

rates <- function(t, y, bites) {
  host <- bites * c(0.68, 0.61, 0.000578) * y[6:8]
  tick <- bites * c(0.27, 0.57, 0.000724) * y[2:4]
  second <- c(host[2:1] + host[3], tick[2:1] + tick[3]) * y[c(2, 3, 6, 7)]
  list(c(
    0.005 - (sum(host) + 0.005) * y[1] + 0.105 * y[2] + 0.1 * y[3],
    host * y[1] - c(second[1:2], -second[1] - second[2]) - c(0.11, 0.105, 0.005) * y[2:4],
    0.006 - (sum(tick) + 0.006) * y[5],
    tick * y[5] - c(second[3:4], -second[3] - second[4]) - 0.006 * y[6:8]
  ))
}

start <- rep(c(0.7, 0.1, 0.1, 0.1), 2)
final <- function(bites) ode(start, c(0, 1000), rates, bites, rtol = 1e-8, atol = 1e-10)[2, 2]
values <- seq(0.1, 1, length.out = as.integer(commandArgs(TRUE)[1]))
seconds <- system.time(finals <- vapply(values, final, 0))[["elapsed"]]
cat(mean(finals), seconds, "\n")
