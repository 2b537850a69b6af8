"""Every form of a file gives what its clean form gives, or an error that names the line."""

import gzip
import io
import json
import random
import subprocess
import zipfile
from datetime import UTC, datetime, timedelta, timezone

import openpyxl
import pytest
import yaml

from harness.common import BIN, TAXI, CommandError, plugin, simulate

START = 1212220800
TOWERS = {"west": (37.75, -122.5), "middle": (37.75, -122.47), "east": (37.75, -122.44)}
PATHS = {"17": ["west", "west", "middle", "east", "east"], "42": ["east", "middle"] + ["west"] * 3}
# time, user, cell, latitude, longitude
ROWS = [
    (START + 60 * slot, user, path[slot], *TOWERS[path[slot]])
    for slot in range(5)
    for user, path in PATHS.items()
]
EXPECTED = [[user, cell] for _, user, cell, _, _ in ROWS]


def iso(time, hours=0):
    return datetime.fromtimestamp(time, timezone(timedelta(hours=hours))).isoformat()


def lines(header, form, rows=ROWS):
    return header + "".join(form(*row) + "\n" for row in rows)


def of(user):
    return [row for row in ROWS if row[1] == user]


BY_CELL = lines("time,user,cell\n", lambda t, u, c, *_: f"{t},{u},{c}")
BY_GPS = lines("time,user,lat,lon\n", lambda t, u, _, y, x: f"{t},{u},{y},{x}")
SHUFFLED = random.Random(1).sample(ROWS * 2, 2 * len(ROWS))


def gpx():
    def track(user):
        point = '<trkpt lat="{}" lon="{}"><ele>3</ele><time>{}</time></trkpt>'.format
        points = lines("", lambda t, _u, _c, y, x: point(y, x, iso(t)), of(user))
        return f"<trk><name>{user}</name><trkseg>\n{points}</trkseg></trk>"

    return f'<?xml version="1.0"?>\n<gpx version="1.1">{"".join(map(track, PATHS))}</gpx>'


def sumo():
    step = '<timestep time="{}.00"><vehicle id="{}" x="{}" y="{}"/></timestep>'.format
    return lines("<fcd-export>\n", lambda t, u, _, y, x: step(t - START, u, x, y)) + "</fcd-export>"


def geolife(user):
    def row(time, _user, _cell, y, x):
        return f"{y},{x},0,49,39599.3,{datetime.fromtimestamp(time, UTC):%Y-%m-%d,%H:%M:%S}"

    preamble = "Geolife trajectory\nWGS 84\nAltitude is in Feet\nReserved 3\n0,2,255,x,0,0,2,8\n0\n"
    return lines(preamble, row, of(user))


def cab(user):
    return lines("", lambda t, _u, _c, y, x: f"{y} {x} 0 {t}\r", reversed(of(user)))


def timed(form, header="time,user,cell\n"):
    return lines(header, lambda t, u, c, *_: f"{form(t)},{u},{c}")


def dated(pattern, **header):
    return timed(lambda t: datetime.fromtimestamp(t, UTC).strftime(pattern), **header)


def located(header, form="{t},{u},{y},{x}"):
    numbers = iter(range(1, 100))
    return lines(
        header + "\n" * bool(header),
        lambda t, u, c, y, x: form.format(n=next(numbers), t=iso(t), u=u, c=c, y=y, x=x),
    )


def workbook(rows, epoch=openpyxl.utils.datetime.WINDOWS_EPOCH):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.epoch = epoch
    book.active.append(["Export of 2008", "The data is on the next sheet."])
    sheet = book.create_sheet()
    for row in rows:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def zipped(files):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


def geojson(features):
    def feature(properties, y, x):
        return {"properties": properties, "geometry": {"type": "Point", "coordinates": [x, y]}}

    return json.dumps({"features": [feature(*one) for one in features]}, indent=1)


def kml_track(user):
    times = lines("", lambda t, *_: f"<when>{iso(t)}</when>", of(user))
    points = lines("", lambda _t, _u, _c, y, x: f"<gx:coord>{x} {y} 0</gx:coord>", of(user))
    # An event without a fix has an empty position, and a marker has no time.
    track = f"<gx:Track><when>{iso(START - 1)}</when>{times}<gx:coord/>{points}</gx:Track>"
    marker = "<Placemark><Point><coordinates>1,2</coordinates></Point></Placemark>"
    return f"{marker}<Placemark><name>{user}</name>{track}</Placemark>"


FORMS = {
    "by cell": BY_CELL,
    "by GPS": BY_GPS,
    "gzip": gzip.compress(BY_GPS.encode(), mtime=0),
    "tabs": BY_GPS.replace(",", "\t"),
    "bars and CRLF": BY_CELL.replace(",", " | ").replace("\n", "\r\n"),
    "CR": BY_CELL.replace("\n", "\r"),
    "decimal commas": BY_GPS.replace(",", ";").replace(".", ","),
    "byte-order mark": BY_GPS.encode("utf-8-sig"),
    "UTF-16": BY_GPS.encode("utf-16"),
    "code page": ("Fahrten in München\n" + BY_GPS).encode("cp1252"),
    "title and blank rows": "Export of 31 May\n\n" + BY_GPS.replace("\n", "\n,,,\n\n"),
    "other headers": lines(
        "LONGITUDE,Speed,Vehicle ID,Latitude,Time_Stamp\n",
        lambda t, u, _, y, x: f'{x},9,"{u}",{y},{t}',
    ),
    "milliseconds": lines("time,user,cell\n", lambda t, u, c, *_: f"{t}000,{u},{c}"),
    "offsets": lines("time,user,cell\n", lambda t, u, c, *_: f"{iso(t, len(c) - 7)},{u},{c}"),
    "unsorted and repeated": lines(
        "time,user,cell\n", lambda t, u, c, *_: f"{t},{u},{c}", SHUFFLED
    ),
    "outliers": BY_GPS + f"{START + 61},17,37.9,-122.2\n{START + 62},42,0,0\n",
    "Rome": lines(
        "", lambda t, u, _, y, x: f"{u};{iso(t, 1)[:-3].replace('T', ' ')};POINT({y} {x})"
    ),
    "compact times": dated("%Y%m%d%H%M%S"),
    "compact date and time": dated("%Y%m%d,%H%M%S", header="date,time,user,cell\n"),
    "day first": dated("%d/%m/%Y %H:%M"),
    "month first": dated("%-m/%-d/%Y %-I:%M:%S %p"),
    "day first, apart": dated("%d-%m-%Y,%H:%M", header="date,time,user,cell\n"),
    "dotted": dated("%d.%m.%Y %H:%M:%S"),
    "drive test": dated("%Y.%m.%d_%H.%M.%S"),
    "month by name": dated("%a %b %d %H:%M:%S +0000 %Y"),
    "nanoseconds": timed(lambda t: t * 10**9),
    "spreadsheet days": timed(lambda t: f"{t / 86400 + 25569:.8f}"),
    "relative milliseconds": timed(lambda t: (t - START) * 1000, "Time (ms),user,cell\n"),
    "stray times": BY_CELL + "0,17,east\n9999-12-31 00:00,42,east\n",
    "row numbers": located("id,driver_id,recorded,lat,lon", "{n},{u},{t},{y},{x}"),
    "x and y": located("X;Y;id;trajectory_id;t", "{x};{y};{n};{u};{t}"),
    "an id beside a trip": located("id,trip_id,time,gpsLat,gpsLon", "{u},7,{t},{y},{x}"),
    "access points": located("seen_at,client_mac,ap_name", "{t},{u},{c}"),
    "well-known text": located("user_id,seen,geom", "{u},{t},POINT ({x} {y})"),
    "Rome, with a header": located("id;time;position", "{u};{t};POINT({y} {x})"),
    "trips in each user's file": {
        f"{u}.csv": lines(
            "time,trip,unit,cell\n", lambda t, _u, c, *_: f"{t},{t % 7 > 2},m,{c}", of(u)
        )
        for u in PATHS
    },
    "T-Drive, resaved": "Taxis of 2008;;;\n" + located("", "{u};{t};{x};{y}").replace(".", ","),
    "T-Drive": located("", "{u},{t},{x},{y}"),
    "zip": zipped({"day/trace.csv": BY_GPS, "__MACOSX/._trace.csv": "x"}),
    "workbook": workbook(
        [["Export"], [], ["time", "user", "cell"]]
        + [[datetime(1970, 1, 1) + timedelta(seconds=t), int(u), c] for t, u, c, *_ in ROWS]
    ),
    "GeoJSON": geojson(({"time": t, "user": u}, y, x) for t, u, _, y, x in ROWS),
    "JSON lines": lines("", lambda t, u, c, *_: json.dumps({"ts": t, "ue": u, "cell": c})),
    "KML": f"<kml>{''.join(map(kml_track, PATHS))}</kml>",
    "GPX": gpx(),
    "SUMO": sumo(),
    "cabspotting": {f"new_{user}.txt": cab(user) for user in PATHS} | {"_cabs.txt": "<cab/>"},
    "GeoLife": {f"{user}/Trajectory/1.plt": geolife(user) for user in PATHS},
}
FORMS["Rome, resaved"] = "Taxis\nMay\n" + FORMS["Rome"].replace(";", "\t").replace("\n", "\t\n")


def write(path, content):
    if isinstance(content, dict):
        for name, part in content.items():
            write(path / name, part)
    else:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.fixture
def towers(tmp_path):
    rows = "".join(f"{name},{y},{x}\n" for name, (y, x) in TOWERS.items())
    return write(tmp_path / "towers.csv", "cell,lat,lon\n" + rows)


def manifests(*arguments):
    found = yaml.safe_load_all(plugin("import", *arguments))
    return {one["metadata"]["name"]: one["spec"] for one in found}


def placed(towers, content, *options):
    trace, placements = write(towers.parent / "trace", content), towers.parent / "placements.csv"
    simulate(towers, trace, "--policy", "nearest", "--placements", placements, *options)
    return [row.split(",")[1:] for row in placements.read_text().splitlines()[1:]]


def said(*arguments):
    command = [BIN / "kubectl-edgeroam", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stderr


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_trace_puts_users_in_the_same_cells(form, towers):
    assert placed(towers, FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "error", "options"),
    [
        (
            dated("01/02/%Y %H:%M"),
            "trace:2: .* day or the month first.* '%d/%m/%Y %H:%M' or",
            ["--time-format", "%d/%m/%Y %H:%M"],
        ),
        (dated("%y%m%d %Hh%M"), "trace:2: .*--time-format", ["--time-format", "%y%m%d %Hh%M"]),
        (
            timed(lambda t: f"{t / 86400 + 25569:.5f}"),
            "look like a spreadsheet's dates",
            ["--time-format", "spreadsheet"],
        ),
        (
            located("time,driver_id,bus_id,lat,lon", "{t},7,{u},{y},{x}"),
            "trace:1: the user could be any of driver_id, bus_id; .*--column user=",
            ["--column", "user=Bus ID"],
        ),
        (
            located("time,wer,lat,lon", "{t},{u},{y},{x}").replace("-122.5\n", "-122.51\n")
            + located("", "{t},x{u},37.9,-122.3"),
            r"rows jump .* --column user=COLUMN \(found time, wer, lat, lon\)",
            ["--column", "user=wer", "--users", "2"],
        ),
        (
            located("wann;wer;wo", "{t};{u};{c}"),
            r"trace:1: expected a header .*\(found wann, wer, wo\)",
            ["--column", "user=wer,cell=wo"],
        ),
        (
            located("", "{u}\t{t}\t{y}\t{x}\t9"),
            "expected a header .* by name or number",
            ["--column", "user=1,time=2,lat=3,lon=4"],
        ),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(content, error, options, towers):
    with pytest.raises(CommandError, match=error):
        placed(towers, content)
    assert placed(towers, content, *options) == EXPECTED


def test_a_user_is_present_from_start_to_end_or_until_seen_elsewhere(towers):
    stays = [("17", "west", 0, 2), ("17", "middle", 2, 9), ("17", "east", 3, 5)]
    stays += [("42", "east", 0, 1), ("42", "middle", 1, 2), ("42", "west", 2, 5)]
    rows = [f"{iso(START + 60 * a)},{iso(START + 60 * b)},{u},{c}\n" for u, c, a, b in stays]
    assert placed(towers, "start time,end time,user id,cell\n" + "".join(rows)) == EXPECTED


def test_workbooks_of_other_writers_keep_their_dates_and_text(tmp_path):
    rows = [["time", "user", "cell"], [datetime(2008, 5, 31, 8), "ann", "west"]]
    mac = write(tmp_path / "mac", workbook(rows, openpyxl.utils.datetime.MAC_EPOCH))
    assert "from 2008-05-31T08:00:00Z" in said("import", "users", mac)

    # Prefixed names, no cell references, a strict date, text in a date's style, and a reading aid.
    header = "".join(f'<x:c t="inlineStr"><x:is><x:t>{n}</x:t></x:is></x:c>' for n in rows[0])
    times = [
        '<x:c t="d"><x:v>2008-05-31T08:00:00</x:v></x:c>',
        '<x:c s="1"><x:v>39599.5</x:v></x:c>',
    ]
    rest = '<x:c s="1" t="s"><x:v>1</x:v></x:c><x:c><x:v>7</x:v></x:c>'
    sheet = "".join(f"<x:row>{row}</x:row>" for row in [header] + [t + rest for t in times])
    text = "<si/><si><r><t>an</t></r><r><t>n</t></r><rPh><t>an</t></rPh></si>"
    parts = {
        "xl/workbook.xml": '<x:workbook><x:sheet name="s" r:id="a"/></x:workbook>',
        "xl/_rels/workbook.xml.rels": '<r><Relationship Id="a" Target="/xl/s.xml"/></r>',
        "xl/styles.xml": '<x:cellXfs><x:xf numFmtId="0"/><x:xf numFmtId="22"/></x:cellXfs>',
        "xl/sharedStrings.xml": f"<sst>{text}</sst>",
        "xl/s.xml": f"<x:worksheet>{sheet}</x:worksheet>",
    }
    other = write(tmp_path / "other", zipped(parts))
    assert list(manifests("users", other)) == ["ann"]
    assert "from 2008-05-31T08:00:00Z to 2008-05-31T12:00:00Z" in said("import", "users", other)


def test_one_phones_log_goes_by_position_and_a_polyline_by_its_points(towers):
    log = lines("time,CellID,lat,lon\n", lambda t, _u, _c, y, x: f"{t},9,{y},{x}", of("17"))
    assert placed(towers, log) == [["trace", cell] for cell in PATHS["17"]]
    points = [[-122.5 + 0.003 * i, 37.75] for i in range(21)]
    trip = f'TRIP_ID,TAXI_ID,TIMESTAMP,POLYLINE\n1,7,{START},"{points}"\n2,7,{START},[]\n'
    cells = [cell for _, cell in placed(towers, trip)]
    assert (len(cells), cells[0], cells[2], cells[-1]) == (6, "west", "middle", "east")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (FORMS["row numbers"], "the columns are time=recorded, user=driver_id, lat=lat, lon=lon"),
        (FORMS["milliseconds"], "times are milliseconds"),
        (
            FORMS["outliers"],
            "08:00:00Z to 2008-05-31T08:04:00Z; users: 2, rows: 10, rows skipped: 2",
        ),
        (FORMS["stray times"], "years from the rest: 2, as at"),
        (timed(lambda t: (t - START) / 60), "spans 4 s, which is a single slot"),
        (located("id,time,cell", "{n},{t},{c}"), "every user has just one row"),
    ],
)
def test_what_was_understood_is_said(content, words, towers, tmp_path):
    assert words in said("simulate", "--sites", towers, "--trace", write(tmp_path / "t", content))


def test_names_that_look_like_formulas_stay_text_and_are_read_back(towers):
    names = ["'=x", "-cmd|x", "=1+1", "@SUM(1)"]
    rows = "".join(f"{START},{name},west\n" for name in ["''=x", *names[1:]])
    assert placed(towers, "time,user,cell\n" + rows) == [["'" + name, "west"] for name in names]
    users = manifests("users", towers.parent / "placements.csv").values()
    assert [user["identities"]["externalId"] for user in users] == names


@pytest.mark.parametrize(
    ("content", "error"),
    [
        (BY_CELL + f"{START},17,east\n", r"trace:12: user 17 is in another cell .* line 2"),
        (BY_CELL + "01/02/2008 10:00,17,east\n", r"trace:12: time .*01/02/2008"),
        (BY_CELL + f"{START + 1},17,north\n", r"trace:12: .*north"),
        (BY_GPS + f"{START + 1},17,north,0\n", r"trace:12: lat .*north"),
        (BY_GPS + f"{START + 1},17,37,(122)\n", r"trace:12: lon .*122"),
        (BY_GPS.replace("37.75", "48.1"), r"trace:2: no position is within 35 km"),
        ("time,user\n1,17\n", r"trace:1: .*either cell or lat and lon"),
        (FORMS["Rome"] + "17;soon;POINT(1 2)\n", r"trace:11: expected id;time"),
        (sumo().replace('x="-122.5"', 'x="1520.5"'), r"trace:2: .*--fcd-output.geo"),
        (gpx()[:-3], r"trace:\d+: not valid XML"),
        (FORMS["gzip"][:-12], r"trace: unexpected end of file"),
        (FORMS["workbook"][:-30], r"trace: the zip is cut short"),
        (FORMS["GeoJSON"].replace("42", '4"2', 1), r"trace:19: not valid JSON"),
        (FORMS["GeoJSON"].replace(str(START + 60), '"soon"'), r"trace \(by item\):3: time .*soon"),
        ('{"a":' * 1000, "trace: the JSON is nested too deeply"),
        ("<kml>" * 1000, "trace:1: the XML is nested too deeply"),
        (b"PAR1\x15\x04\xff", "trace: this is Parquet, .* duckdb"),
        (zipped({"a.shp": "", "a.dbf": ""}), "trace: this is a shapefile, .* ogr2ogr"),
        ("$node_(0) set X_ 10.0\n", "trace: this is an ns-2"),
        ("," * 2_000_000, "trace:1: the line is longer than the limit"),
        (
            BY_CELL + "1,17," + "x" * 9000,
            r'trace:12: cell must be 1000 bytes at most, not "x{80}\.',
        ),
        (gzip.compress(bytes(1 << 20)) * 3000, "trace: the file unpacks to more than the limit"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_what_cannot_be_read_is_named_with_its_line(content, error, towers, tmp_path):
    with pytest.raises(CommandError, match=error):
        simulate(towers, write(tmp_path / "trace", content))


def test_skipped_rows_are_counted_aloud(towers, tmp_path):
    trace = write(tmp_path / "trace", FORMS["outliers"] + BY_GPS.split("\n", 1)[1])
    warnings = said("simulate", "--sites", towers, "--trace", trace)
    assert f"GPS outliers: 1, as at {trace}:12" in warnings
    assert f"rows without a position: 1, as at {trace}:13" in warnings
    assert "repeated rows: 10," in warnings


def listed(header, form):
    rows = enumerate(TOWERS.items())
    return header + "".join("\n" + form.format(n=n, c=c, y=y, x=x) for n, (c, (y, x)) in rows)


PLACEMARKS = (
    listed(
        "<kml>",
        "<Placemark><name>{c}</name><Point>"
        "<coordinates>\n {x}, {y}, 0 </coordinates></Point></Placemark>",
    )
    + "</kml>"
)
TOWER_FORMS = {
    "an id and a name": listed("SITE_ID,LATITUDE,LONGITUDE,NAME", "{c},{y},{x},Roof {n}"),
    "names that repeat": listed("ASSET_CODE,Name,Lat,Long_", "{c},Library,{y},{x}"),
    "a name and a row number": listed("OBJECTID,Name,Y,X", "{n},{c},{y},{x}"),
    "well-known text": listed("the_geom,antenna_id", "POINT ({x} {y}),{c}"),
    "no position": listed("cell,lat,lon\nnull,0,0\nTotal,,", "{c},{y},{x}"),
    "GeoJSON": geojson(({"id": c, "latitude": 0}, *at) for c, at in TOWERS.items()),
    "KML": PLACEMARKS,
    "KMZ": zipped({"doc.kml": PLACEMARKS, "icon.png": "x"}),
    "workbook": workbook(
        [["cell", None, "lat", "lon"]] + [[c, None, *at] for c, at in TOWERS.items()]
    ),
}


@pytest.mark.parametrize("form", TOWER_FORMS)
def test_each_form_of_a_tower_list_gives_the_same_sites(form, towers, tmp_path):
    other = write(tmp_path / "other", TOWER_FORMS[form])
    assert manifests("sites", other) == manifests("sites", towers)


def test_a_tower_lists_columns_can_be_named(towers, tmp_path):
    other = write(tmp_path / "other", listed("wo,nord,ost", "{c},{y},{x}"))
    with pytest.raises(CommandError, match=r"--site-column .*\(found wo, nord, ost\)"):
        manifests("sites", other)
    named = manifests("sites", other, "--site-column", "cell=wo,lat=nord,lon=3")
    assert named == manifests("sites", towers)


def test_stray_towers_take_no_site_from_a_city_but_a_second_town_does(tmp_path):
    def sizes(far):
        rows = "".join(f"t{i},{48 + i // 8 / 25},{11 + i % 8 / 16}\n" for i in range(64)) + far
        city = write(tmp_path / "city.csv", "cell,lat,lon\n" + rows)
        sites = manifests("sites", city, "--group", 4).values()
        return sorted(len(site["cells"]) for site in sites), said(
            "import", "sites", city, "--group", "4"
        )

    cells, warnings = sizes("far1,53.5,10\nfar2,41.9,12.5\nfar3,47.5,19\n")
    assert cells[0] >= 8
    assert "far1, far2, far3" in warnings
    assert sizes("".join(f"town{i},53.5,10.0{i}\n" for i in range(5)))[0][0] == 5


def test_too_many_sites_are_refused_with_the_remedy(tmp_path):
    rows = "".join(f"s{i},48,11\n" for i in range(10_001))
    many = write(tmp_path / "many.csv", "cell,lat,lon\n" + rows)
    with pytest.raises(CommandError, match=r"10001 sites, and the limit is 10000; .*--group"):
        placed(many, BY_CELL)


def test_a_comma_is_decimal_only_where_the_file_shows_that(tmp_path):
    def demands(text):
        return [one["demand"] for one in manifests("users", write(tmp_path / "l", text)).values()]

    assert demands('name,demand\na,"1,250"\nb,"2,5"\nTotal,"3,75"\n') == [1.25, 2.5]
    assert demands("name;demand\na;1,250\n") == [1.25]
    with pytest.raises(CommandError, match=r"l:2: demand must be written as 1\.25 or as 1250"):
        demands('name,demand\na,"1,250"\nb,2.5\n')


def test_a_trace_is_told_from_a_list_that_has_dates_and_places(tmp_path):
    trace = write(tmp_path / "trace", FORMS["x and y"])
    assert list(manifests("users", trace)) == ["user-17", "user-42"]
    rows = f"name,ip,created_at,home_cell,site\nann,192.0.2.1,{iso(START)},a,b\n"
    assert manifests("users", write(trace, rows)) == {"ann": {"identities": {"ip": "192.0.2.1"}}}


@pytest.mark.parametrize("header", ["", "radio,mcc,net,area,cell,unit,lon,lat,r,samples,c,c,u,a\n"])
def test_an_opencellid_export_gives_a_site_for_each_station(header, tmp_path):
    rows = [
        f"LTE,262,1,7,{0x1A01},0,13.4,52.5,900,3,1,0,0,0",
        f"LTE,262,1,7,{0x1A02},0,13.44,52.5,900,1,1,0,0,0",
        f"NR,262,1,7,{0x2003},0,13.5,52.6,900,1,1,0,0,0",
        "GSM,262,1,7,5,0,13.4,52.5,900,1,1,0,0,0",
    ]
    export = write(tmp_path / "262.csv", header + "\n".join(rows))
    sites = manifests("sites", export)
    assert {name: site["cells"] for name, site in sites.items()} == {
        "enb-262-1-26": ["262-01-0001a01", "262-01-0001a02"],
        "gnb-262-1-2": ["262-01-000002003"],
    }
    assert sites["enb-262-1-26"]["location"] == {"latitude": 52.5, "longitude": 13.41}
    (merged,) = manifests("sites", export, "--group", 1, "--capacity", 5).values()
    assert (len(merged["cells"]), merged["capacity"]) == (3, {"instances": 5})


def test_a_subscriber_list_gives_users_and_its_text_stays_text(tmp_path):
    rows = (
        "Name;IP address;Phone;IMSI;Demand\ntram-7;192.0.2.7;+1 (555) 010-0.0;001010000000007;1,5\n"
    )
    listed = write(tmp_path / "list.csv", rows + '"no: ""yes"" #";;;;\n')
    users = manifests("users", listed)
    identities = {"ip": "192.0.2.7", "msisdn": "15550100", "supi": "imsi-001010000000007"}
    assert users.pop("tram-7") == {"identities": identities, "demand": 1.5}
    assert list(users.values()) == [{"identities": {"externalId": 'no: "yes" #'}}]
    for row, error in [
        ("b;192.0.2.7;;;", "another subscriber's"),
        ("b;;;1,01E+12;", "spreadsheet"),
    ]:
        with pytest.raises(CommandError, match=f"list.csv:3: .*{error}"):
            manifests("users", write(listed, rows + row))


def test_the_public_data_sets_are_read_as_published(taxi_data):
    formats = TAXI.parent / "formats"
    if not formats.exists():
        pytest.skip(f"the sample data is absent from {formats}")
    export = formats / "opencellid-san-francisco.csv"
    assert len(manifests("sites", export)) == 549
    assert list(manifests("users", formats / "cabspotting")) == ["abboip", "abgibo"]
    rome = formats / "rome-taxi-head.txt"
    taxis = {row.partition(";")[0] for row in rome.read_text().splitlines() if row}
    assert manifests("users", rome).keys() == {f"user-{one}" for one in taxis}
    assert simulate(export, TAXI / "gps.csv.gz", "--duration", "1h")["migrations"] > 0
