-- Numbers as a paper prints them: a value, and how far the true one may lie from it.
local check = require "epilua.support.check"

local printed = {}

---@class Printed
---@field text string
---@field re number
---@field im number
---@field slack number half a unit of the real part's last digit
---@field im_slack number

---@param value number
---@return string
local function shortest(value)
  for digits = 1, 17 do
    local written = ("%." .. digits .. "g"):format(value)
    -- 1000 is printed to the unit, not as 1e+03.
    if tonumber(written) == value then return value % 1 == 0 and ("%.0f"):format(value) or written end
  end
  return tostring(value)
end

---@param written string
---@return number? value
---@return number? slack
local function parse(written)
  local decimals, exponent = written:match "^[-+]?%d*%.?(%d-)$", 0
  if not decimals then
    decimals, exponent = written:match "^[-+]?%d*%.?(%d-)[eE]([-+]?%d+)$"
  end
  if not decimals or not check.is_finite(tonumber(written)) then return nil end
  return tonumber(written), 0.5 * 10.0 ^ (tonumber(exponent) - #decimals)
end

---Takes a number, `{ re =, im = }`, or text such as "2,3141" or "-0.022 + 0.018i".
---@type Checker
function printed.read(value, what)
  local written = value
  if check.is_finite(value) then
    written = shortest(value)
  elseif type(value) == "table" and check.is_finite(value.re) and check.is_finite(value.im or 0) then
    written = shortest(value.re) .. ((value.im or 0) < 0 and "" or "+") .. shortest(value.im or 0) .. "i"
  elseif type(value) ~= "string" then
    check.reject(what, 'a number as printed, such as "2.3141"', value)
  end
  local plain = written:gsub("\u{2212}", "-"):gsub("%s", "")
  if plain:find "^[-+]?[1-9]%d?%d?,%d%d%d$" then
    check.fail(
      "%s is %q, where the comma could mark decimals or thousands; use a point, or neither",
      what,
      written
    )
  end
  local real, imaginary = plain:gsub(",", "."):match "^(.*[%d.])([-+][%d.].*)[ij]$"
  local re, slack = parse(real or (plain:gsub(",", ".")))
  local im, im_slack = parse(imaginary or "0")
  if not (re and im) then check.reject(what, 'a number as printed, such as "2.3141"', value) end
  return { text = written, re = re, im = im, slack = slack, im_slack = im == 0 and slack or im_slack }
end

---In (0.9885, 0, 1), the 0 and the 1 are meant to as many places as their neighbour.
---@param numbers Printed[]
---@return Printed[]
function printed.share_precision(numbers)
  local finest = 0.5
  for _, number in ipairs(numbers) do
    finest = math.min(finest, number.slack)
  end
  for _, number in ipairs(numbers) do
    if number.text == "0" or number.text == "1" then number.slack = math.min(finest, 5e-5) end
  end
  return numbers
end

---@param number Printed
---@param computed number|{ re: number, im: number }
---@return boolean
function printed.agrees(number, computed)
  local z = type(computed) == "table" and computed or { re = computed, im = 0 }
  local function within(a, b, slack) return math.abs(a - b) <= slack * (1 + 1e-9) + 1e-14 * math.abs(a) end
  return within(number.re, z.re, number.slack) and within(number.im, z.im, number.im_slack)
end

return printed
