import numpy as np
import pytest

import jara_core as jara
from jara_core.redlist.sis import sis_table


def test_a_halving_population(steady):
    criteria = jara.apply_criteria(
        steady(2000, 1000, criterion="A1"),
        mature_factor=2,
        quasi_extinction=700,
        continuing_decline="yes",
        assessor_reason="A new disease.",
    )
    row = sis_table({"Avis ficta": criteria}, {"Avis ficta": 22697810}).iloc[0]
    expected = {
        "internal_taxon_id": "22697810",
        "internal_taxon_name": "Avis ficta",
        "GenerationLength.range": "10",
        "PopulationReductionPast.qualifier": "Estimated",
        "PopulationReductionFuture.qualifier": "Projected",
        "PopulationReductionPastandFuture.qualifier": "Projected",
        "PopulationReductionPastandFuture.numYears": "30",
        "PopulationDeclineGenerations1.range": "20.6",
        "PopulationDeclineGenerations2.range": "37.0",
        "PopulationDeclineGenerations3.range": "50.0",
        "PopulationSize.range": "2000",
        # 2,000 halves every 30 years, and so passes 700 after 45.
        "ExtinctionProbabilityGenerations3.range": "0.0",
        "ExtinctionProbabilityGenerations5.range": "100.0",
        "ExtinctionProbabilityYears100.range": "100.0",
        **{
            f"PopulationReductionPast{cause}.value": "Yes" for cause in ("Reversible", "Understood", "Ceased")
        },
    }
    ranges = [row.pop(f"PopulationReduction{span}.range") for span in ("Past", "PastandFuture", "Future")]
    (low, high), (least, most) = (map(float, own.split("-")) for own in ranges[1:])
    # The past is exact. The more years were not counted, the wider the doubt.
    assert ranges[0] == "50.0" and least < low < 50 < high < most
    for span in ("Past", "Future", "PastandFuture"):
        expected[f"PopulationReduction{span}.direction"] = "Reduction"
        assert "-50.0%" in row.pop(f"PopulationReduction{span}.justification")
    assert row.iloc[:20].to_dict() == expected


def test_ranges_are_unsigned_and_what_is_unknown_is_empty(steady):
    results = {
        "falling": steady(1, np.linspace(0.3, 1.1, 201), draws=201),
        "rising": steady(1, np.linspace(1.1, 1.9, 201), draws=201),
        "vague": steady(1, 1, generation_range=(8, 12)),
    }
    table = sis_table({name: jara.apply_criteria(result) for name, result in results.items()})
    assert table["PopulationReductionPast.range"].tolist() == ["0.0-68.0", "12.0-88.0", "0.0"]
    assert table["PopulationReductionPast.direction"].tolist()[:2] == ["Reduction", "Increase"]
    assert "-68.0% to +8.0%" in table["PopulationReductionPast.justification"][0]
    assert table["GenerationLength.range"][2] == "8.00-12.00"
    assert (table.filter(regex="Basis|Reversible|Understood|Size|Extinction|DeclineGen|_id") == "").all(
        axis=None
    )


def test_rounding_does_not_carry_a_reduction_over_a_threshold(steady):
    row = sis_table(jara.apply_criteria(steady(1, 0.7004))).iloc[0]
    assert row["PopulationReductionPast.range"] == "29.96"


def test_a_fit_that_has_not_converged_says_so(steady):
    result = steady(1, 0.5, notices=(jara.Notice("not-converged", "", "warning"),))
    assert (
        "not converged" in sis_table(jara.apply_criteria(result))["PopulationReductionPast.justification"][0]
    )


def test_wrong_arguments_are_refused(steady):
    with pytest.raises(jara.JaraError, match="Call assess first"):
        sis_table(steady(1, 1).population.past)
    with pytest.raises(jara.JaraError, match="taxon_ids names 'b'"):
        sis_table({"a": jara.apply_criteria(steady(1, 1))}, {"b": 1})
