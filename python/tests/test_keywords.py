"""The keywords keep up with the command's flags."""

import dataclasses
import re
import subprocess
import sys

import numpy
import pandas
import pytest

import depotree

SMALL = {"stores": 8, "sites": 4, "periods": 2}


def flags(command, heading):
    """Under that heading of its help: each flag as a keyword, with its choices or None."""
    text = subprocess.check_output([sys.executable, "-m", "depotree", command, "-h"], text=True)
    section = re.search(rf"^{heading}.*:\n((?: .*\n)+)", text, re.MULTILINE)[1]
    found = {}
    for entry in re.split(r"^ +(?:-\w, )?--", section, flags=re.MULTILINE)[1:]:
        choices = re.search(r"possible values: (.*?)\]", entry, re.DOTALL)
        found[entry.split()[0].replace("-", "_")] = choices and choices[1].replace(",", " ").split()
    assert found
    return found


def test_each_switch_and_choice_of_the_search_is_a_keyword():
    instance = depotree.generate(**SMALL)
    options = [{name: True} for name in flags("solve", "Switches")]
    options += [{name: choice} for name, choices in flags("solve", "Research").items() for choice in choices or []]
    assert len(options) > 25
    for option in options:
        assert depotree.solve(instance, time_limit=0, **option).status == "unknown"


def test_each_what_if_is_a_field_of_scenario():
    assert set(flags("solve", "What if")) == {field.name for field in dataclasses.fields(depotree.Scenario)}
    instance = depotree.generate(**SMALL).with_scenario(budget=2.5e6, require="S1=none -> S2=warehouse")
    scenario = depotree.solve(instance, time_limit=0).to_dict()["scenario"]
    assert scenario["budget"][0]["amount"] == 2.5e6 and scenario["require"] == ["S1=none -> S2=warehouse"]


def test_each_flag_and_layout_of_generate_is_a_keyword():
    options = flags("generate", "Options")
    for layout in options["layout"]:
        assert depotree.generate(layout=layout, **SMALL).periods == 2
    for name in options.keys() - {"help", "out"}:
        with pytest.raises(depotree.InputError, match="invalid value '.' for '--"):
            depotree.generate(**{name: "?"})


def test_values_may_be_texts_lists_or_numpys():
    instance = depotree.generate(stores="8", sites=numpy.int64(4), periods=[2], seed=None)
    assert instance.to_dict() == depotree.generate(**SMALL).to_dict()
    for order in ("route,site", ["route", "site"], numpy.array(["route"])):
        assert depotree.solve(instance, order=order, node_limit="1", deterministic=numpy.True_, colour=None).bound > 0
    for option, message in [
        ({"bound": "none"}, "invalid value 'none' for '--bound'.*possible values: auto"),
        ({"threads": 0}, "invalid value '0' for '--threads'"),
        ({"node_limit": True}, "a value is required for '--node-limit'"),
        ({"deterministic": "yes"}, "unexpected value 'yes' for '--deterministic'"),
        ({"node_limit": [1, 2]}, "cannot be used multiple times"),
    ]:
        with pytest.raises(depotree.InputError, match=message):
            depotree.solve(instance, **option)


@pytest.mark.filterwarnings("ignore::depotree.DepotreeWarning")
def test_a_mapping_is_a_file_or_a_dict(repository, tmp_path):
    starter, shorter = repository / "instances/starter", {"settings": {"periods": "24"}}
    reading = depotree.read(starter)
    assert reading.faults is None and reading.instance.account in str(reading) and "stores" in reading.account
    (file := tmp_path / "mapping.toml").write_text(reading.mapping + 'settings.periods = "36"\n', encoding="utf-8")
    assert [depotree.Instance.read(starter, mapping=it).periods for it in (None, file, shorter)] == [60, 36, 24]
    tables = {path.stem: pandas.read_csv(path) for path in starter.glob("*.csv")}
    assert depotree.Instance.from_tables(mapping=shorter, **tables).periods == 24
    refused = depotree.read(starter, mapping={"sheets": {"stores": "ignore"}})
    assert refused.instance is None and "stores" in refused.faults
