import _thread
import json
import pickle
import subprocess
import sys
import threading

import pandas
import pytest

import depotree


@pytest.fixture
def tables(repository):
    return {path.stem: pandas.read_csv(path) for path in (repository / "instances/starter").glob("*.csv")}


def test_a_path_a_dict_and_an_instance_give_the_optimum(tiny_cases):
    for path, optimum in tiny_cases:
        for given in (path, str(path), json.loads(path.read_bytes()), depotree.Instance.read(path)):
            plan = depotree.solve(given, gap=0, threads=1)
            assert plan.status == ("infeasible" if optimum is None else "optimal")
            assert plan.objective == (None if optimum is None else pytest.approx(optimum))


def test_to_dict_is_the_plan_file_and_the_command_accepts_it(tangled, tmp_path):
    plan = depotree.solve(tangled[0])
    plan.write(tmp_path / "plan.json")
    assert plan.to_dict() == json.loads((tmp_path / "plan.json").read_bytes())
    command = [sys.executable, "-m", "depotree", "check", tangled[0]]
    assert "valid" in subprocess.run([*command, tmp_path / "plan.json"], capture_output=True, text=True).stdout
    assert subprocess.run([*command, tmp_path / "none.json"], capture_output=True).returncode == 2


@pytest.mark.filterwarnings("ignore::depotree.DepotreeNote")
def test_data_frames_go_through_the_reader_of_workbooks(repository, tables):
    expected = depotree.Instance.read(repository / "instances/starter").to_dict()
    assert depotree.Instance.from_tables(**tables).to_dict() == expected
    others = {
        "settings": dict(zip(tables["settings"].iloc[:, 0], tables["settings"].iloc[:, 1], strict=True)),
        "sites": tables["sites"].set_index(tables["sites"].columns[0]),
        "stores": tables["stores"].convert_dtypes().to_dict("records"),
        "trucks": tables["trucks"].to_dict("list"),
    }
    assert depotree.Instance.from_tables(**others).to_dict() == expected


def test_notes_are_warnings_and_faults_name_their_cell(tables):
    with pytest.warns(depotree.DepotreeNote) as notes:
        depotree.Instance.from_tables(**tables | {"stores": tables["stores"].assign(colour="red")})
    assert any("colour" in str(note.message) and note.filename == __file__ for note in notes)
    with pytest.raises(depotree.InputError, match='table "trucks".*2'):
        depotree.Instance.from_tables(**tables | {"trucks": tables["trucks"].assign(capacity="large")})


@pytest.mark.filterwarnings("ignore::depotree.DepotreeNote")
def test_a_plan_gives_tables_and_a_report_and_pickles(tables):
    instance = depotree.Instance.from_tables(**tables)
    plan = pickle.loads(pickle.dumps(depotree.solve(instance.with_scenario(demand="+10%"), gap=0.01)))
    assert plan.to_dict()["scenario"] == {"demand": 1.1}
    assert plan.tables()["costs"]["discounted"].sum() == pytest.approx(plan.objective)
    assert plan.tables()["stores"]["cost"].sum() == pytest.approx(plan.objective)
    assert depotree.check(instance, plan.to_dict()) == pytest.approx(plan.objective)
    today = depotree.solve(instance, gap=0.01, scenario=depotree.Scenario(keep_current=True, demand=1.1))
    assert "saves" in plan.report(today).html.lower()
    assert plan._repr_html_().startswith("<iframe") and "derived" in plan.summary()


def test_alternatives_explain_generate_and_export(tangled, tmp_path):
    plans = depotree.alternatives(tangled[0], 2, gap=1e-3)
    assert [depotree.check(plan.instance, plan) for plan in plans] == pytest.approx([it.objective for it in plans])
    assert plans[0].objective < plans[1].objective
    assert depotree.explain(tangled[0], scenario={"max_warehouses": 0})
    depotree.export(depotree.generate(stores=5, sites=2, periods=2), tmp_path / "model.lp", form="hull")
    assert "serves." in (tmp_path / "model.lp").read_text()


def test_bad_input_raises_the_commands_message(tangled, tmp_path):
    path, plan = tangled[0], depotree.solve(tangled[0], gap=0.1).to_dict()
    for call, kind, message in [
        (lambda: depotree.solve(tmp_path / "none.json"), FileNotFoundError, "none.json"),
        (lambda: depotree.solve({"format": 1}), depotree.InputError, "periods"),
        (lambda: depotree.solve(path, gap=2), depotree.InputError, "gap: must be at least 0"),
        (lambda: depotree.solve(path, time_limit=-1), depotree.InputError, "time_limit"),
        (lambda: depotree.solve(path, colour=1), depotree.InputError, "--colour"),
        (lambda: depotree.solve(path, scenario={"fix": "Nowhere=none"}), depotree.InputError, "Nowhere"),
        (lambda: depotree.generate(stores=0), depotree.InputError, "--stores"),
        (lambda: depotree.check(path, plan | {"runs": plan["runs"][1:]}), depotree.RuleViolation, "rule 4"),
    ]:
        with pytest.raises(kind, match=message):
            call()


def test_a_rule_in_python_proves_the_optimum(tangled):
    seen = []

    def rule(node):
        chosen = max(node.disjunctions(), key=lambda open: open.fractionality + 0.5 * (open.kind == "site"))
        heaviest = max(chosen.terms, key=lambda term: term.weight)
        assert chosen.probe([heaviest]) >= node.bound
        seen.append(node)
        return chosen.split([heaviest])

    plan = depotree.solve(tangled[0], branching=rule, threads=2, no_heuristics=True)
    assert plan.status == "optimal" and plan.objective == pytest.approx(tangled[1], rel=1e-4)
    with pytest.raises(RuntimeError, match="only while its rule is running"):
        seen[0].disjunctions()


def test_a_faulty_rule_raises(tangled):
    def loses_terms(node):
        chosen = next(open for open in node.disjunctions() if len(open.terms) > 2)
        return depotree.Split(chosen, [chosen.terms[:1], chosen.terms[1:2]])

    faults = [(lambda _: 1 / 0, "division by zero"), (lambda _: None, "must return a Split"), (loses_terms, "loses")]
    for rule, message in faults:
        with pytest.raises((ZeroDivisionError, depotree.InputError), match=message):
            depotree.solve(tangled[0], branching=rule, no_heuristics=True)


def test_ctrl_c_from_another_thread_keeps_the_best_plan():
    instance, has_plan = depotree.generate(layout="tangled", stores=40, sites=8, periods=24), threading.Event()
    threading.Thread(target=lambda: has_plan.wait(60) and _thread.interrupt_main()).start()
    with pytest.warns(depotree.DepotreeWarning, match="interrupted"):
        plan = depotree.solve(instance, gap=0, time_limit=60, progress=lambda now: now.best and has_plan.set())
    assert plan.status == "feasible" and depotree.check(instance, plan) == pytest.approx(plan.objective)


def test_pandas_is_optional(tangled):
    script = "import sys; sys.modules['pandas'] = None; import depotree; print(depotree.solve(sys.argv[1]).status)"
    assert subprocess.check_output([sys.executable, "-c", script, tangled[0]], text=True).strip() == "optimal"
