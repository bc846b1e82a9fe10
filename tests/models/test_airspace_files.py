"""Reading files in OpenFlights' format. The samples are made up."""

import csv
import io

import pytest

import speedpy as sp
from speedpy.models import airspace
from speedpy.models.airspace.openflights import read
from tests.support import speedpy

AIRPORTS = r"""
11,"North","N","Norland","NOR","XNOR",59.65,17.92,137,1,"E","Europe/Oslo","airport","x"
12,"São Vale, ""Old"" Field","V","S","SVA","XSVA",-23.435,-46.473,9,-3,"S","Etc/GMT","airport","x"
13,"Reef Strip","Reef","Atollia",\N,"XREF",-17.75,177.44,59,\N,\N,\N,"airport","x"
14,"Spice","Spice","Indica","SPI","XSPI",19.089,72.868,39,5.5,"N","Asia/Calcutta","airport","x"
15,"Idle","I","Norland","UNS","XUNS",61.5,15.25,900,1,"E","Europe/Oslo","airport","x"
""".lstrip()
ROUTES = r"""
AA,1,NOR,11,SVA,12,,0,777
AA,1,SVA,12,NOR,11,,0,777 330
BB,2,NOR,11,SVA,12,Y,0,777
BB,2,SPI,14,XREF,13,,0,320
CC,\N,SPI,14,NOR,11,,0,
CC,\N,SPI,14,ZZZ,\N,,0,320
CC,\N,YYY,99,NOR,11,,0,320
CC,\N,NOR,11,NOR,11,,0,AT7
""".lstrip()
AIRPORT_HEADINGS = "Airport ID,Name,City,Country,IATA,ICAO,Latitude,Longitude,Altitude,Timezone\n"
ROUTE_HEADINGS = "airline,id,source,source id,destination,destination id,codeshare,stops,type\n"


@pytest.fixture
def saved(tmp_path):
    def save(airports=AIRPORTS, routes=ROUTES, encoding="utf-8"):
        files = {"airports": tmp_path / "airports.dat", "routes": tmp_path / "routes.dat"}
        for file, text in zip(files.values(), (airports, routes), strict=True):
            file.write_bytes(text.encode(encoding))
        return files

    return save


def test_routes_are_flown_or_counted_and_skipped(saved):
    network = read(**saved())
    assert network.places == [
        ("NOR North", (59.65, 17.92), 1),
        ('SVA São Vale, "Old" Field', (-23.435, -46.473), -3),
        ("Reef Strip", (-17.75, 177.44), 12),  # by the sun, since the file has no offset
        ("SPI Spice", (19.089, 72.868), 5.5),
    ]
    assert network.routes == [(0, 1), (1, 0), (3, 2), (3, 0)]
    assert network.skipped == {"unknown_airport": 2, "same_airport": 1, "codeshare": 1}


def rewritten(text, delimiter, decimal="."):
    out = io.StringIO()
    rows = csv.reader(io.StringIO(text))
    csv.writer(out, delimiter=delimiter).writerows(
        [cell.replace(".", decimal) for cell in row] for row in rows
    )
    return out.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n\r\n"),
        lambda text: text.replace("\n", ",,\n") + ",,,,\n",
        lambda text: text.replace("\\N", "").rstrip(),
        lambda text: "sep=;\n" + rewritten(text, ";", ","),
        lambda text: rewritten(text, "\t"),
        lambda text: (AIRPORT_HEADINGS if text is AIRPORTS else ROUTE_HEADINGS) + text,
    ],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(saved, change, encoding):
    clean = read(**saved())
    network = read(**saved(change(AIRPORTS), change(ROUTES), encoding))
    assert network._replace(remarks=[]) == clean._replace(remarks=[])
    assert ("Windows-1252" in network.remarks[0]) == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("airports", "-23.435", "-93", "line 2: the latitude must be a number from -90 to 90"),
        ("airports", "177.44", "nan", "line 3: the longitude must be .* got 'nan'"),
        ("airports", ",5.5,", ",55,", "line 4: the hours from UTC must be"),
        ("airports", "15,", "12,", "line 5: the id must be new, but line 2 has it too"),
        ("airports", "59.65", "59,65", "line 1: it has 15 columns"),
        ("airports", '"Idle"', '"Idle', "line 5: "),
        ("airports", AIRPORTS, ROUTES, "line 1: it has 9 columns. A row of OpenFlights' airports"),
        ("airports", AIRPORTS, "\n", "has no airports"),
        ("routes", "SPI,14,XREF", "SPI,1.400,XREF", "line 4: the origin id must be a whole number"),
        ("routes", "Y,0", "maybe,0", "line 3: the codeshare must be Y or empty"),
        ("routes", "777 330", '"777 330', "line 2: a quotation mark is not closed"),
        ("routes", "AT7\n", "AT7\nTotal,,,,,,,0,\n", "line 9: the origin must be"),
        ("routes", "NOR,11,,0,AT7", "NO", "line 8: it has 5 columns"),
        ("routes", ROUTES, "CC,1,YYY,99,NOR,11,,0,320", "no route to fly: 1 with an airport"),
    ],
)
def test_a_bad_row_is_named(saved, file, old, new, complaint):
    text = {"airports": AIRPORTS, "routes": ROUTES}[file]
    with pytest.raises(sp.UsageError, match=f"{file}.dat.*{complaint}"):
        read(**saved(**{file: text.replace(old, new, 1)}))


def test_headings_in_another_order_are_refused(saved):
    swapped = AIRPORT_HEADINGS.replace("Latitude,Longitude", "Longitude,Latitude")
    with pytest.raises(sp.UsageError, match="line 1"):
        read(**saved(swapped + AIRPORTS))


def test_the_files_go_together_and_without_a_size(saved):
    with pytest.raises(sp.UsageError, match="Give both files"):
        sp.run(airspace.build, params={"routes": saved()["routes"]})
    with pytest.raises(sp.UsageError, match="size is for a generated world"):
        sp.run(airspace.build, params={**saved(), "size": 10})
    with pytest.raises(sp.UsageError, match=r"Cannot read nowhere\.dat"):
        sp.run(airspace.build, params={**saved(), "airports": "nowhere.dat"})


def test_the_command_flies_the_files_and_says_what_it_skipped(saved, tmp_path):
    files = saved(AIRPORTS.replace("Reef Strip", "<b>\x1b[31mReef"))
    words = [word for name, file in files.items() for word in ("--set", f"{name}={file}")]
    page = tmp_path / "air.html"
    done = speedpy("run", "airspace", *words, "--set", "days=3", "--strict", "--report", page)
    assert (done.returncode, done.stderr) == (0, "")
    assert "Skipped routes: 2 with an airport whose id is not in the airports file" in done.stdout
    assert "generated" not in done.stdout and "\x1b" not in done.stdout
    html = page.read_text()
    assert "<figcaption>airport[*].arrival_delay</figcaption>" in html
    assert "<title>SPI Spice (airport[3]): " in html and "<title>&lt;b&gt;" in html
