"""No column that changes the meaning is passed over. The cases are made up; in the texts, | ends a row."""

import csv
import io
import math
import random
import shlex
from pathlib import Path

import numpy as np
import pytest
import xlsxwriter
from pytest import approx

import jara_core as jara
from jara_core import AmbiguityError, JaraError, read_each, read_series
from jara_core.base.messages import as_flag, spell
from jara_core.reading.reader import pair_tables

CASES = Path(__file__).parent / "cases"
Z = 1.959964


def case(name):
    return CASES / f"{name}.csv"


def lines(text):
    return text.replace("|", "\n")


def table(headings, rows):
    stream = io.StringIO()
    csv.writer(stream).writerows([headings, *rows])
    return stream.getvalue()


def warnings(series):
    return sorted(notice.code for notice in series.notices if notice.level == "warning")


def of_cv(cv):
    return math.sqrt(math.log(1 + cv**2))


def change(series, generation_length=6, model="census", **options):
    return jara.assess(
        jara.fit(series, model=model, draws=1000, **options), generation_length=generation_length
    )


def named(text, name):
    stream = io.BytesIO(lines(text).encode())
    stream.name = name
    return stream


# --- Columns that divide the rows.


@pytest.mark.parametrize(
    ("name", "columns"),
    [("part-site", ["Part site name"]), ("life-stage", ["stage"]), ("count-type", ["type", "citekey"])],
)
def test_a_stable_colony_is_stable_under_every_answer_but_the_last(name, columns, question):
    asked = question(case(name))
    assert all(f"'{column}'" in asked.question for column in columns)
    *careful, together = asked.choices.values()
    for rows in careful:
        assert change(read_series(case(name), rows=rows), model="relative").change.median > -30
    assert "rows-together" in warnings(read_series(case(name), rows=together))


@pytest.mark.parametrize(
    "options",
    [{"site_columns": "site"}, {"rows": "citekey=together"}, {"ignore": "citekey"}, {"repeats": "max"}],
)
def test_settling_one_column_leaves_the_other_open(options, question):
    assert "'type'" in question(case("count-type"), **options).question


def halves(heading, before, after, step, seed, years=12, noise=0.08):
    """One site that declines by 3% a year, and whose counts fall by the step where the column changes."""
    chance = np.random.default_rng(seed)
    return table(
        ["Colonie", "Année", "Effectif", heading],
        [
            [
                "Roc",
                2000 + n,
                round(2000 * 0.97**n / step ** (n >= years / 2) * chance.lognormal(0, noise)),
                label,
            ]
            for n, label in enumerate([before] * (years // 2) + [after] * (years // 2))
        ],
    )


DIVIDING = [
    ("stade", "adulte", "poussin"),
    ("Einheit", "Individuen", "Paare"),
    ("delområde", "", "norra"),
    ("laskentatapa", "ilma", "maa"),
    ("método", "aéreo", "terrestre"),
    ("method", 1, 2),
    ("x7", "P", "Q"),
    ("Notes", "", "chicks only"),
]


@pytest.mark.parametrize(("heading", "before", "after"), DIVIDING)
def test_a_step_is_asked_about_whatever_the_column_is_called(heading, before, after, question):
    for seed in range(10):
        asked = question(halves(heading, before, after, 3, seed))
        assert (asked.setting, heading in asked.question) == ("rows", True)


@pytest.mark.parametrize(("heading", "before", "after"), DIVIDING[:-1])
def test_without_a_step_there_is_a_warning(heading, before, after):
    for seed in range(10):
        text = halves(heading, before, after, 1, seed, noise=0.04)
        assert warnings(read_series(text)) in (["method-changes"], ["column-changes"])
        assert warnings(read_series(text, rows=f"{heading}=together")) == []


@pytest.mark.parametrize(
    ("heading", "before", "after"),
    [
        ("Observer", "One", "Two"),
        ("recordedBy", "One", "Two"),
        ("Beobachter", "Eins", "Zwei"),
        ("kuka", "A. One", "B. Two"),
        ("Notes", "fine", "after the storm"),
        ("Bemerkungen", "", "Sturm"),
    ],
)
def test_notes_and_observers_never_nag(heading, before, after):
    assert warnings(read_series(halves(heading, before, after, 3, 1))) == []


def test_a_column_of_no_meaning_seldom_raises_a_question():
    """Noisy random walks, which have steps of their own, beside labels in two periods or at random."""
    chance, asked = np.random.default_rng(4), {"periods": 0, "random": 0}
    for kind in asked:
        for _ in range(200):
            counts = np.exp(7 + chance.normal(-0.03, 0.15, 14).cumsum() + chance.normal(0, 0.2, 14)).round()
            labels = ["p"] * 7 + ["q"] * 7 if kind == "periods" else chance.choice(["p", "q", "r"], 14)
            try:
                read_series(
                    table(["Year", "Count", "x7"], zip(range(2000, 2014), counts, labels, strict=True))
                )
            except AmbiguityError:
                asked[kind] += 1
    assert asked["periods"] <= 10 and asked["random"] <= 1


def test_stages_on_rows_of_their_own_with_the_years_across(question, observed):
    text = lines("Site,Stage,2001,2002,2003,2004|A,adult,90,80,,|A,chick,,,30,20|B,adult,50,40,45,40")
    assert observed(read_series(text, **question(text).advice)) == {
        "A": {2001: 90, 2002: 80},
        "B": {2001: 50, 2002: 40, 2003: 45, 2004: 40},
    }


def test_sites_in_different_units_are_warned_of():
    text = lines("Site,Year,N,Unit|A,2001,40,pairs|A,2002,44,pairs|B,2001,90,birds|B,2002,80,birds")
    assert warnings(read_series(text)) == ["unlike-series"]


def test_biomass_and_catch_are_not_averaged(question):
    biomass = read_series(case("quantity-as-site"), **question(case("quantity-as-site")).advice)
    assert change(biomass, model="relative").change.median == approx(-66, abs=3)


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Kennzahl", "Laicherbiomasse", "Fang"),
        ("serie", "biomasa", "capturas"),
        ("suure", "kutukanta", "saalis"),
    ],
)
@pytest.mark.parametrize("stocks", [["Nord"], ["Nord", "Sud"]])
def test_other_quantities(heading, first, second, stocks, question):
    rows = [
        [stock, 2000 + n, name, round(size * rate**n)]
        for stock in stocks
        for name, size, rate in ((first, 9000, 0.9), (second, 800, 1.1))
        for n in range(8)
    ]
    text = table(["population", "year", heading, "value"], rows)
    assert heading in question(text).question
    assert read_series(text, rows=f"{heading}={first}").values[0].tolist() == [9000] * len(stocks)


@pytest.mark.parametrize(
    ("rows", "words"), [("phase=adult", "no such column"), ("stage=egg", "holds only 'adult'")]
)
def test_rows_that_are_not_there(rows, words):
    with pytest.raises(JaraError, match=words):
        read_series(case("life-stage"), rows=rows)


# --- Absences.


def test_a_recorded_absence_is_zero(observed):
    series = read_series(case("absent-status"))
    assert [observed(series)["Reed Mere"][year] for year in (2010, 2012, 2018)] == [82, 0, 0]
    assert change(series).category.most_probable == "EN"
    assert 2012 not in observed(read_series(case("absent-status"), absent="none"))["Reed Mere"]


STATUS = "Site,Year,N,{}|A,2001,40,{}|A,2002,30,{}|A,2003,,{}"


@pytest.mark.parametrize(
    ("words", "last"),
    [
        (("estado", "presente", "presente", "ausente"), 0),
        (("Occupied", "yes", "yes", "no"), 0),
        (("Surveyed", "yes", "yes", "no"), None),
        (("Status", "counted", "counted", "not surveyed"), None),
        (("Ice", "absent", "present", "absent"), None),
    ],
)
def test_other_statuses(words, last, observed):
    assert observed(read_series(lines(STATUS.format(*words))))["A"].get(2003) == last


def test_an_unfamiliar_word_beside_empty_counts_is_asked_about(question, observed):
    text = lines(STATUS.format("tila", "havaittu", "havaittu", "puuttuu"))
    lasts = [
        observed(read_series(text, absent=value))["A"].get(2003) for value in question(text).choices.values()
    ]
    assert lasts == [0, None]
    assert warnings(read_series(lines(STATUS.format("Notes", "", "", "colony abandoned")))) == [
        "absence-unused"
    ]
    assert read_series(lines("Year,A|2001,4|2002,nil"), absent="nil").values.tolist() == [[4], [0]]


# --- Layouts, years and species, by the whole table.


def test_the_year_of_a_report_is_not_the_time_axis():
    assert change(read_series(case("across-year-column")), 3).change.median == approx(-55, abs=3)


@pytest.mark.parametrize(
    "text",
    [
        "Colonie,2001,2002,2003,Année|A,40,30,20,2012|B,9,8,7,2012",
        "Jahr der Meldung,Ort,2001,2002,2003|2012,A,40,30,20|2015,B,9,8,7",
        "Site,Year,Survey date,N|A,2020,2001-05-01,40|A,2020,2002-05-01,30|A,2020,2003-05-01,20",
        "Site,Publication year,Survey year,N|A,2009,2001,40|A,2009,2002,30|A,2015,2003,20",
        "Site,eventDate,N|A,2001-05-01/15,40|A,2002-12-01/2003-02-01,30|A,01/05/2003 - 30/06/2003,20",
        "Site,Fecha,N|A,37043.5,40|A,37408,30|A,2003-06-01,20",
    ],
)
def test_the_years_of_the_counts_are_found(text, observed):
    assert observed(read_series(lines(text)))["A"] == {2001: 40, 2002: 30, 2003: 20}


@pytest.mark.parametrize(
    ("text", "setting"),
    [
        ("Year,2001,2002,2003|2010,40,30,20|2011,9,8,7|2012,5,4,3", "layout"),
        ("Site,Year,Date,N|A,2010,2001-05-01,40|A,2010,2002-05-01,30|A,2015,2003-05-01,20", "year_column"),
        ("taxon,name,year,n|Birds,Dabbler,2001,4|Birds,Piper,2001,5|Birds,Piper,2002,6", "species_column"),
        (
            "laji,year,n|Avis una,2001,4|Avis una,2002,3|Avis altera,2001,5|Avis altera,2002,6",
            "species_column",
        ),
    ],
)
def test_close_readings_are_asked_about(text, setting, question):
    assert question(lines(text)).setting == setting


def test_a_group_is_not_a_species():
    names = ["Avis una", "Avis altera", "Mus fictus"]
    assert [reading.name for reading in read_each(case("group-as-species"))] == names
    text = case("group-as-species").read_text().replace("valid_name,taxon", "nimi,Espèce")
    assert [reading.name for reading in read_each(text)] == names


def test_a_column_for_each_species(observed, assert_same):
    dabbler, piper = read_each(case("species-columns"))
    assert (dabbler.name, piper.name, observed(piper.series)["Harbour"][2007]) == (
        "Grey Dabbler",
        "Red Piper",
        50,
    )
    assert_same(read_series(case("species-columns"), **piper.options), piper.series)
    wide = read_each(
        lines("Year,Snow Goose,Tern,Water level|2001,4,5,1|2002,3,6,2"), species_column="headings"
    )
    assert [reading.name for reading in wide] == ["Snow Goose", "Tern"]


@pytest.mark.parametrize(
    ("name", "names", "first", "last"),
    [
        ("unnamed-rows", ("Row 2", "Row 3"), 1990, 2005),
        ("empty-column-offered", ("North", "South"), 2000, 2005),
        ("date-forms", ("L1",), 2000, 2007),
        ("date-serials", ("West",), 2000, 2007),
        ("unsorted-years", ("Wood A", "Wood B"), 2001, 2011),
    ],
)
def test_read_without_a_word_of_doubt(name, names, first, last):
    series = read_series(case(name))
    assert (series.names, series.years[0], series.years[-1], warnings(series)) == (names, first, last, [])


def test_time_points(question):
    assert "--year-column time" in spell(question(case("time-points")), as_flag)
    assert read_series(case("time-points"), year_column="time").values.shape == (8, 2)


def test_a_heading_of_logs_is_judged_by_its_values(question):
    assert question(case("log-in-name")).setting == "logged"
    assert read_series(lines("Year,Log Island|2001,1020|2002,990")).values[0, 0] == 1020


def merged(rows, spans):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for span in spans:
            sheet.merge_range(span, "")
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                if value != "":
                    sheet.write(number, column, value)
    return stream


@pytest.mark.parametrize(
    ("rows", "spans"),
    [
        (
            [
                ["Site", 2001, "", 2002, ""],
                ["", "N", "SE", "N", "SE"],
                ["A", 400, 40, 300, 60],
                ["B", 90, 9, 80, 8],
            ],
            ["A1:A2", "B1:C1", "D1:E1"],
        ),
        (
            [
                ["", "Count", "", "SE", ""],
                ["Site", 2001, 2002, 2001, 2002],
                ["A", 400, 300, 40, 60],
                ["B", 90, 80, 9, 8],
            ],
            ["B1:C1", "D1:E1"],
        ),
        ([["Site", 2001, "2001 SE", 2002, "2002 SE"], ["A", 400, 40, 300, 60], ["B", 90, 9, 80, 8]], []),
        (
            [
                ["Year", "A", "", "B", ""],
                ["", "Count", "SE", "Count", "SE"],
                [2001, 400, 40, 90, 9],
                [2002, 300, 60, 80, 8],
            ],
            ["A1:A2", "B1:C1", "D1:E1"],
        ),
    ],
)
def test_two_rows_of_headings(rows, spans, observed):
    series = read_series(merged(rows, spans))
    assert observed(series) == {"A": {2001: 400, 2002: 300}, "B": {2001: 90, 2002: 80}}
    assert series.se[:, 0].tolist() == approx([of_cv(0.1), of_cv(0.2)])
    assert warnings(series) == []


def test_a_title_merged_over_the_years():
    rows = [["Species", "Site", "Pairs", ""], ["", "", 2001, 2002], ["Tern", "A", 4, 3], ["Gull", "A", 9, 8]]
    assert read_series(merged(rows, ["C1:D1"]), species="Gull").values.tolist() == [[9], [8]]


# --- Errors.


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (case("quantile-pair"), 0.2),
        (case("half-width"), of_cv(800 / Z / 4000)),
        (case("model-output"), of_cv(0.05)),
        ("N,± (90%)|1000,164.485", of_cv(0.1)),
        ("Estimate,CI|1000,196", of_cv(0.1)),
        ("Estimate,95% CL (%)|1000,19.6", of_cv(0.1)),
        ("mean,q95,q2.5,q50,q5,q97.5|1000,1500,500,1000,600,2000", math.log(2) / Z),
        ("N,upper 80%,lower 80%,lower 95%,upper 95%|1000,1500,700,500,2000", math.log(2) / Z),
        ("fitted,se_fit,imputed,se_imp|1.1,0.3,1,0.1", of_cv(0.1)),
        ("est,lwr,upr,log_est,se|1000,676,1480,6.9,0.2", 0.2),
        ("Unit,Fleet,Estimate_metric_tons,SD_log,SD_mt|1,All_areas,1000,0.2,210", 0.2),
    ],
)
def test_errors_beside_the_counts(source, expected):
    if isinstance(source, str):
        headings, cells = source.split("|")
        source = f"Year,{headings}\n2001,{cells}\n2002,{cells}"
    assert read_series(source).se[0, 0] == approx(expected, rel=1e-3)


def test_naming_the_counts_keeps_their_errors():
    assert read_series(case("model-output"), columns="imputed").se[0, 0] == approx(of_cv(0.05))
    assert read_series(case("quantile-pair"), columns="index").se[0, 0] == approx(0.2, rel=1e-3)
    lost = read_series(lines("Year,A,B,SE boot|2001,400,9,40|2002,300,8,30"), columns="A")
    assert warnings(lost) == ["errors-unread"]


COUNTS, ERRORS = "Year,A,B|2001,400,90|2002,300,80", "Year,A,B|2001,0.2,0.1|2002,0.3,0.1"


@pytest.mark.parametrize("name", ["shark_se.csv", "Shark SE (1).csv", "cv.txt", "shark-standard-errors.csv"])
def test_a_table_of_errors_is_not_taken_for_the_data(name, question):
    assert "holds standard errors" in question(named(ERRORS, name)).question
    assert read_series(named(ERRORS, name), uncertainty="none").values[0, 0] == 0.2


@pytest.mark.parametrize("name", ["counts_with_se.csv", "Terns SE.csv", "seals.csv"])
def test_names_that_only_sound_like_errors(name):
    assert read_series(named(COUNTS, name)).values[0, 0] == 400


def test_twins_are_told_apart(question):
    counts, errors = named(COUNTS, "one.csv"), named(ERRORS, "two.csv")
    assert pair_tables(errors, counts) == pair_tables(counts, errors) == (counts, errors)
    assert pair_tables(counts, named(COUNTS, "three.csv")) is None
    assert "changed places" in question(errors, se=counts).question


# --- Cells, and files that are not tables.


def test_approximate_numbers_are_read_with_a_notice():
    series = read_series(lines('Year,A|2001,c. 400|2002,~400|2003,400*|2004,"ca. 1,200.5"|2005,c. 300-500'))
    assert series.values[:, 0].tolist() == [400, 400, 400, 1200.5, 400]
    assert "'400*' at row 4" in next(str(notice) for notice in series.notices if notice.code == "approximate")


def test_all_bad_cells_are_listed_and_can_be_corrected(question):
    text = "Year,A,B\n" + "\n".join(
        f"{2001 + n},x{n},{cell}" for n, cell in enumerate(["3-Oct", -4, 5, 6, 7, 8])
    )
    text += "\n2007,4,9"
    asked = question(text)
    assert {cell.key for cell in asked.cells} == {"B2", "B3", "B4", "B5", "B6", "B7", "C2", "C3"}
    assert all(f"'{cell.text}'" in str(asked) for cell in asked.cells)
    series = read_series(text, corrections={cell.key: 7 for cell in asked.cells})
    assert series.values[:2].tolist() == [[7, 7], [7, 7]]
    assert "C3 from '-4' to '7'" in " ".join(map(str, series.notices))


def test_a_table_of_errors_is_corrected_too(question):
    errors = lines(ERRORS.replace("0.3", "high"))
    (cell,) = question(lines(COUNTS), se=errors).cells
    assert read_series(lines(COUNTS), errors, corrections=f"{cell.key}=0.4").se[1, 0] == 0.4
    with pytest.raises(JaraError, match="no such cell"):
        read_series(lines(COUNTS), corrections="Z9=1")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"%PDF-1.7\n\0", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0", "a PNG picture"),
        (b"\xff\xd8\xff\xe0\0", "a JPEG picture"),
    ],
)
def test_a_pdf_or_picture_is_named(content, words):
    with pytest.raises(JaraError, match=words):
        read_series(io.BytesIO(content))


# --- Sites with one count or only zeros.


def test_sparse_series_are_dropped_together():
    series = read_series(case("thin-sites"))
    with pytest.raises(AmbiguityError) as raised:
        jara.fit(series, model="census")
    fit = jara.fit(series, model="census", draws=200, **raised.value.advice)
    assert fit.specification.names == ("Main A", "Main B")
    (notice,) = (str(notice) for notice in fit.notices if notice.code == "sparse-dropped")
    assert "Rock 12" in notice and "Ledge 10" in notice
    assert f"{100 * 102 / (102 + 2 * 2717 / 7):.1f}%" in notice


def test_a_batch_drops_and_excludes_where_there_is_something_to(tmp_path):
    rows = [["Tern", site, year, 90 - year % 10] for site in "AB" for year in range(2001, 2007)]
    rows += [["Gull", "A", year, 50] for year in range(2001, 2007)] + [["Gull", "C", 2003, 4]]
    batch = jara.run_batch(
        table(["species", "site", "year", "count"], rows),
        out=tmp_path / "out",
        **{"summary_only": True, "workers": 1, "draws": 200, "model": "census", "generation_length": 2},
        sparse_series="drop",
        exclude_series="B,Q",
    )
    assert batch.table["series"].tolist() == [1, 1]
    assert ["'Q'" in str(notice) for notice in batch.notices if notice.code == "series-unknown"] == [True]


# --- Properties.


def troubled(chance):
    """A long table with some of the troubles that each raise a question."""
    troubles = set(
        chance.sample(["text", "date", "code", "repeat", "stage", "total", "species", "status"], 3)
    )
    rows = []
    for species in ["Tern", "Gull"][: 1 + ("species" in troubles)]:
        for site, size in (("Aa", 300), ("Bb", 120), ("Total", 420))[: 2 + ("total" in troubles)]:
            for n in range(10):
                young = "stage" in troubles and site == "Aa" and n > 5
                count = round(size * 0.97**n * chance.uniform(0.95, 1.05) / (4 if young else 1))
                rows.append([species, site, 2000 + n, count, "chick" if young else "adult", "seen"])
    for trouble, row, cell in (
        ("text", 11, "many"),
        ("date", 12, "3-Oct"),
        ("code", 13, 9999),
        ("status", 14, ""),
    ):
        if trouble in troubles:
            rows[row][3] = cell
            rows[row][5] = "puuttuu" if trouble == "status" else "seen"
    rows += [[*rows[2][:3], 280, *rows[2][4:]]] * ("repeat" in troubles)
    return ["species", "site", "year", "count", "stage", "tila"], rows


def test_one_refusal_gives_every_question_and_its_advice_works(question):
    chance = random.Random(1)
    for _ in range(60):
        text = table(*troubled(chance))
        asked = question(text)
        assert len(asked.questions) >= 3
        typed = shlex.split(spell(asked, as_flag).rpartition("that is ")[2].removesuffix("."))
        options = {
            flag[2:].replace("-", "_"): value for flag, value in zip(typed[::2], typed[1::2], strict=True)
        }
        assert read_series(text, **options).names == read_series(text, **asked.advice).names


def test_the_terminal_asks_about_the_file_the_model_and_the_generation_at_once(jara_command, tmp_path):
    (tmp_path / "counts.csv").write_text(lines("Year,A,B,C|2001,many,4,|2002,5,6,1|2003,4,7,"))
    outcome = jara_command("assess", tmp_path / "counts.csv")
    assert all(flag in outcome.err for flag in ("--missing many", "--model census", "--generation-length"))


def outcome(text):
    """What a reading comes to, apart from the order of things."""
    try:
        series = read_series(text)
    except AmbiguityError as asked:
        return asked.setting, len(asked.choices)
    errors = np.zeros_like(series.values) if series.se is None else series.se
    cells = sorted(
        np.column_stack([series.years, values, own.round(9)])[~np.isnan(values)].tolist()
        for values, own in zip(series.values.T, np.nan_to_num(errors).T, strict=True)
    )
    return cells, warnings(series)


HARMLESS = {
    "Notes": lambda chance, n: chance.choice(["", "", "windy", "2 visits", f"see page {n}"]),
    "Observer": lambda chance, n: "One" if n < 5 else "Two",
    "Project": lambda chance, n: "Coastal watch",
    "recordID": lambda chance, n: f"r{n}",
    "Weather": lambda chance, n: chance.choice(["wet", "dry"]),
    "Comment": lambda chance, n: "",
}


@pytest.mark.parametrize("path", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_order_and_harmless_columns_change_nothing(path):
    chance, expected = random.Random(path.stem), outcome(path.read_text())
    for _ in range(12):
        headings, *rows = csv.reader(io.StringIO(path.read_text()))
        for name in chance.sample(sorted(HARMLESS), chance.choice([0, 1, 2])):
            headings, rows = (
                [*headings, name],
                [[*row, HARMLESS[name](chance, n)] for n, row in enumerate(rows)],
            )
        order = chance.sample(range(len(headings)), len(headings))
        headings, *rows = ([row[n] for n in order] for row in (headings, *chance.sample(rows, len(rows))))
        assert outcome(table(headings, rows)) == expected, table(headings, rows)
