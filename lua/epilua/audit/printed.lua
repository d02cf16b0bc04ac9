-- Numbers as a paper prints them: a value, and how far the true one may lie from it.
local check = require "epilua.support.check"

local printed = {}

local EXPECTED = 'a number as printed, such as "2.3141"'
local BOTH_SIGNS = { "\u{b1}", "\u{2213}", "%+/?%-", "\\pm" } -- the ways to write a plus-minus sign

---@class Printed
---@field text string
---@field re number
---@field im number
---@field tolerance number half a unit of the real part's last digit
---@field im_tolerance number

---@param value number
---@return string written with the fewest digits that give this value back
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
---@return number? tolerance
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
    check.reject(what, EXPECTED, value)
  end
  local plain = written:gsub("\u{2212}", "-"):gsub("%s", "")
  plain = plain:gsub("\u{d7}", "x"):gsub("[x*]10%^{?([-+]?%d+)}?", "e%1"):gsub("%*([ij])$", "%1")
  if plain:find "^[-+]?[1-9]%d?%d?,%d%d%d$" then
    local message = "%s is %q, where the comma could mark decimals or thousands; use a point, or neither"
    check.fail(message, what, written)
  end
  plain = plain:gsub(",", ".")
  local real, imaginary = plain:match "^(.*[%d.])([-+][%d.].*)[ij]$"
  imaginary = imaginary or plain:match "^(.*[%d.])[ij]$"
  local im, im_tolerance = parse(imaginary or "0")
  local re, tolerance = 0, im_tolerance
  if real or not imaginary then
    re, tolerance = parse(real or plain)
  end
  if not (re and im) then check.reject(what, EXPECTED, value) end
  return {
    text = written,
    re = re,
    im = im,
    tolerance = tolerance,
    im_tolerance = im == 0 and tolerance or im_tolerance,
  }
end

---Reads a list in which "-0.02 ± 0.05i" or "±0.3" stands for two numbers.
---@type Checker
function printed.read_list(list, what)
  local numbers = {}
  for i, value in ipairs(check.list_of(check.any)(list, what)) do
    local item, before, after = ("item %d of %s"):format(i, what), nil, nil
    for _, sign in ipairs(type(value) == "string" and BOTH_SIGNS or {}) do
      if not before then
        before, after = value:match("^(.-)" .. sign .. "(.*)$")
      end
    end
    if before and before:find "%S" and not after:find "[ij]%s*$" then
      check.reject(item, 'a pair such as "-0.02 ± 0.05i", with its i', value)
    end
    for _, one in ipairs(before and { before .. "+" .. after, before .. "-" .. after } or { value }) do
      numbers[#numbers + 1] = printed.read(one, item)
    end
  end
  return numbers
end

---In (0.9885, 0, 1), the 0 and the 1 are taken to be as precise as the rest, and to four decimals at least.
---@param numbers Printed[]
---@return Printed[]
function printed.share_precision(numbers)
  local finest = 0.5
  for _, number in ipairs(numbers) do
    finest = math.min(finest, number.tolerance)
  end
  for _, number in ipairs(numbers) do
    if number.text == "0" or number.text == "1" then number.tolerance = math.min(finest, 5e-5) end
  end
  return numbers
end

---@param number Printed
---@param computed number|{ re: number, im: number }
---@return boolean
function printed.agrees(number, computed)
  local z = type(computed) == "table" and computed or { re = computed, im = 0 }
  local function within(a, b, tolerance)
    return math.abs(a - b) <= tolerance * (1 + 1e-9) + 1e-14 * math.abs(a)
  end
  return within(number.re, z.re, number.tolerance) and within(number.im, z.im, number.im_tolerance)
end

return printed
