-- The words of the model language, for help and for editors. They exist only inside `dynamics`.

---@type { name: string, usage: string, meaning: string }[]
local words = {}

for usage, meaning in
  ([[
infection(from, to, rate): New cases, which R0 counts. Give nil as `from` when no compartment loses them.
flow(from, to, rate): Any other flow. `rate` counts everyone who moves: gamma * I, not gamma.
inflow(to, rate): A flow from outside, such as births.
outflow(from, rate): A flow to the outside, such as deaths.
deriv(X, expr): A term of dX/dt, written as a paper prints it.
observe(name, expr): Gives each run a column that holds `expr`.
accumulate(name, rate): Gives each run a running total of `rate`, such as all cases so far.
count(name, flow, ...): Gives each run a running total of the flows, as in count("n", flow(A, B, r)).
lag(expr, delay, before): What `expr` was `delay` ago. `before` is its value before the start.
sum(X): The total of a compartment or parameter over its strata.
step(x): 1 if x is 0 or more, and otherwise 0. Unlike `if`, it may be used any number of times.
noise(X, expr, name): Adds expr dW to dX in m:stochastic. Terms with the same `name` share one W.
diffuse(X, d): Diffusion with the coefficient `d`, in a model with `space`.
newborn(X, rate): An inflow at age 0, in a model with `ages`.
integral(expr): The integral over all ages or all space.
update(X, expr): The next value of X, in a model with `discrete = true`.
]]):gmatch "([^\n:]+): ([^\n]+)"
do
  words[#words + 1] = { name = usage:match "%a+", usage = usage, meaning = meaning }
end

return words
