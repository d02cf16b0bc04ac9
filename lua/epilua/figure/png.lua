-- Records a PNG's resolution in a pHYs chunk (PNG specification, section 11.3.5.3), which gnuplot leaves out.
-- Word processors and LaTeX then show the picture at its intended size.

local HEADER_LENGTH = 33 -- of the signature and the IHDR chunk, which must come first
local METRES_IN_AN_INCH = 0.0254

---@param bytes string
---@return integer
local function crc32(bytes)
  local crc = 0xFFFFFFFF
  for i = 1, #bytes do
    crc = crc ~ bytes:byte(i)
    for _ = 1, 8 do
      crc = crc >> 1 ~ (crc & 1) * 0xEDB88320
    end
  end
  return crc ~ 0xFFFFFFFF
end

---@param png string
---@param dpi number
---@return string
return function(png, dpi)
  if png:sub(13, 16) ~= "IHDR" or png:sub(1, 200):find "pHYs" then return png end
  local per_metre = math.floor(dpi / METRES_IN_AN_INCH + 0.5)
  local chunk = "pHYs" .. (">I4I4B"):pack(per_metre, per_metre, 1)
  return png:sub(1, HEADER_LENGTH)
    .. (">I4c13I4"):pack(#chunk - 4, chunk, crc32(chunk))
    .. png:sub(HEADER_LENGTH + 1)
end
