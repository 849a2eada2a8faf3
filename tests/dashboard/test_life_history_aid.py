from jara_core.dashboard.session import Session
from jara_core.dashboard.study import Study, Upload


def test_the_question_is_answered_from_life_history(visit, messy):
    visitor = visit()
    study = Study(Upload("comptages.csv", messy), options={"model": "census", "draws": 400})
    visitor.app.session_state["session"] = Session(study)
    aid = next(box.key for box in visitor.run().app.main.radio if box.key.endswith(".life.method"))
    aid = aid.removesuffix(".method")
    visitor.set(aid, first_breeding=0, adult_mortality=0.25)
    assert "generation_length" not in study.options
    assert visitor.click(f"{aid}.use").figures and study.options["generation_length"] == 4
    assert "is 4 years" in visitor.app.sidebar.code[0].value


def test_z_is_asked_for_and_a_table_can_be_pasted(visitor):
    visitor.set("study.life", method="breeding-span").set("study.life", first_breeding=3, last_breeding=23)
    assert visitor.says("0.29 for mammals") and not visitor.app.sidebar.code
    visitor.set("study.life", method="life-table").set("study.life", life_table="life.csv")
    assert visitor.says("no column is headed age")
    visitor.set("study.life", life_table="age\tlx\tmx\n4\t0,5\t1\n5\t0,25\t2\n6\t0\t0").click(
        "study.life.use"
    )
    assert visitor.control("study.generation_length").value == 4.5
