"""The page for a few estimates."""


def typed(visitor, rows):
    visitor.go("estimates").edit("estimates", edited=dict(enumerate(rows)))
    return visitor.click("use estimates")


def test_typed_estimates_give_the_listing_everywhere(newcomer):
    typed(newcomer, [{"Year": 1961, "Estimate": 20000}, {"Year": 1981, "Estimate": 14000}])
    assert newcomer.says("no pattern of change was given")
    newcomer.set("estimates", pattern="linear", generation_length=20.0, assessment_year=2001)
    assert newcomer.says("fallen by 69.2%")
    assert newcomer.figures == ["The estimates and their pattern"]
    for page in ("result", "criteria"):
        assert newcomer.go(page).says("EN A2")
    for page in (
        "data",
        "take_away",
        "sensitivity",
        "diagnostics",
        "retrospective",
        "compare",
        "regions",
        "goals",
    ):
        newcomer.go(page)


def test_typed_ranges_need_no_best_value(newcomer):
    typed(newcomer, [{"Year": 1941, "Low": 8000, "High": 10000}, {"Year": 2001, "Low": 4000, "High": 6000}])
    newcomer.set("estimates", pattern="exponential", generation_length=20.0)
    assert newcomer.says("fallen by 44.4% (plausible range of the change: -60.0% to -25.0%)")


def test_the_code_on_the_page_gives_the_same_result(newcomer, tmp_path, monkeypatch):
    content = "Year,Adults\n1961,20000\n1981,14000"
    newcomer.upload("two.csv", content).go("estimates")
    newcomer.set("estimates", pattern="linear", generation_length=20.0, assessment_year=2001)
    code = {block.language: block.value for block in newcomer.app.code}
    monkeypatch.chdir(tmp_path)
    (tmp_path / "two.csv").write_text(content, encoding="utf-8")
    exec(code["python"], made := {})
    assert round(made["result"].change.median, 1) == -69.2
    assert "--pattern linear" in code["bash"]


def test_an_edited_cell_loses_only_its_own_range(newcomer):
    newcomer.upload("two.csv", "Year,Adults\n1999,8000-10000\n2001,4000-6000").go("estimates")
    newcomer.set("estimates", pattern="none", generation_length=3.0)
    newcomer.go("data").edit("values", edited={2: {"0": 4000}})
    assert newcomer.go("estimates").says("plausible range of the change: -60.0% to -50.0%")


def test_a_mixed_model_asks_for_relative_sizes(newcomer):
    rows = "".join(f"{2000 + n},{0.9**n:.3f},{50 + n % 2}\n" for n in range(16))
    newcomer.upload("made-up.csv", "Year,North,South\n" + rows).choose("all are abundance").go("result")
    newcomer.set(model="mixed", generation_length=4.0, draws=400)
    assert newcomer.says("how large are North and South") and not newcomer.figures
    card = next(box.key for box in newcomer.app.main.text_input if box.key.endswith(".relative_sizes"))
    form = card.removesuffix(".relative_sizes")
    assert newcomer.set(form, relative_sizes="North=95,Suoth=5").says("leaves out 'South'")
    newcomer.set(form, relative_sizes="North=95,South=5")
    assert newcomer.choose("2000, the first year").says("EN A2")
