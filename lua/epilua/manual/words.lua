-- The words of the model language, for help and for editors. They exist only inside `dynamics`.

---@type { name: string, usage: string, meaning: string }[]
local words = {}

for usage, meaning in
  ([[
infection(from, to, rate): A new infection. `from` is nil for infected births, and in equations.
flow(from, to, rate): Any other flow between two compartments. A rate is the total, not per head.
inflow(to, rate): A flow from outside, such as births.
outflow(from, rate): A flow to the outside, such as deaths.
deriv(X, expr): Adds `expr` to dX/dt, for models copied as equations.
observe(name, expr): An extra output column.
accumulate(name, rate): A column with the integral of `rate` since the start, such as cases.
lag(expr, delay, before): `expr` at t - delay. Before the start it is `before`, by default its starting value.
sum(X): The total of a compartment or parameter over its strata.
step(x): 1 from x = 0 on, else 0. Unlike `if`, it may be used any number of times.
diffuse(X, d): Diffusion with the coefficient `d`, in a model with `space`.
newborn(X, rate): An inflow at age 0, in a model with `ages`.
integral(expr): The integral over all ages or all space.
update(X, expr): The next value of X, in a model with `discrete = true`.
]]):gmatch "([^\n:]+): ([^\n]+)"
do
  words[#words + 1] = { name = usage:match "%a+", usage = usage, meaning = meaning }
end

return words
