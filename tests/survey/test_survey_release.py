"""Small simulated files in the layouts of the Breeding Bird Survey's releases."""

import io
import zipfile

import pytest

from jara_core import AmbiguityError, JaraError
from jara_core.survey import release
from jara_core.survey.counts import read_survey

AREAS = "stratum,area\nCA-BC-5,1\nUS-WA-9,2\n"
ROUTES = """CountryNum,StateNum,Route,RouteName,Active,Latitude,Longitude,Stratum,BCR,RouteTypeID,RouteTypeDetailID
124,11,001,RIVIÈRE,1,49.1,-123.1,94,5,1,1
124,11,002,"LAKE, NORTH",1,49.2,-123.2,94,5,2,1
124,11,003,NOT RANDOM,1,49.3,-123.3,94,5,1,2
840,89,001,RIDGE,0,47.1,-120.1,64,9,1,1
"""
WEATHER = """RouteDataID,CountryNum,StateNum,Route,RPID,Year,Month,Day,ObsN,TotalSpp,StartTemp,QualityCurrentID,RunType
1,124,11,001,101,2018,6,1,1001,40,NULL,1,1
2,124,11,001,101,2019,6,1,1001,40,12,1,1
3,124,11,001,102,2019,6,9,1002,40,12,1,0
4,124,11,002,101,2019,6,1,1001,40,12,1,1
5,124,11,003,101,2019,6,1,1001,40,12,1,1
6,840,89,001,101,2021,6,1,1003,40,55,1,1
"""
HEADER = (
    "RouteDataID,CountryNum,StateNum,Route,RPID,Year,AOU,"
    "Count10,Count20,Count30,Count40,Count50,StopTotal,SpeciesTotal\n"
)
STATES = {
    "BritCol": HEADER
    + """1,124,11,001,101,2018,07221,1,1,1,1,3,5,7
2,124,11,001,101,2019,07610,1,0,0,0,0,1,1
3,124,11,001,102,2019,07221,9,0,0,0,0,1,9
4,124,11,002,101,2019,07221,8,0,0,0,0,1,8
5,124,11,003,101,2019,07221,6,0,0,0,0,1,6
""",
    "Washing": HEADER + "6,840,89,001,101,2021,07221,0,2,0,0,0,1,2\n",
}
SPECIES = [
    ("Seq", "AOU", "English_Common_Name", "French_Common_Name", "Order", "Family", "Genus", "Species"),
    (
        "1",
        "07221",
        "Pacific Wren",
        "Troglodyte de Baird",
        "Passeriformes",
        "Troglodytidae",
        "Troglodytes",
        "pacificus",
    ),
    (
        "2",
        "07610",
        "American Robin",
        "Merle d'Amérique",
        "Passeriformes",
        "Turdidae",
        "Turdus",
        "migratorius",
    ),
]
EXPECTED = [
    [2018, "CA-BC-5", "11-1", "1001", 7],
    [2019, "CA-BC-5", "11-1", "1001", 0],
    [2021, "US-WA-9", "89-1", "1003", 2],
]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def recent(states=STATES, weather=WEATHER):
    return {
        "States.zip": zipped({f"States/{name}.csv": text for name, text in states.items()}),
        "Weather.csv": weather.encode(),
        "Routes.csv": ROUTES.encode("latin-1"),
        "SpeciesList.csv": "\n".join(map(",".join, SPECIES)).encode(),
        "50-StopData.zip": b"never opened",
    }


def older():
    header, *rows = (" ".join(cell.ljust(24) for cell in row) for row in SPECIES)
    listing = ["Notes on the list.", "", header, " ".join(["-" * 24] * 8), *rows, ""]
    padded = {name: text.replace(",0", ",   0").replace("\n", "  \r\n") for name, text in STATES.items()}
    return {
        "States.zip": zipped(
            {f"States/{name}.zip": zipped({f"{name}.csv": text}) for name, text in padded.items()}
        ),
        "Weather.zip": zipped({"weather.csv": WEATHER.replace("CountryNum", "countrynum")}),
        "routes.zip": zipped({"routes.csv": ROUTES.encode("latin-1"), "__MACOSX/._routes.csv": b"\0"}),
        "SpeciesList.txt": "\r\n".join(listing).encode("latin-1"),
    }


def unzipped():
    files = recent() | {f"States/{name}.csv": text.encode() for name, text in STATES.items()}
    return {name: content for name, content in files.items() if name != "States.zip"}


@pytest.fixture
def read(tmp_path):
    def read_folder(files, species="Pacific Wren"):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_bytes(content)
        return read_survey(tmp_path, AREAS, species=species)

    return read_folder


@pytest.mark.parametrize("files", [recent(), older(), unzipped(), recent() | unzipped()])
def test_every_layout_gives_the_acceptable_surveys_with_their_zeros(read, files):
    survey = read(files)
    assert survey.counts.to_numpy().tolist() == EXPECTED
    assert survey.species == "Pacific Wren"
    assert not [notice for notice in survey.notices if notice.level == "warning"]


def test_the_whole_download_can_be_one_zip_on_disk_or_in_memory(tmp_path):
    upload = io.BytesIO(zipped({f"2022Release/{name}": content for name, content in older().items()}))
    upload.name = "release.ZIP"
    (tmp_path / upload.name).write_bytes(upload.getvalue())
    for source in (upload, tmp_path / upload.name):
        assert read_survey(source, AREAS, species=7221).counts.to_numpy().tolist() == EXPECTED


@pytest.mark.parametrize("files", [recent(), older()])
@pytest.mark.parametrize("name", ["american robin", "Merle d'Amérique", "Turdus migratorius", "07610"])
def test_a_species_is_found_by_any_name(read, files, name):
    assert list(read(files, name).counts["count"]) == [0, 1, 0]


def test_a_misspelt_species_is_offered_its_neighbours(read):
    with pytest.raises(AmbiguityError) as question:
        read(recent(), "Pacific Wrn")
    assert list(question.value.choices) == ["Pacific Wren"]


@pytest.mark.parametrize(
    ("files", "code"),
    [
        (recent(states={"BritCol": STATES["BritCol"]}), "states-missing"),
        (recent(weather=WEATHER.replace("1003", "NULL")), "surveys-incomplete"),
        (recent(weather=WEATHER.rsplit("6,840", 1)[0]), "unmatched-counts"),
    ],
)
def test_a_gap_in_the_release_is_never_a_zero(read, files, code):
    survey = read(files)
    assert survey.counts.to_numpy().tolist() == EXPECTED[:2]
    assert [notice.code for notice in survey.notices if notice.level == "warning"] == [code]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"notes.txt": b"Nothing"}, "has no Routes.csv"),
        (recent() | {"States.zip": recent()["States.zip"][:-40]}, "States.zip cannot be read"),
        (recent(states=STATES | {"Copy": STATES["Washing"]}), "StateNum 89.*twice"),
        (recent(states={"Washing": STATES["Washing"][:-6]}), "Washing.csv, row 2: SpeciesTotal is missing"),
        (recent(weather=WEATHER.replace("2018", "20x8")), "Weather.csv, row 2: Year is '20x8'"),
        (recent(weather=WEATHER.replace("RunType", "Kind")), "Weather.csv needs one column each"),
        (recent(weather=""), "Weather.csv is not a CSV table"),
        (recent() | {"SpeciesList.csv": b"a,b\n1,2\n"}, "not laid out as the survey's species list"),
        (recent() | {f"2019/{name}": content for name, content in older().items()}, "several releases"),
    ],
)
def test_a_faulty_release_is_refused(read, files, words):
    with pytest.raises(JaraError, match=words):
        read(files)


@pytest.mark.parametrize(
    ("limit", "size"), [("UNPACKED_BYTES", 5000), ("TOTAL_BYTES", 5000), ("MOST_FILES", 3)]
)
def test_unpacking_is_bounded(read, monkeypatch, limit, size):
    files = recent(states=STATES | {"Blank": HEADER + "\n" * 6000})
    assert read(files).counts.to_numpy().tolist() == EXPECTED
    monkeypatch.setattr(release, limit, size)
    with pytest.raises(JaraError, match=r"passes the limit|holds over"):
        read(files)
