local helpers = require "helpers"

-- Real writers made these, with the cells that make.py in that folder lists.
local FOLDER = require("lfs").currentdir() .. "/tests/spec/data/workbooks/"
local BOOK = FOLDER .. "openpyxl.xlsx"

local function crc32(text)
  local crc = 0xFFFFFFFF
  for i = 1, #text do
    crc = crc ~ text:byte(i)
    for _ = 1, 8 do
      crc = crc >> 1 ~ 0xEDB88320 * (crc & 1)
    end
  end
  return crc ~ 0xFFFFFFFF
end

--- A zip archive of uncompressed parts.
local function zip(parts)
  local body, directory, count = "", "", 0
  for name, text in pairs(parts) do
    local common = ("<I2I2I2I4I4I4I4I2I2"):pack(20, 0, 0, 0, crc32(text), #text, #text, #name, 0)
    directory = directory .. "PK\1\2\20\0" .. common .. ("<I2I2I2I4I4"):pack(0, 0, 0, 0, #body) .. name
    body, count = body .. "PK\3\4" .. common .. name .. text, count + 1
  end
  return body .. directory .. "PK\5\6" .. ("<I4I2I2I4I4I2"):pack(0, count, count, #directory, #body, 0)
end

local function with_sheet(xml)
  return zip {
    ["_rels/.rels"] = '<Relationship Type="x/officeDocument" Target="/xl/book.xml"/>',
    ["xl/_rels/book.xml.rels"] = '<Relationship Id="a" Type="x/worksheet" Target="one.xml"/>',
    ["xl/book.xml"] = '<sheet name="one" id="a"/>',
    ["xl/one.xml"] = xml,
  }
end

local function read(bytes, options)
  local folder <close> = helpers.folder()
  return epi.read(helpers.write(folder.path .. "/book.xlsx", bytes), options)
end

local function refuses(bytes, ...)
  helpers.fails(function() read(bytes) end, ...)
end

describe("a workbook", function()
  it("gives its first visible sheet, below a title and across gaps", function()
    local data
    local said = helpers.warnings(function() data = epi.read(BOOK) end)
    assert.truthy(said[1]:find "sheets Données, Doubts, Faults, and the first is read")
    assert.same({ "date", "code", "new cases", "share", "final" }, data:names())
    assert.same({ "2020-02-29", "2020-03-01 18:30:00", "1900-02-28" }, { table.unpack(data.date) })
    assert.same(
      { "NA", 12, true, false },
      { data.code[1], data.new_cases[1], data.final[1], data.final[2] }
    )
    assert.same({ 1.234, 0.1 + 0.7, -1e-7 }, { table.unpack(data.share) })
    assert.is_true(data.new_cases[2] ~= data.new_cases[2] and data.new_cases[3] ~= data.new_cases[3])
  end)

  it("has dates from 1904, rich text, the values of formulas, and either kind of string", function()
    for _, name in ipairs { "shared_1904.xlsx", "inline_1904.xlsx" } do
      assert.same(
        { onset = "2021-12-31", hour = "08:05:00", note = 'a "b" <é> # 1', twice = 42, word = "xy" },
        epi.read(FOLDER .. name):row(1)
      )
    end
  end)

  it("gives a sheet by name or number", function()
    assert.same({ 3, 3 }, { #epi.read(BOOK, { sheet = "donnees" }), #epi.read(BOOK, { sheet = 2 }) })
    helpers.fails(function() epi.read(BOOK, { sheet = "Doubt" }) end, "did you mean 'Doubts'")
    helpers.fails(function() epi.read(BOOK, { sheet = 5 }) end, "only 4 sheet(s)")
    helpers.fails(function() epi.read(BOOK, { sheet = 1 }) end, "'Old'", "no cells")
    helpers.fails(function() read("a,b\n1,2\n", { sheet = 1 }) end, "not an Excel workbook")
  end)

  it("takes the options of a text file, with rows as lines", function()
    helpers.fails(function() epi.read(BOOK, { sheet = "Faults" }) end, "cell C2", "decimal")
    helpers.fails(function() epi.read(BOOK, { sheet = "Faults", decimal = "," }) end, "line 4", "#DIV/0!")
    local data = epi.read(BOOK, { sheet = "Faults", decimal = ",", missing = "#DIV/0!" })
    assert.same({ 1.234, 0.5, 2 }, { table.unpack(data.rate) })
    assert.equal(1234, epi.read(BOOK, { sheet = "Faults", decimal = ".", ignore = 4 }).rate[1])
  end)

  it("warns of formulas with no value, and of merged rows", function()
    local said = helpers.warnings(function() epi.read(BOOK, { sheet = "Doubts" }) end)
    assert.truthy(said[1]:find "1 formula.*C2")
    assert.truthy(said[2]:find "merged.*A2")
  end)

  it("may have prefixes in its XML, and cells with no reference", function()
    local data = read(
      with_sheet [[<x:w xmlns:x="urn:x"><x:row><x:c t="inlineStr"><x:is><x:t>n</x:t>
      <x:rPh><x:t>en</x:t></x:rPh></x:is></x:c></x:row><x:row><x:c><x:v>1.5E+2</x:v></x:c></x:row></x:w>]]
    )
    assert.same({ n = 150 }, data:row(1))
  end)

  it("is refused if it is damaged, too large, or declares entities", function()
    refuses(helpers.read(BOOK):sub(1, 3000), "damaged")
    refuses(with_sheet '<w><c r="A1" t="s"><v>7</v></c></w>', "damaged")
    refuses(with_sheet '<w><c r="A2"><v>1</v></c><c r="A1"><v>1</v></c></w>', "damaged")
    refuses(with_sheet(("<a>"):rep(100) .. ("</a>"):rep(100)), "damaged")
    refuses(with_sheet '<!DOCTYPE w [<!ENTITY e "1">]><w><c r="A1"><v>&e;</v></c></w>', "document type")
    local rows = ("<row><c><v>1</v></c></row>"):rep(2500)
    refuses(with_sheet('<w><row><c r="XFD1"><v>1</v></c></row>' .. rows .. "</w>"), "40 million cells")
  end)

  it("is told from other formats", function()
    refuses(zip { ["content.xml"] = "<a/>" }, ".ods", "save it as .xlsx")
    refuses(zip { ["data.csv"] = "a,b" }, "zip archive", "unpack")
    refuses("\xD0\xCF\x11\xE0\0\0", ".xls", "save it as")
  end)
end)
