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
