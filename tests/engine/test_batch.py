import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from scipy import stats

import blockflow as bf
from blockflow.batch.cases import make_cases
from blockflow.batch.statistics import comparisons, design_of
from blockflow.batch.study import Study
from support.command import blockflow, read_rows, start, wait_for, write
from support.lab_blocks import logged


@pytest.fixture(autouse=True)
def _graph(lab):
    write(
        "g.yaml",
        """
        params: {recording: null, offset: 0}
        blocks:
          count: {type: lab.py:Count, length: 10}
          mean: {type: lab.py:Mean, in: count, path: $recording, offset: $offset}
        """,
    )


def files(*texts):
    for number, text in enumerate(texts):
        write(f"study/{number}.txt", str(text))


def test_a_sweep_carries_on_past_bad_files_and_resumes():
    files(1, "text", "crash", 4)
    command = ("batch", "g.yaml", "--each", "recording=study/*.txt", "--each", "offset=0,10", "--out", "out")
    assert "4 of 8 cases failed" in blockflow(*command, status=1)
    assert [row["value"] for row in read_rows("out/summary.csv") if row["channel"] == "a"] == [
        "1.0",
        "11.0",
        "4.0",
        "14.0",
    ]
    assert {"crashed" in row["error"] for row in read_rows("out/failures.csv")} == {True, False}
    write("study/1.txt", "2")
    write("study/2.txt", "3")
    Path("study/spy.log").unlink()
    blockflow(*command)
    assert sorted(line.split()[0] for line in logged("study")) == ["1.txt", "1.txt", "2.txt", "2.txt"]
    assert len(read_rows("out/summary.csv")) == 16
    assert not Path("out/failures.csv").exists()


def test_groups_are_compared_in_pairs_and_text_stays_text():
    values, tools = np.random.default_rng(0).normal(5, 2, (6, 2)), ["=1+1", "<b>saw</b>"]
    files(*values.ravel())
    rows = (f"s{n // 2};{tools[n % 2]};{n}.txt" for n in range(12))
    Path("study/cases.csv").write_text("\r\n".join(["Subject;tool;Recording", *rows]), "utf-16")
    blockflow("batch", "g.yaml", "--cases", "study/cases.csv", "--out", "out")
    row, wanted = read_rows("out/comparisons.csv")[0], stats.ttest_rel(values[:, 1], values[:, 0])
    assert (row["channel"], row["test"], row["n"], row["a"]) == ("a", "paired t", "6", "'=1+1")
    found = [float(row[key]) for key in ("p", "ci_low", "ci_high")]
    assert found == pytest.approx([wanted.pvalue, *wanted.confidence_interval()])
    cell = openpyxl.load_workbook("out/summary.xlsx")["summary"]["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert "&lt;b&gt;saw" in Path("out/report.html").read_text("utf-8")


def test_repeats_are_averaged_and_unpaired_groups_get_welchs_test():
    data = np.random.default_rng(1).normal(size=(8, 3))
    cases = [{"subject": f"s{s}", "group": "xy"[s // 4], "posture": str(p)} for s in range(8) for p in range(3)]
    summaries = [[{"value": value}] for value in data.ravel()]
    rows = [case | summary[0] for case, summary in zip(cases, summaries, strict=True)]
    found = {
        (r["factor"], r["within"], r["b"]): r for r in comparisons(rows, design_of(cases, summaries, [], None), "value")
    }
    means = data.mean(axis=1)
    assert found["group", "all", "y"]["p"] == pytest.approx(
        stats.ttest_ind(means[:4], means[4:], equal_var=False).pvalue
    )
    assert found["posture", "group x", "2"]["p"] == pytest.approx(stats.ttest_rel(data[:4, 0], data[:4, 2]).pvalue)
    smaller = min((found["posture", "all", level] for level in "12"), key=lambda row: row["p"])
    assert smaller["p_holm"] == pytest.approx(min(1, 2 * smaller["p"]))


@pytest.mark.parametrize(
    ("table", "complaint"),
    [
        ("subject\n1", "no column is named after a param"),
        ("recording", "no cases"),
        ("recording,a\nx,1,2", "no column name"),
    ],
)
def test_a_wrong_table_is_refused(table, complaint):
    with pytest.raises(bf.GraphError, match=complaint):
        make_cases(["recording"], {}, {}, write("cases.csv", table))


def test_a_table_in_a_code_page_gets_a_warning():
    Path("cases.csv").write_bytes("n,subject\n1,Иван\n".encode("cp1251"))
    with pytest.warns(UnicodeWarning, match="cases.csv:2: .* Windows-1252"):
        assert len(make_cases(["n"], {}, {}, Path("cases.csv"))) == 1


def test_a_graph_in_a_code_page_is_warned_of_once():
    files(1, 2, 3)
    Path("g.yaml").write_bytes("name: Сила\n".encode("cp1251") + Path("g.yaml").read_bytes())
    printed = blockflow("batch", "g.yaml", "--each", "recording=study/*.txt", "--out", "out")
    assert printed.count("is read as Windows-1252") == 1


def test_real_devices_are_refused():
    write("g.yaml", "params: {n: 1}\nblocks: {dice: {type: lab.py:Dice}}")
    assert "never opens a real device" in blockflow("batch", "g.yaml", "--each", "n=1,2", "--out", "out", status=2)
    assert not Path("out").exists()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_an_interrupted_study_resumes():
    files(1, 2, 3)
    hold = write("study/1.hold", "")
    command = ("batch", "g.yaml", "--each", "recording=study/*.txt", "--workers", "1", "--out", "out")
    process = start(*command, start_new_session=True)
    wait_for(lambda: len(logged("study")) == 2)
    os.killpg(process.pid, signal.SIGINT)
    assert "To resume" in process.communicate(timeout=60)[0]
    hold.unlink()
    assert "2 to run, 1 done before" in blockflow(*command)
    assert len(read_rows("out/summary.csv")) == 6


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_dask_cluster_outlives_a_killed_worker(tmp_path):
    files(*range(6))
    hold = write("study/3.hold", "")
    local = ["--host", "127.0.0.1", "--protocol", "tcp", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def dask(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *local]
        processes.append(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))

    processes, card = [], tmp_path / "scheduler.json"
    try:
        dask("scheduler", "--port", "0", "--scheduler-file", card)
        wait_for(lambda: card.exists() and card.read_text().endswith("}"))
        address = json.loads(card.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        for _ in range(2):
            dask("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path / "dask")
        processes.append(
            start("batch", "g.yaml", "--each", "recording=study/*.txt", "--scheduler", address, "--out", "out")
        )
        victim = int(wait_for(lambda: [line for line in logged("study") if line.startswith("3.txt")])[0].split()[1])
        assert victim in [process.pid for process in processes[1:3]]
        os.kill(victim, signal.SIGKILL)
        hold.unlink()
        text = processes[-1].communicate(timeout=120)[0]
        assert processes[-1].returncode == 0, text
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert [float(row["value"]) for row in read_rows("out/summary.csv")[::2]] == list(range(6))


def test_a_study_is_not_resumed_with_other_code():
    def study():
        each = {"recording": "study/*.txt"}
        return Study(Path("g.yaml"), fixed={}, each=each, table=None, out=Path("out"), duration=None, pair=None)

    files(1)
    study()
    files(5, 2)
    assert len(study().waiting) == 2
    write("lab.py", Path("lab.py").read_text("utf-8").replace('("b", 2)', '("b", 3)'))
    with pytest.raises(bf.GraphError, match="another graph"):
        study()


def test_files_are_found_under_odd_names():
    found = write("pilot [2], left/a.txt", "1").absolute()
    assert [case.settings for case in make_cases([], {}, {"f": "pilot [2], left/*.txt"}, None)] == [{"f": str(found)}]
    table = write("tables/cases.csv", "f\ndata\\b.txt\ndata/gone.txt")
    there = write("tables/data/b.txt", "1").absolute()
    assert [Path(case.settings["f"]) for case in make_cases(["f"], {}, {}, table)] == [there, there.with_stem("gone")]
    bf.write_table("names.csv", [{"f": "J\udcf6rg"}])
    assert read_rows("names.csv") == [{"f": "J?rg"}]


def test_each_tool_is_compared_with_each():
    data, tools = np.random.default_rng(2).normal(size=(5, 3)), ["saw", "drill", "axe"]
    cases = [{"Subject ID": f"s{s}", "tool": tool} for s in range(5) for tool in tools]
    summaries = [[{"value": value}] for value in data.ravel()]
    rows = [case | summary[0] for case, summary in zip(cases, summaries, strict=True)]
    found = {(r["a"], r["b"]): r["p"] for r in comparisons(rows, design_of(cases, summaries, [], None), "value")}
    assert len(found) == 3
    assert found["drill", "axe"] == pytest.approx(stats.ttest_rel(data[:, 1], data[:, 2]).pvalue)


def test_a_subject_keeps_one_spelling_and_is_never_simulated_unasked():
    table = write("cases.csv", "subject,recording\nS1,a.txt\ns1,\n")
    assert [case.columns["subject"] for case in make_cases(["recording"], {}, {}, table)] == ["S1", "S1"]
    graph = write("h.yaml", "params: {recording: sim://hand}\nblocks: {x: {type: FileSource, path: $recording}}")
    with pytest.raises(bf.GraphError, match="S1 has no recording"):
        Study(graph, fixed={}, each={}, table=table, out=Path("out"), duration=None, pair=None)
